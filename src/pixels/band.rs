//! Runs a plan over a band of rows, on one thread.

use std::ops::Range;

use super::balance::{Meter, MeterScratch, Totals};
use super::kernels::{LONGEST_OVERRUN_PIXELS, RGBA16, Row};
use super::mosaic::Ring;
use super::plan::Plan;
use super::rows::{Extent, Reader, Strip};
use super::yuv::YuvScratch;
use super::{PlaneMut, VectorLevel};

/// The few rows of memory that one thread works in.
#[derive(Default)]
pub struct Scratch {
    chain: ChainScratch,
    output: Strip,
    yuv: YuvScratch,
    meter: MeterScratch,
}

#[derive(Default)]
struct ChainScratch {
    ring: Ring,
    /// Stages write to each in turn.
    strips: [Strip; 2],
}

/// What the bands of a frame share.
pub struct Job<'a> {
    pub level: VectorLevel,
    pub plan: &'a Plan,
    pub meter: Option<&'a Meter>,
    pub reader: Reader<'a>,
}

impl Job<'_> {
    /// Converts `rows` into `planes`, which start with the first of them.
    pub fn run(
        &self,
        rows: Range<usize>,
        planes: &mut [PlaneMut],
        scratch: &mut Scratch,
    ) -> Totals {
        let mut totals = Totals::default();
        scratch.chain.ring.clear();
        let mut make_row = |y: usize, dst: &mut [u8]| {
            self.make_row(y, dst, &mut scratch.chain);
            if let Some(meter) = self.meter {
                meter.measure(self.level, self.reader, y, &mut scratch.meter, &mut totals);
            }
        };
        if let Some(yuv) = &self.plan.yuv {
            yuv.write(
                self.level,
                (rows, self.reader.size.width),
                planes,
                &mut scratch.yuv,
                make_row,
            );
        } else {
            let extent = Extent::new(&self.plan.result, self.reader.size.width);
            let first = rows.start + self.run_joined(rows.clone(), &mut planes[0], extent);
            for y in first..rows.end {
                planes[0].push_row(extent, &mut scratch.output, |dst| make_row(y, dst));
            }
        }
        totals
    }

    /// Where nothing lies between rows, converts as many as it can as one long row, which saves
    /// setting the kernel up for each. Returns how many.
    fn run_joined(&self, rows: Range<usize>, plane: &mut PlaneMut, extent: Extent) -> usize {
        let ([stage], true) = (self.plan.stages.as_slice(), self.plan.can_join_rows) else {
            return 0;
        };
        // The rows that are left over give the kernel its room to overrun.
        let joined =
            rows.len().saturating_sub(LONGEST_OVERRUN_PIXELS.div_ceil(self.reader.size.width));
        if joined == 0
            || plane.stride != extent.bytes
            || !self.reader.can_join_rows(stage.rereads_input())
        {
            return 0;
        }
        let row = Row {
            y: rows.start,
            width: joined * self.reader.size.width,
            skips_caches: self.plan.skips_caches,
        };
        stage.convert(self.level, self.reader.plane.starting_at(rows.start), plane.data, row);
        plane.split_off(joined);
        joined
    }

    fn make_row(&self, y: usize, dst: &mut [u8], scratch: &mut ChainScratch) {
        let row = Row::new(y, self.reader.size.width);
        let last_row = Row { skips_caches: self.plan.skips_caches, ..row };
        let room = Extent::new(&RGBA16, row.width).reach;
        let [mut read, mut written] = scratch.strips.each_mut();
        let stages = self.plan.stages.split_last();

        let mut src = match (&self.plan.mosaic, self.plan.stages.first()) {
            (Some(mosaic), None) => {
                return mosaic.convert(self.level, self.reader, &mut scratch.ring, last_row, dst);
            }
            (Some(mosaic), Some(_)) => {
                mosaic.convert(
                    self.level,
                    self.reader,
                    &mut scratch.ring,
                    row,
                    read.with_room(room),
                );
                read.contents()
            }
            (None, first) => {
                self.reader.row(y, first.is_some_and(|stage| stage.rereads_input()), read)
            }
        };
        let Some((last, earlier)) = stages else {
            let bytes = self.reader.extent.bytes;
            return dst[..bytes].copy_from_slice(&src[..bytes]);
        };
        for stage in earlier {
            stage.convert(self.level, src, written.with_room(room), row);
            std::mem::swap(&mut read, &mut written);
            src = read.contents();
        }
        last.convert(self.level, src, dst, last_row);
    }
}
