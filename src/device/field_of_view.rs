//! Works out which part of a sensor's pixel array its frames show.

use super::orientation::Mounting;
use super::uapi::v4l2_rect;
use crate::isp::lens_shading::FieldOfView;

/// Works out which part of a sensor's pixel array a frame shows. `rectangles` are the sensor's
/// crop and its whole active area, in the driver's coordinates, which ignore the flips. Without
/// them, the frame is taken to show the whole array. `mounting` gives the sensor's rotation and
/// flips.
pub(super) fn field_of_view(
    rectangles: Option<(v4l2_rect, v4l2_rect)>,
    mounting: Mounting,
) -> FieldOfView {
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
    FieldOfView { start: [horizontal[0], vertical[0]], end: [horizontal[1], vertical[1]] }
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
            let view = field_of_view(Some((crop, whole)), Mounting { rotation, flips });
            assert_eq!((view, view.area()), (FieldOfView { start, end }, 0.125));
        }
    }
}
