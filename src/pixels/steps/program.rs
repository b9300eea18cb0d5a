//! The list of steps, as data.

use crate::format::{Layout, Size};
use crate::pixels::VectorLevel;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{AnyKernel, Properties};

use super::prefetch::{Duty, Lead};
use super::ring::Ring;

/// What the rows of a step are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The samples of each channel in a row, or the words in a packed one.
    pub width: usize,
    pub height: usize,
    /// The rows of the picture that one of these stands for.
    pub down: usize,
    /// How many take turns in a row.
    pub channels: usize,
    pub depth: Depth,
    pub bytes: usize,
}

impl Shape {
    pub fn new(Size { width, height }: Size, depth: Depth) -> Self {
        Self { width, height, down: 1, channels: 1, depth, bytes: width * depth.bytes() }
    }

    /// As many rows, of plain samples.
    pub fn plain(self, width: usize, channels: usize, depth: Depth) -> Self {
        Self { width, channels, depth, bytes: width * channels * depth.bytes(), ..self }
    }

    pub fn at_depth(self, depth: Depth) -> Self {
        self.plain(self.width, self.channels, depth)
    }

    /// With one row for every `down` of these.
    pub fn reduced(self, down: usize) -> Self {
        Self { height: self.height.div_ceil(down), down: self.down * down, ..self }
    }
}

/// One output of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rows {
    pub(super) step: usize,
    pub(super) output: usize,
    pub shape: Shape,
}

/// An input of a step: which of some rows it needs, to make a row of its own.
#[derive(Clone, Copy)]
pub struct Tap {
    pub(super) rows: Rows,
    pub(super) pick: Pick,
}

#[derive(Clone, Copy)]
pub(super) enum Pick {
    /// The row that covers the same part of the picture, in the same field.
    Covering,
    /// So many rows down, mirrored at the borders.
    Neighbour(isize),
    /// One of the two rows that become one, which are `fields` apart.
    OfPair { is_lower: bool, fields: usize },
}

impl From<Rows> for Tap {
    fn from(rows: Rows) -> Self {
        Self { rows, pick: Pick::Covering }
    }
}

impl Rows {
    pub fn neighbour(self, down: isize) -> Tap {
        Tap { rows: self, pick: Pick::Neighbour(down) }
    }

    /// From the top one down.
    pub fn window(self, radius: isize) -> impl Iterator<Item = Tap> {
        (-radius..=radius).map(move |down| self.neighbour(down))
    }

    pub fn pair(self, fields: usize) -> [Tap; 2] {
        [false, true].map(|is_lower| Tap { rows: self, pick: Pick::OfPair { is_lower, fields } })
    }

    /// The same bytes, read in another way.
    pub fn seen_as(self, width: usize, channels: usize) -> Self {
        Self { shape: self.shape.plain(width, channels, self.shape.depth), ..self }
    }
}

impl Tap {
    /// The row that row `y` of a step of the shape `reader` needs.
    #[inline]
    pub(super) fn row(&self, y: usize, reader: &Shape, fields: usize) -> usize {
        let Shape { height, down, .. } = self.rows.shape;
        match self.pick {
            Pick::Covering if down == reader.down => y,
            Pick::Covering if height == 1 => 0,
            Pick::Covering => {
                let row = y / fields * reader.down / down * fields + y % fields;
                if row < height { row } else { row - fields }
            }
            Pick::Neighbour(down) => {
                let (last, row) = (height - 1, y.wrapping_add_signed(down));
                if row <= last { row } else { reflect(row as isize, last as isize) }
            }
            Pick::OfPair { is_lower, fields } => {
                let upper = 2 * y - y % fields;
                if is_lower && upper + fields < height { upper + fields } else { upper }
            }
        }
    }
}

/// Mirrors a row about the first and the last, which keeps its colour.
#[cold]
fn reflect(row: isize, last: isize) -> usize {
    let period = (2 * last).max(1);
    row.rem_euclid(period).min((-row).rem_euclid(period)) as usize
}

pub(super) enum Work {
    /// A plane of the input. Its rows are read where they lie, unless they are to be copied.
    Input {
        plane: usize,
        is_copied: bool,
    },
    Kernel(Box<dyn AnyKernel>, Properties),
}

pub(super) struct Step {
    pub label: String,
    pub work: Work,
    pub taps: Vec<Tap>,
    pub shape: Shape,
    pub outputs: usize,
    /// For the last rows that can still be asked for. It has none if the step is not needed at all.
    pub ring: Ring,
    /// The outputs that are planes of the frame. No other step reads those.
    pub destinations: Vec<Destination>,
    pub duty: Duty,
}

impl Step {
    pub fn is_needed(&self) -> bool {
        self.ring.slots > 0
    }
}

pub(super) struct Destination {
    pub output: usize,
    /// Of memory.
    pub plane: usize,
    /// The row of the step's that an unused row of memory comes before.
    pub after_spare_row: Option<usize>,
    pub row_bytes: usize,
    /// The bits to keep of a row's last bytes. Those of samples beyond the width are cleared.
    pub tail_mask: Vec<u8>,
}

pub struct Program {
    pub(super) steps: Vec<Step>,
    /// The steps that write planes. They take turns, each for this many rows of the picture.
    pub(super) writers: Vec<usize>,
    pub(super) group_rows: usize,
    pub(super) level: VectorLevel,
    /// 2 if alternate rows belong to different fields, whose chroma must not mix.
    pub(super) fields: usize,
    pub(super) lead: Lead,
    pub(super) from: Layout,
    pub input_size: Size,
    pub to: Layout,
    pub output_size: Size,
}

/// A line for each step that is needed: its number, its work, what it reads and what it writes.
impl std::fmt::Display for Program {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let is_needed = |step: &&Step| step.is_needed();
        let name = |rows: Rows| {
            let number = 1 + self.steps[..rows.step].iter().filter(is_needed).count();
            let letter = char::from(b'a' + rows.output as u8);
            if self.steps[rows.step].outputs > 1 {
                format!("{number}{letter}")
            } else {
                number.to_string()
            }
        };
        for (number, step) in (1..).zip(self.steps.iter().filter(is_needed)) {
            write!(formatter, "{number:2}. {}", step.label)?;
            let mut sources: Vec<String> = step.taps.iter().map(|tap| name(tap.rows)).collect();
            sources.dedup();
            if !sources.is_empty() {
                write!(formatter, " <- {}", sources.join(" "))?;
            }
            for destination in &step.destinations {
                write!(formatter, " -> plane {}", destination.plane)?;
            }
            writeln!(formatter)?;
        }
        Ok(())
    }
}
