//! Measures the quality of each demosaic method. Every PNG in a folder is reduced to an RGGB
//! mosaic, demosaiced, and compared with the original.
//!
//! ```sh
//! cargo run --release --example psnr FOLDER
//! ```
//!
//! The result for a picture is the PSNR in dB over all three colours, excluding a 4-pixel border.
//!
//! Four more columns compare the two ways in which `develop=true` makes 4:2:0: with the full Malvar
//! demosaic, and with one colour for each 2x2 cell. The picture is first turned into the linear
//! 12-bit mosaic that would develop to it. The luma and the chroma of the result are then compared
//! with those of the picture's own NV12.

use std::error::Error;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const BORDER: usize = 4;
const METHODS: [&str; 3] = ["bilinear", "malvar", "adaptive"];
const DEVELOPED_COLUMNS: [&str; 4] = ["full Y", "full CbCr", "cells Y", "cells CbCr"];
/// A typical colour correction matrix, and its inverse.
const MATRIX: &str = "1.7,-0.5,-0.2,-0.3,1.6,-0.3,0,-0.6,1.6";
const INVERSE_MATRIX: [[f64; 3]; 3] =
    [[0.6313, 0.24403, 0.12467], [0.12732, 0.72149, 0.15119], [0.04775, 0.27056, 0.6817]];

/// Returns the PSNR in dB between two planes of `row_bytes` bytes a row. It leaves out `border[0]`
/// bytes at each end of a row, and `border[1]` rows at the top and at the bottom.
fn psnr(planes: [&[u8]; 2], row_bytes: usize, border: [usize; 2]) -> f64 {
    let rows = border[1]..planes[0].len() / row_bytes - border[1];
    let inside = rows.flat_map(|y| y * row_bytes + border[0]..(y + 1) * row_bytes - border[0]);
    let errors: Vec<f64> = inside.map(|at| planes[0][at].abs_diff(planes[1][at]).into()).collect();
    let mean_square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
    10.0 * (255.0 * 255.0 / mean_square).log10()
}

fn srgb_to_linear(code: u8) -> f64 {
    let encoded = f64::from(code) / 255.0;
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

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

    /// Pushes `frame`, which has this picture's size, through the pipeline `description`.
    /// `formats` are the V4L2 formats of its input and of its output.
    fn convert(
        &self,
        description: &str,
        formats: [&str; 2],
        frame: &[u8],
    ) -> Result<Vec<u8>, Box<dyn Error>> {
        let Self { width, height, .. } = *self;
        let mut harness = gst_check::Harness::new_parse(description);
        let [from, to] = formats.map(|format| {
            let colorimetry = if format == "NV12" { ",colorimetry=bt709" } else { "" };
            format!("video/x-v4l2,format={format},width={width},height={height},framerate=0/1{colorimetry}")
        });
        harness.set_caps_str(&from, &to);
        let output = harness.push_and_pull(gst::Buffer::from_slice(frame.to_vec()))?;
        Ok(output.map_readable()?.to_vec())
    }

    /// Converts the picture to a mosaic and back with the demosaic `method`, and returns the PSNR
    /// in dB.
    fn demosaic_psnr(&self, method: &str) -> Result<f64, Box<dyn Error>> {
        let description =
            format!("v4l2pixconvert ! video/x-v4l2,format=RGGB ! v4l2pixconvert demosaic={method}");
        let restored = self.convert(&description, ["RGB3"; 2], &self.rgb)?;
        Ok(psnr([&self.rgb, &restored], 3 * self.width, [3 * BORDER, BORDER]))
    }

    /// Returns the RG12 frame that a sensor with the colour matrix [`MATRIX`] would record.
    fn linear_mosaic(&self) -> Vec<u8> {
        let sample = |(at, pixel): (usize, &[u8])| {
            let weights = INVERSE_MATRIX[at % self.width % 2 + at / self.width % 2];
            let light: f64 = weights
                .iter()
                .zip(pixel)
                .map(|(weight, &code)| weight * srgb_to_linear(code))
                .sum();
            ((light * 4095.0).round() as u16).to_le_bytes()
        };
        self.rgb.chunks(3).enumerate().flat_map(sample).collect()
    }

    /// Develops the picture's mosaic to NV12 with the further `properties`, and returns the PSNR of
    /// luma and of chroma in dB.
    fn developed_psnr(&self, properties: &str) -> Result<[f64; 2], Box<dyn Error>> {
        let description = format!(
            "v4l2pixconvert develop=true black-level=0 auto-white-balance=false \
             color-matrix={MATRIX} {properties}"
        );
        let developed = self.convert(&description, ["RG12", "NV12"], &self.linear_mosaic())?;
        let original = self.convert("v4l2pixconvert", ["RGB3", "NV12"], &self.rgb)?;
        let [developed, original] =
            [&developed, &original].map(|frame| frame.split_at(self.width * self.height));
        Ok([
            psnr([original.0, developed.0], self.width, [BORDER; 2]),
            psnr([original.1, developed.1], self.width.next_multiple_of(2), [BORDER, BORDER / 2]),
        ])
    }

    /// Returns the picture's PSNR for each of [`METHODS`] and then of [`DEVELOPED_COLUMNS`].
    fn scores(&self) -> Result<Vec<f64>, Box<dyn Error>> {
        let mut scores: Vec<f64> =
            METHODS.iter().map(|method| self.demosaic_psnr(method)).collect::<Result<_, _>>()?;
        for properties in ["demosaic=malvar", ""] {
            scores.extend(self.developed_psnr(properties)?);
        }
        Ok(scores)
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

    let titles: Vec<String> =
        METHODS.iter().chain(&DEVELOPED_COLUMNS).map(|title| format!("{title:>10} ")).collect();
    println!("{} dB", titles.concat());
    let print_row = |row: &[f64], name: &dyn Display| {
        let cells: Vec<String> = row.iter().map(|psnr| format!("{psnr:10.2} ")).collect();
        println!("{} {name}", cells.concat());
    };
    let mut rows = Vec::new();
    for path in paths {
        match Picture::read(&path) {
            Ok(picture) => {
                let row = picture.scores()?;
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
    print_row(&(0..titles.len()).map(mean).collect::<Vec<f64>>(), &"mean");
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
