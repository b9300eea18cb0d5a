//! Works out which part of a sensor's pixel array its frames show.

use v4l2_sys_mit::v4l2_rect;

use super::orientation::Mounting;

/// The rectangle of a sensor's pixel array that a frame shows, from the corner `start` to the
/// corner `end`. Coordinates run from 0 to 1 across the whole array, seen upright. On an axis along
/// which the frame is flipped, `end` is smaller than `start`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensorView {
    /// The horizontal and vertical position of the frame's top-left corner on the sensor's pixel
    /// array, as fractions of the array's width and height.
    pub start: [f64; 2],
    /// The horizontal and vertical position of the frame's bottom-right corner on the sensor's
    /// pixel array, as fractions of the array's width and height.
    pub end: [f64; 2],
}

impl SensorView {
    /// Works out which part of a sensor's pixel array a frame shows. `rectangles` are the sensor's
    /// crop and its whole active area, in the driver's coordinates, which ignore the flips. Without
    /// them, the frame is taken to show the whole array. `mounting` gives the sensor's rotation and
    /// flips.
    pub(super) fn new(rectangles: Option<(v4l2_rect, v4l2_rect)>, mounting: Mounting) -> Self {
        let spans = |area: v4l2_rect| [(area.left, area.width), (area.top, area.height)];
        let [horizontal, vertical] = [0, 1].map(|axis| {
            let mut edges = rectangles.map_or([0.0, 1.0], |(crop, whole)| {
                let ((start, length), (origin, extent)) = (spans(crop)[axis], spans(whole)[axis]);
                let start = f64::from(start) - f64::from(origin);
                [start, start + f64::from(length)]
                    .map(|edge| (edge / f64::from(extent.max(1))).clamp(0.0, 1.0))
            });
            if mounting.flips[axis] {
                edges.reverse();
            }
            edges.map(|edge| if mounting.is_upside_down() { 1.0 - edge } else { edge })
        });
        Self { start: [horizontal[0], vertical[0]], end: [horizontal[1], vertical[1]] }
    }

    /// Returns the fraction of the pixel array's area that the frame shows.
    pub fn area(&self) -> f64 {
        ((self.end[0] - self.start[0]) * (self.end[1] - self.start[1])).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_view_is_placed_in_the_upright_picture() {
        let whole = v4l2_rect { left: 8, top: 8, width: 800, height: 400 };
        let crop = v4l2_rect { left: 108, top: 8, width: 400, height: 100 };
        for (rotation, flips, start, end) in [
            (None, [false, false], [0.125, 0.0], [0.625, 0.25]),
            (Some(0), [true, false], [0.625, 0.0], [0.125, 0.25]),
            (Some(180), [false, false], [0.875, 1.0], [0.375, 0.75]),
            (Some(180), [true, true], [0.375, 0.75], [0.875, 1.0]),
        ] {
            let view = SensorView::new(Some((crop, whole)), Mounting { rotation, flips });
            assert_eq!((view, view.area()), (SensorView { start, end }, 0.125));
        }
    }
}
