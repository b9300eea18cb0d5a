//! The statistics of a raw frame that the automatic algorithms work from.

/// The mean colour of one small region of a raw frame.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    /// The centre of the region, as fractions of the frame's width and height.
    pub position: [f64; 2],
    /// The mean red, green and blue samples, as fractions of full scale, including the black level.
    /// A grey frame has its one value three times.
    pub mean: [f64; 3],
    /// Whether any sample in the region is clipped, which distorts the region's colour.
    pub is_clipped: bool,
}
