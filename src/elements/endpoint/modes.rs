//! Fixed caps to a device's mode, and back.

use gst_video::{
    VideoColorMatrix, VideoColorPrimaries, VideoColorRange, VideoColorimetry, VideoTransferFunction,
};
use v4l2_sys_mit as v4l2;

use crate::caps;
use crate::device::{Colour, Device, Interval, Mode, Scan};
use crate::elements::format_error;
use crate::format::{Family, Format, Geometry, Size};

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

/// Asks the device for fixed `caps`, and returns the mode that it took instead or as well.
///
/// What the caps leave open stays as the device has it.
pub fn apply_caps(device: &Device, caps: &gst::Caps) -> Result<Mode, gst::ErrorMessage> {
    let format =
        caps::format_of(caps).ok_or_else(|| format_error(format!("{caps} has no V4L2 format")))?;
    let size = caps::size_of(caps).map_err(format_error)?;
    let (fourcc, width, height) = (format.fourcc(), size.width as u32, size.height as u32);

    let current = device.mode()?;
    let has_same_rows = (current.fourcc, current.width) == (fourcc, width);
    let stride = caps::stride_of(caps).and_then(|stride| u32::try_from(stride).ok());
    let scan = match (caps::field(caps, "interlace-mode"), caps::field(caps, "field-order")) {
        (Some("progressive"), _) => Scan::Progressive,
        (Some(_), Some("bottom-field-first")) => Scan::BottomFieldFirst,
        (Some(_), Some("top-field-first")) => Scan::TopFieldFirst,
        (Some(_), _) if current.scan == Scan::Progressive => Scan::TopFieldFirst,
        _ => current.scan,
    };
    let colorimetry = caps::field::<&str>(caps, "colorimetry").and_then(|text| text.parse().ok());
    let mode = device.set_mode(Mode {
        fourcc,
        width,
        height,
        stride: stride.unwrap_or(if has_same_rows { current.stride } else { 0 }),
        scan,
        colour: colorimetry.and_then(colour_of).unwrap_or(current.colour),
    })?;
    if let Some(rate) = caps::rate_of(caps) {
        device.request_interval(Interval {
            numerator: rate.denom() as u32,
            denominator: rate.numer() as u32,
        });
    }
    Ok(mode)
}

pub fn geometry_of_mode(format: &Format, mode: &Mode) -> Result<Geometry, gst::ErrorMessage> {
    let size = Size::new(mode.width, mode.height).map_err(format_error)?;
    // Some drivers leave the stride 0 when there is no padding.
    let stride = if mode.stride == 0 {
        format.layout.row_bytes(size.width) as i64
    } else {
        mode.stride.into()
    };
    Geometry::new(&format.layout, size, stride).map_err(format_error)
}

/// `rate` stands in if the device does not tell its own.
pub fn caps_of_mode(
    device: &Device,
    format: &Format,
    mode: &Mode,
    rate: Option<gst::Fraction>,
) -> Result<(gst::Caps, Geometry), gst::ErrorMessage> {
    let geometry = geometry_of_mode(format, mode)?;
    let rate = device.interval().and_then(rate_of_interval).or(rate);
    let field_order = match mode.scan {
        Scan::TopFieldFirst => Some("top-field-first"),
        Scan::BottomFieldFirst => Some("bottom-field-first"),
        Scan::Progressive | Scan::SeparateFields => None,
    };
    let caps = gst::Caps::builder(caps::media_type(format.namespace))
        .field("format", format.name)
        .field("width", geometry.size.width as i32)
        .field("height", geometry.size.height as i32)
        .field("framerate", rate.unwrap_or(gst::Fraction::new(0, 1)))
        .field("stride", geometry.stride as i32)
        .field("interlace-mode", if field_order.is_some() { "interleaved" } else { "progressive" })
        .field_if_some("field-order", field_order)
        .field_if_some(
            "colorimetry",
            colorimetry_of(mode.colour, format).map(|colorimetry| colorimetry.to_string()),
        )
        .build();
    Ok((caps, geometry))
}

pub fn rate_of_interval(interval: Interval) -> Option<gst::Fraction> {
    Some(gst::Fraction::new(
        interval.denominator.try_into().ok()?,
        interval.numerator.try_into().ok()?,
    ))
}

fn colorimetry_of(colour: Colour, format: &Format) -> Option<VideoColorimetry> {
    let &(_, primaries, usual_transfer) = SPACES.iter().find(|space| space.0 == colour.space)?;
    let transfer = TRANSFERS.iter().find(|transfer| transfer.0 == colour.transfer);
    let is_limited = colour.quantization == v4l2::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE;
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

fn colour_of(colorimetry: VideoColorimetry) -> Option<Colour> {
    let spaces = SPACES.iter().filter(|space| space.1 == colorimetry.primaries());
    let space = spaces.min_by_key(|space| space.2 != colorimetry.transfer())?;
    let transfer = TRANSFERS.iter().find(|transfer| transfer.1 == colorimetry.transfer());
    Some(Colour {
        space: space.0,
        transfer: transfer
            .map_or(v4l2::v4l2_xfer_func_V4L2_XFER_FUNC_DEFAULT, |transfer| transfer.0),
        quantization: match colorimetry.range() {
            VideoColorRange::Range16_235 => v4l2::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE,
            _ => v4l2::v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
        },
    })
}
