//! The size of a frame and the offsets and strides of its planes, validated against the plugin's
//! limits so that later arithmetic on them cannot overflow.

use std::ops::Range;

use super::layout::{Layout, MAX_PLANES};

const MAX_DIMENSION: i64 = 32768;
const MAX_FRAME_BYTES: u64 = 1 << 31;
const MAX_GUESSED_ALIGNMENT: usize = 512;

/// The reason why a frame size or a stride is impossible, worded for the user.
#[derive(Debug, thiserror::Error)]
pub enum GeometryError {
    #[error(
        "A frame of {width}x{height} is impossible; make each side 1 to {MAX_DIMENSION} pixels"
    )]
    Side { width: i64, height: i64 },
    #[error(
        "A stride of {stride} bytes is shorter than a row of {width} pixels, which takes \
         {row_bytes} bytes; correct the stride, the width or the format"
    )]
    ShortStride { stride: i64, width: usize, row_bytes: usize },
    #[error("A frame of {bytes} bytes is too large; reduce the size or stride to stay under 2 GiB")]
    TooLarge { bytes: u64 },
    #[error(
        "A plane with a stride of {stride} bytes at offset {offset} begins before its buffer; with \
         a negative stride, the offset must be that of the picture's top row"
    )]
    BeforeBuffer { offset: usize, stride: i64 },
}

/// The width and height of a picture, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    /// Validates a size that comes from caps, a device or the user. Each side must be from 1 to
    /// 32768 pixels.
    pub fn new(width: impl Into<i64>, height: impl Into<i64>) -> Result<Self, GeometryError> {
        let (width, height) = (width.into(), height.into());
        if [width, height].iter().all(|side| (1..=MAX_DIMENSION).contains(side)) {
            Ok(Self { width: width as usize, height: height as usize })
        } else {
            Err(GeometryError::Side { width, height })
        }
    }

    /// Returns the output size of the half-size demosaic: half the width and height, rounded down,
    /// but at least one pixel each.
    pub fn halved(self) -> Self {
        Self { width: (self.width / 2).max(1), height: (self.height / 2).max(1) }
    }
}

/// The position and extent of one plane within a buffer. All lengths are in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlaneGeometry {
    pub offset: usize,
    pub stride: usize,
    pub row_bytes: usize,
    pub rows: usize,
    /// Whether the picture's rows are stored last to first, which a video meta expresses as a
    /// negative stride. `offset` is then the position of the picture's bottom row.
    pub is_bottom_up: bool,
}

impl PlaneGeometry {
    /// Returns the size of the plane in bytes, including the padding after its last row.
    pub fn bytes(&self) -> usize {
        self.stride * self.rows
    }

    /// Returns the size of the plane in bytes without the padding after its last row, which a
    /// buffer is allowed to omit.
    pub fn needed_bytes(&self) -> usize {
        self.bytes() - self.stride + self.row_bytes
    }

    /// Returns the byte range of the buffer from the plane's first pixel to its last.
    pub fn pixel_range(&self) -> Range<usize> {
        self.offset..self.offset.saturating_add(self.needed_bytes())
    }

    /// Returns the offset in the buffer of the picture's row `y`, counted from the top.
    pub fn row_offset(&self, y: usize) -> usize {
        self.offset + self.stride * if self.is_bottom_up { self.rows - 1 - y } else { y }
    }
}

/// The size of a frame and the position of each of its planes in a buffer. A value of this type
/// always has strides that fit their rows, and planes that total less than 2 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub size: Size,
    planes: [PlaneGeometry; MAX_PLANES],
    plane_count: usize,
}

impl Geometry {
    /// Lays a frame out by V4L2's rules for a single buffer. The planes follow each other without
    /// gaps, `stride` applies to the first plane, and the other planes' strides are scaled in
    /// proportion to their row lengths.
    pub fn new(layout: &Layout, size: Size, stride: i64) -> Result<Self, GeometryError> {
        Self::check_stride(stride, Self::min_stride(layout, 0, size), size)?;
        Self::check_frame_bytes((stride as u64).saturating_mul(size.height as u64))?;
        let first = &layout.planes()[0];
        let mut offset = 0;
        let planes = (0..layout.memory_planes()).map(|index| {
            let plane = &layout.planes()[index];
            let scaled = (stride as u64 * (plane.word_bits * first.coverage.horizontal) as u64)
                .div_ceil((first.word_bits * plane.coverage.horizontal) as u64);
            let stride = scaled.max(Self::min_stride(layout, index, size) as u64);
            let start = usize::try_from(offset).unwrap_or(usize::MAX);
            offset += stride * layout.memory_rows(index, size.height) as u64;
            (start, stride as i64)
        });
        Self::with_planes(layout, size, planes)
    }

    pub fn unpadded(layout: &Layout, size: Size) -> Result<Self, GeometryError> {
        Self::new(layout, size, Self::min_stride(layout, 0, size) as i64)
    }

    /// Builds a frame's geometry from `places`, which gives the byte offset and the stride of each
    /// plane in the buffer. It fails if a stride is shorter than its row, or if `places` has too
    /// few entries.
    pub fn with_planes(
        layout: &Layout,
        size: Size,
        places: impl IntoIterator<Item = (usize, i64)>,
    ) -> Result<Self, GeometryError> {
        let mut planes = [PlaneGeometry::default(); MAX_PLANES];
        let (plane_count, mut places, mut bytes) = (layout.memory_planes(), places.into_iter(), 0);
        for (index, plane) in planes[..plane_count].iter_mut().enumerate() {
            let (offset, stride) = places.next().unwrap_or_default();
            let row_bytes = Self::min_stride(layout, index, size);
            let rows = layout.memory_rows(index, size.height);
            Self::check_stride(stride, row_bytes, size)?;
            bytes = (stride as u64).saturating_mul(rows as u64).saturating_add(bytes);
            *plane = PlaneGeometry {
                offset,
                stride: stride as usize,
                row_bytes,
                rows,
                is_bottom_up: false,
            };
        }
        Self::check_frame_bytes(bytes)?;
        Ok(Self { size, planes, plane_count })
    }

    /// Builds a geometry from the offsets and strides of a video meta, in which a stride may be
    /// negative. Each offset is that of the plane's top row.
    pub fn with_signed_strides(
        layout: &Layout,
        size: Size,
        places: impl Iterator<Item = (usize, i64)> + Clone,
    ) -> Result<Self, GeometryError> {
        let magnitudes = places.clone().map(|(offset, stride)| (offset, stride.abs()));
        let mut geometry = Self::with_planes(layout, size, magnitudes)?;
        for (plane, (offset, stride)) in geometry.planes.iter_mut().zip(places) {
            if stride < 0 && plane.rows > 0 {
                plane.is_bottom_up = true;
                plane.offset = offset
                    .checked_sub(plane.bytes() - plane.stride)
                    .ok_or(GeometryError::BeforeBuffer { offset, stride })?;
            }
        }
        Ok(geometry)
    }

    /// Infers the stride from the size of a buffer, by trying rows aligned to each power of two up
    /// to 512, in bytes or in pixels. Returns `None` if no alignment fills the buffer exactly.
    pub fn guess(layout: &Layout, size: Size, buffer_bytes: usize) -> Option<Self> {
        let row_bytes = Self::min_stride(layout, 0, size);
        (0..=MAX_GUESSED_ALIGNMENT.ilog2())
            .flat_map(|power| {
                let aligned = Size { width: size.width.next_multiple_of(1 << power), ..size };
                [row_bytes.next_multiple_of(1 << power), Self::min_stride(layout, 0, aligned)]
            })
            .filter_map(|stride| Self::new(layout, size, stride as i64).ok())
            .find(|geometry| geometry.frame_bytes() == buffer_bytes)
    }

    /// Returns the shortest valid stride of one plane in a buffer, which is the length of the
    /// plane's longest row in bytes.
    fn min_stride(layout: &Layout, memory_plane: usize, size: Size) -> usize {
        let planes = layout.planes().iter().enumerate();
        let sharers = planes.filter(|&(index, _)| layout.memory_row(index, 0).0 == memory_plane);
        sharers.map(|(_, plane)| plane.row_bytes(size.width)).max().unwrap_or(0)
    }

    fn check_stride(stride: i64, row_bytes: usize, size: Size) -> Result<(), GeometryError> {
        if stride < row_bytes as i64 {
            return Err(GeometryError::ShortStride { stride, width: size.width, row_bytes });
        }
        Ok(())
    }

    pub fn check_frame_bytes(bytes: u64) -> Result<(), GeometryError> {
        if bytes < MAX_FRAME_BYTES { Ok(()) } else { Err(GeometryError::TooLarge { bytes }) }
    }

    pub fn planes(&self) -> &[PlaneGeometry] {
        &self.planes[..self.plane_count]
    }

    /// Returns this geometry with each plane moved to the offset that `new_offset` computes from
    /// the plane's index and its present geometry.
    pub fn with_offsets(mut self, new_offset: impl Fn(usize, &PlaneGeometry) -> usize) -> Self {
        for (index, plane) in self.planes[..self.plane_count].iter_mut().enumerate() {
            plane.offset = new_offset(index, plane);
        }
        self
    }

    /// Returns this geometry with its planes spaced as if the picture were `plane_height` rows high,
    /// which is how decoders pad their frames. The second value is the size of such a padded frame.
    pub fn with_plane_height(self, layout: &Layout, plane_height: usize) -> (Self, u64) {
        let (mut padded, mut offset) = (self, 0);
        for (index, plane) in padded.planes[..self.plane_count].iter_mut().enumerate() {
            plane.offset = usize::try_from(offset).unwrap_or(usize::MAX);
            offset += plane.stride as u64 * layout.memory_rows(index, plane_height) as u64;
        }
        (padded, offset)
    }

    /// Returns the stride of the first plane, in bytes.
    pub fn stride(&self) -> usize {
        self.planes[0].stride
    }

    /// Returns the buffer size that holds all planes, including the padding after the last row.
    pub fn frame_bytes(&self) -> usize {
        self.end(PlaneGeometry::bytes)
    }

    /// Returns the smallest buffer size that holds every pixel of the frame.
    pub fn needed_bytes(&self) -> usize {
        self.end(PlaneGeometry::needed_bytes)
    }

    fn end(&self, length: fn(&PlaneGeometry) -> usize) -> usize {
        let ends = self.planes().iter().map(|plane| plane.offset.saturating_add(length(plane)));
        ends.max().unwrap_or(0)
    }
}
