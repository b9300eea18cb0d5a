//! Checks the pipeline that `v4l2pix guess` prints, and the PNG that `--picture` writes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::dumps::DumpSpec;
use crate::helpers::*;
use crate::work_dir::WorkDir;

/// Returns the correlation coefficient between the test picture's green channel and the values that
/// `green_at(x, y)` returns.
fn correlation_with_scene(green_at: impl Fn(usize, usize) -> u8) -> f32 {
    let places = (0..SIZE.height).flat_map(|y| (0..SIZE.width).map(move |x| (x, y)));
    let shown: Vec<f32> = places.map(|(x, y)| green_at(x, y).into()).collect();
    let drawn: Vec<f32> = picture().pixels.iter().map(|pixel| pixel[1]).collect();
    let [shown, drawn] = [shown, drawn].map(|values| {
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        values.iter().map(|value| value - mean).collect::<Vec<f32>>()
    });
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(&shown, &drawn) / (dot(&shown, &shown) * dot(&drawn, &drawn)).sqrt()
}

fn assorted_specs() -> Vec<DumpSpec> {
    let mut shifted = spec("RG10");
    shifted.camera.sample_shift = 6;
    let framed = DumpSpec { padding: 20, frame_header: 32, frame_count: 2, ..spec("pRAA") };
    vec![shifted, framed, spec("PC1R"), spec("NV12"), spec("RGBR"), spec("Y12P")]
}

#[test]
fn the_printed_pipeline_runs_with_any_file_name() {
    let (work_dir, bytes) = (WorkDir::new(), dump(&spec("RGB3")));
    let names: [&[u8]; 9] = [
        b"plain.raw",
        b"two words ! and, more; (1).raw",
        br#"it's "quoted" \ $HOME `id` *.raw"#,
        br"ends in a backslash\",
        b"-dash",
        b"~",
        b"new\nline\t'\"\\\x1b[0m\n",
        "Zürich 東京.raw".as_bytes(),
        b"latin-1 \xe9a",
    ];
    for name in names.map(OsStr::from_bytes) {
        assert!(work_dir.run_printed_pipeline(name, &bytes, &[], "RGB") == bytes, "{name:?}");
    }
}

#[test]
fn the_pipeline_shows_the_scene() {
    let work_dir = WorkDir::new();
    for spec in assorted_specs() {
        let frame = work_dir.run_printed_pipeline("a dump".as_ref(), &dump(&spec), &[], "RGB");
        let correlation = correlation_with_scene(|x, y| frame[3 * (y * SIZE.width + x) + 1]);
        assert!(correlation > 0.9, "{}: {correlation}", spec.format.name);
    }
}

#[test]
fn the_first_thumbnail_shows_the_scene() {
    // Each thumbnail is 480 pixels wide, with a gap of 8 pixels around it.
    let (scale, gap) = (480 / SIZE.width, 8);
    for spec in assorted_specs() {
        let png = temp_file(&[]);
        first_line(&guess(&dump(&spec), &["--picture", png.path().to_str().unwrap()]));
        let mut reader =
            png::Decoder::new(std::io::BufReader::new(png.reopen().unwrap())).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut pixels).unwrap().width as usize;
        let correlation = correlation_with_scene(|x, y| {
            pixels[3 * ((gap + scale * y) * width + gap + scale * x) + 1]
        });
        assert!(
            correlation > 0.85 && width > 2 * 480,
            "{}: {correlation}, {width}",
            spec.format.name
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let file = temp_file(&dump(&spec("GREY")));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = v4l2pix().arg("guess").arg(file.path()).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
