//! The steps from a packed plane to plain samples.

use super::builder::Builder;
use super::program::{Rows, Shape};
use crate::format::{Channel, Packing, PlaneLayout, Subsampling};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{Decompress, Form, SplitRow, Unpack, UnpackOptions};

impl Builder {
    /// Unpacks `width` pixels of each of `rows`, to `channels` in turn.
    pub fn unpack(
        &mut self,
        (rows, plane, width): (Rows, &PlaneLayout, usize),
        channels: &[Channel],
        options: UnpackOptions,
    ) -> Rows {
        let chroma =
            if channels.contains(&Channel::Luma) { Subsampling::NONE } else { plane.coverage };
        let plain = |depth: Depth| PlaneLayout::interleaved(channels, depth.bits(), chroma);
        let words = plain(Depth::Words);
        let shape = rows.shape.plain(
            width.div_ceil(words.coverage.horizontal),
            channels.len(),
            Depth::Words,
        );
        let split = Shape { bytes: SplitRow::of_samples(width).bytes(), ..shape };
        let keeps_samples = (options.sample_shift, options.set_bits) == (0, 0);

        if plane.packing == Packing::Pisp {
            let UnpackOptions { form, kept_bits, .. } = options;
            if form.is_split() && keeps_samples {
                let kernel = Decompress { form, kept_bits };
                return self.add("decompress even and odd columns", kernel, [rows], split);
            }
            let kernel = Decompress { form: Form::Plain(Depth::Words), kept_bits };
            let rows = self.add("decompress", kernel, [rows], shape);
            return self.unpack((rows, &words, width), channels, options);
        }
        match (options.form, Unpack::new(plane, &words, options)) {
            (Form::Plain(depth), _) if keeps_samples && *plane == plain(depth) => {
                Rows { shape: shape.at_depth(depth), ..rows }
            }
            (Form::Plain(depth), Some(kernel)) => self.add(
                format!("unpack to {}", plain(depth)),
                kernel,
                [rows],
                shape.at_depth(depth),
            ),
            (Form::Split | Form::SplitLow, Some(kernel)) => {
                self.add("unpack even and odd columns", kernel, [rows], split)
            }
            // Uneven blocks go by way of plain words.
            (_, None) => {
                let first = UnpackOptions { form: Form::Plain(Depth::Words), ..options };
                let rows = self.unpack((rows, plane, width), channels, first);
                self.unpack((rows, &words, width), channels, options)
            }
        }
    }
}
