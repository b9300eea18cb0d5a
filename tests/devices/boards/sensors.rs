//! Flips, mounting, controls and frame rates of real sensor drivers.

use super::*;

#[test]
fn a_flip_without_a_change_of_mode_gives_the_right_colours() {
    for receiver in ["unicam", "imx7"] {
        let board = Board::new(receiver, "imx219");
        // The corners are listed clockwise from the top left.
        for (corner, (horizontal, vertical)) in
            [(0, 0), (1, 0), (1, 1), (0, 1)].into_iter().enumerate()
        {
            let flips =
                format!("extra-controls=c,horizontal_flip={horizontal},vertical_flip={vertical}");
            assert_eq!(
                board.red_corners(&flips),
                std::array::from_fn(|other| other == corner),
                "{receiver} {flips}"
            );
        }
        v4l2_ctl(&board.sensor, "-c vertical_flip=0");
        assert_eq!(board.red_corners(""), [true, false, false, false], "{receiver}");
    }
}

/// Returns the `image-orientation` tag that comes before the first frame, if there is one.
fn orientation(board: &Board, controls: &str) -> Option<String> {
    let running = Running::new(&format!(
        "v4l2pixsrc device={} num-buffers=1 extra-controls=c{controls} ! video/x-v4l2,width=640 \
         ! appsink name=out sync=false",
        board.video
    ));
    running.pull();
    let pad = running.element::<gst::Element>("out").static_pad("sink").unwrap();
    let event = pad.sticky_event::<gst::event::Tag>(0)?;
    event.tag().get::<gst::tags::ImageOrientation>().map(|tag| tag.get().to_owned())
}

#[test]
fn the_orientation_tag_has_the_rotation_that_remains_after_the_flips() {
    let board = Board::with_options("unicam", "imx219", 180, "");
    // With each setting, the red corner shows what is needed to make the frame upright.
    for (controls, red_corner, expected) in [
        (",horizontal_flip=0,vertical_flip=0", 2, "rotate-180"),
        (",horizontal_flip=0,vertical_flip=1", 1, "flip-rotate-0"),
        (",horizontal_flip=1,vertical_flip=0", 3, "flip-rotate-180"),
        (",horizontal_flip=1,vertical_flip=1", 0, "rotate-0"),
    ] {
        assert_eq!(orientation(&board, controls).as_deref(), Some(expected));
        assert!(board.red_corners("")[red_corner], "{controls}");
    }
    // This driver does not report how its sensor is mounted.
    assert_eq!(orientation(&Board::with_options("unicam", "ov5647", 180, ""), ""), None);
}

#[test]
fn the_rate_and_the_exposure_survive_the_change_of_mode() {
    let board = Board::new("unicam", "imx219");
    // This exposure is longer than a frame at the mode's default rate.
    capture_one(&board.video, "extra-controls=c,exposure=5000", ",width=640,framerate=10/1")
        .unwrap();
    // 182.4 MHz / 3448 pixels / 10 frames a second is 5290 lines.
    assert_eq!(board.sensor_control("vertical_blanking"), 5290 - 480);
    assert_eq!(board.sensor_control("exposure"), 5000);

    let source = Ready::new(&format!("v4l2pixsrc name=element device={}", board.video));
    let controls: gst::Structure = source.element().property("device-controls");
    let exposure: gst::Structure = controls.get("exposure").unwrap();
    assert_eq!(
        ["value", "min", "max"].map(|name| exposure.get::<i64>(name).unwrap()),
        [5000, 4, 5290 - 4]
    );
}

#[test]
fn the_manuals_first_pipeline_runs_on_a_raspberry_pi() {
    let board = Board::new("unicam", "ov5647");
    let pipelines = support::manual::pipelines(true);
    let pipeline = pipelines.iter().find(|pipeline| pipeline.contains("first.png")).unwrap();
    support::manual::assert_runs(&pipeline.replace("/dev/video0", &board.video));
}
