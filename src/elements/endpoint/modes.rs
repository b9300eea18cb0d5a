//! Fixed caps to a device's mode, and back.

use super::colorimetry::{colorimetry_of, colour_of};
use crate::caps;
use crate::device::{Colour, ControlSetting, Device, Interval, Mode, Scan};
use crate::elements::format_error;
use crate::format::{Format, Geometry, Size};

/// Asks the device for fixed `caps`, and returns the mode that it took and the rate that it tells.
///
/// What the caps leave open stays as the device has it, unless it belongs to another format.
pub fn apply_caps(
    device: &Device,
    caps: &gst::Caps,
    controls: &[ControlSetting],
) -> Result<(Mode, Option<gst::Fraction>), gst::ErrorMessage> {
    let (format, fourcc) = caps::format_of(caps)
        .and_then(|format| Some((format, format.fourcc()?)))
        .ok_or_else(|| format_error(format!("{caps} has no V4L2 format")))?;
    let size = caps::size_of(caps).map_err(format_error)?;
    let (width, height) = (size.width as u32, size.height as u32);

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
    let current_colour = if current.fourcc == fourcc { current.colour } else { Colour::default() };
    let wanted = Mode {
        fourcc,
        width,
        height,
        stride: stride.unwrap_or(if has_same_rows { current.stride } else { 0 }),
        scan,
        colour: colorimetry.and_then(|wanted| colour_of(wanted, format)).unwrap_or(current_colour),
    };
    let interval = caps::rate_of(caps)
        .map(|rate| Interval { numerator: rate.denom() as u32, denominator: rate.numer() as u32 });
    let (mode, interval) = device.configure(wanted, interval, controls)?;
    Ok((mode, interval.and_then(rate_of_interval)))
}

pub fn geometry_of_mode(format: &Format, mode: &Mode) -> Result<Geometry, gst::ErrorMessage> {
    let size = Size::new(mode.width, mode.height).map_err(format_error)?;
    // Some drivers leave the stride 0 when there is no padding.
    let geometry = match mode.stride {
        0 => Geometry::unpadded(&format.layout, size),
        stride => format.geometry(size, stride.into()),
    };
    geometry.map_err(format_error)
}

pub fn caps_of_mode(
    format: &Format,
    mode: &Mode,
    rate: Option<gst::Fraction>,
) -> Result<(gst::Caps, Geometry), gst::ErrorMessage> {
    let geometry = geometry_of_mode(format, mode)?;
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
        .field("stride", geometry.stride() as i32)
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
