//! Reads YUV and HSV frames one bit at a time, as `tests/data/yuv-formats.tsv` describes them, and
//! implements their colour formulas in floating point.

use std::collections::HashMap;
use std::sync::LazyLock;

const GSTREAMER_ONLY: &str = "AYUV64\t-\t1x1\ta16 y16 u16 v16\tAYUV64";

static SPECS: LazyLock<Vec<YuvSpec>> = LazyLock::new(|| {
    let table = include_str!("../data/yuv-formats.tsv").lines().skip(1);
    table.chain([GSTREAMER_ONLY]).map(YuvSpec::parse).collect()
});

/// One row of the tests' table of YUV and HSV formats.
pub struct YuvSpec {
    pub name: &'static str,
    pub kernel_name: &'static str,
    /// The width and height of the block of pixels that shares one chroma sample.
    pub cell: (usize, usize),
    pub notation: &'static str,
    /// For each plane, the letter and width of each bit field of a word, from the least significant
    /// bit up.
    planes: Vec<Vec<(char, usize)>>,
    pub gstreamer_name: &'static str,
}

impl std::fmt::Debug for YuvSpec {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

/// The samples of a frame: for each channel's letter, its rows of samples.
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

    /// Returns all the YUV and HSV formats.
    pub fn readable() -> Vec<&'static Self> {
        SPECS.iter().collect()
    }

    /// Returns the YUV formats, which the plugin can both read and write.
    pub fn all() -> Vec<&'static Self> {
        SPECS.iter().filter(|spec| spec.bits('y').is_some()).collect()
    }

    pub fn named(name: &str) -> &'static Self {
        SPECS.iter().find(|spec| spec.name == name).unwrap_or_else(|| panic!("no format {name}"))
    }

    pub fn bits(&self, letter: char) -> Option<u32> {
        self.planes.concat().iter().find(|field| field.0 == letter).map(|field| field.1 as u32)
    }

    /// Returns the number of words in a row of `plane`, and the plane's number of rows.
    fn extent(&self, plane: usize, (width, height): (usize, usize)) -> (usize, usize) {
        match self.planes[plane].iter().filter(|field| "yH".contains(field.0)).count() {
            0 => (width.div_ceil(self.cell.0), height.div_ceil(self.cell.1)),
            lumas => (width.div_ceil(lumas), height),
        }
    }

    /// Returns the row length in bytes and the number of rows of each plane in memory.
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

    /// Returns the samples of a frame whose rows are followed by `padding` bytes. Also returns
    /// whether the remaining bits are as the plugin must write them: ones in `x` fields, and zeros
    /// elsewhere.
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

    /// Returns the index of the chroma row for picture row `y`. `fields` is 2 for interlaced video
    /// and 1 for progressive video.
    pub fn chroma_row(&self, y: usize, height: usize, fields: usize) -> usize {
        let (row, rows) =
            (y / fields / self.cell.1 * fields + y % fields, height.div_ceil(self.cell.1));
        if row < rows { row } else { row.saturating_sub(fields) }
    }
}

/// Returns the mean of `value` over the `shared` columns or rows that share chroma sample `index`,
/// averaging two at a time as the plugin does. The picture has `length` columns or rows, which
/// alternate between `fields` interlace fields.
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
    /// Returns the sample value that represents 0.0, and the difference in value that represents
    /// 1.0. A sample of fewer than 8 bits is treated as the top bits of an 8-bit sample.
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

    /// Converts the normalized `level` to a sample value of `bits` bits, without rounding or
    /// clipping it.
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

/// Converts HSV to red, green and blue. All values are normalized, so a `hue` of 1.0 is 360
/// degrees.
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
