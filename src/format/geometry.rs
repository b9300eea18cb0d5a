//! The size of a frame and the places of its rows, checked against the plugin's limits.

use super::layout::{Layout, MAX_PLANES};

const MAX_DIMENSION: i64 = 32768;
const MAX_FRAME_BYTES: u64 = 1 << 31;
const MAX_GUESSED_ALIGNMENT: usize = 512;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    pub fn new(width: impl Into<i64>, height: impl Into<i64>) -> Result<Self, GeometryError> {
        let (width, height) = (width.into(), height.into());
        if [width, height].iter().all(|side| (1..=MAX_DIMENSION).contains(side)) {
            Ok(Self { width: width as usize, height: height as usize })
        } else {
            Err(GeometryError::Side { width, height })
        }
    }

    /// One pixel for each whole 2x2 cell, but at least one each way.
    pub fn halved(self) -> Self {
        Self { width: (self.width / 2).max(1), height: (self.height / 2).max(1) }
    }
}

/// The rows of one plane of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlaneGeometry {
    pub offset: usize,
    pub stride: usize,
    pub row_bytes: usize,
    pub rows: usize,
}

impl PlaneGeometry {
    /// With the padding of the last row.
    pub fn bytes(&self) -> usize {
        self.stride * self.rows
    }

    /// The bytes up to the last pixel: the last row needs no padding.
    pub fn needed_bytes(&self) -> usize {
        self.bytes() - self.stride + self.row_bytes
    }
}

/// Where the rows of a frame of less than 2 GiB lie in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub size: Size,
    planes: [PlaneGeometry; MAX_PLANES],
    plane_count: usize,
}

impl Geometry {
    /// As V4L2 has it: planes follow each other with no gap, and `stride` is the first one's.
    /// The others' is that scaled as their rows are.
    pub fn new(layout: &Layout, size: Size, stride: i64) -> Result<Self, GeometryError> {
        Self::check_stride(stride, Self::least_stride(layout, 0, size), size)?;
        Self::check_frame_bytes((stride as u64).saturating_mul(size.height as u64))?;
        let first = &layout.planes()[0];
        let mut offset = 0;
        let planes = (0..layout.memory_planes()).map(|index| {
            let plane = &layout.planes()[index];
            let scaled = (stride as u64 * (plane.word_bits * first.coverage.horizontal) as u64)
                .div_ceil((first.word_bits * plane.coverage.horizontal) as u64);
            let stride = scaled.max(Self::least_stride(layout, index, size) as u64);
            let start = usize::try_from(offset).unwrap_or(usize::MAX);
            offset += stride * layout.memory_rows(index, size.height) as u64;
            (start, stride as i64)
        });
        Self::with_planes(layout, size, planes)
    }

    pub fn unpadded(layout: &Layout, size: Size) -> Result<Self, GeometryError> {
        Self::new(layout, size, Self::least_stride(layout, 0, size) as i64)
    }

    /// From an offset and a stride for each plane of memory.
    pub fn with_planes(
        layout: &Layout,
        size: Size,
        places: impl IntoIterator<Item = (usize, i64)>,
    ) -> Result<Self, GeometryError> {
        let mut planes = [PlaneGeometry::default(); MAX_PLANES];
        let (plane_count, mut places, mut bytes) = (layout.memory_planes(), places.into_iter(), 0);
        for (index, plane) in planes[..plane_count].iter_mut().enumerate() {
            let (offset, stride) = places.next().unwrap_or_default();
            let row_bytes = Self::least_stride(layout, index, size);
            let rows = layout.memory_rows(index, size.height);
            Self::check_stride(stride, row_bytes, size)?;
            bytes = (stride as u64).saturating_mul(rows as u64).saturating_add(bytes);
            *plane = PlaneGeometry { offset, stride: stride as usize, row_bytes, rows };
        }
        Self::check_frame_bytes(bytes)?;
        Ok(Self { size, planes, plane_count })
    }

    /// The one that fills a buffer exactly, with rows padded to a power of two.
    pub fn guess(layout: &Layout, size: Size, buffer_bytes: usize) -> Option<Self> {
        let row_bytes = Self::least_stride(layout, 0, size);
        (0..=MAX_GUESSED_ALIGNMENT.ilog2())
            .map(|power| row_bytes.next_multiple_of(1 << power))
            .filter_map(|stride| Self::new(layout, size, stride as i64).ok())
            .find(|geometry| geometry.frame_bytes() == buffer_bytes)
    }

    fn least_stride(layout: &Layout, memory_plane: usize, size: Size) -> usize {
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

    /// Moves each plane by the bytes that `distance` gives for its index.
    pub fn moved(mut self, distance: impl Fn(usize) -> usize) -> Self {
        for (index, plane) in self.planes[..self.plane_count].iter_mut().enumerate() {
            plane.offset = plane.offset.saturating_add(distance(index));
        }
        self
    }

    /// The first plane's.
    pub fn stride(&self) -> usize {
        self.planes[0].stride
    }

    /// Where the last plane ends.
    pub fn frame_bytes(&self) -> usize {
        self.end(PlaneGeometry::bytes)
    }

    /// The bytes up to the last pixel.
    pub fn needed_bytes(&self) -> usize {
        self.end(PlaneGeometry::needed_bytes)
    }

    fn end(&self, length: fn(&PlaneGeometry) -> usize) -> usize {
        let ends = self.planes().iter().map(|plane| plane.offset.saturating_add(length(plane)));
        ends.max().unwrap_or(0)
    }
}
