//! Decodes patches, which are small rectangles of pixels, from a dump, in the format that one
//! candidate (a hypothesis about the dump) proposes.
//!
//! The patches are positioned by byte offset in the file, not by pixel coordinates. Every candidate
//! is therefore judged on nearly the same bytes, and none can win by landing on an easier part of
//! the scene.

use gstv4l2pix::format::Channel;

use super::candidate::Candidate;
use super::dump::Dump;
use super::patches::Patches;
use super::statistics::{Point, sample_points};

const MAX_PATCH_ROW_BYTES: usize = 192;
const MAX_PATCH_ROWS: usize = 16;

/// One channel's samples from the small rectangles of pixels (patches) that were decoded from a
/// dump.
pub struct DecodedChannel {
    pub channel: Channel,
    /// The bit depth of this channel's decoded samples.
    pub bits: u32,
    pub patches: Patches,
    /// The number of samples that this channel has for each byte of the frame: 1/2 for the luma of
    /// YUYV, and 1/4 for its Cb. It converts a cost in bits per sample to a cost in bits per byte.
    pub samples_per_byte: f32,
}

/// The small rectangles of pixels (patches) that were decoded from a dump in one hypothetical
/// format, separated by channel.
pub struct Decoded {
    pub channels: Vec<DecodedChannel>,
}

impl Decoded {
    /// Decodes up to `patch_count` small rectangles of pixels from the dump, shared among the
    /// planes in proportion to their sizes. If no rectangle falls in a plane, that plane's channels
    /// are missing from the result.
    pub fn new(dump: &Dump, candidate: &Candidate, patch_count: usize) -> Self {
        let layout = &candidate.entry.format.layout;
        let (mut channels, mut total_weight) = (Vec::new(), 0.0);
        for (plane, reader) in candidate.entry.readers.iter().enumerate() {
            let PatchRows { rows, height } = PatchRows::new(dump, candidate, plane, patch_count);
            let Some(row_bytes) = rows.first().map(|row| row.len()) else { continue };
            // A plane's weight is the number of patches that landed on it. When planes are
            // interleaved by rows, as in M420, every patch lands on both, so chroma is weighted by
            // its subsampling.
            let subsampling =
                if layout.interleaves_rows { layout.planes()[plane].coverage.vertical } else { 1 };
            let weight = (rows.len() / height) as f32 / subsampling as f32;
            total_weight += weight;
            let bytes = rows.concat();
            for channel in &reader.channels {
                let values = channel.read(&bytes);
                let width = values.len() / rows.len();
                channels.push(DecodedChannel {
                    channel: channel.channel,
                    bits: channel.bits,
                    patches: Patches { width, height, values },
                    samples_per_byte: weight * width as f32 / row_bytes as f32,
                });
            }
        }
        channels.iter_mut().for_each(|channel| channel.samples_per_byte /= total_weight);
        Self { channels }
    }

    /// Returns the decoded rectangles of `channel`, or `None` if the format lacks that channel or
    /// no rectangle was taken from its plane.
    pub fn channel(&self, channel: Channel) -> Option<&DecodedChannel> {
        self.channels.iter().find(|decoded| decoded.channel == channel)
    }

    /// Returns the channel that carries the brightness: green, luma, HSV value, or the grey sample.
    /// Returns `None` if no pixels were decoded from that channel's plane.
    pub fn brightness(&self) -> Option<&DecodedChannel> {
        [Channel::Green, Channel::Luma, Channel::Value, Channel::Sample]
            .into_iter()
            .find_map(|channel| self.channel(channel))
    }

    /// Returns the highest spatial coherence of any channel, which measures how much more alike
    /// adjacent areas are than distant ones: about 0 for noise, and up to 1 for a picture.
    pub fn coherence(&self) -> f32 {
        self.channels.iter().map(|decoded| decoded.patches.coherence()).fold(0.0, f32::max)
    }
}

/// The undecoded bytes of the small rectangles (patches) that were cut out of one plane of a dump.
struct PatchRows<'a> {
    /// The bytes of the rectangles cut from the dump: all rows of the first rectangle, then all
    /// rows of the second, and so on.
    rows: Vec<&'a [u8]>,
    /// The number of rows in each rectangle that was cut from the dump.
    height: usize,
}

impl<'a> PatchRows<'a> {
    /// Spreads `patch_count` points over the file, and cuts out a small rectangle of bytes around
    /// each point that falls in plane number `plane` of a frame, as `candidate` lays frames out.
    fn new(dump: &'a Dump, candidate: &Candidate, plane: usize, patch_count: usize) -> Self {
        let Candidate { entry, geometry, framing, .. } = candidate;
        let (layout, unit_bytes) = (&entry.format.layout, entry.readers[plane].unit_bytes);
        let memory = geometry.planes()[layout.memory_row(plane, 0).0];
        let plane_rows = geometry.size.height.div_ceil(layout.planes()[plane].coverage.vertical);
        let height = MAX_PATCH_ROWS.min(plane_rows);
        let pixel_fraction = candidate.pixel_bytes as f64 / geometry.planes()[0].row_bytes as f64;
        let row_units = (memory.row_bytes as f64 * pixel_fraction) as usize / unit_bytes;
        let patch_units = row_units.min(MAX_PATCH_ROW_BYTES / unit_bytes);

        let available = dump.head.len().saturating_sub(framing.offset);
        let last_frame = (available / framing.period).saturating_sub(1);
        let patch = |point: Point| -> Option<Vec<&[u8]>> {
            let position =
                ((point.major * dump.head.len() as f64) as usize).saturating_sub(framing.offset);
            let frame = (position / framing.period).min(last_frame);
            let in_plane =
                (position % framing.period % geometry.frame_bytes()).checked_sub(memory.offset)?;
            let memory_row = Some(in_plane / memory.stride).filter(|&row| row < memory.rows)?;
            let centre_row = memory_row * plane_rows / memory.rows;
            // Start on an even row, so that every patch of a Bayer mosaic has the same phase.
            let top = centre_row.saturating_sub(height / 2).min(plane_rows - height) & !1;
            let left = (point.minor * (row_units - patch_units + 1) as f64) as usize * unit_bytes;
            let start = framing.offset + frame * framing.period + memory.offset + left;
            let row_start = |y| start + layout.memory_row(plane, y).1 * memory.stride;
            (top..top + height)
                .map(|y| dump.head.get(row_start(y)..)?.get(..patch_units * unit_bytes))
                .collect()
        };
        let points = sample_points(if patch_units == 0 { 0 } else { patch_count });
        Self { rows: points.filter_map(patch).flatten().collect(), height }
    }
}
