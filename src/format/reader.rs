//! Reads the samples of any format in the format table, with plain scalar code.
//!
//! The `v4l2pix guess` command decodes small patches of a file in every format. The SIMD kernels in
//! `pixels` are much faster, but they take minutes to compile, so the command uses this reader
//! instead. `tests/command/reader.rs` checks that the two agree on every format.

use super::channel::Channel;
use super::plane::{BitPosition, Packing, PlaneLayout};

/// Splits the rows of one plane into channels.
///
/// Rows are read in *units*. A unit is the shortest run of whole bytes that holds an even number of
/// pixels: 4 bytes in RGB565, and 5 bytes in 10-bit CSI-2. Reading may start at any unit of a row,
/// and the even pixel count keeps the phase of a Bayer pattern.
pub struct PlaneReader {
    /// The length in bytes of one unit of reading, which is the shortest run of whole bytes that
    /// holds an even number of pixels.
    pub unit_bytes: usize,
    /// A reader for each channel of the plane. Bits that the packing leaves unused are reported as
    /// [`Channel::Zeros`], so that every bit of a row belongs to some channel.
    pub channels: Vec<ChannelReader>,
}

impl PlaneReader {
    pub fn new(plane: &PlaneLayout) -> Self {
        let unit_pixels = plane.group_pixels() * (1 + plane.group_pixels() % 2);
        let unit_bytes = plane.row_bytes(unit_pixels);
        if plane.packing == Packing::Pisp {
            let samples = ChannelReader {
                channel: Channel::Sample,
                bits: 16,
                unit_bytes,
                coding: Coding::Pisp,
            };
            return Self { unit_bytes, channels: vec![samples] };
        }

        let bits_of = |byte| (0..8).rev().map(move |bit| BitPosition { byte, bit });
        let mut unused: Vec<BitPosition> = (0..unit_bytes).flat_map(bits_of).collect();
        let mut reader = Self { unit_bytes, channels: Vec::new() };
        for (_, sample) in plane.samples(unit_pixels) {
            let positions: Vec<BitPosition> = plane.places(sample).collect();
            unused.retain(|position| !positions.contains(position));
            reader.add_sample(sample.field.channel, &positions);
        }
        if !unused.is_empty() {
            reader.add_sample(Channel::Zeros, &unused);
        }
        reader
    }

    /// Returns the reader for `channel`, or `None` if this plane does not hold that channel.
    pub fn channel(&self, channel: Channel) -> Option<&ChannelReader> {
        self.channels.iter().find(|reader| reader.channel == channel)
    }

    /// Records where the next sample of `channel` lies within a unit, the short run of bytes that
    /// repeats along a row. `positions` lists the positions of the sample's bits, most significant
    /// first.
    fn add_sample(&mut self, channel: Channel, positions: &[BitPosition]) {
        let runs = positions
            .chunk_by(|higher, lower| higher.byte == lower.byte && higher.bit == lower.bit + 1)
            .map(|run| BitRun {
                byte: run[0].byte,
                shift: run[run.len() - 1].bit,
                bits: run.len() as u32,
            })
            .collect();
        match self.channels.iter_mut().find(|reader| reader.channel == channel) {
            Some(ChannelReader { coding: Coding::Uncompressed(samples), .. }) => samples.push(runs),
            _ => self.channels.push(ChannelReader {
                channel,
                bits: positions.len() as u32,
                unit_bytes: self.unit_bytes,
                coding: Coding::Uncompressed(vec![runs]),
            }),
        }
    }
}

/// Extracts the samples of one channel from the rows of a plane.
pub struct ChannelReader {
    pub channel: Channel,
    /// The bit depth of the samples that [`Self::read`] returns.
    pub bits: u32,
    unit_bytes: usize,
    coding: Coding,
}

/// How a channel's samples are stored in one unit, the short run of bytes that repeats along a row.
enum Coding {
    /// Every bit of the channel has a fixed position in the bytes that repeat along a row. Each
    /// sample there is described by a list of runs of consecutive bits, with the most significant
    /// run first.
    Uncompressed(Vec<Vec<BitRun>>),
    /// The lossy compression of the Raspberry Pi 5, which stores 8 samples in 8 bytes.
    Pisp,
}

/// A run of consecutive bits that belong to one sample and lie in one byte.
#[derive(Clone, Copy)]
struct BitRun {
    byte: usize,
    shift: u32,
    bits: u32,
}

impl ChannelReader {
    /// Returns this channel's samples from left to right. `bytes` must start at the boundary of a
    /// unit (the run of bytes that repeats along a row), and an incomplete unit at the end is
    /// ignored.
    pub fn read(&self, bytes: &[u8]) -> Vec<i32> {
        let Coding::Uncompressed(samples) = &self.coding else {
            return bytes.as_chunks().0.iter().flat_map(decode_pisp_block).collect();
        };
        let mut values = vec![0; bytes.len() / self.unit_bytes * samples.len()];
        // The loop over units is innermost, so that its shift and mask stay constant.
        for (index, runs) in samples.iter().enumerate() {
            for &BitRun { byte, shift, bits } in runs {
                let units = bytes.chunks_exact(self.unit_bytes);
                for (unit, values) in units.zip(values.chunks_exact_mut(samples.len())) {
                    values[index] =
                        values[index] << bits | i32::from(unit[byte]) >> shift & ((1 << bits) - 1);
                }
            }
        }
        values
    }
}

/// The value that libcamera tells the PiSP hardware to subtract from each sample before
/// compression.
const PISP_OFFSET: i32 = 2048;

/// Decodes 8 PiSP-compressed pixels. A block is two little-endian 32-bit words: the first holds the
/// even columns and the second holds the odd columns.
fn decode_pisp_block(block: &[u8; 8]) -> [i32; 8] {
    let words = u64::from_le_bytes(*block);
    let columns = [words as u32, (words >> 32) as u32].map(decode_pisp_word);
    std::array::from_fn(|x| columns[x % 2][x / 2])
}

/// Decodes one PiSP word into four 16-bit samples.
///
/// The two lowest bits are the mode, which selects the quantisation step. The other 30 bits hold
/// four quantised levels, `q0` to `q3`. `docs/formats.md` has the formulas.
fn decode_pisp_word(word: u32) -> [i32; 4] {
    let field = |shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as i32;
    let mode = field(0, 2);
    let levels = if mode == 3 {
        // Each 15-bit field holds two independent levels from 0 to 175.
        let pair = |code: i32| [16 * (code / 2816) + code % 16, code / 16 % 176];
        let ([q0, q1], [q2, q3]) = (pair(field(2, 15)), pair(field(17, 15)));
        [q0, q1, q2, q3]
    } else {
        // The middle two levels are stored as their minimum and their difference. Each outer level
        // is stored relative to its neighbour.
        let (a, b) = (field(2, 9), field(11, 7));
        let is_bright = mode == 2 && a >= 384;
        let (q1, q2) =
            if is_bright { (a, 384 + b) } else { (a + (64 - b).max(0), a + (b - 64).max(0)) };
        let base = |level: i32| (level - 64).clamp(0, if mode == 2 { 384 } else { i32::MAX });
        [base(q1) + field(18, 7), q1, q2, base(q2) + field(25, 7)]
    };
    levels.map(|level| {
        let value = match mode {
            0 => (16 * level).max(32 * level - 5120),
            1 => 64 * level,
            2 => 128 * level,
            _ => (256 * level).max(512 * level - 24064),
        };
        (value + PISP_OFFSET).min(u16::MAX.into())
    })
}
