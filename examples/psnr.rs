//! Measures the quality of each demosaic method. Every PNG in a folder is reduced to an RGGB
//! mosaic, demosaiced, and compared with the original.
//!
//! ```sh
//! cargo run --release --example psnr FOLDER
//! ```
//!
//! The result for a picture is the PSNR in dB over all three colours, excluding a 4-pixel border.

use std::error::Error;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const BORDER: usize = 4;
const METHODS: [&str; 3] = ["bilinear", "malvar", "adaptive"];

struct Picture {
    width: usize,
    height: usize,
    rgb: Vec<u8>,
}

impl Picture {
    fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let mut decoder = png::Decoder::new(std::io::BufReader::new(std::fs::File::open(path)?));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        let mut pixels = vec![0; reader.output_buffer_size().ok_or("it is too large")?];
        let info = reader.next_frame(&mut pixels)?;
        let (width, height) = (info.width as usize, info.height as usize);
        if width.min(height) <= 2 * BORDER {
            return Err("it has no pixels inside the border".into());
        }
        let rgb_of = |pixel: &[u8]| match *pixel {
            [red, green, blue, ..] => [red, green, blue],
            _ => [pixel[0]; 3],
        };
        Ok(Self {
            width,
            height,
            rgb: pixels.chunks(info.color_type.samples()).flat_map(rgb_of).collect(),
        })
    }

    /// Converts the picture to a mosaic and back with the demosaic `method`, and returns the PSNR
    /// in dB.
    fn psnr(&self, method: &str) -> Result<f64, Box<dyn Error>> {
        let Self { width, height, .. } = *self;
        let mut harness = gst_check::Harness::new_parse(&format!(
            "v4l2pixconvert ! video/x-v4l2,format=RGGB ! v4l2pixconvert demosaic={method}"
        ));
        let caps = format!("video/x-v4l2,format=RGB3,width={width},height={height},framerate=0/1");
        harness.set_caps_str(&caps, &caps);
        let restored = harness.push_and_pull(gst::Buffer::from_slice(self.rgb.clone()))?;
        let restored = restored.map_readable()?;

        let rows = (BORDER..height - BORDER)
            .map(|y| 3 * (y * width + BORDER)..3 * ((y + 1) * width - BORDER));
        let errors: Vec<f64> =
            rows.flatten().map(|at| f64::from(self.rgb[at].abs_diff(restored[at]))).collect();
        let mean_square =
            errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
        Ok(10.0 * (255.0 * 255.0 / mean_square).log10())
    }
}

fn report(folder: &Path) -> Result<(), Box<dyn Error>> {
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let is_png = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
    };
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_png).collect();
    paths.sort();

    println!("{} dB", METHODS.map(|method| format!("{method:>9} ")).concat());
    let print_row = |row: &[f64], name: &dyn Display| {
        let cells: Vec<String> = row.iter().map(|psnr| format!("{psnr:9.2} ")).collect();
        println!("{} {name}", cells.concat());
    };
    let mut rows = Vec::new();
    for path in paths {
        match Picture::read(&path) {
            Ok(picture) => {
                let row: Vec<f64> =
                    METHODS.iter().map(|method| picture.psnr(method)).collect::<Result<_, _>>()?;
                print_row(&row, &path.display());
                rows.push(row);
            }
            Err(error) => eprintln!("{} is left out: {error}", path.display()),
        }
    }
    if rows.is_empty() {
        return Err(format!("{} has no PNG to measure", folder.display()).into());
    }
    let mean = |method: usize| rows.iter().map(|row| row[method]).sum::<f64>() / rows.len() as f64;
    print_row(&(0..METHODS.len()).map(mean).collect::<Vec<f64>>(), &"mean");
    Ok(())
}

fn main() -> ExitCode {
    let folder = std::env::args_os().nth(1).ok_or_else(|| "usage: psnr FOLDER".into());
    match folder.and_then(|folder| report(folder.as_ref())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
