//! Finds the rows of a frame in an incoming buffer, and reports buffers that do not hold one.

use gst::subclass::prelude::*;
use gst_video::{VideoCropMeta, VideoMeta};

use super::{Report, format_error, memory};
use crate::caps;
use crate::format::{Format, Geometry, GeometryError, PlaneGeometry, Size};
use crate::pixels::Plane;

const SHORT_BUFFERS_IN_A_ROW_LIMIT: u32 = 10;
/// Drivers round buffers up to a page, so less than this is no sign of a wrong stride.
const SUSPICIOUS_SURPLUS_BYTES: usize = 4096;

pub struct FrameFinder {
    format: &'static Format,
    /// What the caps say that the format is, if that is in the table.
    label: Option<&'static Format>,
    /// Where the rows lie if nothing tells otherwise.
    default: Geometry,
    caps_stride: Option<i64>,
    pub device_stride: Option<i64>,
    short_buffers_in_a_row: u32,
    has_warned_of_surplus: bool,
}

/// Where a frame lies in a buffer.
#[derive(Clone, Copy)]
pub struct Placement {
    pub geometry: Geometry,
    /// Whether it is the part of a larger picture that a crop meta names.
    pub is_cropped: bool,
}

impl FrameFinder {
    /// Checks what can be checked without a buffer. `stride` is the user's.
    pub fn new(
        format: &'static Format,
        caps: &gst::Caps,
        stride: Option<i64>,
    ) -> Result<Self, GeometryError> {
        let (size, label, caps_stride) =
            (caps::size_of(caps)?, caps::format_of(caps), caps::stride_of(caps));
        if let Some(stride) = stride.or(caps_stride) {
            format.geometry(size, stride)?;
        }
        // Under a false label, rows are as far apart as the label says, if there is room in that.
        let labelled: Vec<(usize, i64)> = match label {
            Some(label) => {
                let geometry = caps::default_geometry(label, size, caps)?;
                geometry.planes().iter().map(|plane| (plane.offset, plane.stride as i64)).collect()
            }
            None => raw_places(caps),
        };
        let default = Geometry::with_planes(&format.layout, size, labelled.iter().copied())
            .or_else(|_| {
                Geometry::new(&format.layout, size, labelled.first().map_or(0, |first| first.1))
            })
            .or_else(|_| Geometry::unpadded(&format.layout, size))?;
        Ok(Self {
            format,
            label,
            default,
            caps_stride,
            device_stride: None,
            short_buffers_in_a_row: 0,
            has_warned_of_surplus: false,
        })
    }

    fn with_stride(&self, stride: i64) -> Result<Geometry, GeometryError> {
        match stride == self.default.stride() as i64
            && self.label.is_some_and(|label| label.layout == self.format.layout)
        {
            true => Ok(self.default),
            false => self.format.geometry(self.default.size, stride),
        }
    }

    fn locate(
        &self,
        buffer: &gst::BufferRef,
        stride: Option<i64>,
    ) -> Result<Geometry, GeometryError> {
        let (layout, size) = (&self.format.layout, self.default.size);
        if let Some(meta) = buffer.meta::<VideoMeta>().filter(|meta| meta.n_planes() > 0) {
            let meta_stride = i64::from(meta.stride()[0]);
            return match stride.unwrap_or(meta_stride) {
                stride
                    if stride == meta_stride
                        && meta.n_planes() as usize >= layout.memory_planes() =>
                {
                    Geometry::with_planes(
                        layout,
                        size,
                        caps::plane_places(meta.offset(), meta.stride()),
                    )
                }
                stride => Ok(self.with_stride(stride)?.moved(|_| meta.offset()[0])),
            };
        }
        if let Some(stride) = stride.or(self.caps_stride) {
            return self.with_stride(stride);
        }
        // `v4l2src` may have copied the device's rows into a tighter buffer.
        let of_device =
            self.device_stride.and_then(|stride| self.format.geometry(size, stride).ok());
        let of_device = of_device.filter(|geometry| geometry.needed_bytes() <= buffer.size());
        let of_size = || match self.default.frame_bytes() == buffer.size() {
            true => None,
            false => Geometry::guess(layout, size, buffer.size()),
        };
        Ok(of_device.or_else(of_size).unwrap_or(self.default))
    }

    /// A crop meta of the caps' own size says where in a larger picture the frame is.
    fn crop(&self, buffer: &gst::BufferRef, geometry: Geometry) -> Placement {
        let Size { width, height } = geometry.size;
        let rectangle = buffer.meta::<VideoCropMeta>().map(|meta| meta.rect());
        let Some((x, y, ..)) =
            rectangle.filter(|&(.., w, h)| (w as usize, h as usize) == (width, height))
        else {
            return Placement { geometry, is_cropped: false };
        };
        let planes = self.label.unwrap_or(self.format).layout.planes();
        let distance = |index: usize| {
            let plane = &planes[index.min(planes.len() - 1)];
            let (x, y) = (x.min(u16::MAX.into()) as usize, y as usize / plane.coverage.vertical);
            y.saturating_mul(geometry.planes()[index].stride)
                .saturating_add(plane.row_bytes(x - x % plane.group_pixels()))
        };
        Placement { geometry: geometry.moved(distance), is_cropped: true }
    }

    /// `None` if the buffer is too short, and is to be dropped. `stride` is the user's.
    pub fn find(
        &mut self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        stride: Option<i64>,
    ) -> Result<Option<Placement>, gst::FlowError> {
        let geometry = self.locate(buffer, stride).map_err(format_error).or_flow_error(element)?;
        let placement = self.crop(buffer, geometry);
        let (found, Size { width, height }, stride) =
            (buffer.size(), geometry.size, geometry.stride());

        let needed = placement.geometry.needed_bytes();
        if found < needed {
            self.short_buffers_in_a_row += 1;
            let fault = format!(
                "{found} bytes, where a {width}x{height} frame with a stride of {stride} needs \
                 {needed}. Check the format and the size, and put v4l2pixparse after \
                 a file or a pipe"
            );
            if self.short_buffers_in_a_row >= SHORT_BUFFERS_IN_A_ROW_LIMIT {
                let count = self.short_buffers_in_a_row;
                return Err(format_error(format!(
                    "{count} buffers in a row were too short, the last of {fault}"
                )))
                .or_flow_error(element);
            }
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                ("Dropped a buffer of {fault}")
            );
            return Ok(None);
        }
        self.short_buffers_in_a_row = 0;

        let expected = geometry.frame_bytes();
        let is_suspicious =
            found.saturating_sub(expected) >= SUSPICIOUS_SURPLUS_BYTES && !placement.is_cropped;
        if is_suspicious && !std::mem::replace(&mut self.has_warned_of_surplus, true) {
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                ("A buffer has {found} bytes, where a {width}x{height} frame with a stride of \
                  {stride} takes {expected}. If the picture is sheared, set \
                  input-stride on v4l2pixconvert")
            );
        }
        Ok(Some(placement))
    }
}

/// The offset and the stride of each plane of raw video. None if GStreamer does not know the format.
pub fn raw_places(caps: &gst::Caps) -> Vec<(usize, i64)> {
    let info = gst_video::VideoInfo::from_caps(caps);
    info.map_or(Vec::new(), |info| caps::plane_places(info.offset(), info.stride()).collect())
}

/// A frame that can be read. Each plane is mapped alone, since mapping a buffer of several
/// memories as a whole would copy them.
pub struct MappedFrame<'a> {
    /// With the offset of the plane in each.
    maps: Vec<(gst::BufferMap<'a, gst::buffer::Readable>, PlaneGeometry)>,
}

impl<'a> MappedFrame<'a> {
    pub fn new(
        element: &impl ElementImpl,
        buffer: &'a gst::BufferRef,
        geometry: &Geometry,
    ) -> Result<Self, gst::FlowError> {
        let unreadable = || {
            gst::error_msg!(
                gst::ResourceError::Read,
                ("An input buffer cannot be read; send system memory")
            )
        };
        let map = |plane: &PlaneGeometry| {
            let bytes = plane.offset..plane.offset + plane.needed_bytes();
            let (memories, offset) = buffer.find_memory(bytes).ok_or_else(unreadable)?;
            // A plane that lies in several memories is copied into one.
            if memories.len() > 1 {
                memory::check_room(
                    memories.clone().map(|index| buffer.peek_memory(index).size()).sum(),
                )?;
            }
            let map = buffer.map_range_readable(memories).map_err(|_| unreadable())?;
            Ok((map, PlaneGeometry { offset, ..*plane }))
        };
        let maps: Result<_, gst::ErrorMessage> = geometry.planes().iter().map(map).collect();
        Ok(Self { maps: maps.or_flow_error(element)? })
    }

    pub fn planes(&self) -> Vec<Plane<'_>> {
        self.maps
            .iter()
            .map(|(map, plane)| Plane { data: &map[plane.offset..], stride: plane.stride })
            .collect()
    }
}
