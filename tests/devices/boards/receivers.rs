//! How the source configures the sub-devices between a sensor and its video node.

use super::*;

/// Returns the crop rectangles of an rkisp1 board's ISP and of its two resizers.
fn rkisp1_crops(board: &Board) -> Vec<String> {
    let graph = board.media_ctl(&["-p"]);
    let before_sensor = graph.split(&format!(": {}", board.sensor_entity)).next().unwrap();
    let crops = before_sensor.split(" crop:").skip(1);
    crops.map(|rest| rest.split(']').next().unwrap().to_owned()).collect()
}

#[test]
fn rkisp1_delivers_the_whole_frame_of_each_sensor_mode() {
    let board = Board::new("rkisp1", "imx219");
    for (caps, size) in [("", "3280x2464"), (",width=640", "640x480"), (",width=1920", "1920x1080")]
    {
        assert_eq!(mode_of(&board.capture(caps).unwrap()), format!("YUYV {size}"));
        assert_eq!(rkisp1_crops(&board), vec![format!("(0,0)/{size}"); 4]);
    }
}

#[test]
fn rkisp1_keeps_the_aspect_ratio_on_its_smaller_self_path() {
    let board = Board::new("rkisp1", "imx219");
    board.capture("").unwrap();
    // The self path is at most 1920 pixels wide, and 1920 * 2464 / 3280 is 1442.3.
    let resizer_output = board.media_ctl(&["--get-v4l2", r#""rkisp1_resizer_selfpath":1"#]);
    assert!(resizer_output.contains("/1920x1442"), "{resizer_output}");
}

#[test]
fn rkisp1_changes_between_raw_and_processed_formats() {
    let board = Board::new("rkisp1", "imx219");
    for format in ["RG10", "NV12", "RGGB", "YUYV"] {
        let sample = board.capture(&format!(",format={format},width=640")).unwrap();
        assert_eq!(mode_of(&sample), format!("{format} 640x480"));
    }
}

#[test]
fn a_crop_and_a_scale_that_were_set_on_rkisp1_with_media_ctl_stay() {
    let board = Board::new("rkisp1", "imx219");
    board.capture(",width=640").unwrap();
    let resizer = r#""rkisp1_resizer_mainpath""#;
    board.media_ctl(&[
        "-V",
        &format!("{resizer}:0 [crop:(20,20)/400x300], {resizer}:1 [fmt:YUYV8_2X8/200x150]"),
    ]);
    let graph = board.media_ctl(&["-p"]);
    assert_eq!(mode_of(&board.capture("").unwrap()), "YUYV 200x150");
    assert_eq!(board.media_ctl(&["-p"]), graph);
}

#[test]
fn imx7_is_not_taken_for_a_scaler() {
    let board = Board::new("imx7", "imx219");
    board.capture(",width=640").unwrap();
    let error = board.capture(",width=800,height=600").unwrap_err();
    assert!(error.contains("cannot do") && error.contains("width=1640 height=1232"), "{error}");
    assert_eq!(mode_of(&board.capture("").unwrap()), "RG10 640x480");

    // The video node is still at 640x480.
    board.set_imx7_graph("SRGGB10_1X10/1920x1080");
    assert_eq!(mode_of(&board.capture("").unwrap()), "RG10 1920x1080");
}

#[test]
fn formats_that_unicam_lists_but_refuses_are_not_offered() {
    let board = Board::new("unicam", "imx219");
    assert!(v4l2_ctl(&board.video, "--list-formats").contains("'RG10'"));
    let error = board.capture(",format=RG10").unwrap_err();
    assert!(error.ends_with("cannot do format=RG10; it has the formats pRAA, RGGB"), "{error}");
}
