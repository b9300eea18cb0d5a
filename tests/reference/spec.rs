//! Reads and writes rows of the RGB, grey and Bayer formats one bit at a time, as
//! `tests/data/formats.tsv` describes them.

use std::sync::LazyLock;

/// Extra table rows for GStreamer formats that have no V4L2 equivalent.
const GSTREAMER_ONLY: &str = "\
BGR16\t-\trgb\tle16\tb5 g6 r5\tBGR16
RGBA64_LE\t-\tdeep-rgb\tle64\ta16 b16 g16 r16\tRGBA64_LE
ARGB64\t-\tdeep-rgb\tle64\tb16 g16 r16 a16\tARGB64
gbrg10be\t-\tgbrg\tbe16\tz6 s10\tgbrg10be
rggb16be\t-\trggb\tbe16\ts16\trggb16be";

static SPECS: LazyLock<Vec<Spec>> = LazyLock::new(|| {
    let table = include_str!("../data/formats.tsv").lines().skip(1);
    table.chain(GSTREAMER_ONLY.lines()).map(Spec::parse).collect()
});

/// One row of the tests' table of RGB, grey and Bayer formats.
pub struct Spec {
    pub name: &'static str,
    pub kernel_name: &'static str,
    pub family: &'static str,
    pub word: &'static str,
    /// The letter and width of each bit field of a pixel, from the most significant bit down.
    pub fields: Vec<(char, u32)>,
    pub gstreamer_name: &'static str,
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

impl Spec {
    fn parse(line: &'static str) -> Self {
        let cells: Vec<_> = line.split('\t').collect();
        let field = |text: &str| (text.chars().next().unwrap(), text[1..].parse().unwrap());
        Self {
            name: cells[0],
            kernel_name: cells[1],
            family: cells[2],
            word: cells[3],
            fields: cells[4].split(' ').map(field).collect(),
            gstreamer_name: cells[5],
        }
    }

    /// Returns the formats that the plugin can both read and write.
    pub fn all() -> Vec<&'static Self> {
        SPECS.iter().filter(|spec| !spec.is_read_only()).collect()
    }

    pub fn readable() -> Vec<&'static Self> {
        SPECS.iter().collect()
    }

    pub fn is_read_only(&self) -> bool {
        self.word == "pisp" || self.bits('t').is_some() || ["INZI", "CR20"].contains(&self.name)
    }

    pub fn v4l2() -> Vec<&'static Self> {
        SPECS.iter().filter(|spec| spec.kernel_name != "-").collect()
    }

    pub fn named(name: &str) -> &'static Self {
        SPECS.iter().find(|spec| spec.name == name).unwrap_or_else(|| panic!("no format {name}"))
    }

    /// Returns whether each 16-bit word holds one sample, which is when `sample-shift` applies.
    pub fn is_sample_word(&self) -> bool {
        self.word.ends_with("16") && self.bits('t').is_none()
    }

    pub fn is_bayer(&self) -> bool {
        self.is_sensor() && self.family != "grey"
    }

    pub fn is_sensor(&self) -> bool {
        self.bits('s').is_some()
    }

    pub fn bits(&self, letter: char) -> Option<u32> {
        self.fields.iter().find(|field| field.0 == letter).map(|field| field.1)
    }

    pub fn depth(&self) -> u32 {
        self.bits('s').or(self.bits('g')).unwrap()
    }

    /// Returns the colour of the Bayer sample at (`x`, `y`): 0 for red, 1 for green and 2 for blue.
    pub fn bayer_colour(&self, x: usize, y: usize) -> usize {
        "rgb".find(self.family.as_bytes()[y % 2 * 2 + x % 2] as char).unwrap()
    }

    pub fn pixel_bits(&self) -> usize {
        self.fields.iter().map(|field| field.1 as usize).sum()
    }

    fn csi2_group(&self) -> usize {
        if self.pixel_bits() == 12 { 2 } else { 4 }
    }

    pub fn row_bytes(&self, width: usize) -> usize {
        let bits = self.pixel_bits();
        match self.word {
            "csi2" => width.next_multiple_of(self.csi2_group()) * bits / 8,
            "ipu3" => width.div_ceil(25) * 32,
            "cru" => width.div_ceil(64 / bits) * 8,
            "gige" => width.div_ceil(2) * 3,
            "pisp" => width.next_multiple_of(8),
            _ => (width * bits).div_ceil(8),
        }
    }

    /// Returns the byte offset within a row, and the bit within that byte, of bit number `bit` of
    /// pixel `x`.
    fn place(&self, x: usize, bit: usize) -> (usize, usize) {
        let (bits, low_first) = (self.pixel_bits(), |bit: usize| (bit / 8, bit % 8));
        match self.word {
            "csi2" => {
                let (group, low_bits) = (self.csi2_group(), bits - 8);
                let start = x / group * group * bits / 8;
                if bit >= low_bits {
                    (start + x % group, bit - low_bits)
                } else {
                    let in_tail = x % group * low_bits + bit;
                    (start + group + in_tail / 8, in_tail % 8)
                }
            }
            "gige" if bit >= bits - 8 => (x / 2 * 3 + x % 2 * 2, bit - (bits - 8)),
            "gige" => (x / 2 * 3 + 1, x % 2 * 4 + bit),
            "ipu3" => low_first(x / 25 * 256 + x % 25 * bits + bit),
            "cru" => low_first(x / (64 / bits) * 64 + x % (64 / bits) * bits + bit),
            word if word.starts_with('l') => low_first(x * bits + bit),
            _ => {
                let from_start = x * bits + bits - 1 - bit;
                (from_start / 8, 7 - from_start % 8)
            }
        }
    }

    pub fn read_word(&self, row: &[u8], x: usize) -> u64 {
        if self.word == "pisp" {
            return super::pisp::sample(row, x);
        }
        (0..self.pixel_bits()).fold(0, |word, bit| {
            let (byte, shift) = self.place(x, bit);
            word | u64::from(row[byte] >> shift & 1) << bit
        })
    }

    /// Stores `word` as pixel `x` of `row`. The pixel's bits in `row` must be zero beforehand.
    pub fn write_word(&self, row: &mut [u8], x: usize, word: u64) {
        for bit in 0..self.pixel_bits() {
            let (byte, shift) = self.place(x, bit);
            row[byte] |= ((word >> bit & 1) as u8) << shift;
        }
    }

    pub fn field(&self, word: u64, letter: char) -> Option<u64> {
        let index = self.fields.iter().position(|field| field.0 == letter)?;
        let below: u32 = self.fields[index + 1..].iter().map(|field| field.1).sum();
        Some(word >> below & ((1 << self.fields[index].1) - 1))
    }

    /// Assembles a pixel's word. `value` is called with each field's letter and width, and returns
    /// that field's value.
    pub fn word_of(&self, value: impl Fn(char, u32) -> u64) -> u64 {
        self.fields.iter().fold(0, |word, &(letter, bits)| word << bits | value(letter, bits))
    }

    /// Returns an unpadded frame in which the pixel at (`x`, `y`) has the word `word_at(x, y)`.
    pub fn frame(
        &self,
        width: usize,
        height: usize,
        word_at: impl Fn(usize, usize) -> u64,
    ) -> Vec<u8> {
        let mut frame = vec![0; self.row_bytes(width) * height];
        for (y, row) in frame.chunks_mut(self.row_bytes(width)).enumerate() {
            (0..width).for_each(|x| self.write_word(row, x, word_at(x, y)));
        }
        frame
    }
}
