use super::read::{from_text, load};
use super::search::find_in;
use crate::isp::lens_shading::FieldOfView;
use crate::isp::zone::Zone;

const JSON: &str = r#"{
    "version": 2.0,
    "algorithms": [
        { "rpi.black_level": { "black_level": 1024 } },
        { "rpi.unknown": { "anything": [1, [2]] } },
        { "rpi.awb": { "ct_curve": [3000, 0.8, 0.4, 6000, 0.4, 0.8], "sensitivity_r": 2 } },
        { "rpi.ccm": { "ccms": [
            { "ct": 3000, "ccm": [1, 0, 0, 0, 1, 0, 0, 0, 1] },
            { "ct": 5000, "ccm": [2, -1, 0, 0, 1, 0, 0, -1, 2] }
        ] } },
        { "rpi.ccm": { "enabled": false, "ccms": 7 } }
    ]
}"#;

const YAML: &str = "%YAML 1.1
---
version: 1
algorithms:
  - BlackLevel:
      blackLevel: 3200
  - Awb:
      colourGains:
        - ct: 4000
          gains: [2.0, 1.25]
  - Ccm:
      ccms:
        - ct: 5000
          ccm: [1, 0, 0, 0, 0.5, 0, 0, 0, 1]
  - Agc:
...
";

fn with_shading(fields: &str) -> String {
    format!(r#"{{ "rpi.alsc": {{ {fields} }} }}"#)
}

#[test]
fn both_kinds_of_file_give_their_calibration() {
    let tuning = from_text(JSON).unwrap();
    assert_eq!(tuning.black_level, Some(1024));
    let curve = tuning.light_curve.as_ref().unwrap();
    assert_eq!([curve.at(2000.0), curve.at(6000.0)], [[0.4, 0.4], [0.2, 0.8]]);
    assert_eq!(tuning.matrix_at(4000.0).unwrap()[0], [1.5, -0.5, 0.0]);
    assert_eq!(tuning.matrix_at(9000.0).unwrap()[2], [0.0, -1.0, 2.0]);

    let tuning = from_text(YAML).unwrap();
    assert_eq!(tuning.black_level, Some(3200));
    assert_eq!(tuning.light_curve.as_ref().unwrap().at(5000.0), [0.5, 0.8]);
    assert_eq!(tuning.matrix_at(5000.0), Some([[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 2.0]]));

    assert_eq!(from_text(r#"{ "rpi.black_level": {} }"#).unwrap().black_level, Some(4096));
}

#[test]
fn the_way_that_a_file_was_saved_makes_no_difference() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tuning");
    for text in [JSON, YAML] {
        let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            format!("\u{FEFF}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace("    ", "\t").into_bytes(),
            text.replace("1]", "1,]").replace("] }", "], }").into_bytes(),
            utf16,
        ] {
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(load(&path).unwrap(), from_text(text).unwrap());
        }
    }
}

#[test]
fn a_bad_file_is_an_error_that_names_the_file_and_the_field() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.json");
    let ones = |count: usize| format!("{:?}", vec![1; count]);
    let mixed = format!(
        r#""luminance_lut": {}, "calibrations_Cb": [{{ "ct": 1, "table": {} }}]"#,
        ones(192),
        ones(1024)
    );
    for (text, problem) in [
        (JSON[..200].to_owned(), "cut short"),
        (String::new(), "empty"),
        (r#"{ "name": "something else" }"#.to_owned(), "not a tuning file"),
        ("just some words".to_owned(), "not a tuning file"),
        (" ".repeat((4 << 20) + 1), "larger than 4 MiB"),
        ("[".repeat(33) + &"]".repeat(33), "more than 32 levels"),
        ("- ".repeat(100_000), "more than 32 levels"),
        (JSON.replace("1024", "70000"), "rpi.black_level.black_level is 70000, outside 0 to 65535"),
        (JSON.replace("0.8, 0.4,", "0.8,"), "rpi.awb.ct_curve has 5 numbers"),
        (JSON.replace("0.8, 0.4,", "0, 0.4,"), "rpi.awb.ct_curve[1] is 0"),
        (JSON.replace("[2, -1", "[nan, -1"), "rpi.ccm.ccms[1].ccm[0] is NaN"),
        (JSON.replace("[2, -1", "[1, -1"), "rpi.ccm.ccms[1].ccm has a row that adds up to 0.00"),
        (YAML.replace("ct: 4000", "kelvin: 4000"), "Awb.colourGains[0] has no ct"),
        (
            with_shading(r#""luminance_lut": [1, 2]"#),
            "luminance_lut has 2 numbers instead of 192 or 1024",
        ),
        (with_shading(&mixed), "rpi.alsc.calibrations_Cb[0].table has 1024 numbers instead of 192"),
    ] {
        std::fs::write(&path, text).unwrap();
        let message = load(&path).unwrap_err().to_string();
        assert!(message.contains("bad.json") && message.contains(problem), "{message}");
    }
    assert!(load(folder.path()).unwrap_err().to_string().contains("not a regular file"));
    assert!(load(&folder.path().join("gone")).unwrap_err().to_string().contains("No such file"));
}

#[test]
fn a_sensors_name_never_leaves_the_tuning_folders() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("ipa");
    for file in ["secret.json", "ipa/rpi/vc4/imx219.json", "ipa/simple/imx219.yaml"] {
        let path = root.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, "").unwrap();
    }
    assert_eq!(find_in(&folder, "imx219 10-0010"), Some(folder.join("rpi/vc4/imx219.json")));
    let absolute = root.path().join("secret");
    for name in ["../secret", absolute.to_str().unwrap(), "rpi/vc4/imx219", "", "imx477"] {
        assert_eq!(find_in(&folder, name), None, "{name}");
    }
}

#[test]
fn fuzz_tunings() {
    crate::fuzz::run(|input| {
        let shading =
            with_shading(&format!(r#""luminance_strength": 0.5, "luminance_lut": {:?}"#, [2; 192]));
        let mut text = input.choose(&[JSON, YAML, &shading])?.to_string();
        for _ in 0..input.int_in_range(0..=3)? {
            let start = text.floor_char_boundary(input.int_in_range(0..=text.len())?);
            let end = text.floor_char_boundary(start + input.int_in_range(0..=4)?);
            let number = input.arbitrary::<i8>()?.to_string();
            text.replace_range(
                start..end,
                if input.arbitrary()? { &number } else { input.arbitrary()? },
            );
        }
        let (Ok(tuning), kelvin) = (from_text(&text), f64::from(input.arbitrary::<u16>()?)) else {
            return Ok(());
        };
        let zone = Zone { position: [0.3, 0.9], mean: [0.5; 3], is_clipped: false };
        let grid = tuning
            .lens_shading
            .as_ref()
            .map(|shading| shading.grid(kelvin, FieldOfView::default()));
        assert!(
            grid.iter()
                .flat_map(|grid| grid.gains_at(&zone))
                .all(|gain| (0.999..1e9).contains(&gain))
        );
        assert!(
            tuning.light_curve.iter().flat_map(|curve| curve.at(kelvin)).all(|ratio| ratio > 0.0)
        );
        assert!(
            tuning.matrix_at(kelvin).iter().flatten().flatten().all(|number| number.is_finite())
        );
        Ok(())
    });
}
