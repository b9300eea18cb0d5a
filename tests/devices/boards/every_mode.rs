//! Every combination of a receiver and a sensor, from boot and in the modes that the source lists.

use super::*;

const SENSORS: [&str; 5] = ["imx219", "imx290", "ov5640", "ov5647", "ov9282"];

/// A format name with a size.
type Mode = (String, (i32, i32));

/// Returns part of the expected error, if the receiver's driver cannot use the sensor at all.
fn driver_limit(receiver: &str, sensor: &str) -> Option<&'static str> {
    ((receiver, sensor) == ("rkisp1", "ov9282")).then_some(r#"but "rkisp1_csi":0 expects"#)
}

/// Returns every mode in the source's `video/x-v4l2` caps, the smallest sizes first.
fn listed_modes(board: &Board) -> Vec<Mode> {
    let mut caps = device_caps(&format!("v4l2pixsrc name=element device={}", board.video));
    caps.normalize();
    let mut modes = Vec::new();
    for structure in caps.iter() {
        if structure.has_name("video/x-v4l2") {
            let size = (structure.get("width").unwrap(), structure.get("height").unwrap());
            modes.push((structure.get("format").unwrap(), size));
        }
    }
    modes.sort_by_key(|(_, (width, height))| width * height);
    modes
}

/// Returns a few of `modes` that between them have each format and each size.
fn each_format_and_size(modes: Vec<Mode>) -> Vec<Mode> {
    let mut chosen: Vec<Mode> = Vec::new();
    for (format, size) in modes {
        if chosen.iter().all(|mode| mode.0 != format) || chosen.iter().all(|mode| mode.1 != size) {
            chosen.push((format, size));
        }
    }
    chosen
}

/// Returns all that a program can change on a board: its graph, its formats and its controls.
fn state_of(board: &Board) -> [String; 3] {
    [board.media_ctl(&["-p"]), v4l2_ctl(&board.video, "-V"), v4l2_ctl(&board.sensor, "-l")]
}

fn check_receiver(receiver: &str, tries_all_modes: bool) {
    let mut failures = Vec::new();
    for sensor in SENSORS {
        let board = Board::new(receiver, sensor);
        let booted = state_of(&board);
        let report = run("./v4l2pix", ["probe", &board.video]);
        assert!(report.contains(&format!("Its sensor is {}", board.sensor_entity)), "{report}");
        let mut modes = listed_modes(&board);
        assert_eq!(state_of(&board), booted, "probing changed {receiver} with {sensor}");
        assert!(modes.len() >= 2, "{receiver} with {sensor} lists {modes:?}");

        if !tries_all_modes {
            modes = each_format_and_size(modes);
        }
        let as_caps =
            |(format, (width, height))| format!(",format={format},width={width},height={height}");
        for caps in [String::new()].into_iter().chain(modes.into_iter().map(as_caps)) {
            match (
                board.capture(&caps).map(|sample| mode_of(&sample)),
                driver_limit(receiver, sensor),
            ) {
                (Ok(_), None) => {}
                (Err(error), Some(part)) if error.contains(part) => {}
                (result, _) => failures.push(format!("{sensor}{caps}: {result:?}")),
            }
        }
    }
    assert!(failures.is_empty(), "{receiver}: {failures:#?}");
}

#[test]
fn unicam_streams_each_sensor_from_boot_and_in_each_format_and_size() {
    check_receiver("unicam", false);
}

#[test]
fn imx7_streams_each_sensor_from_boot_and_in_each_format_and_size() {
    check_receiver("imx7", false);
}

#[test]
fn rkisp1_streams_each_sensor_from_boot_and_in_each_format_and_size() {
    check_receiver("rkisp1", false);
}

#[test]
#[ignore = "takes several minutes; run scripts/test-devices --ignored"]
fn every_format_streams_at_every_size() {
    for receiver in ["unicam", "imx7", "rkisp1"] {
        check_receiver(receiver, true);
    }
}
