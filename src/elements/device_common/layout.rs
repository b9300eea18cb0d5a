//! Where the rows of a frame lie in a driver's buffer.
//!
//! The "planes" of the multi-planar API are separate areas of memory, called memory planes here.
//! NV12 keeps both of its colour planes in one memory plane. NM12 has a memory plane for each, with
//! a stride of its own. Caps state only the first stride, so they cannot describe every buffer.

use crate::device::Mode;
use crate::elements::report::{OrFormatError, format_error};
use crate::format::{Format, Geometry, GeometryError, PlaneGeometry, Size};
use crate::pixels::{Plane, PlaneMut};

/// The layout of a frame in a driver's buffer, and the layout that caps can describe for it.
pub struct BufferLayout {
    /// The frame layout that `video/x-v4l2` caps describe: the planes follow each other without
    /// gaps, and all their strides are derived from the first one.
    pub in_caps: Geometry,
    /// The layout of a frame in the driver's buffer. Each plane's offset is counted from the start
    /// of its memory plane.
    in_driver: Geometry,
    memory_planes: usize,
    has_reported_stride: bool,
}

impl BufferLayout {
    /// Returns the layout of frames in `format` on a device that is set to `mode`. Fails if the
    /// driver's size, strides or number of memory planes are impossible for the format.
    pub fn new(format: &Format, mode: &Mode) -> Result<Self, gst::ErrorMessage> {
        let planes = format.layout.memory_planes();
        if ![1, planes].contains(&mode.memory_planes) {
            return Err(format_error(format!(
                "The driver spreads {mode} over {} buffers, but that format has {planes} planes; \
                 choose another",
                mode.memory_planes
            )));
        }
        Self::locate(format, mode).or_format_error()
    }

    fn locate(format: &Format, mode: &Mode) -> Result<Self, GeometryError> {
        let size = Size::new(mode.width, mode.height)?;
        // Some drivers report a stride of 0 when the rows have no padding.
        let unpadded = Geometry::unpadded(&format.layout, size)?;
        let in_caps = match mode.strides[0] {
            0 => unpadded,
            stride => format.geometry(size, stride.into())?,
        };
        let in_own_memory = |(stride, plane): (u32, &PlaneGeometry)| {
            (0, if stride == 0 { plane.stride as i64 } else { stride.into() })
        };
        let places = mode.strides.into_iter().zip(unpadded.planes()).map(in_own_memory);
        let in_driver = match mode.memory_planes {
            1 => in_caps,
            _ => Geometry::with_planes(&format.layout, size, places)?,
        };
        Ok(Self {
            in_caps,
            in_driver,
            memory_planes: mode.memory_planes,
            has_reported_stride: mode.strides[0] != 0,
        })
    }

    /// Returns the length of each memory plane in bytes, including the padding of its last row.
    pub fn plane_bytes(&self) -> Vec<usize> {
        self.ends(PlaneGeometry::bytes)
    }

    /// Returns the length of each memory plane in bytes, up to its last pixel.
    pub fn needed_bytes(&self) -> Vec<usize> {
        self.ends(PlaneGeometry::needed_bytes)
    }

    fn ends(&self, length: fn(&PlaneGeometry) -> usize) -> Vec<usize> {
        let planes = self.in_driver.planes();
        let last_planes = &planes[planes.len() - self.memory_planes..];
        last_planes.iter().map(|plane| plane.offset + length(plane)).collect()
    }

    /// Returns whether the memory planes `memories`, truncated to [`Self::plane_bytes`] and joined
    /// end to end, have the layout that the caps describe. If not, the frame must be copied.
    pub fn matches_caps(&self, memories: &[impl AsRef<[u8]>]) -> bool {
        let mut planes = self.in_caps.planes().iter().zip(self.in_driver.planes());
        // Only the last memory plane may lack the padding of its last row.
        let mut leading = memories.iter().zip(self.plane_bytes()).take(self.memory_planes - 1);
        planes.all(|(in_caps, in_driver)| in_caps.stride == in_driver.stride)
            && leading.all(|(memory, bytes)| memory.as_ref().len() >= bytes)
    }

    /// Copies a frame from the driver's memory planes to `frame`, whose layout is `geometry`.
    /// Panics if a memory plane is shorter than [`Self::needed_bytes`].
    pub fn read(&self, memories: &[impl AsRef<[u8]>], frame: &mut [u8], geometry: &Geometry) {
        let targets = PlaneMut::all_of(frame, geometry);
        for (index, (plane, mut target)) in self.in_driver.planes().iter().zip(targets).enumerate()
        {
            let data = &memories[index.min(self.memory_planes - 1)].as_ref()[plane.offset..];
            target.copy_rows(Plane { data, stride: plane.stride }, plane.row_bytes, plane.rows);
        }
    }

    /// Copies the planes of `frame` to the driver's memory planes, whose lengths must be
    /// [`Self::plane_bytes`].
    pub fn write(&self, frame: &[Plane], memories: &mut [&mut [u8]]) {
        for (index, (plane, &source)) in self.in_driver.planes().iter().zip(frame).enumerate() {
            let data = &mut memories[index.min(self.memory_planes - 1)][plane.offset..];
            PlaneMut { data, stride: plane.stride }.copy_rows(source, plane.row_bytes, plane.rows);
        }
    }
}

impl std::fmt::Display for BufferLayout {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let strides: Vec<usize> =
            self.in_driver.planes().iter().map(|plane| plane.stride).collect();
        let origin = if self.has_reported_stride {
            "as the driver reports"
        } else {
            "unpadded, since the driver reports none"
        };
        write!(formatter, "strides of {strides:?} bytes ({origin})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the layout of a 3x3 frame. The device tests cannot cover odd sizes, since vivid has
    /// none.
    fn layout(name: &str, memory_planes: usize, strides: [u32; 3]) -> Result<BufferLayout, String> {
        gst::init().unwrap();
        let format = Format::from_user_text(name).unwrap();
        let fourcc = format.fourcc().unwrap().to_le_bytes();
        let mode = Mode { memory_planes, strides, ..Mode::example(&fourcc, 3, 3) };
        BufferLayout::new(format, &mode).map_err(|error| error.to_string())
    }

    #[test]
    fn odd_sizes_take_the_bytes_that_the_kernel_gives_them() {
        // The kernel's `v4l2_fill_pixfmt` and `v4l2_fill_pixfmt_mp` round chroma up in both
        // directions.
        assert_eq!(layout("NV12", 1, [3, 0, 0]).unwrap().plane_bytes(), [9 + 8]);
        assert_eq!(layout("YU12", 1, [3, 0, 0]).unwrap().plane_bytes(), [9 + 4 + 4]);
        assert_eq!(layout("NM12", 2, [3, 4, 0]).unwrap().plane_bytes(), [9, 8]);
        assert_eq!(layout("YM12", 3, [0, 0, 0]).unwrap().plane_bytes(), [9, 4, 4]);
    }

    #[test]
    fn a_memory_plane_that_lacks_its_last_padding_is_copied() {
        let layout = layout("YM12", 3, [6, 3, 3]).unwrap();
        let memories: [&[u8]; 3] = [b"abc...def...ghi", b"jk.lm.", b"no.pq"];
        assert!(layout.matches_caps(&[&[0; 18], memories[1], memories[2]]));
        assert!(!layout.matches_caps(&memories));
        let mut frame = [1; 30];
        layout.read(&memories, &mut frame, &layout.in_caps);
        assert_eq!(&frame, b"abc\0\0\0def\0\0\0ghi\0\0\0jk\0lm\0no\0pq\0");
    }

    #[test]
    fn buffers_that_do_not_match_the_planes_are_refused() {
        assert!(layout("YM12", 2, [4, 2, 0]).err().unwrap().contains("over 2 buffers"));
    }
}
