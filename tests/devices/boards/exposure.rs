//! Automatic exposure through real sensor drivers.
//!
//! The tests limit the number of corrections, each of which takes three or four frames. They only
//! print the number of frames, because a busy machine makes the source see its frames late.

use super::*;

/// The settings and the light with which the board took one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Taken {
    light: u32,
    exposure: u32,
    gain: u32,
}

fn frames(board: &Board) -> Vec<Taken> {
    let parse = |line: &str| {
        let value =
            |name| line.split(' ').find_map(|word| word.strip_prefix(name)?.parse().ok()).unwrap();
        Taken { light: value("light="), exposure: value("exposure="), gain: value("gain=") }
    };
    read(format!("/sys/kernel/debug/fakeboard/frames{}", board.number)).lines().map(parse).collect()
}

/// A sensor driver, its mid exposure from `tests/board-vm/README.md`, and its gain for a control value.
type Kind = (&'static str, f64, fn(f64) -> f64);

const KINDS: [Kind; 4] = [
    ("imx219", 880.0, |code| 256.0 / (256.0 - code)),
    ("ov5647", 250.0, |code| code / 16.0),
    ("ov9282", 800.0, |code| code / 16.0),
    ("imx290", 560.0, |code| 10_f64.powf(0.015 * code)),
];

/// Starts the sensor four stops off in each direction, and then changes the light by three stops.
/// Checks that the picture is within 10% of its final brightness after `max_corrections`, that this
/// brightness is within `tolerance` of mid grey, and that the settings then stay.
fn assert_settles((sensor, mid, gain): Kind, name: &str, max_corrections: usize, tolerance: f64) {
    // At the mid exposure, the scene's green is 0.225 of full scale and its grey is 0.18. The target is
    // 0.18 of the range above black.
    let scene = if sensor == "ov9282" { 0.18 } else { 0.225 };
    let black = if sensor == "ov5647" { 16.0 } else { 64.0 };
    let scale = scene * 1024.0 / (0.18 * (1023.0 - black));
    let brightness = |frame: &Taken| {
        scale * f64::from(frame.light) / 1000.0 * f64::from(frame.exposure) / mid
            * gain(frame.gain.into())
    };
    let board = Board::with_sensor_name("unicam", [sensor, name], 0, "");
    std::fs::write(format!("{PARAMETERS}/frame_ms"), "50").unwrap();
    let lowest_gain = if sensor.starts_with("ov") { 16 } else { 0 };
    for (start, lights) in [(0.125, [500, 4000]), (1.0, [16000, 2000]), (0.5, [125, 1000])] {
        set_light(lights[0]);
        let running = Running::new(&format!(
            "v4l2pixsrc device={} auto-exposure=true extra-controls=c,exposure={},analogue_gain={lowest_gain} \
             ! video/x-v4l2,width={} ! appsink name=out sync=false max-buffers=1",
            board.video,
            (mid * start) as u32,
            if sensor == "imx290" { 1280 } else { 640 },
        ));
        for light in lights {
            set_light(light);
            // The loop has come to rest once it has seen this many frames with the same settings.
            let (mut steady_frames, mut last) = (0, None);
            for _ in 0..200 {
                running.pull();
                let latest = frames(&board).last().copied();
                steady_frames = if std::mem::replace(&mut last, latest) == latest {
                    steady_frames + 1
                } else {
                    0
                };
                if steady_frames == 16 {
                    break;
                }
            }
            let mut taken = frames(&board);
            taken.retain(|frame| frame.light == light);
            let context = format!("{sensor} as {name}: {taken:?}");
            assert_eq!(steady_frames, 16, "{context}");

            let last = brightness(taken.last().unwrap());
            assert!((last - 1.0).abs() < tolerance, "{last} for {context}");
            let is_off = |frame: &Taken| (brightness(frame) / last - 1.0).abs() > 0.1;
            let settling = &taken[..taken.iter().rposition(is_off).unwrap() + 1];
            // An exposure and a gain that are written together can show one frame apart.
            let corrections = settling.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).count();
            println!("{sensor} as {name}, light {light}: {} frames", settling.len());
            assert!(corrections <= max_corrections, "{corrections} corrections for {context}");
        }
        running.messages().assert_none();
    }
}

#[test]
fn a_known_sensor_settles_in_three_corrections() {
    for kind in KINDS {
        assert_settles(kind, kind.0, 3, 0.1);
    }
}

#[test]
fn an_unknown_sensor_settles_in_five_corrections() {
    // An estimated black level is less exact than one from the table.
    for kind in [KINDS[0], KINDS[1]] {
        assert_settles(kind, "mystery", 5, 0.25);
    }
}
