//! The kernel's description of colour to GStreamer's, and back.

use gst_video::{
    VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoTransferFunction,
};
use v4l2_sys_mit as v4l2;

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

pub fn colorimetry_of(colour: Colour, format: &Format) -> Option<VideoColorimetry> {
    let &(_, primaries, usual_transfer) = SPACES.iter().find(|space| space.0 == colour.space)?;
    let transfer = TRANSFERS.iter().find(|transfer| transfer.0 == colour.transfer);
    let is_limited = colour.quantization == v4l2::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE
        && !is_always_full_range(format);
    Some(VideoColorimetry::new(
        if is_limited { VideoColorRange::Range16_235 } else { VideoColorRange::Range0_255 },
        if format.layout.family == Family::Grey {
            VideoColorMatrix::Bt601
        } else {
            VideoColorMatrix::Rgb
        },
        transfer.map_or(usual_transfer, |transfer| transfer.1),
        primaries,
    ))
}

pub fn colour_of(colorimetry: VideoColorimetry, format: &Format) -> Option<Colour> {
    let spaces = SPACES.iter().filter(|space| space.1 == colorimetry.primaries());
    let space = spaces.min_by_key(|space| space.2 != colorimetry.transfer())?;
    let transfer = TRANSFERS.iter().find(|transfer| transfer.1 == colorimetry.transfer());
    Some(Colour {
        space: space.0,
        transfer: transfer
            .map_or(v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_DEFAULT, |transfer| transfer.0),
        quantization: match colorimetry.range() {
            VideoColorRange::Range16_235 if !is_always_full_range(format) => {
                v4l2::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE
            }
            _ => v4l2::v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
        },
    })
}

/// Bayer samples are a sensor's own counts. Receivers that boot in a limited-range YUV format
/// go on saying so, whatever they are set to.
fn is_always_full_range(format: &Format) -> bool {
    matches!(format.layout.family, Family::Bayer(_))
}
