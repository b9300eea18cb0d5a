//! Maps the planes of an incoming buffer for reading.

use gst::subclass::prelude::*;

use super::log::CAT;
use crate::elements::memory;
use crate::elements::report::Report;
use crate::format::{Geometry, PlaneGeometry};
use crate::pixels::Plane;

/// An input frame whose planes can be read, each from its top row down.
///
/// The planes are mapped one by one, because mapping a whole buffer that has a `GstMemory` for each
/// plane would copy them into one.
pub struct MappedFrame<'a> {
    planes: Vec<MappedPlane<'a>>,
}

enum MappedPlane<'a> {
    /// The plane is read in the buffer's own memory, starting `offset` bytes into `map`.
    InPlace { map: gst::BufferMap<'a, gst::buffer::Readable>, offset: usize, stride: usize },
    /// The plane was stored bottom-up, and has been copied because the pixel code reads top-down.
    Flipped { rows: Vec<u8>, stride: usize },
}

impl<'a> MappedFrame<'a> {
    /// Maps the planes of the frame in `buffer` for reading, at the offsets and strides in
    /// `geometry`. If that fails, it posts an error.
    pub fn new(
        element: &impl ElementImpl,
        buffer: &'a gst::BufferRef,
        geometry: &Geometry,
    ) -> Result<Self, gst::FlowError> {
        let planes = geometry.planes().iter().map(|plane| MappedPlane::new(element, buffer, plane));
        Ok(Self { planes: planes.collect::<Result<_, _>>().or_flow_error(element)? })
    }

    pub fn planes(&self) -> Vec<Plane<'_>> {
        self.planes.iter().map(MappedPlane::rows).collect()
    }
}

impl<'a> MappedPlane<'a> {
    fn new(
        element: &impl ElementImpl,
        buffer: &'a gst::BufferRef,
        plane: &PlaneGeometry,
    ) -> Result<Self, gst::ErrorMessage> {
        let unreadable = || {
            gst::error_msg!(
                gst::ResourceError::Read,
                ("An input buffer cannot be read; send system memory")
            )
        };
        let (memories, offset) = buffer.find_memory(plane.pixel_range()).ok_or_else(unreadable)?;
        if memories.len() > 1 {
            gst::debug!(CAT, imp = element, "Copying a plane that spans memories {memories:?}");
            let sizes = memories.clone().map(|index| buffer.peek_memory(index).size());
            memory::check_available(sizes.sum())?;
        }
        let map = buffer.map_range_readable(memories).map_err(|_| unreadable())?;
        if !plane.is_bottom_up {
            return Ok(Self::InPlace { map, offset, stride: plane.stride });
        }

        gst::debug!(CAT, imp = element, "Copying a plane that has a negative stride");
        let (mut rows, bytes) = (Vec::new(), plane.rows * plane.row_bytes);
        rows.try_reserve_exact(bytes).map_err(|_| memory::allocation_error(bytes))?;
        let in_map = PlaneGeometry { offset, ..*plane };
        for y in 0..plane.rows {
            rows.extend_from_slice(&map[in_map.row_offset(y)..][..plane.row_bytes]);
        }
        Ok(Self::Flipped { rows, stride: plane.row_bytes })
    }

    fn rows(&self) -> Plane<'_> {
        match self {
            Self::InPlace { map, offset, stride } => {
                Plane { data: &map[*offset..], stride: *stride }
            }
            Self::Flipped { rows, stride } => Plane { data: rows, stride: *stride },
        }
    }
}
