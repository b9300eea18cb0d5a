//! Scores a candidate by the bits that a lossless coder would spend on each byte of the dump.
//!
//! Read rightly, a sample follows from its neighbours and costs few bits. Every bit of the file is
//! paid for in some channel, so formats of any depth compare fairly. Formats that cut the bytes
//! alike, such as RGB and YUV 4:4:4, are then told apart by how their channels behave.

use super::candidate::Candidate;
use super::dump::{Dump, mean, spread};
use super::mosaic;
use super::patches::Patches;
use gstv4l2pix::format::{Channel, Family, Order, Packing, Subsampling};

const PATCH_BYTES: usize = 192;
const PATCH_ROWS: usize = 16;

/// About what a byte of a photograph costs.
const USUAL_BITS: f32 = 3.0;
/// The share that is added where alpha or padding varies, as it seldom does.
const VARYING_SPARE_BITS: f32 = 0.03;
/// The share that is added to the cost of colours that no picture would have.
const ODD_COLOURS: f32 = 0.1;
/// The share that is taken off where a seam is followed by planes that behave as they should.
const PLANES_FOUND: f32 = 0.08;
/// The share that is taken off where a format's zeros are zeros, if they were all of its bits.
const ZEROS_FOUND: f32 = 0.03;

#[derive(Clone, Copy)]
pub struct Score {
    /// Less is better.
    pub cost: f32,
    pub order: Option<Order>,
}

struct ChannelPatches {
    channel: Channel,
    bits: u32,
    patches: Patches,
    /// The samples for each byte of the frame.
    density: f32,
}

impl ChannelPatches {
    /// The mean deviation within a patch, as a share of full scale.
    fn detail(&self) -> f32 {
        mean(self.patches.deviations().iter().map(|value| value.abs() as f32))
            / (1 << self.bits) as f32
    }

    /// The mean distance from the middle of the range, as a share of the greatest.
    fn tint(&self) -> f32 {
        let middle = (1 << (self.bits - 1)) as f32;
        mean(self.patches.values.iter().map(|&value| (value as f32 / middle - 1.0).abs()))
    }
}

/// What a candidate makes of the same places in the file as every other.
pub struct Reading<'a> {
    candidate: &'a Candidate<'a>,
    channels: Vec<ChannelPatches>,
}

impl<'a> Reading<'a> {
    pub fn new(dump: &Dump, candidate: &'a Candidate<'a>, sites: usize) -> Self {
        let layout = &candidate.entry.format.layout;
        let (mut channels, mut total_weight) = (Vec::new(), 0.0);
        for (plane, reader) in candidate.entry.readers.iter().enumerate() {
            let (rows, height) = patch_rows(dump, candidate, plane, sites);
            let Some(row_bytes) = rows.first().map(|row| row.len()) else { continue };
            // Planes whose rows take turns share their sites.
            let turns =
                if layout.interleaves_rows { layout.planes()[plane].coverage.vertical } else { 1 };
            let weight = (rows.len() / height) as f32 / turns as f32;
            total_weight += weight;
            let bytes = rows.concat();
            for channel in &reader.channels {
                let values = reader.read(channel, &bytes);
                let width = values.len() / rows.len();
                channels.push(ChannelPatches {
                    channel: channel.channel,
                    bits: channel.bits,
                    patches: Patches { width, height, values },
                    density: weight * width as f32 / row_bytes as f32,
                });
            }
        }
        channels.iter_mut().for_each(|channel| channel.density /= total_weight);
        Self { candidate, channels }
    }

    fn channel(&self, channel: Channel) -> Option<&ChannelPatches> {
        self.channels.iter().find(|read| read.channel == channel)
    }

    /// Green, luma or the one sample.
    fn main_channel(&self) -> Option<&ChannelPatches> {
        [Channel::Green, Channel::Luma, Channel::Value, Channel::Sample]
            .into_iter()
            .find_map(|channel| self.channel(channel))
    }

    pub fn coherence(&self) -> f32 {
        self.channels.iter().map(|read| read.patches.coherence()).fold(0.0, f32::max)
    }

    pub fn score(&self) -> Option<Score> {
        let layout = &self.candidate.entry.format.layout;
        let main = self.main_channel()?;
        let can_be_mosaic =
            layout.family == Family::Grey && !layout.has_two_views() && main.bits >= 8;
        let order = can_be_mosaic.then(|| mosaic::order(&main.patches)).flatten();
        let green = self.channel(Channel::Green).map(|green| self.significant(green).residuals());

        let (mut bits, mut zero_bits) = (0.0, 0.0);
        for read in &self.channels {
            let raw = read.bits as f32;
            let coded = |residuals: &Patches| residuals.entropy().unwrap_or(raw);
            let residuals = || self.significant(read).residuals();
            let sample_bits = match (read.channel, order, &green) {
                (Channel::Zeros, ..) => {
                    let set = mean(read.patches.values.iter().map(|&value| value.min(1) as f32));
                    zero_bits += if set == 0.0 { raw * read.density } else { 0.0 };
                    raw * (2.0 * set).min(1.0)
                }
                (Channel::Sample, Some(order), _) => {
                    mean(mosaic::residuals(&self.significant(read), order).iter().map(coded))
                }
                (Channel::Green, _, Some(green)) => coded(green),
                (Channel::Red | Channel::Blue, _, Some(green)) => coded(&residuals().less(green)),
                // These seldom hold a picture.
                (Channel::Alpha, ..) => 1.25 * coded(&residuals()),
                (Channel::Padding | Channel::LegacyAlpha, ..) => {
                    (2.0 * coded(&residuals())).min(1.1 * raw)
                }
                _ => coded(&residuals()),
            };
            bits += sample_bits * read.density;
        }
        let oddness = self.oddness(main).clamp(0.0, 1.0);
        let spare = [Channel::Alpha, Channel::Padding, Channel::LegacyAlpha]
            .map(|spare| self.channel(spare));
        let spare_varies = spare.iter().flatten().any(|spare| !spare.patches.is_constant());
        let doubt = self.candidate.doubt + if spare_varies { VARYING_SPARE_BITS } else { 0.0 }
            - PLANES_FOUND * self.candidate.plane_seam * (1.0 - oddness)
            - ZEROS_FOUND * zero_bits / 8.0;
        let bits = bits * (1.0 - self.candidate.filled_share);
        // Flat graphics cost next to nothing in any format, and may have any colours. The other
        // doubts must still count.
        let cost = 1.0 + bits * (1.0 + ODD_COLOURS * oddness) + doubt * bits.max(USUAL_BITS);
        Some(Score { cost, order })
    }

    fn significant(&self, read: &ChannelPatches) -> Patches {
        match self.candidate.entry.format.layout.planes()[0].packing {
            // Its steps vary from 16 to 512, and the bits below them are not in the file.
            Packing::Pisp => read.patches.shifted(6),
            _ => read.patches.without_idle_bits(read.bits),
        }
    }

    /// From 0 for colours that behave as their family's do, to 1 or more.
    fn oddness(&self, main: &ChannelPatches) -> f32 {
        let others = |channels: [Channel; 2]| {
            channels.into_iter().filter_map(|channel| self.channel(channel))
        };
        let follows_main = |other: &ChannelPatches| other.patches.correlation(&main.patches);
        match self.candidate.entry.format.layout.family {
            // Light and shade move all three colours together.
            Family::Rgb => 1.0 - mean(others([Channel::Red, Channel::Blue]).map(follows_main)),
            // Chroma stays near its middle, has less detail than luma, and goes its own way.
            Family::Yuv(subsampling) => {
                let chroma = || others([Channel::Cb, Channel::Cr]);
                let luma_detail = main.detail().max(f32::EPSILON);
                let tint = mean(chroma().map(|chroma| (2.0 * chroma.tint()).powi(2)));
                let detail =
                    mean(chroma().map(|chroma| (chroma.detail() / luma_detail).powi(2) / 2.0));
                let shading = if subsampling == Subsampling::NONE {
                    mean(chroma().map(follows_main))
                } else {
                    0.0
                };
                tint + detail + shading.max(0.0) + if self.has_twin_chroma() { 0.3 } else { 0.0 }
            }
            Family::Hsv => {
                let is_hue =
                    |hue: &ChannelPatches| hue.patches.values.iter().all(|&value| value <= 180);
                if self.channel(Channel::Hue).is_some_and(is_hue) { 0.4 } else { 1.0 }
            }
            // Depth that fits the bits of the infrared beside it is more likely a second frame.
            Family::Grey
                if self.channel(Channel::SecondView).is_some_and(|depth| {
                    depth.bits > main.bits
                        && depth.patches.values.iter().all(|value| value >> main.bits == 0)
                }) =>
            {
                1.0
            }
            Family::Grey | Family::Bayer(_) => 0.1,
        }
    }

    /// Whether Cb and Cr vary and yet are equal, as when one plane is read as pairs.
    fn has_twin_chroma(&self) -> bool {
        let levels =
            |channel| self.channel(channel).map_or(Vec::new(), |read| read.patches.means());
        let (cb, cr) = (levels(Channel::Cb), levels(Channel::Cr));
        let distance = |first: &[f32], second: &[f32]| {
            mean(first.iter().zip(second).map(|(a, b)| (a - b).abs()))
        };
        8.0 * distance(&cb, &cr) < distance(&cb, cb.get(1..).unwrap_or_default())
    }
}

/// The rows of a patch for each site that falls in a plane, and how many a patch has.
fn patch_rows<'d>(
    dump: &'d Dump,
    candidate: &Candidate,
    plane: usize,
    sites: usize,
) -> (Vec<&'d [u8]>, usize) {
    let Candidate { entry, geometry, framing, .. } = candidate;
    let (layout, unit_bytes) = (&entry.format.layout, entry.readers[plane].unit_bytes);
    let memory = geometry.planes()[layout.memory_row(plane, 0).0];
    let plane_rows = geometry.size.height.div_ceil(layout.planes()[plane].coverage.vertical);
    let height = PATCH_ROWS.min(plane_rows);
    let picture_share = candidate.picture_bytes as f64 / geometry.planes()[0].row_bytes as f64;
    let row_units = (memory.row_bytes as f64 * picture_share) as usize / unit_bytes;
    let units = row_units.min(PATCH_BYTES / unit_bytes);

    let available = dump.head.len().saturating_sub(framing.offset);
    let last_frame = (available / framing.period).saturating_sub(1);
    let patch = |(along, across): (f64, f64)| -> Option<Vec<&[u8]>> {
        let site = ((along * dump.head.len() as f64) as usize).saturating_sub(framing.offset);
        let frame = (site / framing.period).min(last_frame);
        let in_plane =
            (site % framing.period % geometry.frame_bytes()).checked_sub(memory.offset)?;
        let row = Some(in_plane / memory.stride).filter(|&row| row < memory.rows)? * plane_rows
            / memory.rows;
        let top = row.saturating_sub(height / 2).min(plane_rows - height) & !1;
        let left = (across * (row_units - units + 1) as f64) as usize * unit_bytes;
        let start = framing.offset + frame * framing.period + memory.offset + left;
        let row_start = |y| start + layout.memory_row(plane, y).1 * memory.stride;
        (top..top + height)
            .map(|y| dump.head.get(row_start(y)..)?.get(..units * unit_bytes))
            .collect()
    };
    let rows = spread(if units == 0 { 0 } else { sites }).filter_map(patch).flatten();
    (rows.collect(), height)
}
