//! What the caps' colorimetry says of the codes, and what the output's should say.

use gst_video::{
    VideoColorMatrix as Matrix, VideoColorPrimaries as Primaries, VideoColorRange as Range,
    VideoColorimetry, VideoInfo, VideoTransferFunction as Transfer,
};

use crate::caps;
use crate::format::Family;
use crate::pixels::{Encoding, Sensor, ToneCurve};

/// GStreamer takes YUV up to this height as BT.601.
const STANDARD_DEFINITION_ROWS: i32 = 576;

/// That of caps whose pixels are of `family`. Under `input-format`, a label of YUV says nothing
/// about other pixels, nor the reverse.
fn stated(caps: &gst::Caps, family: Family) -> Option<VideoColorimetry> {
    caps::format_of(caps).filter(|label| label.layout.family.is_yuv() == family.is_yuv())?;
    let colorimetry: VideoColorimetry = caps::field::<&str>(caps, "colorimetry")?.parse().ok()?;
    // One that is unknown throughout cannot even be printed.
    let unknown = VideoColorimetry::new(
        Range::Unknown,
        Matrix::Unknown,
        Transfer::Unknown,
        Primaries::Unknown,
    );
    (colorimetry != unknown).then_some(colorimetry)
}

fn standard(height: i32) -> VideoColorimetry {
    let name = if height > STANDARD_DEFINITION_ROWS { "bt709" } else { "bt601" };
    name.parse().expect("GStreamer knows both names")
}

/// That of YUV, with GStreamer's own defaults for what the caps leave out.
fn of_yuv(caps: &gst::Caps, family: Family) -> VideoColorimetry {
    let height = caps::field(caps, "height").unwrap_or(1);
    let like_it = gst::Caps::builder(caps::RAW)
        .field("format", "I420")
        .field("width", 2)
        .field("height", height)
        .field_if_some(
            "colorimetry",
            stated(caps, family).and(caps::field::<&str>(caps, "colorimetry")),
        )
        .build();
    VideoInfo::from_caps(&like_it).map_or(standard(height), |info| info.colorimetry())
}

pub fn encoding(caps: &gst::Caps, family: Family) -> Encoding {
    if family.is_yuv() {
        let colorimetry = of_yuv(caps, family);
        let weights = colorimetry.matrix().kr_kb().or_else(|_| Matrix::Bt601.kr_kb());
        let (red_weight, blue_weight) = weights.expect("BT.601 has weights");
        return Encoding {
            red_weight,
            blue_weight,
            is_limited: colorimetry.range() != Range::Range0_255,
        };
    }
    // A YUV colorimetry on RGB caps is a slip, and its range with it. Bayer is always full range.
    let is_limited = stated(caps, family).is_some_and(|stated| {
        stated.range() == Range::Range16_235
            && (family == Family::Grey || (family == Family::Rgb && stated.matrix() == Matrix::Rgb))
    });
    Encoding { is_limited, ..Encoding::FULL_BT709 }
}

/// The colorimetries that would be true of the output, the best first.
pub fn for_output(
    input: &gst::Caps,
    (from, to): (Family, Family),
    sensor: &Sensor,
) -> Vec<VideoColorimetry> {
    if from.is_yuv() && to.is_yuv() {
        return vec![of_yuv(input, from)];
    }
    let height: i32 = caps::field(input, "height").unwrap_or(0);
    let standard = standard(if sensor.halves(from) { height / 2 } else { height });

    let has_curve = from.is_sensor() && sensor.tone_curve == ToneCurve::Srgb;
    let usual = match to {
        Family::Yuv(_) => standard,
        Family::Grey => VideoColorimetry::new(
            Range::Range0_255,
            Matrix::Bt601,
            Transfer::Srgb,
            Primaries::Unknown,
        ),
        _ => {
            VideoColorimetry::new(Range::Range0_255, Matrix::Rgb, Transfer::Srgb, Primaries::Bt709)
        }
    };
    let stated = stated(input, from);
    let faithful = stated.or(has_curve.then_some(usual)).map(|input| {
        let (range, matrix) = match (from, to) {
            (_, Family::Yuv(_)) => (Range::Range16_235, standard.matrix()),
            (Family::Yuv(_), _) | (Family::Bayer(_), Family::Rgb) => {
                (Range::Range0_255, usual.matrix())
            }
            (Family::Bayer(_) | Family::Hsv, _) => (Range::Range0_255, input.matrix()),
            // Grey comes with a YUV matrix, which RGB must not have.
            (Family::Grey, Family::Rgb | Family::Bayer(_)) => (input.range(), Matrix::Rgb),
            _ => (input.range(), input.matrix()),
        };
        // A sensor's matrix leads to the primaries of sRGB.
        let has_matrix = from.is_bayer() && sensor.colour_matrix.is_some();
        let primaries = if has_matrix { Primaries::Bt709 } else { input.primaries() };
        VideoColorimetry::new(
            range,
            matrix,
            if has_curve { Transfer::Srgb } else { input.transfer() },
            primaries,
        )
    });
    faithful.into_iter().chain(to.is_yuv().then_some(standard)).collect()
}

/// Where the output's chroma lies, if it is subsampled and that is known.
pub fn chroma_site(input: &gst::Caps, from: Family, to: Family) -> Option<&str> {
    let (found, wanted) = (from.subsampling(), to.subsampling());
    // The mean of a cell lies at its centre.
    if wanted.horizontal > found.horizontal {
        return Some("jpeg");
    }
    caps::field(input, "chroma-site").filter(|_| wanted == found && wanted.horizontal > 1)
}
