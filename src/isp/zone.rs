//! The statistics of a raw frame that the automatic exposure, black level and white balance work
//! from.

/// The mean colour of one small region of a raw frame.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    /// The centre of the metered region, as fractions of the frame's width and height.
    pub position: [f64; 2],
    /// The mean red, green and blue samples of a metered region, as fractions of full scale,
    /// including the black level. For a monochrome frame, all three means are equal.
    pub mean: [f64; 3],
    /// Whether any sample in the metered region is clipped, which distorts the region's colour.
    pub is_clipped: bool,
}
