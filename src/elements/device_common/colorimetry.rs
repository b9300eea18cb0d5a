//! Converts between the kernel's description of colorimetry and GStreamer's.

use gst_video::{
    VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoTransferFunction,
};

use crate::caps;
use crate::device::Colorimetry;
use crate::device::uapi;
use crate::format::{Family, Format};

/// Each `enum v4l2_colorspace`, with its primaries and its default transfer function.
const COLORSPACES: [(u32, VideoColorPrimaries, VideoTransferFunction); 11] = {
    use {VideoColorPrimaries as Primaries, VideoTransferFunction as Transfer};
    [
        (uapi::V4L2_COLORSPACE_SRGB, Primaries::Bt709, Transfer::Srgb),
        (uapi::V4L2_COLORSPACE_JPEG, Primaries::Bt709, Transfer::Srgb),
        (uapi::V4L2_COLORSPACE_REC709, Primaries::Bt709, Transfer::Bt709),
        (uapi::V4L2_COLORSPACE_SMPTE170M, Primaries::Smpte170m, Transfer::Bt601),
        (uapi::V4L2_COLORSPACE_SMPTE240M, Primaries::Smpte240m, Transfer::Smpte240m),
        (uapi::V4L2_COLORSPACE_470_SYSTEM_M, Primaries::Bt470m, Transfer::Bt709),
        (uapi::V4L2_COLORSPACE_470_SYSTEM_BG, Primaries::Bt470bg, Transfer::Bt709),
        (uapi::V4L2_COLORSPACE_OPRGB, Primaries::Adobergb, Transfer::Adobergb),
        (uapi::V4L2_COLORSPACE_BT2020, Primaries::Bt2020, Transfer::Bt202012),
        (uapi::V4L2_COLORSPACE_DCI_P3, Primaries::Smpterp431, Transfer::Unknown),
        (uapi::V4L2_COLORSPACE_RAW, Primaries::Unknown, Transfer::Gamma10),
    ]
};

const TRANSFERS: [(u32, VideoTransferFunction); 6] = [
    (uapi::V4L2_XFER_FUNC_709, VideoTransferFunction::Bt709),
    (uapi::V4L2_XFER_FUNC_SRGB, VideoTransferFunction::Srgb),
    (uapi::V4L2_XFER_FUNC_OPRGB, VideoTransferFunction::Adobergb),
    (uapi::V4L2_XFER_FUNC_SMPTE240M, VideoTransferFunction::Smpte240m),
    (uapi::V4L2_XFER_FUNC_NONE, VideoTransferFunction::Gamma10),
    (uapi::V4L2_XFER_FUNC_SMPTE2084, VideoTransferFunction::Smpte2084),
];

/// Each `enum v4l2_ycbcr_encoding`, with its matrix. Where several encodings share a matrix, the
/// ordinary encoding is listed first, so that it is the one that a reverse lookup finds.
const MATRICES: [(u32, VideoColorMatrix); 8] = [
    (uapi::V4L2_YCBCR_ENC_601, VideoColorMatrix::Bt601),
    (uapi::V4L2_YCBCR_ENC_709, VideoColorMatrix::Bt709),
    (uapi::V4L2_YCBCR_ENC_BT2020, VideoColorMatrix::Bt2020),
    (uapi::V4L2_YCBCR_ENC_SMPTE240M, VideoColorMatrix::Smpte240m),
    (uapi::V4L2_YCBCR_ENC_XV601, VideoColorMatrix::Bt601),
    (uapi::V4L2_YCBCR_ENC_XV709, VideoColorMatrix::Bt709),
    (uapi::V4L2_YCBCR_ENC_SYCC, VideoColorMatrix::Bt601),
    (uapi::V4L2_YCBCR_ENC_BT2020_CONST_LUM, VideoColorMatrix::Bt2020),
];

/// Each `enum v4l2_hsv_encoding`, with the number of hue codes in 360 degrees. The default is
/// first.
const HUE_RANGES: [(u32, i32); 2] = [(uapi::V4L2_HSV_ENC_180, 180), (uapi::V4L2_HSV_ENC_256, 256)];

const FULL_RANGE: u32 = uapi::V4L2_QUANTIZATION_FULL_RANGE;
const LIMITED_RANGE: u32 = uapi::V4L2_QUANTIZATION_LIM_RANGE;

/// Returns GStreamer's value for the kernel's value `number`, or `None` if the table lacks it.
fn lookup<T: Copy>(table: &[(u32, T)], number: u32) -> Option<T> {
    table.iter().find(|row| row.0 == number).map(|row| row.1)
}

/// Returns the kernel's value for GStreamer's `value`. If the table lacks it, returns 0, which asks
/// the kernel for its default.
fn reverse_lookup<T: PartialEq>(table: &[(u32, T)], value: T) -> u32 {
    table.iter().find(|row| row.1 == value).map_or(0, |row| row.0)
}

/// Returns GStreamer's colorimetry for frames in `format`, with the kernel's defaults filled in.
/// Returns `None` if the driver says nothing useful about colour.
pub fn to_gstreamer(kernel: Colorimetry, format: &Format) -> Option<VideoColorimetry> {
    let family = format.layout.family;
    let (primaries, default_transfer) =
        match COLORSPACES.iter().find(|row| row.0 == kernel.colorspace) {
            Some(&(_, primaries, transfer)) => (primaries, transfer),
            // Even without a colour space, the matrix and the range are needed in order to read
            // YUV.
            None if family.is_yuv() && kernel != Colorimetry::default() => {
                (VideoColorPrimaries::Unknown, VideoTransferFunction::Unknown)
            }
            None => return None,
        };
    let transfer = match (lookup(&TRANSFERS, kernel.transfer), default_transfer) {
        // The kernel has one name for the BT.601, BT.709 and BT.2020 curves, but GStreamer
        // recognises "bt601" and "bt2020" only if each has its own transfer function.
        (
            Some(VideoTransferFunction::Bt709),
            VideoTransferFunction::Bt601 | VideoTransferFunction::Bt202012,
        ) if family.is_yuv() => default_transfer,
        (stated, _) => stated.unwrap_or(default_transfer),
    };
    let is_limited = match kernel.quantization {
        FULL_RANGE => false,
        LIMITED_RANGE => !is_always_full_range(format),
        // This is the rule of the kernel's `V4L2_MAP_QUANTIZATION_DEFAULT`.
        _ => family.is_yuv() && kernel.colorspace != uapi::V4L2_COLORSPACE_JPEG,
    };
    let range = if is_limited { VideoColorRange::Range16_235 } else { VideoColorRange::Range0_255 };
    let matrix = match family {
        Family::Yuv(_) => {
            lookup(&MATRICES, kernel.encoding).unwrap_or(default_matrix(kernel.colorspace))
        }
        Family::Grey => VideoColorMatrix::Bt601,
        _ => VideoColorMatrix::Rgb,
    };
    Some(VideoColorimetry::new(range, matrix, transfer, primaries))
}

/// Returns a colour space's default matrix, as the kernel's `V4L2_MAP_YCBCR_ENC_DEFAULT` does.
fn default_matrix(colorspace: u32) -> VideoColorMatrix {
    match colorspace {
        uapi::V4L2_COLORSPACE_REC709 | uapi::V4L2_COLORSPACE_DCI_P3 => VideoColorMatrix::Bt709,
        uapi::V4L2_COLORSPACE_BT2020 => VideoColorMatrix::Bt2020,
        uapi::V4L2_COLORSPACE_SMPTE240M => VideoColorMatrix::Smpte240m,
        _ => VideoColorMatrix::Bt601,
    }
}

/// Returns the value of the `hsv-encoding` caps field, or `None` if `format` is not HSV.
pub fn hue_range(kernel: Colorimetry, format: &Format) -> Option<i32> {
    let range = lookup(&HUE_RANGES, kernel.encoding).unwrap_or(HUE_RANGES[0].1);
    (format.layout.family == Family::Hsv).then_some(range)
}

/// Returns the V4L2 colorimetry `kernel` with the default hue encoding filled in, if `format` is
/// HSV and `kernel` has no valid hue encoding. Otherwise returns `None`.
pub fn with_default_hue_range(kernel: Colorimetry, format: &Format) -> Option<Colorimetry> {
    let is_missing = lookup(&HUE_RANGES, kernel.encoding).is_none();
    (format.layout.family == Family::Hsv && is_missing)
        .then_some(Colorimetry { encoding: HUE_RANGES[0].0, ..kernel })
}

/// Returns the colorimetry to request from a driver for fixed `caps`, or `None` if the caps state
/// none. The device's `current` colorimetry completes caps that state only `hsv-encoding`.
pub fn from_caps(caps: &gst::Caps, format: &Format, current: Colorimetry) -> Option<Colorimetry> {
    let colorimetry = caps::field::<&str>(caps, "colorimetry").and_then(|text| text.parse().ok());
    let kernel = colorimetry.and_then(|colorimetry| from_gstreamer(colorimetry, format));
    match caps::field(caps, "hsv-encoding").filter(|_| format.layout.family == Family::Hsv) {
        // The kernel discards an encoding that comes without a colour space.
        Some(range) => Some(Colorimetry {
            encoding: reverse_lookup(&HUE_RANGES, range),
            ..kernel.unwrap_or(Colorimetry { quantization: FULL_RANGE, ..current })
        }),
        None => kernel,
    }
}

fn from_gstreamer(colorimetry: VideoColorimetry, format: &Format) -> Option<Colorimetry> {
    let rows = COLORSPACES.iter().filter(|row| row.1 == colorimetry.primaries());
    let &(colorspace, ..) = rows.min_by_key(|row| row.2 != colorimetry.transfer())?;
    let is_yuv = format.layout.family.is_yuv();
    let is_limited = match colorimetry.range() {
        VideoColorRange::Range0_255 => false,
        VideoColorRange::Range16_235 => !is_always_full_range(format),
        _ => is_yuv,
    };
    Some(Colorimetry {
        colorspace,
        transfer: reverse_lookup(&TRANSFERS, colorimetry.transfer()),
        quantization: if is_limited { LIMITED_RANGE } else { FULL_RANGE },
        encoding: if is_yuv { reverse_lookup(&MATRICES, colorimetry.matrix()) } else { 0 },
    })
}

/// Returns whether `format` is full range whatever the driver says, as Bayer, depth and HSV are.
/// Receivers that boot in a limited-range YUV format keep reporting limited range in other formats.
fn is_always_full_range(format: &Format) -> bool {
    matches!(format.layout.family, Family::Bayer(_) | Family::Hsv) || format.distance.is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks that V4L2 colorimetry for YUV gets the kernel's defaults, and survives conversion to
    /// GStreamer's and back. The numbers are the colour space, transfer, quantization and encoding
    /// from `videodev2.h`.
    #[test]
    fn yuv_follows_the_kernels_defaults_and_survives_the_way_back() {
        gst::init().unwrap();
        let format = Format::from_user_text("NV12").unwrap();
        for ([colorspace, transfer, quantization, encoding], expected) in [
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
            let found =
                to_gstreamer(Colorimetry { colorspace, transfer, quantization, encoding }, format);
            assert_eq!(found.unwrap().to_string(), expected);
            assert_eq!(
                to_gstreamer(from_gstreamer(found.unwrap(), format).unwrap(), format),
                found
            );
        }
        assert_eq!(to_gstreamer(Colorimetry::default(), format), None);
        let spaceless = to_gstreamer(Colorimetry { encoding: 2, ..Colorimetry::default() }, format);
        assert_eq!(spaceless.unwrap().to_string(), "2:3:0:0");
    }
}
