//! Tests of [`Camera`] on models of the drivers that neither test VM can run.

mod boards;
mod fuzz;
mod model;
mod raspberry_pi;

use std::sync::{Arc, Mutex, MutexGuard};

use super::graph::{EntityId, Link, Role};
use super::{Camera, describe_mismatches};
use crate::device::controls::{self, ControlError};
use crate::device::sensor::SensorTiming;
use crate::device::uapi;
use crate::device::{ControlSetting, ControlValue, ErrorKind, FrameInterval, Mode};
use crate::format::fourcc_name;
use boards::*;
use model::{Board, Model};

struct Rig {
    board: Arc<Mutex<Board>>,
    camera: Camera,
}

fn find(board: &Arc<Mutex<Board>>, node: EntityId) -> Result<Option<Camera>, ErrorKind> {
    Camera::find(Box::new(Model::new(board)), node)
}

impl Rig {
    fn new(board: Board) -> Self {
        let board = Arc::new(Mutex::new(board));
        Self { camera: find(&board, NODE).unwrap().unwrap(), board }
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap()
    }

    /// Configures the camera and checks that it can stream. Returns the mode as text, and the frame
    /// rate rounded to three decimals.
    #[track_caller]
    fn start(&self, wanted: Mode, rate: Option<u32>, controls: &[(&str, i64)]) -> (String, f64) {
        let interval = rate.map(|rate| FrameInterval { numerator: 1, denominator: rate });
        let controls: Vec<_> = controls.iter().map(|&(name, value)| setting(name, value)).collect();
        let (mode, interval) = self.camera.configure(wanted, interval, &controls).unwrap();
        assert!(self.board().can_stream(NODE));
        let rate =
            interval.map_or(0.0, |time| f64::from(time.denominator) / f64::from(time.numerator));
        (mode.to_string(), (rate * 1000.0).round() / 1000.0)
    }

    fn offers(&self) -> Vec<String> {
        let offers =
            self.camera.supported_formats().into_iter().map(|offer| (offer.fourcc, offer.sizes));
        offers
            .map(|(fourcc, sizes)| format!("{} {}", fourcc_name(fourcc), sizes.width.max))
            .collect()
    }

    fn set_control(&self, setting: ControlSetting) -> Result<(), ControlError> {
        let settings = [setting];
        let mut failures = controls::set_all(&self.camera.control_owners(), &settings);
        failures.pop().map_or(Ok(()), |(_, error)| Err(error))
    }

    fn control(&self, entity: EntityId, name: &str) -> i64 {
        self.board().control(entity, name).1
    }
}

fn setting(name: &str, value: i64) -> ControlSetting {
    ControlSetting { name: name.to_owned(), value: ControlValue::Number(value) }
}

#[test]
fn each_board_streams_from_boot_in_the_sensors_mode_and_in_another() {
    for (board, format) in [(unicam(), "pRAA"), (rp1_cfe(), "pRAA"), (ipu6(), "RG10")] {
        let rig = Rig::new(board);
        let present = rig.camera.mode().unwrap();
        assert!(!rig.offers().is_empty() && !rig.board().can_stream(NODE));
        assert_eq!(rig.board().graph_writes, 0);

        // The pixel rate is 182.4 MHz and a line has 3448 pixels. A frame has 3526, then 1763
        // lines.
        assert_eq!(rig.start(present, None, &[]), (format!("3280x2464 as {format}"), 15.003));
        let full_hd = mode(b"pRAA", 1920, 1080);
        assert_eq!(rig.start(full_hd, None, &[]), ("1920x1080 as pRAA".into(), 30.006));
    }
}

#[test]
fn the_sensors_sizes_are_offered_in_the_nodes_formats_for_its_codes() {
    let expected = "pRAA 3280, RG10 3280, pRAA 1920, RG10 1920, pRAA 1640, RG10 1640, pRAA 640, \
                    RG10 640, RGGB 3280, RGGB 1920, RGGB 1640, RGGB 640";
    let rig = Rig::new(unicam());
    assert_eq!(rig.offers().join(", "), expected);
    assert_eq!(rig.start(mode(b"RGGB", 640, 480), None, &[]).0, "640x480 as RGGB");
    assert_eq!(rig.start(mode(b"RG10", 1600, 1200), None, &[]).0, "1640x1232 as RG10");
}

#[test]
fn the_colour_is_the_sensors_and_not_what_the_node_booted_with() {
    let rig = Rig::new(unicam());
    let booted = rig.board().nodes[&NODE].colorimetry;
    rig.start(Mode { colorimetry: booted, ..mode(b"pRAA", 640, 480) }, None, &[]);
    let colorimetry = rig.board().nodes[&NODE].colorimetry;
    assert_eq!((colorimetry.colorspace, colorimetry.quantization), (uapi::V4L2_COLORSPACE_RAW, 0));
}

#[test]
fn a_crop_that_was_set_by_hand_is_offered_and_left_alone_until_another_size_is_wanted() {
    let rig = Rig::new(ipu6());
    rig.start(mode(b"RG10", 1920, 1080), None, &[]);
    rig.board().formats.get_mut(&pad(RECEIVER, 1)).unwrap().width = 1000;
    rig.board().graph_writes = 0;

    assert!(rig.offers().contains(&"pRAA 1000".to_owned()));
    assert_eq!(rig.start(rig.camera.mode().unwrap(), None, &[]).0, "1000x1080 as RG10");
    assert_eq!(rig.start(mode(b"pRAA", 1000, 1080), None, &[]).0, "1000x1080 as pRAA");
    assert_eq!(rig.board().graph_writes, 0);
    assert_eq!(rig.start(mode(b"pRAA", 1920, 1080), None, &[]).0, "1920x1080 as pRAA");
}

#[test]
fn a_receiver_that_widens_samples_goes_on_doing_so_while_they_are_wanted() {
    let rig = Rig::new(rp1_cfe());
    rig.board().formats.get_mut(&pad(RECEIVER, 4)).unwrap().code = SRGGB16;
    assert!(rig.offers().contains(&"RG16 1920".to_owned()));
    assert_eq!(rig.start(mode(b"RG16", 1920, 1080), None, &[]).0, "1920x1080 as RG16");
    assert_eq!(rig.start(mode(b"PC1R", 1920, 1080), None, &[]).0, "1920x1080 as PC1R");
    assert_eq!(rig.start(mode(b"pRAA", 1920, 1080), None, &[]).0, "1920x1080 as pRAA");
}

#[test]
fn a_node_that_lists_everything_gets_the_format_that_holds_the_sensors_samples() {
    for (board, format) in [(ipu3(), "ip3r"), (cru(), "CR10")] {
        let rig = Rig::new(board);
        assert_eq!(rig.offers()[..2], [format!("{format} 3280"), format!("{format} 1920")]);
        let started = rig.start(rig.camera.mode().unwrap(), None, &[]).0;
        assert_eq!(started, format!("3280x2464 as {format}"));
    }
}

#[test]
fn a_node_that_lists_everything_gets_the_yuv_order_that_the_sensor_sends() {
    let rig = Rig::new(with_yuv_sensor(sun6i(), &[UYVY_2X8, YUYV_2X8]));
    assert!(
        !rig.offers().iter().any(|offer| offer.starts_with("BA81") || offer.starts_with("RG10"))
    );
    assert_eq!(rig.start(rig.camera.mode().unwrap(), None, &[]).0, "640x480 as UYVY");
    assert_eq!(rig.start(mode(b"YUYV", 640, 480), None, &[]).0, "640x480 as YUYV");
    assert_eq!(rig.start(mode(b"NV12", 1920, 1080), None, &[]).0, "1920x1080 as NV12");
}

#[test]
fn a_node_that_scales_has_any_size_and_keeps_the_one_it_was_given() {
    let rig = Rig::new(with_scaling_node(unicam()));
    rig.start(mode(b"RG10", 1920, 1080), None, &[]);
    rig.board().graph_writes = 0;
    assert!(rig.offers().contains(&"RG10 4096".to_owned()));
    assert_eq!(rig.start(mode(b"RG10", 800, 450), None, &[]).0, "800x450 as RG10");

    // The sensor has this size too.
    rig.board().nodes.insert(NODE, mode(b"RG10", 640, 480));
    rig.board().node_writes = 0;
    assert_eq!(rig.start(rig.camera.mode().unwrap(), None, &[]).0, "640x480 as RG10");
    assert_eq!(rig.board().node_writes, 0);
    assert_eq!(rig.board().graph_writes, 0);

    rig.start(mode(b"RG10", 1640, 1232), None, &[]);
    assert_eq!(rig.board().formats[&pad(SENSOR, 0)].size(), (1640, 1232));
}

#[test]
fn a_link_that_competes_with_the_path_is_disabled() {
    let rig = Rig::new(rp1_cfe());
    rig.board().link_into(pad(RECEIVER, 4), FRONT_END).flags = Link::ENABLED;
    rig.start(mode(b"pRAA", 640, 480), None, &[]);
    assert!(!rig.board().link_into(pad(RECEIVER, 4), FRONT_END).is_enabled());
}

#[test]
fn enabled_links_choose_between_sensors_and_otherwise_both_are_named() {
    let board = Arc::new(Mutex::new(ipu6_with_shared_nodes()));
    let error = find(&board, NODE).err().unwrap().to_string();
    assert!(error.contains(r#""imx219 1-0010", "imx219 2-0010""#), "{error}");

    for (source, sink) in [(pad(OTHER_SENSOR, 0), OTHER_RECEIVER), (pad(OTHER_RECEIVER, 1), NODE)] {
        board.lock().unwrap().link_into(source, sink).flags |= Link::ENABLED;
    }
    assert_eq!(find(&board, NODE).unwrap().unwrap().sensor_name(), "imx219 2-0010");
}

#[test]
fn a_whole_path_is_enabled_if_only_one_sensor_has_one() {
    let mut board = ipu6_with_shared_nodes();
    board.graph.links.retain(|link| link.source.entity != OTHER_SENSOR);
    let rig = Rig::new(board);
    assert_eq!(rig.start(mode(b"RG10", 640, 480), None, &[]).0, "640x480 as RG10");
    assert!(rig.board().link_into(pad(SENSOR, 0), RECEIVER).is_enabled());
}

#[test]
fn a_graph_that_cannot_be_understood_is_no_error() {
    let mut hdmi_bridge = cru();
    hdmi_bridge.graph.entities[0].role = Role::Other;
    let mut circular = hdmi_bridge.graph.clone();
    circular.links[0].source = pad(RECEIVER, 1);
    for (board, node) in [
        (ipu6(), OTHER_NODE),
        (hdmi_bridge, NODE),
        (Board { graph: circular, ..cru() }, NODE),
        (Board { fourccs: Vec::new(), ..unicam() }, NODE),
    ] {
        assert!(find(&Arc::new(Mutex::new(board)), node).unwrap().is_none());
    }
}

#[test]
fn a_flip_changes_the_bayer_order_that_is_offered_and_captured() {
    let rig = Rig::new(unicam());
    rig.start(mode(b"pRAA", 1920, 1080), None, &[]);
    rig.set_control(setting("horizontal_flip", 1)).unwrap();
    assert_eq!(rig.offers()[..2], ["pgAA 3280", "BA10 3280"]);
    assert!(!rig.offers().iter().any(|offer| offer.starts_with("pRAA")));
    assert_eq!(rig.start(rig.camera.mode().unwrap(), None, &[]).0, "1920x1080 as pgAA");

    let flipped_back = rig.start(mode(b"RGGB", 640, 480), None, &[("horizontal_flip", 0)]);
    assert_eq!(flipped_back.0, "640x480 as RGGB");
}

#[test]
fn controls_outlast_the_mode_that_resets_them() {
    let rig = Rig::new(unicam());
    let controls = [("exposure", 4000), ("vertical_blanking", 4210), ("focus_absolute", 700)];
    assert_eq!(rig.start(mode(b"pRAA", 1920, 1080), Some(30), &controls).1, 10.0);
    assert_eq!((rig.control(SENSOR, "exposure"), rig.control(LENS, "focus_absolute")), (4000, 700));

    // This exposure is within the control's range only after the frame rate has been lowered.
    rig.start(mode(b"pRAA", 640, 480), Some(5), &[("exposure", 10_000)]);
    assert_eq!(rig.control(SENSOR, "exposure"), 10_000);
}

#[test]
fn a_control_is_looked_for_from_the_node_up() {
    let mut board = unicam();
    board.add_control(NODE, uapi::V4L2_CID_EXPOSURE, "exposure", 100);
    let rig = Rig::new(board);
    rig.set_control(setting("Exposure", 7)).unwrap();
    assert_eq!((rig.control(NODE, "exposure"), rig.control(SENSOR, "exposure")), (7, 1600));
    let error = rig.set_control(setting("zoom", 1)).unwrap_err().to_string();
    assert!(error.contains("vertical_flip") && error.contains("focus_absolute"), "{error}");
}

#[test]
fn a_rate_is_set_by_blanking_as_far_as_that_goes() {
    let rig = Rig::new(unicam());
    // 182.4 MHz / 3448 / 25 is 2116.01 lines, and 1080 + 32 lines give 47.572 frames a second.
    for (wanted, rate, vblank) in [(25, 25.0, 1036), (30, 30.0, 683), (60, 47.572, 32)] {
        assert_eq!(rig.start(mode(b"pRAA", 1920, 1080), Some(wanted), &[]).1, rate);
        assert_eq!(rig.control(SENSOR, "vertical_blanking"), vblank);
    }
}

#[test]
fn a_sensors_own_interval_comes_before_its_blanking_and_it_may_have_neither() {
    let rig = Rig::new(Board {
        interval: Some(FrameInterval { numerator: 1, denominator: 15 }),
        ..unicam()
    });
    assert_eq!(rig.start(mode(b"pRAA", 640, 480), None, &[]).1, 15.0);
    assert_eq!(rig.start(mode(b"pRAA", 640, 480), Some(60), &[]).1, 60.0);
    assert_eq!(rig.control(SENSOR, "vertical_blanking"), 1763 - 480);

    rig.board().interval = None;
    rig.board().control(SENSOR, "pixel_rate").1 = 0;
    assert_eq!(rig.camera.interval(None), None);
}

#[test]
fn links_that_disagree_are_named_with_both_formats() {
    let mut board = cru();
    board.nodes.insert(NODE, mode(b"UYVY", 640, 480));
    let model = Model::new(&Arc::new(Mutex::new(board)));
    let expected = [
        "\"receiver\":1 sends 1936x1096 in SGRBG10_1X10, \
         but \"capture\":0 expects 640x480 as UYVY",
        "\"imx219 1-0010\":0 sends 3280x2464 in SRGGB10_1X10, \
         but \"receiver\":0 expects 1936x1096 in SGRBG10_1X10",
    ];
    assert_eq!(describe_mismatches(&model, NODE), expected);
}
