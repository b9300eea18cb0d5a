//! Which way up a sensor's frames are, given how it is mounted and how its flips are set.

use super::controls::{self, Controls};
use super::uapi;

/// How a sensor is mounted, and how its flips are set.
#[derive(Clone, Copy, Debug)]
pub struct Mounting {
    /// The counter-clockwise rotation in degrees that makes an unflipped frame upright, if the driver
    /// reports it.
    pub rotation: Option<i64>,
    /// Whether the sensor's horizontal flip is on, and whether its vertical flip is on.
    pub flips: [bool; 2],
}

impl Mounting {
    pub(super) fn read(owners: &[&dyn Controls]) -> Self {
        let is_on = |id| controls::value_by_id(owners, id).is_some_and(|value| value != 0);
        Self {
            rotation: controls::value_by_id(owners, uapi::V4L2_CID_CAMERA_SENSOR_ROTATION),
            flips: [uapi::V4L2_CID_HFLIP, uapi::V4L2_CID_VFLIP].map(is_on),
        }
    }

    pub fn is_upside_down(&self) -> bool {
        self.rotation == Some(180)
    }

    /// Returns the mirroring and rotation that the sensor's frames still need in order to be
    /// upright. Returns `None` if the driver does not report how the sensor is mounted, or if that
    /// rotation is not a multiple of 90 degrees.
    pub fn orientation(&self) -> Option<Orientation> {
        Orientation::new(self.rotation?, self.flips[0], self.flips[1])
    }
}

/// What must be done to a captured frame to make it upright: first mirror it left to right, if
/// `is_mirrored` is set, and then rotate it clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orientation {
    pub is_mirrored: bool,
    /// The clockwise rotation that makes the frame upright: 0, 90, 180 or 270 degrees.
    pub clockwise_degrees: u32,
}

impl Orientation {
    /// Returns the mirroring and rotation that make a frame upright, given which of the sensor's
    /// flips are on. `rotation` is the counter-clockwise angle that V4L2 reports as the correction
    /// for unflipped frames. Returns `None` unless it is a multiple of 90 degrees.
    fn new(rotation: i64, has_hflip: bool, has_vflip: bool) -> Option<Self> {
        // A vertical flip is the same as a horizontal flip and a rotation by 180 degrees.
        let clockwise = if has_vflip { 180 } else { 0 } - rotation % 360;
        (rotation % 90 == 0).then_some(Self {
            is_mirrored: has_hflip != has_vflip,
            clockwise_degrees: clockwise.rem_euclid(360) as u32,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Image = [[u8; 2]; 2];

    fn mirrored(image: Image) -> Image {
        image.map(|[left, right]| [right, left])
    }

    fn turned_clockwise(image: Image, degrees: u32) -> Image {
        (0..degrees / 90).fold(image, |[[a, b], [c, d]], _| [[c, a], [d, b]])
    }

    #[test]
    fn the_correction_makes_every_mounting_and_flip_upright() {
        let upright = [[1, 2], [3, 4]];
        for rotation in [0, 90, 180, 270] {
            for (has_hflip, has_vflip) in
                [(false, false), (true, false), (false, true), (true, true)]
            {
                // A frame that needs a counter-clockwise correction has been turned clockwise.
                let mut frame = turned_clockwise(upright, rotation);
                frame = if has_hflip { mirrored(frame) } else { frame };
                frame = if has_vflip { [frame[1], frame[0]] } else { frame };

                let correction = Orientation::new(rotation.into(), has_hflip, has_vflip).unwrap();
                frame = if correction.is_mirrored { mirrored(frame) } else { frame };
                assert_eq!(turned_clockwise(frame, correction.clockwise_degrees), upright);
            }
        }
        assert_eq!(Orientation::new(45, false, false), None);
    }
}
