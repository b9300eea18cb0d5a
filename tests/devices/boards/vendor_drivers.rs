//! Drivers that Debian does not have, modelled by an imx7 board that poses as each of them.

use super::*;

fn disguised(disguise: &str) -> Board {
    Board::with_options("imx7", "imx219", 0, disguise)
}

/// Returns a disguised board that is set to 640x480, for drivers that have no media controller.
fn configured(disguise: &str) -> Board {
    let board = disguised(disguise);
    board.set_imx7_graph("SRGGB10_1X10/640x480");
    v4l2_ctl(&board.video, "-v width=640,height=480,pixelformat=RG10");
    board
}

#[test]
fn the_graph_of_sun6i_is_configured_although_it_lacks_the_flag() {
    assert_eq!(disguised("sun6i").red_corners(""), [true, false, false, false]);
}

#[test]
fn the_compact_rows_of_rkcif_have_the_same_samples_as_unpacked_rows() {
    let samples_of = |board: &Board| {
        let running = Running::new(&format!(
            "v4l2pixsrc device={} num-buffers=1 ! v4l2pixconvert ! video/x-v4l2,format=RG16 \
             ! appsink name=out sync=false",
            board.video
        ));
        bytes(running.pull().buffer().unwrap())
    };
    let board = configured("rkcif");
    assert!(samples_of(&board) == samples_of(&configured("")));
    for caps in ["", ",format=BayerRG10p"] {
        let sample = board.capture(caps).unwrap();
        assert_eq!(mode_of(&sample), "BayerRG10p 640x480");
        assert_eq!(field(sample.caps().unwrap(), "stride"), Some(1024));
    }
}

#[test]
fn a_jetson_always_keeps_three_of_its_six_buffers() {
    for (disguise, zero_copy_frames) in [("jetson", 3), ("", 4)] {
        let running = source(&configured(disguise).video, "");
        let held: Vec<_> = (0..8).map(|_| running.pull()).collect();
        assert_eq!(held.iter().filter(|sample| is_zero_copy(sample)).count(), zero_copy_frames);
    }
}

#[test]
fn the_rate_of_unicam_in_legacy_mode_is_read_and_set_through_blanking() {
    let board = configured("unicam-legacy");
    let rate =
        |caps| field::<gst::Fraction>(board.capture(caps).unwrap().caps().unwrap(), "framerate");
    // The pixel rate is 182.4 MHz, and a line has 3448 pixels.
    let lines = 480 + board.sensor_control("vertical_blanking") as i32;
    assert_eq!(rate(""), Some(gst::Fraction::new(182_400_000, 3448 * lines)));
    assert_eq!(rate(",framerate=10/1"), Some(gst::Fraction::new(10, 1)));
    assert_eq!(board.sensor_control("vertical_blanking"), 5290 - 480);

    let error = board.capture(",framerate=1000/1").unwrap_err();
    assert!(error.contains("asked for") && error.contains("framerate=1000/1"), "{error}");
}

#[test]
fn newer_versions_of_v4l2loopback_without_a_writer_say_so() {
    for version in ["loopback-0.13", "loopback-0.14"] {
        let error = configured(version).capture("").unwrap_err();
        assert!(error.contains("start the program that plays to it"), "{version}: {error}");
    }
}
