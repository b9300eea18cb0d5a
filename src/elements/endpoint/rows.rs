//! Where the rows of a frame lie in a driver's buffer.
//!
//! The multi-planar API's "planes" are pieces of memory. NV12 has both its planes in one piece, and
//! NM12 has a piece for each, with a stride of its own. Caps state only the first stride.

use crate::device::Mode;
use crate::elements::format_error;
use crate::format::{Format, Geometry, GeometryError, PlaneGeometry, Size};
use crate::pixels::{Plane, PlaneMut};

pub struct DeviceRows {
    /// As the caps describe a frame: the planes back to back, by the first one's stride.
    pub stated: Geometry,
    /// As the driver has it, with each offset counted from the start of the plane's piece.
    actual: Geometry,
    pieces: usize,
}

impl DeviceRows {
    pub fn new(format: &Format, mode: &Mode) -> Result<Self, gst::ErrorMessage> {
        let planes = format.layout.memory_planes();
        if ![1, planes].contains(&mode.buffers) {
            return Err(format_error(format!(
                "The driver spreads {mode} over {} buffers, but that format has {planes} planes; \
                 choose another",
                mode.buffers
            )));
        }
        Self::locate(format, mode).map_err(format_error)
    }

    fn locate(format: &Format, mode: &Mode) -> Result<Self, GeometryError> {
        let size = Size::new(mode.width, mode.height)?;
        // Some drivers leave a stride 0 when there is no padding.
        let unpadded = Geometry::unpadded(&format.layout, size)?;
        let stated = match mode.strides[0] {
            0 => unpadded,
            stride => format.geometry(size, stride.into())?,
        };
        let own_piece = |(stride, plane): (u32, &PlaneGeometry)| {
            (0, if stride == 0 { plane.stride as i64 } else { stride.into() })
        };
        let places = mode.strides.into_iter().zip(unpadded.planes()).map(own_piece);
        let actual = match mode.buffers {
            1 => stated,
            _ => Geometry::with_planes(&format.layout, size, places)?,
        };
        Ok(Self { stated, actual, pieces: mode.buffers })
    }

    /// The length of each piece, with all padding.
    pub fn bytes(&self) -> Vec<usize> {
        self.ends(PlaneGeometry::bytes)
    }

    /// The length of each piece, up to its last pixel.
    pub fn needed_bytes(&self) -> Vec<usize> {
        self.ends(PlaneGeometry::needed_bytes)
    }

    fn ends(&self, length: fn(&PlaneGeometry) -> usize) -> Vec<usize> {
        let planes = self.actual.planes();
        let last_planes = &planes[planes.len() - self.pieces..];
        last_planes.iter().map(|plane| plane.offset + length(plane)).collect()
    }

    /// Whether `pieces`, cut to [`Self::bytes`] and put end to end, are the frame that is stated.
    pub fn are_as_stated(&self, pieces: &[impl AsRef<[u8]>]) -> bool {
        let mut planes = self.stated.planes().iter().zip(self.actual.planes());
        // Only the last may end with its last pixel.
        let mut leading = pieces.iter().zip(self.bytes()).take(self.pieces - 1);
        planes.all(|(stated, actual)| stated.stride == actual.stride)
            && leading.all(|(piece, bytes)| piece.as_ref().len() >= bytes)
    }

    /// Copies from `pieces` of at least [`Self::needed_bytes`] to a whole frame as it is stated.
    pub fn read(&self, pieces: &[impl AsRef<[u8]>], frame: &mut [u8]) {
        let targets = PlaneMut::all_of(frame, &self.stated);
        for (index, (plane, mut target)) in self.actual.planes().iter().zip(targets).enumerate() {
            let data = &pieces[index.min(self.pieces - 1)].as_ref()[plane.offset..];
            target.copy_rows(Plane { data, stride: plane.stride }, plane.row_bytes, plane.rows);
        }
    }

    /// Copies a frame to `pieces` of [`Self::bytes`].
    pub fn write(&self, frame: &[Plane], pieces: &mut [&mut [u8]]) {
        for (index, (plane, &source)) in self.actual.planes().iter().zip(frame).enumerate() {
            let data = &mut pieces[index.min(self.pieces - 1)][plane.offset..];
            PlaneMut { data, stride: plane.stride }.copy_rows(source, plane.row_bytes, plane.rows);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::{Colour, Scan};

    /// Of 3x3 pixels, which vivid does not have.
    fn rows(name: &str, buffers: usize, strides: [u32; 3]) -> Result<DeviceRows, String> {
        gst::init().unwrap();
        let format = Format::from_user_text(name).unwrap();
        let mode = Mode {
            fourcc: format.fourcc().unwrap(),
            width: 3,
            height: 3,
            buffers,
            strides,
            scan: Scan::Progressive,
            colour: Colour::default(),
            converts_colour: false,
        };
        DeviceRows::new(format, &mode).map_err(|error| error.to_string())
    }

    #[test]
    fn odd_sizes_take_the_bytes_that_the_kernel_gives_them() {
        // As `v4l2_fill_pixfmt` and `v4l2_fill_pixfmt_mp` have it: chroma is rounded up both ways.
        assert_eq!(rows("NV12", 1, [3, 0, 0]).unwrap().bytes(), [9 + 8]);
        assert_eq!(rows("YU12", 1, [3, 0, 0]).unwrap().bytes(), [9 + 4 + 4]);
        assert_eq!(rows("NM12", 2, [3, 4, 0]).unwrap().bytes(), [9, 8]);
        assert_eq!(rows("YM12", 3, [0, 0, 0]).unwrap().bytes(), [9, 4, 4]);
    }

    #[test]
    fn a_piece_that_lacks_its_last_padding_is_copied() {
        let rows = rows("YM12", 3, [6, 3, 3]).unwrap();
        let pieces: [&[u8]; 3] = [b"abc...def...ghi", b"jk.lm.", b"no.pq"];
        assert!(rows.are_as_stated(&[&[0; 18], pieces[1], pieces[2]]));
        assert!(!rows.are_as_stated(&pieces));
        let mut frame = [1; 30];
        rows.read(&pieces, &mut frame);
        assert_eq!(&frame, b"abc\0\0\0def\0\0\0ghi\0\0\0jk\0lm\0no\0pq\0");
    }

    #[test]
    fn buffers_that_do_not_match_the_planes_are_refused() {
        assert!(rows("YM12", 2, [4, 2, 0]).err().unwrap().contains("over 2 buffers"));
    }
}
