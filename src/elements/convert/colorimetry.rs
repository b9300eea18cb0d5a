//! Reads the matrix and range from the input's colorimetry, and derives the output's colorimetry.

use gst_video::{
    VideoColorMatrix as Matrix, VideoColorPrimaries as Primaries, VideoColorRange as Range,
    VideoColorimetry, VideoInfo, VideoTransferFunction as Transfer,
};

use crate::caps;
use crate::format::Family;
use crate::pixels::{Encoding, Sensor, ToneCurve};

/// GStreamer assumes BT.601 for YUV up to this height, and BT.709 above it.
const MAX_STANDARD_DEFINITION_HEIGHT: i32 = 576;

/// Returns the colorimetry that `caps` state, or `None` if they state none. `family` is the colour
/// model, such as RGB or YUV, in which the converter reads the pixels.
///
/// It is also `None` if `input-format` makes the converter read YUV caps as something else, or the
/// reverse, because the stated colorimetry then does not describe the real pixels.
fn stated(caps: &gst::Caps, family: Family) -> Option<VideoColorimetry> {
    caps::format_of(caps).filter(|label| label.layout.family.is_yuv() == family.is_yuv())?;
    let colorimetry: VideoColorimetry = caps::field::<&str>(caps, "colorimetry")?.parse().ok()?;
    // A colorimetry whose four parts are all unknown says nothing, and cannot be serialised.
    let unknown = VideoColorimetry::new(
        Range::Unknown,
        Matrix::Unknown,
        Transfer::Unknown,
        Primaries::Unknown,
    );
    (colorimetry != unknown).then_some(colorimetry)
}

fn standard(height: i32) -> VideoColorimetry {
    let name = if height > MAX_STANDARD_DEFINITION_HEIGHT { "bt709" } else { "bt601" };
    name.parse().expect("GStreamer knows both names")
}

/// Returns the colorimetry of YUV caps, filling in GStreamer's defaults for anything they omit.
fn of_yuv(caps: &gst::Caps, family: Family) -> VideoColorimetry {
    let height = caps::field(caps, "height").unwrap_or(1);
    let equivalent_raw = gst::Caps::builder(caps::RAW)
        .field("format", "I420")
        .field("width", 2)
        .field("height", height)
        .field_if_some(
            "colorimetry",
            stated(caps, family).and(caps::field::<&str>(caps, "colorimetry")),
        )
        .build();
    VideoInfo::from_caps(&equivalent_raw).map_or(standard(height), |info| info.colorimetry())
}

/// Returns the luma weights and the range that the pixel code needs for frames with `caps`.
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
    // RGB caps with a YUV matrix were labelled by mistake, so their limited range is ignored too.
    // Bayer samples are always full range.
    let is_limited = stated(caps, family).is_some_and(|stated| {
        stated.range() == Range::Range16_235
            && (family == Family::Grey || (family == Family::Rgb && stated.matrix() == Matrix::Rgb))
    });
    Encoding { is_limited, ..Encoding::FULL_BT709 }
}

/// Returns the colorimetries to try for the output caps, best first. The best one describes the
/// pixels without converting their range needlessly. The list is empty if nothing is known.
pub fn for_output(
    input: &gst::Caps,
    from: Family,
    to: Family,
    sensor: &Sensor,
) -> Vec<VideoColorimetry> {
    if from.is_yuv() && to.is_yuv() {
        return vec![of_yuv(input, from)];
    }
    let height: i32 = caps::field(input, "height").unwrap_or(0);
    let standard = standard(if sensor.halves(from) { height / 2 } else { height });

    let has_curve = from.is_sensor() && sensor.tone_curve == ToneCurve::Srgb;
    let default = match to {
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
    let faithful = stated.or(has_curve.then_some(default)).map(|input| {
        let (range, matrix) = match (from, to) {
            (_, Family::Yuv(_)) => (Range::Range16_235, standard.matrix()),
            (Family::Yuv(_), _) | (Family::Bayer(_), Family::Rgb) => {
                (Range::Range0_255, default.matrix())
            }
            (Family::Bayer(_) | Family::Hsv, _) => (Range::Range0_255, input.matrix()),
            (_, Family::Bayer(_)) => (Range::Range0_255, Matrix::Rgb),
            // Grey caps carry a YUV matrix, which is invalid in RGB caps.
            (Family::Grey, Family::Rgb) => (input.range(), Matrix::Rgb),
            _ => (input.range(), input.matrix()),
        };
        // The `color-matrix` property converts to the primaries of sRGB, which are BT.709's.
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

/// Returns the `chroma-site` for the output caps, or `None` if the output's chroma is not
/// subsampled or its siting is unknown.
pub fn chroma_site(input: &gst::Caps, from: Family, to: Family) -> Option<&str> {
    let (found, wanted) = (from.subsampling(), to.subsampling());
    // Chroma is reduced by averaging, which sites it at the centre of its block, as in JPEG.
    if wanted.horizontal > found.horizontal {
        return Some("jpeg");
    }
    caps::field(input, "chroma-site").filter(|_| wanted == found && wanted.horizontal > 1)
}
