//! Tests `develop`, `tuning-file` and `color-temperature`.

use crate::*;

const RGB: &str = "video/x-v4l2,format=RGB3";
const WIDTH: usize = 96;
const HEIGHT: usize = 64;
const MATRIX_3000: [f64; 9] = [1.8, -0.6, -0.2, -0.4, 1.6, -0.2, 0.0, -0.8, 1.8];
const MATRIX_6000: [f64; 9] = [1.6, -0.4, -0.2, -0.2, 1.4, -0.2, 0.0, -0.4, 1.4];

/// Returns the vignetting gain and the additional gain for red of the test camera, at a position in
/// its pixel array. Both gains are 1 at the optical centre, and neither is symmetric under a flip.
fn lens(x: f64, y: f64) -> (f64, f64) {
    (1.0 + 3.0 * ((x - 0.4).powi(2) + (y - 0.5).powi(2)), 1.0 + 0.6 * (y - 0.5).max(0.0))
}

/// Returns the tuning file of a camera with a black level of 64 in 10 bits, and with [`lens`].
fn tuning() -> TempFile {
    let cell =
        |cell: u32| lens((f64::from(cell % 32) + 0.5) / 32.0, (f64::from(cell / 32) + 0.5) / 32.0);
    let (luminance, red): (Vec<f64>, Vec<f64>) = (0..1024).map(cell).unzip();
    let text = format!(
        r#"{{ "version": 2.0, "algorithms": [
            {{ "rpi.black_level": {{ "black_level": 4096 }} }},
            {{ "rpi.awb": {{ "ct_curve": [3000, 0.8, 0.4, 6000, 0.5, 0.7], "transverse_pos": 0.03 }} }},
            {{ "rpi.alsc": {{ "luminance_lut": {luminance:?}, "calibrations_Cr": [{{ "ct": 4000, "table": {red:?} }}] }} }},
            {{ "rpi.ccm": {{ "ccms": [{{ "ct": 3000, "ccm": {MATRIX_3000:?} }}, {{ "ct": 6000, "ccm": {MATRIX_6000:?} }}] }} }}
        ] }}"#
    );
    TempFile::new(text.as_bytes())
}

/// Returns an RG10 frame in which each pixel records the colour that `scene` gives for its position.
fn mosaic(scene: impl Fn(f64, f64) -> [f64; 3]) -> Vec<u8> {
    let sample = |index: usize| {
        let (x, y) = (index % WIDTH, index / WIDTH);
        let colour = scene((x as f64 + 0.5) / WIDTH as f64, (y as f64 + 0.5) / HEIGHT as f64);
        colour[x % 2 + y % 2].round().min(1023.0) as u16
    };
    le_bytes(&(0..WIDTH * HEIGHT).map(sample).collect::<Vec<u16>>())
}

/// Returns the test camera's samples for linear light of `colour` at a position in its array.
fn through_lens(colour: [f64; 3], x: f64, y: f64) -> [f64; 3] {
    let (luminance, red) = lens(x, y);
    [colour[0] / red, colour[1], colour[2]].map(|light| 64.0 + 959.0 * light / luminance)
}

fn srgb(linear: f64) -> f64 {
    255.0 * (1.055 * linear.powf(1.0 / 2.4) - 0.055)
}

fn rig(properties: &str, format: &str) -> Rig {
    Rig::new(&format!("{CONVERT} {properties}"), &v4l2(format, WIDTH, HEIGHT), RGB)
}

fn applied<T: for<'a> glib::value::FromValue<'a>>(rig: &Rig, name: &str) -> T {
    rig.element.property::<gst::Structure>("applied").get(name).unwrap()
}

fn announce_sensor(rig: &mut Rig, name: &str, [left, top, right, bottom]: [f64; 4]) {
    let sensor = gst::Structure::builder("v4l2pix-sensor").field("name", name);
    let sensor =
        sensor.field("left", left).field("top", top).field("right", right).field("bottom", bottom);
    assert!(rig.harness.push_event(gst::event::CustomDownstreamSticky::new(sensor.build())));
}

#[test]
fn a_flat_wall_comes_out_flat_and_in_its_true_colour() {
    let tuning = tuning();
    // The wall's colour after white balance, under a light of 4500 K.
    let (wall, light) = ([0.3, 0.2, 0.15], [0.65, 1.0, 0.55]);
    let matrix: Vec<f64> =
        MATRIX_3000.iter().zip(MATRIX_6000).map(|(a, b)| (a + b) / 2.0).collect();
    let expected: Vec<f64> =
        matrix.chunks(3).map(|row| srgb(row.iter().zip(wall).map(|(a, b)| a * b).sum())).collect();
    for view @ [left, top, right, bottom] in
        [[0.0, 0.0, 1.0, 1.0], [1.0, 1.0, 0.0, 0.0], [0.5, 0.9, 0.9, 0.4]]
    {
        let mut rig =
            rig(&format!("develop=true tuning-file={tuning} color-temperature=4500"), "RG10");
        announce_sensor(&mut rig, "unknown", view);
        let colour = [0, 1, 2].map(|channel| wall[channel] * light[channel]);
        let frame = mosaic(|x, y| {
            through_lens(colour, left + x * (right - left), top + y * (bottom - top))
        });
        let output = rig.convert(&frame);
        let errors = output
            .iter()
            .zip(expected.iter().cycle())
            .map(|(&found, exact)| (f64::from(found) - exact).abs());
        let (mean, max) =
            (errors.clone().sum::<f64>() / output.len() as f64, errors.fold(0.0, f64::max));
        assert!(mean <= 1.5 && max <= 5.0, "{view:?}: {mean} {max}");
        rig.messages().assert_none();
    }
}

#[test]
fn the_light_is_found_from_the_grey_part_of_a_scene() {
    let tuning = tuning();
    // Two thirds of the scene are a green that no light could explain.
    let frame = mosaic(|x, y| {
        through_lens(if x < 0.33 { [0.28, 0.4, 0.2] } else { [0.1, 0.5, 0.1] }, x, y)
    });
    let mut rig = rig(&format!("develop=true tuning-file={tuning}"), "RG10");
    rig.convert(&frame);
    assert!(applied::<u32>(&rig, "color-temperature").abs_diff(4000) < 100);
    assert!((applied::<f64>(&rig, "red-gain") - 1.0 / 0.7).abs() < 0.03);
    assert!((applied::<f64>(&rig, "blue-gain") - 2.0).abs() < 0.03);
}

#[test]
fn a_flat_wall_comes_out_flat_in_nv12_with_either_demosaic() {
    let tuning = tuning();
    let (wall, light) = ([0.3, 0.2, 0.15], [0.8, 1.0, 0.4]);
    let [red, green, blue] = [0, 1, 2]
        .map(|row| srgb((0..3).map(|column| MATRIX_3000[3 * row + column] * wall[column]).sum()));
    let luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
    let chroma = [(blue - luma) / 1.8556, (red - luma) / 1.5748].map(|c| 128.0 + c * 224.0 / 255.0);
    let frame = mosaic(|x, y| through_lens([0, 1, 2].map(|at| wall[at] * light[at]), x, y));

    let outputs = ["", "demosaic=malvar"].map(|demosaic| {
        let element = format!(
            "{CONVERT} develop=true tuning-file={tuning} color-temperature=3000 {demosaic}"
        );
        let nv12 = "video/x-raw,format=NV12,colorimetry=bt709";
        Rig::new(&element, &v4l2("RG10", WIDTH, HEIGHT), nv12).convert(&frame)
    });
    for output in &outputs {
        for (at, &code) in output.iter().enumerate() {
            let exact =
                if at < WIDTH * HEIGHT { 16.0 + luma * 219.0 / 255.0 } else { chroma[at % 2] };
            assert!((f64::from(code) - exact).abs() < 3.0, "byte {at} is {code}, not {exact}");
        }
    }
    assert!(outputs[0] != outputs[1], "setting the demosaic must select the full one");
}

#[test]
fn clipped_highlights_stay_white() {
    let (tuning, uneven) =
        (tuning(), "algorithms:\n- Ccm: { ccms: [{ ct: 5000, ccm: [1,0,0, 0,0.86,0, 0,0,1] }] }");
    let uneven = TempFile::new(uneven.as_bytes());
    let frame = mosaic(|x, y| if x < 0.2 && y < 0.2 { [1023.0; 3] } else { [464.0, 364.0, 164.0] });
    for properties in [
        "black-level=64 auto-white-balance=true tone-curve=srgb".to_owned(),
        "develop=true".to_owned(),
        format!("develop=true tuning-file={tuning}"),
        format!("develop=true tuning-file={uneven}"),
    ] {
        assert_eq!(rig(&properties, "RG10").convert(&frame)[..12], [255; 12], "{properties}");
    }
}

#[test]
fn develop_chooses_only_what_is_not_set() {
    let frame = mosaic(|x, _| if x < 0.1 { [50.0; 3] } else { [250.0, 450.0, 150.0] });
    let report = |properties: &str| {
        let mut rig = rig(properties, "RG10");
        rig.convert(&frame);
        rig.messages().assert_none();
        let applied = rig.element.property::<gst::Structure>("applied");
        ["black-level", "red-gain", "blue-gain", "tone-curve", "demosaic", "color-matrix"].map(
            |name| {
                applied
                    .value(name)
                    .map_or("unset".into(), |value| value.serialize().unwrap().to_string())
            },
        )
    };
    let [black, red, blue, curve, demosaic, matrix] = report("develop=true");
    assert_eq!([black, curve, demosaic], ["50", "srgb", "malvar"]);
    assert!(
        (red.parse::<f64>().unwrap() - 2.0).abs() < 1e-6
            && (blue.parse::<f64>().unwrap() - 4.0).abs() < 1e-6
    );
    assert!(matrix.contains("1.7000") && matrix.contains("-0.6000"), "{matrix}");

    let all_set = "black-level=0 auto-white-balance=false red-gain=3 tone-curve=none demosaic=bilinear color-matrix=\" \"";
    let expected = ["0", "3", "1", "none", "bilinear", "unset"];
    assert_eq!(report(&format!("develop=true {all_set}")), expected);
    let tuning = tuning();
    assert_eq!(report(&format!("{all_set} develop=true tuning-file={tuning}")), expected);
}

#[test]
fn the_estimated_black_level_only_falls() {
    let mut rig = rig("develop=true", "RG10");
    for (darkest, black) in [(300.0, 64_u32), (40.0, 40), (60.0, 40), (16.0, 16)] {
        rig.convert(&mosaic(|x, _| [if x < 0.1 { darkest } else { 500.0 }; 3]));
        assert_eq!(applied::<u32>(&rig, "black-level"), black);
    }
}

#[test]
fn each_kind_of_input_is_developed_in_its_own_way() {
    let frame = le_bytes(&[100, 200].repeat(WIDTH * HEIGHT / 2));
    let mut thermal = rig("develop=true", "Y10");
    assert_eq!(thermal.convert(&frame)[..6], [0, 0, 0, 255, 255, 255]);

    let mut sensor = rig("develop=true", "Y10");
    announce_sensor(&mut sensor, "ov5647 10-0036", [0.0, 0.0, 1.0, 1.0]);
    let found = sensor.convert(&frame)[3];
    assert!((f64::from(found) - srgb(184.0 / 1007.0)).abs() <= 1.0);
    assert_eq!(field::<String>(&sensor.output_caps(), "colorimetry").unwrap(), "sRGB");

    for (format, bytes_per_pixel) in [("GREY", 1), ("RGB3", 3), ("YUYV", 2)] {
        let frame = noise(1, WIDTH * HEIGHT * bytes_per_pixel);
        let mut developing = rig("develop=true", format);
        assert!(developing.convert(&frame) == rig("", format).convert(&frame), "{format}");
        developing.messages().assert_none();
    }
}

#[test]
fn a_bad_tuning_file_is_an_error_or_while_playing_a_warning() {
    let (good, bad) = (tuning(), TempFile::new(br#"{ "rpi.black_level": { "black_level": -1 } }"#));
    let bad_path = bad.0.to_str().unwrap();
    Running::new(&format!("fakesrc ! {CONVERT} tuning-file={bad} ! fakesink"))
        .finish()
        .assert_error(&[bad_path, "rpi.black_level.black_level"]);

    let mut rig = rig(&format!("tuning-file={good}"), "RG10");
    let frame = mosaic(|_, _| [200.0; 3]);
    let before = rig.convert(&frame);
    rig.element.set_property("tuning-file", bad_path);
    assert!(rig.convert(&frame) == before);
    rig.messages().assert_one_warning(&[bad_path, "The last tuning stays"]);
    rig.element.set_property("tuning-file", None::<&str>);
    assert_eq!(rig.convert(&frame)[..3], [50; 3]);
}

#[test]
fn a_temperature_without_a_tuning_gives_one_warning() {
    let mut rig = rig("develop=true color-temperature=3000", "RG10");
    for _ in 0..2 {
        rig.convert(&mosaic(|_, _| [200.0; 3]));
    }
    rig.messages().assert_one_warning(&["color-temperature", "tuning-file"]);
}
