//! Runs one conversion on a few small frames, so that `scripts/bench-arm` can trace its
//! instructions.
//!
//! ```sh
//! frames                                  # lists each conversion, its pixels and libyuv's function
//! frames 'AR15 to BGRA' v4l2pix 3         # converts three frames with v4l2pix
//! frames 'AR15 to BGRA' libyuv 3          # converts three frames with libyuv
//! ```

#[path = "../libyuv.rs"]
mod libyuv;
#[path = "../tuning.rs"]
mod tuning;

use std::error::Error;
use std::sync::Arc;

use gstv4l2pix::format::{Format, Geometry, PlaneGeometry, Size};
use gstv4l2pix::pixels::{
    Calibration, Conversion, Converter, Demosaic, Develop, Dither, Encoding, Options, Plane,
    PlaneMut, Sensor, ToneCurve, Transparency, VectorLevel,
};

const WORK: [(&str, Option<&str>); 15] = [
    ("AR15 to BGRA", Some("ARGB1555ToARGB")),
    ("AR12 to BGRA", Some("ARGB4444ToARGB")),
    ("BGRA to RGBP", Some("ARGBToRGB565")),
    ("BGRA to AR15", Some("ARGBToARGB1555")),
    ("AR15 to I420", Some("ARGB1555ToI420")),
    ("BGRA to I420", Some("ARGBToI420")),
    ("I420 to RGBR", Some("I420ToRGB565")),
    ("I420 to RGBR, dithered", None),
    ("BGRA to AR12, from premultiplied", None),
    ("BGRA to RGBR, over a background", None),
    ("I420 to BGR", Some("I420ToRGB24")),
    ("pRAA to NV12", None),
    ("pRAA to NV12, corrected", None),
    ("pRAA to NV12, with a matrix", None),
    ("pRAA to NV12, developed", None),
];

/// Returns the frame size at which `work` is traced. A few rows are enough, except that a developed
/// frame is metered once whatever its size, so it must have a realistic height.
fn size_of(work: &str) -> Size {
    Size { width: 1920, height: if work.ends_with("developed") { 1080 } else { 32 } }
}

fn options(variant: &str) -> Options {
    let (plain, straight) = (Options::default(), Transparency::default());
    let with = |transparency: Transparency| Options { transparency, ..plain };
    match variant {
        "" => plain,
        "dithered" => Options { dither: Dither::Ordered, ..plain },
        "from premultiplied" => with(Transparency { is_input_premultiplied: true, ..straight }),
        "over a background" => with(Transparency { background: 0xFF20_4080, ..straight }),
        _ => Options { sensor: sensor(variant), ..plain },
    }
}

fn sensor(variant: &str) -> Sensor {
    let (black_level, gains, tone_curve) = (64, [1.9, 1.0, 1.6], ToneCurve::Srgb);
    let corrected = Sensor { black_level, gains, tone_curve, ..Sensor::default() };
    let matrix = [[1.51, -0.52, 0.01], [-0.41, 1.55, -0.14], [-0.11, -0.93, 2.04]];
    match variant {
        "corrected" => corrected,
        "with a matrix" => Sensor { colour_matrix: Some(matrix), ..corrected },
        _ => Sensor {
            gains: [1.0; 3],
            auto_white_balance: true,
            demosaic: Demosaic::Malvar,
            develop: Some(Develop {
                takes_tuned_matrix: true,
                allows_colour_per_cell: true,
                ..Develop::default()
            }),
            ..corrected
        },
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, contestant, frames] = &arguments[..] else {
        for (work, function) in WORK {
            let Size { width, height } = size_of(work);
            println!("{work}\t{}\t{}", width * height, function.unwrap_or_default());
        }
        return Ok(());
    };
    let size = size_of(work);
    let (formats, variant) = work.split_once(", ").unwrap_or((work, ""));
    let (from, to) = formats.split_once(" to ").ok_or("the work is not FORMAT to FORMAT")?;
    let (from, to) = (Format::from_user_text(from)?.layout, Format::from_user_text(to)?.layout);
    let (input, output) = (Geometry::unpadded(&from, size)?, Geometry::unpadded(&to, size)?);
    // No kernel branches on pixel values, so constant input runs the same instructions as a
    // picture.
    let (src, mut dst) = (vec![0x5A; input.frame_bytes()], vec![0; output.frame_bytes()]);
    let plane = |plane: &PlaneGeometry| Plane { data: &src[plane.offset..], stride: plane.stride };
    let inputs: Vec<Plane> = input.planes().iter().map(plane).collect();

    if contestant == "libyuv" {
        let name = WORK.iter().find(|(name, _)| name == work).and_then(|(_, function)| *function);
        let function = libyuv::Function::load(name.ok_or("libyuv cannot do that")?)?;
        let sources = inputs.iter().map(|plane| (plane.data.as_ptr().cast_mut(), plane.stride));
        let planes: Vec<_> = sources
            .chain(
                PlaneMut::all_of(&mut dst, &output)
                    .into_iter()
                    .map(|plane| (plane.data.as_mut_ptr(), plane.stride)),
            )
            .collect();
        for _ in 0..frames.parse()? {
            // SAFETY: the function is for these two formats, whose planes have this size.
            unsafe { function.call(&planes, (size.width, size.height)) };
        }
        return Ok(());
    }

    let mut conversion = Conversion::new(from, to, size);
    conversion.encodings = [from, to]
        .map(|layout| Encoding { is_limited: layout.family.is_yuv(), ..Encoding::FULL_BT709 });
    conversion.options = options(variant);
    let mut converter = Converter::new(VectorLevel::best());
    if conversion.options.sensor.develop.is_some() {
        let tuning = gstv4l2pix::isp::tuning::load(tuning::file()?.path())?;
        converter.set_calibration(Calibration {
            tuning: Some(Arc::new(tuning)),
            ..Calibration::default()
        });
    }
    for frame in 0..frames.parse::<u32>()? {
        // In a real stream, automatic white balance changes the gains with every frame, and the
        // converter then has to plan its steps again.
        if conversion.options.sensor.auto_white_balance {
            conversion.options.sensor.gains[0] = 1.0 + f64::from(frame) / 1000.0;
        }
        converter.convert(&conversion, &inputs, PlaneMut::all_of(&mut dst, &output), 1);
    }
    Ok(())
}
