//! Reads the planes of YUV and HSV one bit at a time, and has the formulas of their colours.

use std::collections::HashMap;
use std::sync::LazyLock;

const GSTREAMER_ONLY: &str = "AYUV64\t-\t1x1\ta16 y16 u16 v16\tAYUV64";

static SPECS: LazyLock<Vec<YuvSpec>> = LazyLock::new(|| {
    let table = include_str!("../data/yuv-formats.tsv").lines().skip(1);
    table.chain([GSTREAMER_ONLY]).map(YuvSpec::parse).collect()
});

pub struct YuvSpec {
    pub name: &'static str,
    pub kernel_name: &'static str,
    /// The pixels across and down that share chroma.
    pub cell: (usize, usize),
    pub notation: &'static str,
    /// Letters and widths, from the lowest bit up.
    planes: Vec<Vec<(char, usize)>>,
    pub gstreamer_name: &'static str,
}

impl std::fmt::Debug for YuvSpec {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

/// The rows of each letter's samples.
pub type Samples = HashMap<char, Vec<Vec<u64>>>;

impl YuvSpec {
    fn parse(line: &'static str) -> Self {
        let cells: Vec<_> = line.split('\t').collect();
        let field = |text: &str| (text.chars().next().unwrap(), text[1..].parse().unwrap());
        let (across, down) = cells[2].split_once('x').unwrap();
        Self {
            name: cells[0],
            kernel_name: cells[1],
            cell: (across.parse().unwrap(), down.parse().unwrap()),
            notation: cells[3],
            planes: cells[3]
                .split(" | ")
                .map(|plane| plane.split(' ').map(field).collect())
                .collect(),
            gstreamer_name: cells[4],
        }
    }

    /// With HSV.
    pub fn readable() -> Vec<&'static Self> {
        SPECS.iter().collect()
    }

    pub fn all() -> Vec<&'static Self> {
        SPECS.iter().filter(|spec| spec.bits('y').is_some()).collect()
    }

    pub fn named(name: &str) -> &'static Self {
        SPECS.iter().find(|spec| spec.name == name).unwrap_or_else(|| panic!("no format {name}"))
    }

    pub fn bits(&self, letter: char) -> Option<u32> {
        self.planes.concat().iter().find(|field| field.0 == letter).map(|field| field.1 as u32)
    }

    /// The words in a row of a plane, and its rows.
    fn extent(&self, plane: usize, (width, height): (usize, usize)) -> (usize, usize) {
        match self.planes[plane].iter().filter(|field| "yH".contains(field.0)).count() {
            0 => (width.div_ceil(self.cell.0), height.div_ceil(self.cell.1)),
            lumas => (width.div_ceil(lumas), height),
        }
    }

    /// The bytes of a row, and the rows, of each plane of memory.
    pub fn shapes(&self, size: (usize, usize)) -> Vec<(usize, usize)> {
        let shape = |plane: usize| {
            let (words, rows) = self.extent(plane, size);
            (
                (words * self.planes[plane].iter().map(|field| field.1).sum::<usize>()).div_ceil(8),
                rows,
            )
        };
        match self.name {
            "M420" => vec![(shape(1).0, 3 * shape(1).1)],
            _ => (0..self.planes.len()).map(shape).collect(),
        }
    }

    /// The samples within the picture, and whether all other bits are as they are written: ones
    /// for `x`, and zeros for all else.
    pub fn read(
        &self,
        memory: &[Vec<u8>],
        size: (usize, usize),
        padding: usize,
    ) -> (Samples, bool) {
        let (mut samples, mut rest, mut has_ones) = (Samples::new(), memory.to_vec(), true);
        for (plane, fields) in self.planes.iter().enumerate() {
            let (words, rows) = self.extent(plane, size);
            for y in 0..rows {
                let (index, memory_row) = match (self.name, plane) {
                    ("M420", 0) => (0, y / 2 * 3 + y % 2),
                    ("M420", _) => (0, 3 * y + 2),
                    _ => (plane, y),
                };
                let mut next_bit = 8 * memory_row * (self.shapes(size)[index].0 + padding);
                for &(letter, bits) in fields.iter().cycle().take(words * fields.len()) {
                    let places = next_bit..next_bit + bits;
                    next_bit += bits;
                    let found = samples.entry(letter).or_default();
                    found.resize(found.len().max(y + 1), Vec::new());
                    let width =
                        if "uv".contains(letter) { size.0.div_ceil(self.cell.0) } else { size.0 };
                    if letter == 'z' || found[y].len() == width {
                        continue;
                    }
                    let value = places.rev().fold(0, |value, bit| {
                        rest[index][bit / 8] &= !(1 << (bit % 8));
                        value << 1 | u64::from(memory[index][bit / 8] >> (bit % 8) & 1)
                    });
                    has_ones &= letter != 'x' || value == (1 << bits) - 1;
                    found[y].push(value);
                }
            }
        }
        (samples, has_ones && rest.concat().iter().all(|&byte| byte == 0))
    }

    /// The row of chroma that row `y` of a picture of `height` rows has.
    pub fn chroma_row(&self, y: usize, height: usize, fields: usize) -> usize {
        let (row, rows) =
            (y / fields / self.cell.1 * fields + y % fields, height.div_ceil(self.cell.1));
        if row < rows { row } else { row.saturating_sub(fields) }
    }
}

/// The mean of `value` over the places that share sample `index`, taken two at a time. There are
/// `length` places, in `fields` that take turns.
pub fn mean(
    index: usize,
    (shared, length, fields): (usize, usize, usize),
    value: &dyn Fn(usize) -> f64,
) -> f64 {
    if shared == 1 {
        return value(index);
    }
    let first = index / fields * 2 * fields + index % fields;
    let second = if first + fields < length.div_ceil(shared / 2) { first + fields } else { first };
    [first, second].map(|half| mean(half, (shared / 2, length, fields), value)).iter().sum::<f64>()
        / 2.0
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colorimetry {
    pub red: f64,
    pub blue: f64,
    pub is_limited: bool,
}

impl Colorimetry {
    /// The code of zero and the codes in a unit. Fewer than 8 bits are the top bits of 8.
    fn scale(&self, bits: u32, is_chroma: bool) -> (f64, f64) {
        let step = 2f64.powi(bits as i32 - 8);
        let full = if bits < 8 { 255.0 * step } else { 256.0 * step - 1.0 };
        match (self.is_limited, is_chroma) {
            (true, false) => (16.0 * step, 219.0 * step),
            (true, true) => (128.0 * step, 224.0 * step),
            (false, false) => (0.0, full),
            (false, true) => (128.0 * step, full),
        }
    }

    pub fn decode(&self, code: u64, bits: u32, is_chroma: bool) -> f64 {
        let (zero, unit) = self.scale(bits, is_chroma);
        (code as f64 - zero) / unit
    }

    /// Neither rounded nor clipped.
    pub fn encode(&self, level: f64, bits: u32, is_chroma: bool) -> f64 {
        let (zero, unit) = self.scale(bits, is_chroma);
        zero + unit * level
    }

    pub fn to_rgb(self, [luma, u, v]: [f64; 3]) -> [f64; 3] {
        let (red, blue) = (luma + 2.0 * (1.0 - self.red) * v, luma + 2.0 * (1.0 - self.blue) * u);
        [red, (luma - self.red * red - self.blue * blue) / (1.0 - self.red - self.blue), blue]
    }

    pub fn to_yuv(self, [red, green, blue]: [f64; 3]) -> [f64; 3] {
        let luma = self.red * red + (1.0 - self.red - self.blue) * green + self.blue * blue;
        [luma, 0.5 * (blue - luma) / (1.0 - self.blue), 0.5 * (red - luma) / (1.0 - self.red)]
    }
}

/// Hue in turns, to red, green and blue.
pub fn hsv_to_rgb(hue: f64, saturation: f64, value: f64) -> [f64; 3] {
    let (sector, part) = ((hue * 6.0) as usize % 6, (hue * 6.0).fract());
    let [low, falling, rising] =
        [1.0, part, 1.0 - part].map(|share| value * (1.0 - saturation * share));
    [
        [value, rising, low],
        [falling, value, low],
        [low, value, rising],
        [low, falling, value],
        [rising, low, value],
        [value, low, falling],
    ][sector]
}
