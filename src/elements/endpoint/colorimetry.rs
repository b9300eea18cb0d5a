//! The kernel's description of colour to GStreamer's, and back.

use gst_video::{
    VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoTransferFunction,
};
use v4l2_sys_mit as v4l2;

use crate::caps;
use crate::device::Colour;
use crate::format::{Family, Format};

/// The primaries of each of the kernel's colour spaces, and the transfer that it has by default.
const SPACES: [(u32, VideoColorPrimaries, VideoTransferFunction); 11] = {
    use {VideoColorPrimaries as Primaries, VideoTransferFunction as Transfer};
    [
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_SRGB, Primaries::Bt709, Transfer::Srgb),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_JPEG, Primaries::Bt709, Transfer::Srgb),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_REC709, Primaries::Bt709, Transfer::Bt709),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_SMPTE170M, Primaries::Smpte170m, Transfer::Bt601),
        (
            v4l2::v4l2_colorspace_V4L2_COLORSPACE_SMPTE240M,
            Primaries::Smpte240m,
            Transfer::Smpte240m,
        ),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_470_SYSTEM_M, Primaries::Bt470m, Transfer::Bt709),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_470_SYSTEM_BG, Primaries::Bt470bg, Transfer::Bt709),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_OPRGB, Primaries::Adobergb, Transfer::Adobergb),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_BT2020, Primaries::Bt2020, Transfer::Bt202012),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_DCI_P3, Primaries::Smpterp431, Transfer::Unknown),
        (v4l2::v4l2_colorspace_V4L2_COLORSPACE_RAW, Primaries::Unknown, Transfer::Gamma10),
    ]
};

const TRANSFERS: [(u32, VideoTransferFunction); 6] = [
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_709, VideoTransferFunction::Bt709),
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_SRGB, VideoTransferFunction::Srgb),
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_OPRGB, VideoTransferFunction::Adobergb),
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_SMPTE240M, VideoTransferFunction::Smpte240m),
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_NONE, VideoTransferFunction::Gamma10),
    (v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_SMPTE2084, VideoTransferFunction::Smpte2084),
];

/// Where encodings share a matrix, the plain one is first.
const MATRICES: [(u32, VideoColorMatrix); 8] = [
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601, VideoColorMatrix::Bt601),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709, VideoColorMatrix::Bt709),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020, VideoColorMatrix::Bt2020),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_SMPTE240M, VideoColorMatrix::Smpte240m),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_XV601, VideoColorMatrix::Bt601),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_XV709, VideoColorMatrix::Bt709),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_SYCC, VideoColorMatrix::Bt601),
    (v4l2::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020_CONST_LUM, VideoColorMatrix::Bt2020),
];

/// The codes in a turn of hue. The first is the default.
const HUE_TURNS: [(u32, i32); 2] = [
    (v4l2::v4l2_hsv_encoding_V4L2_HSV_ENC_180, 180),
    (v4l2::v4l2_hsv_encoding_V4L2_HSV_ENC_256, 256),
];

const FULL_RANGE: u32 = v4l2::v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE;
const LIMITED_RANGE: u32 = v4l2::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE;

/// GStreamer's value for one of the kernel's.
fn from_kernel<T: Copy>(table: &[(u32, T)], number: u32) -> Option<T> {
    table.iter().find(|row| row.0 == number).map(|row| row.1)
}

/// The kernel's value for one of GStreamer's, or else 0 for its default.
fn to_kernel<T: PartialEq>(table: &[(u32, T)], value: T) -> u32 {
    table.iter().find(|row| row.1 == value).map_or(0, |row| row.0)
}

pub fn of_colour(colour: Colour, format: &Format) -> Option<VideoColorimetry> {
    let family = format.layout.family;
    let (primaries, usual_transfer) = match SPACES.iter().find(|space| space.0 == colour.space) {
        Some(&(_, primaries, transfer)) => (primaries, transfer),
        // Even with no colour space, the matrix and the range say how to read YUV.
        None if family.is_yuv() && colour != Colour::default() => {
            (VideoColorPrimaries::Unknown, VideoTransferFunction::Unknown)
        }
        None => return None,
    };
    let transfer = match (from_kernel(&TRANSFERS, colour.transfer), usual_transfer) {
        // The kernel has one name for these curves. GStreamer's "bt601" and "bt2020" need their own.
        (
            Some(VideoTransferFunction::Bt709),
            VideoTransferFunction::Bt601 | VideoTransferFunction::Bt202012,
        ) if family.is_yuv() => usual_transfer,
        (stated, _) => stated.unwrap_or(usual_transfer),
    };
    let is_limited = match colour.quantization {
        FULL_RANGE => false,
        LIMITED_RANGE => !is_always_full_range(format),
        // `V4L2_MAP_QUANTIZATION_DEFAULT`
        _ => family.is_yuv() && colour.space != v4l2::v4l2_colorspace_V4L2_COLORSPACE_JPEG,
    };
    let range = if is_limited { VideoColorRange::Range16_235 } else { VideoColorRange::Range0_255 };
    let matrix = match family {
        Family::Yuv(_) => {
            from_kernel(&MATRICES, colour.encoding).unwrap_or(usual_matrix(colour.space))
        }
        Family::Grey => VideoColorMatrix::Bt601,
        _ => VideoColorMatrix::Rgb,
    };
    Some(VideoColorimetry::new(range, matrix, transfer, primaries))
}

/// `V4L2_MAP_YCBCR_ENC_DEFAULT`
fn usual_matrix(space: u32) -> VideoColorMatrix {
    match space {
        v4l2::v4l2_colorspace_V4L2_COLORSPACE_REC709
        | v4l2::v4l2_colorspace_V4L2_COLORSPACE_DCI_P3 => VideoColorMatrix::Bt709,
        v4l2::v4l2_colorspace_V4L2_COLORSPACE_BT2020 => VideoColorMatrix::Bt2020,
        v4l2::v4l2_colorspace_V4L2_COLORSPACE_SMPTE240M => VideoColorMatrix::Smpte240m,
        _ => VideoColorMatrix::Bt601,
    }
}

/// The `hsv-encoding` of HSV.
pub fn hue_range(colour: Colour, format: &Format) -> Option<i32> {
    let turn = from_kernel(&HUE_TURNS, colour.encoding).unwrap_or(HUE_TURNS[0].1);
    (format.layout.family == Family::Hsv).then_some(turn)
}

/// For HSV that lacks a hue encoding, the same colour with the default one.
pub fn with_missing_hue_range(colour: Colour, format: &Format) -> Option<Colour> {
    let is_missing = from_kernel(&HUE_TURNS, colour.encoding).is_none();
    (format.layout.family == Family::Hsv && is_missing)
        .then_some(Colour { encoding: HUE_TURNS[0].0, ..colour })
}

/// What fixed caps say of colour, if anything.
pub fn colour_of(caps: &gst::Caps, format: &Format, current: Colour) -> Option<Colour> {
    let colorimetry = caps::field::<&str>(caps, "colorimetry").and_then(|text| text.parse().ok());
    let colour = colorimetry.and_then(|colorimetry| of_colorimetry(colorimetry, format));
    match caps::field(caps, "hsv-encoding").filter(|_| format.layout.family == Family::Hsv) {
        // The kernel discards an encoding that comes without a colour space.
        Some(turn) => Some(Colour {
            encoding: to_kernel(&HUE_TURNS, turn),
            ..colour.unwrap_or(Colour { quantization: FULL_RANGE, ..current })
        }),
        None => colour,
    }
}

fn of_colorimetry(colorimetry: VideoColorimetry, format: &Format) -> Option<Colour> {
    let spaces = SPACES.iter().filter(|space| space.1 == colorimetry.primaries());
    let space = spaces.min_by_key(|space| space.2 != colorimetry.transfer())?;
    let is_yuv = format.layout.family.is_yuv();
    let is_limited = match colorimetry.range() {
        VideoColorRange::Range0_255 => false,
        VideoColorRange::Range16_235 => !is_always_full_range(format),
        _ => is_yuv,
    };
    Some(Colour {
        space: space.0,
        transfer: to_kernel(&TRANSFERS, colorimetry.transfer()),
        quantization: if is_limited { LIMITED_RANGE } else { FULL_RANGE },
        encoding: if is_yuv { to_kernel(&MATRICES, colorimetry.matrix()) } else { 0 },
    })
}

/// Bayer samples and distances are a sensor's own counts, and HSV has no other range. Receivers
/// that boot in a limited-range YUV format go on saying so, whatever they are set to.
fn is_always_full_range(format: &Format) -> bool {
    matches!(format.layout.family, Family::Bayer(_) | Family::Hsv) || format.distance.is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers are those of `videodev2.h`: space, transfer, quantization and encoding.
    #[test]
    fn yuv_follows_the_kernels_defaults_and_survives_the_way_back() {
        gst::init().unwrap();
        let format = Format::from_user_text("NV12").unwrap();
        for ([space, transfer, quantization, encoding], expected) in [
            ([1, 0, 0, 0], "bt601"),
            ([1, 1, 2, 1], "bt601"),
            ([3, 0, 0, 0], "bt709"),
            ([2, 0, 0, 0], "smpte240m"),
            ([10, 0, 0, 0], "bt2020"),
            ([10, 7, 0, 0], "bt2100-pq"),
            ([8, 0, 0, 0], "2:4:7:1"),
            ([7, 0, 0, 0], "1:4:7:1"),
            ([3, 0, 1, 3], "1:4:5:1"),
        ] {
            let found = of_colour(Colour { space, transfer, quantization, encoding }, format);
            assert_eq!(found.unwrap().to_string(), expected);
            assert_eq!(of_colour(of_colorimetry(found.unwrap(), format).unwrap(), format), found);
        }
        assert_eq!(of_colour(Colour::default(), format), None);
        let spaceless = of_colour(Colour { encoding: 2, ..Colour::default() }, format);
        assert_eq!(spaceless.unwrap().to_string(), "2:3:0:0");
    }
}
