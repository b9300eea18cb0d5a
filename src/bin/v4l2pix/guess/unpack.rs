//! Reads the samples of any plane of the format table.
//!
//! The plugin's own kernels take minutes to compile. This reader is slow beside them, but a guess
//! needs only small patches.

use gstv4l2pix::format::{BitPosition, Channel, Packing, PlaneLayout};

/// Neighbouring bits of a sample that lie in one byte.
#[derive(Clone, Copy)]
struct BitRun {
    byte: usize,
    shift: u32,
    bits: u32,
}

pub struct ChannelReader {
    pub channel: Channel,
    pub bits: u32,
    /// The samples of one unit, each as its runs from the top bit down.
    samples: Vec<Vec<BitRun>>,
    is_compressed: bool,
}

/// A unit is the fewest whole bytes that hold an even number of pixels, so as to keep a mosaic's
/// phase.
pub struct PlaneReader {
    pub unit_bytes: usize,
    /// Bits that the packing leaves unused are a channel of zeros.
    pub channels: Vec<ChannelReader>,
}

impl PlaneReader {
    pub fn new(plane: &PlaneLayout) -> Self {
        let unit_pixels = plane.group_pixels() * (1 + plane.group_pixels() % 2);
        let unit_bytes = plane.row_bytes(unit_pixels);
        if plane.packing == Packing::Pisp {
            let samples = Vec::new();
            let only =
                ChannelReader { channel: Channel::Sample, bits: 16, samples, is_compressed: true };
            return Self { unit_bytes, channels: vec![only] };
        }

        let bits_of = |byte| (0..8).rev().map(move |bit| BitPosition { byte, bit });
        let mut unused: Vec<BitPosition> = (0..unit_bytes).flat_map(bits_of).collect();
        let mut reader = Self { unit_bytes, channels: Vec::new() };
        for (_, sample) in plane.samples(unit_pixels) {
            let places: Vec<BitPosition> = plane.places(sample).collect();
            unused.retain(|place| !places.contains(place));
            reader.add(sample.field.channel, &places);
        }
        if !unused.is_empty() {
            reader.add(Channel::Zeros, &unused);
        }
        reader
    }

    fn add(&mut self, channel: Channel, places: &[BitPosition]) {
        let runs = places
            .chunk_by(|above, below| above.byte == below.byte && above.bit == below.bit + 1)
            .map(|run| BitRun {
                byte: run[0].byte,
                shift: run[run.len() - 1].bit,
                bits: run.len() as u32,
            })
            .collect();
        match self.channels.iter_mut().find(|reader| reader.channel == channel) {
            Some(reader) => reader.samples.push(runs),
            None => self.channels.push(ChannelReader {
                channel,
                bits: places.len() as u32,
                samples: vec![runs],
                is_compressed: false,
            }),
        }
    }

    /// One channel's samples from the whole units in `bytes`.
    pub fn read(&self, channel: &ChannelReader, bytes: &[u8]) -> Vec<i32> {
        if channel.is_compressed {
            return bytes.as_chunks().0.iter().flat_map(pisp_block).collect();
        }
        let per_unit = channel.samples.len();
        let mut values = vec![0; bytes.len() / self.unit_bytes * per_unit];
        for (index, runs) in channel.samples.iter().enumerate() {
            for &BitRun { byte, shift, bits } in runs {
                let units = bytes.chunks_exact(self.unit_bytes);
                for (unit, values) in units.zip(values.chunks_exact_mut(per_unit)) {
                    values[index] =
                        values[index] << bits | i32::from(unit[byte]) >> shift & ((1 << bits) - 1);
                }
            }
        }
        values
    }
}

/// `docs/formats.md` has the scheme.
fn pisp_block(block: &[u8; 8]) -> [i32; 8] {
    let words = u64::from_le_bytes(*block);
    let halves = [words as u32, (words >> 32) as u32].map(pisp_word);
    std::array::from_fn(|x| halves[x % 2][x / 2])
}

fn pisp_word(word: u32) -> [i32; 4] {
    let field = |shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as i32;
    let mode = field(0, 2);
    let levels = if mode == 3 {
        let pair = |code: i32| (16 * (code / 2816) + code % 16, code / 16 % 176);
        let (first, second) = (pair(field(2, 15)), pair(field(17, 15)));
        [first.0, first.1, second.0, second.1]
    } else {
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
        (value + 2048).min(65535)
    })
}
