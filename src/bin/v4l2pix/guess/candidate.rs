//! One complete hypothesis about how to read a dump.

use gstv4l2pix::format::Geometry;

use super::catalogue::Entry;
use super::dump::Dump;
use super::rows::Framing;

/// A hypothesis about how to read a dump: a pixel format, a size and stride, and the frames'
/// positions in the file. It also holds the evidence for the hypothesis that was gathered without
/// decoding pixels.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub entry: &'a Entry,
    pub geometry: Geometry,
    pub framing: Framing,
    /// The number of bytes in a row of the first plane that lie within the width and do not look
    /// like padding. Only these bytes are decoded to score the hypothesis.
    pub pixel_bytes: usize,
    /// The fraction of each row that is constant padding, which would cost no bits to compress.
    pub constant_fraction: f32,
    /// How abruptly the bytes change where the first plane is supposed to end and the second to
    /// begin, from 0 (no visible boundary) to 1 (a clear one). It is 0 for a format with one plane.
    pub plane_seam: f32,
    /// How improbable this hypothesis about the dump is before any pixel is decoded. With a penalty
    /// of 0.03, it must compress about 3% better than a hypothesis with no penalty in order to win.
    pub penalty: f32,
}

impl Candidate<'_> {
    /// Returns whether the dump holds at least one whole frame, and consecutive frames do not
    /// overlap.
    pub fn fits(&self, dump: &Dump) -> bool {
        self.geometry.frame_bytes() <= self.framing.period
            && frame_count(dump, &self.geometry, self.framing) > 0
    }

    /// Returns whether `other` reads the same bytes in the same format.
    pub fn is_same_reading(&self, other: &Self) -> bool {
        std::ptr::eq(self.entry, other.entry)
            && (self.geometry, self.framing) == (other.geometry, other.framing)
    }

    /// Returns whether the format has a single plane, or the content changes where its second plane
    /// would start.
    pub fn shows_its_planes(&self) -> bool {
        self.geometry.planes().len() == 1 || self.plane_seam > 0.0
    }
}

/// Counts the complete frames in a dump as `v4l2pixparse` does: the last frame is complete once its
/// last pixel is present, even if the padding after that pixel is missing.
pub fn frame_count(dump: &Dump, geometry: &Geometry, framing: Framing) -> u64 {
    let first_frame_end = (framing.offset + geometry.needed_bytes()) as u64;
    let rest = dump.file_length.checked_sub(first_frame_end);
    rest.map_or(0, |rest| rest / framing.period as u64 + 1)
}
