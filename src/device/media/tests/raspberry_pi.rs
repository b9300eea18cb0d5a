//! Tests that the plugin meets the conditions for streaming of Raspberry Pi OS's own receiver
//! drivers, which silently send no frames otherwise.

use super::*;
use crate::device::media::metadata::{BlockingNode, blocking_node};
use crate::device::sensor::{RawSensor, restore_after_mode_change};

#[test]
fn the_embedded_data_node_of_a_pi_4_is_never_opened() {
    let rig = Rig::new(unicam_with_embedded_data());
    rig.start(rig.camera.mode().unwrap(), None, &[]);
    rig.start(mode(b"pRAA", 1920, 1080), Some(30), &[("exposure", 100)]);
    let model = Model::new(&rig.board);
    assert_eq!(describe_mismatches(&model, NODE), [""; 0]);
    assert_eq!(blocking_node(&model), None);
    assert!(!rig.board().open_nodes.contains(&EMBEDDED_NODE));
}

#[test]
fn an_embedded_data_node_that_another_program_holds_open_is_streamed_too() {
    let rig = Rig::new(unicam_with_embedded_data());
    rig.start(mode(b"pRAA", 1920, 1080), None, &[]);
    rig.board().open_nodes.insert(EMBEDDED_NODE);
    assert!(!rig.board().can_stream(NODE));

    let blocking = blocking_node(&Model::new(&rig.board));
    assert_eq!(blocking, Some(BlockingNode { node: EMBEDDED_NODE, buffer_bytes: 28800 }));
    rig.board().streaming_nodes.insert(EMBEDDED_NODE);
    assert!(rig.board().can_stream(NODE));
}

#[test]
fn a_pi_4_takes_the_1x16_yuv_codes_for_which_it_lists_no_format() {
    let rig = Rig::new(with_yuv_sensor(unicam(), &[UYVY, YUYV]));
    assert_eq!(rig.start(rig.camera.mode().unwrap(), None, &[]).0, "640x480 as UYVY");
    assert_eq!(rig.start(mode(b"YUYV", 1920, 1080), None, &[]).0, "1920x1080 as YUYV");
    assert_eq!(rig.board().formats[&pad(SENSOR, 0)].code, YUYV);
}

/// In unicam's legacy mode, the video node has the sensor's controls as its own, and no frame
/// interval.
#[test]
fn a_pi_4_in_legacy_mode_has_its_rate_set_through_blanking() {
    let board = Arc::new(Mutex::new(unicam()));
    let model = Model::new(&board);
    let controls = crate::device::media::driver::Driver::controls(&model, SENSOR).unwrap();
    let sensor = RawSensor { controls, size: (3280, 2464) };
    let wanted = FrameInterval { numerator: 1, denominator: 10 };
    assert_eq!(restore_after_mode_change(&sensor, Some(wanted), &[controls], &[]), Some(wanted));
    // 182.4 MHz / 3448 pixels / 10 frames a second is 5290 lines.
    assert_eq!(board.lock().unwrap().control(SENSOR, "vertical_blanking").1, 5290 - 2464);
}

#[test]
fn a_pi_5_gets_the_format_of_the_embedded_data_on_its_second_input() {
    let rig = Rig::new(rp1_cfe());
    rig.start(mode(b"pRAA", 640, 480), None, &[]);
    assert_eq!(rig.board().formats[&pad(RECEIVER, 1)].size(), (28800, 1));
    assert!(!rig.board().open_nodes.contains(&EMBEDDED_NODE));
}

#[test]
fn a_pi_5_streams_after_libcamera_or_after_a_capture_on_another_channel() {
    let after_libcamera = [
        (pad(RECEIVER, 4), FRONT_END),
        (pad(RECEIVER, 5), EMBEDDED_NODE),
        (pad(FRONT_END, 2), FRONT_END_NODE),
        (pad(CONFIG_NODE, 0), FRONT_END),
    ];
    let after_other_channels = [(pad(RECEIVER, 6), OTHER_NODE), (pad(RECEIVER, 6), FRONT_END)];
    for left_enabled in [&after_libcamera[..], &after_other_channels] {
        let rig = Rig::new(rp1_cfe());
        for &(source, sink) in left_enabled {
            rig.board().link_into(source, sink).flags = Link::ENABLED;
        }
        rig.start(mode(b"pRAA", 1920, 1080), None, &[]);
        assert!(
            left_enabled
                .iter()
                .all(|&(source, sink)| !rig.board().link_into(source, sink).is_enabled())
        );
    }
}

#[test]
fn a_pi_5_keeps_the_link_of_a_node_that_is_streaming() {
    let rig = Rig::new(rp1_cfe());
    rig.board().link_into(pad(RECEIVER, 5), EMBEDDED_NODE).flags = Link::ENABLED;
    rig.board().streaming_nodes.insert(EMBEDDED_NODE);
    rig.start(mode(b"pRAA", 640, 480), None, &[]);
    assert!(rig.board().link_into(pad(RECEIVER, 5), EMBEDDED_NODE).is_enabled());
}
