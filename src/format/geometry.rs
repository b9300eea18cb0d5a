//! The size of a frame and the distance between its rows, checked against the plugin's limits.

use super::Layout;

const LONGEST_SIDE: i64 = 32768;
const FRAME_BYTES_LIMIT: u64 = 1 << 31;
const LARGEST_GUESSED_ALIGNMENT: usize = 512;

#[derive(Debug, thiserror::Error)]
pub enum GeometryError {
    #[error("A frame of {width}x{height} is impossible; make each side 1 to {LONGEST_SIDE} pixels")]
    Side { width: i64, height: i64 },
    #[error(
        "A stride of {stride} bytes is shorter than a row of {width} pixels, which takes \
         {row_bytes} bytes; correct the stride, the width or the format"
    )]
    ShortStride { stride: i64, width: usize, row_bytes: usize },
    #[error("A frame of {bytes} bytes is too large; reduce the size or stride to stay under 2 GiB")]
    TooLarge { bytes: u64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    pub fn new(width: impl Into<i64>, height: impl Into<i64>) -> Result<Self, GeometryError> {
        let (width, height) = (width.into(), height.into());
        if [width, height].iter().all(|side| (1..=LONGEST_SIDE).contains(side)) {
            Ok(Self { width: width as usize, height: height as usize })
        } else {
            Err(GeometryError::Side { width, height })
        }
    }
}

/// The rows of a one-plane frame of less than 2 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub size: Size,
    pub row_bytes: usize,
    pub stride: usize,
}

impl Geometry {
    pub fn new(layout: &Layout, size: Size, stride: i64) -> Result<Self, GeometryError> {
        let row_bytes = layout.row_bytes(size.width);
        if stride < row_bytes as i64 {
            return Err(GeometryError::ShortStride { stride, width: size.width, row_bytes });
        }
        Self::check_frame_bytes((stride as u64).saturating_mul(size.height as u64))?;
        Ok(Self { size, row_bytes, stride: stride as usize })
    }

    pub fn check_frame_bytes(bytes: u64) -> Result<(), GeometryError> {
        if bytes < FRAME_BYTES_LIMIT { Ok(()) } else { Err(GeometryError::TooLarge { bytes }) }
    }

    /// The stride of a buffer that holds exactly `size.height` rows padded to a power of two.
    pub fn guess_stride(layout: &Layout, size: Size, buffer_bytes: usize) -> Option<usize> {
        let row_bytes = layout.row_bytes(size.width);
        (0..=LARGEST_GUESSED_ALIGNMENT.ilog2())
            .map(|power| row_bytes.next_multiple_of(1 << power))
            .find(|stride| stride.checked_mul(size.height) == Some(buffer_bytes))
    }

    pub fn frame_bytes(&self) -> usize {
        self.stride * self.size.height
    }

    /// The bytes up to the last pixel: the last row needs no padding.
    pub fn needed_bytes(&self) -> usize {
        self.frame_bytes() - self.stride + self.row_bytes
    }
}
