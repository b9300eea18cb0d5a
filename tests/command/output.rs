//! The pipeline and the picture that come with a guess.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use tempfile::TempDir;

use crate::*;

/// A folder in which `gst-launch-1.0` finds the plugin.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let plugin = std::env::current_exe().unwrap().with_file_name("libgstv4l2pix.so");
        std::os::unix::fs::symlink(plugin, folder.path().join("libgstv4l2pix.so")).unwrap();
        Self(folder)
    }

    /// Pastes the printed pipeline into a shell, and returns the first frame as RGB.
    fn paste(&self, name: &OsStr, bytes: &[u8]) -> Vec<u8> {
        let folder = self.0.path();
        std::fs::write(folder.join(name), bytes).unwrap();
        let output =
            v4l2pix().current_dir(folder).args(["guess", "--"]).arg(name).output().unwrap();
        let report = String::from_utf8(output.stdout).unwrap();
        let line =
            report.lines().find(|line| line.starts_with("  gst-launch-1.0 ")).expect(&report);
        let line = line.strip_suffix("autovideosink").unwrap().to_owned()
            + "video/x-raw,format=RGB ! identity eos-after=2 ! filesink location=frame";
        let output = (Command::new("bash").args(["-c", &line]).current_dir(folder))
            .env("GST_PLUGIN_PATH", folder)
            .env("GST_REGISTRY", folder.join("registry"))
            .output()
            .unwrap();
        let has_warning = String::from_utf8_lossy(&output.stdout).contains("WARNING");
        assert!(output.status.success() && !has_warning, "{line}: {output:?}");
        std::fs::read(folder.join("frame")).unwrap()
    }
}

/// The correlation of the green of an RGB frame with that of the test picture.
fn likeness(green_at: impl Fn(usize, usize) -> u8) -> f32 {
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

fn assorted_plans() -> Vec<Plan> {
    let mut shifted = plan("RG10");
    shifted.look.sample_shift = 6;
    let framed = Plan { padding: 20, frame_header: 32, frames: 2, ..plan("pRAA") };
    vec![shifted, framed, plan("PC1R"), plan("NV12"), plan("RGBR"), plan("Y12P")]
}

#[test]
fn the_pipeline_pastes_whatever_the_file_is_called() {
    let (desk, bytes) = (Desk::new(), dump(&plan("RGB3")));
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
        assert!(desk.paste(name, &bytes) == bytes, "{name:?}");
    }
}

#[test]
fn the_pipeline_shows_the_scene() {
    let desk = Desk::new();
    for plan in assorted_plans() {
        let frame = desk.paste("a dump".as_ref(), &dump(&plan));
        let likeness = likeness(|x, y| frame[3 * (y * SIZE.width + x) + 1]);
        assert!(likeness > 0.9, "{}: {likeness}", plan.format.name);
    }
}

#[test]
fn the_picture_has_the_scene_first_of_several() {
    // Tiles are 480 pixels wide, with 8 around them.
    let (scale, gap) = (480 / SIZE.width, 8);
    for plan in assorted_plans() {
        let png = file_of(&[]);
        first_line(&guess(&dump(&plan), &["--picture", png.path().to_str().unwrap()]));
        let mut reader =
            png::Decoder::new(std::io::BufReader::new(png.reopen().unwrap())).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut pixels).unwrap().width as usize;
        let likeness =
            likeness(|x, y| pixels[3 * ((gap + scale * y) * width + gap + scale * x) + 1]);
        assert!(likeness > 0.85 && width > 2 * 480, "{}: {likeness}, {width}", plan.format.name);
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let file = file_of(&dump(&plan("GREY")));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = v4l2pix().arg("guess").arg(file.path()).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
