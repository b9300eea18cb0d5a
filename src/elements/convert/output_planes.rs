//! Gives write access to the planes of a buffer whose video meta came from downstream's pool.
//!
//! The bindings' own plane accessors return `stride * height` bytes for each plane. With left
//! padding those slices overlap or end beyond the buffer, so they are never used here.

use std::ops::Range;

use gst_video::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};

use crate::format::{Geometry, PlaneGeometry};
use crate::pixels::PlaneMut;

/// Returns whether the pixel code can write straight into `buffer`. That requires each plane to be
/// stored top-down within a single `GstMemory`, in a byte range that no other plane shares.
pub fn can_map(buffer: &gst::BufferRef, geometry: &Geometry) -> bool {
    let is_contiguous = |plane: &PlaneGeometry| {
        let memories = buffer.find_memory(plane.pixel_range());
        !plane.is_bottom_up && memories.is_some_and(|(memories, _)| memories.len() == 1)
    };
    let planes = geometry.planes();
    planes.iter().all(is_contiguous) && are_disjoint(planes.iter().map(PlaneGeometry::pixel_range))
}

fn are_disjoint(ranges: impl Iterator<Item = Range<usize>>) -> bool {
    let mut ranges: Vec<Range<usize>> = ranges.collect();
    ranges.sort_by_key(|range| range.start);
    ranges.windows(2).all(|pair| pair[0].end <= pair[1].start)
}

/// An output buffer that is mapped for writing through its video meta.
pub struct MappedPlanes<'a> {
    frame: VideoFrameRef<&'a mut gst::BufferRef>,
    /// The bytes of each plane that may be written, counted from its first pixel.
    lengths: Vec<usize>,
}

impl<'a> MappedPlanes<'a> {
    /// Maps `buffer`, whose video meta has `geometry`. Returns `None` if [`can_map`] says that its
    /// planes cannot be written in place, if mapping fails, or if the mapped planes turn out to be
    /// unusable.
    pub fn new(
        buffer: &'a mut gst::BufferRef,
        info: &VideoInfo,
        geometry: &Geometry,
    ) -> Option<Self> {
        if !can_map(buffer, geometry) {
            return None;
        }
        let planes = geometry.planes();
        // The padding after the last row is written too, where it is the plane's own.
        let length = |plane: &PlaneGeometry| {
            let padded = plane.offset..plane.offset + plane.bytes();
            let is_in_one_memory =
                buffer.find_memory(padded.clone()).is_some_and(|(memories, _)| memories.len() == 1);
            let reaches_other = planes
                .iter()
                .any(|other| other.offset != plane.offset && padded.contains(&other.offset));
            if is_in_one_memory && !reaches_other { plane.bytes() } else { plane.needed_bytes() }
        };
        let lengths: Vec<usize> = planes.iter().map(length).collect();

        // Some pools have their own mapping function in the meta, so the memory is not mapped
        // directly. Such a function could change the strides, and two memories could be one.
        let mapped =
            Self { frame: VideoFrameRef::from_buffer_ref_writable(buffer, info).ok()?, lengths };
        let strides = mapped.frame.plane_stride().iter().map(|&stride| stride as usize);
        let has_same_strides = strides.eq(planes.iter().map(|plane| plane.stride));
        let addresses = mapped.starts().zip(&mapped.lengths);
        let is_disjoint =
            are_disjoint(addresses.map(|(start, length)| start.addr()..start.addr() + length));
        (has_same_strides && is_disjoint).then_some(mapped)
    }

    fn starts(&self) -> impl Iterator<Item = *mut u8> + use<> {
        // SAFETY: the pointer refers to the frame that `self` owns.
        let data = unsafe { (*self.frame.as_ptr()).data };
        data.into_iter().map(<*mut _>::cast)
    }

    pub fn planes_mut(&mut self) -> Vec<PlaneMut<'_>> {
        let planes = self.starts().zip(&self.lengths).zip(self.frame.plane_stride());
        let plane = |((start, &length), &stride): ((*mut u8, &usize), &i32)| {
            // SAFETY: `new` has checked that each range lies within one memory and overlaps no
            // other. The frame keeps those memories mapped for writing, and it stays mutably
            // borrowed for as long as the slices live.
            let data = unsafe { std::slice::from_raw_parts_mut(start, length) };
            PlaneMut { data, stride: stride as usize }
        };
        planes.map(plane).collect()
    }
}

/// Copies a frame row by row between two layouts. This is the slow path for output buffers that
/// [`can_map`] rejects. Returns `None` if either buffer cannot be mapped.
pub fn copy_rows(
    source: &gst::BufferRef,
    source_geometry: &Geometry,
    target: &mut gst::BufferRef,
    target_geometry: &Geometry,
) -> Option<()> {
    let source = source.map_readable().ok()?;
    for (from, to) in source_geometry.planes().iter().zip(target_geometry.planes()) {
        for y in 0..from.rows {
            let row = &source[from.row_offset(y)..][..from.row_bytes];
            target.copy_from_slice(to.row_offset(y), row).ok()?;
        }
    }
    Some(())
}
