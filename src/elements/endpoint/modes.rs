//! Fixed caps to a device's mode, and back.

use super::colorimetry;
use super::rows::DeviceRows;
use crate::caps;
use crate::device::{Colour, ControlSetting, Device, Interval, Mode, Scan};
use crate::elements::format_error;
use crate::format::{Format, Geometry};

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
    let scan = match (caps::field(caps, "interlace-mode"), caps::field(caps, "field-order")) {
        (Some("progressive"), _) => Scan::Progressive,
        (Some(_), Some("bottom-field-first")) => Scan::BottomFieldFirst,
        (Some(_), Some("top-field-first")) => Scan::TopFieldFirst,
        (Some(_), _) if current.scan == Scan::Progressive => Scan::TopFieldFirst,
        _ => current.scan,
    };
    let kept_colour = if current.fourcc == fourcc { current.colour } else { Colour::default() };
    let stated_colour = colorimetry::colour_of(caps, format, current.colour);
    let mut wanted = Mode {
        scan,
        colour: stated_colour.unwrap_or(kept_colour),
        converts_colour: stated_colour.is_some(),
        ..current.with_picture(fourcc, (width, height))
    };
    if let Some(stride) = caps::stride_of(caps).and_then(|stride| u32::try_from(stride).ok()) {
        // With the other planes' strides in proportion, frames need no copy.
        let geometry = format.geometry(size, stride.into());
        let planes = geometry.iter().flat_map(Geometry::planes).take(wanted.buffers);
        wanted.strides.iter_mut().zip(planes).for_each(|(slot, plane)| *slot = plane.stride as u32);
        wanted.strides[0] = stride;
    }
    let interval = caps::rate_of(caps)
        .map(|rate| Interval { numerator: rate.denom() as u32, denominator: rate.numer() as u32 });
    let mut answer = device.configure(wanted, interval, controls)?;
    // After an RGB format vivid names no hue encoding, and does not use the default one either.
    if let Some(colour) = colorimetry::with_missing_hue_range(answer.0.colour, format)
        && stated_colour.is_none_or(|stated| stated.encoding == 0)
    {
        let wanted = Mode { colour, converts_colour: true, ..wanted };
        answer = device.configure(wanted, interval, controls)?;
    }
    let (mode, interval) = answer;
    Ok((mode, interval.and_then(rate_of_interval)))
}

pub fn caps_of_mode(
    format: &Format,
    mode: &Mode,
    rate: Option<gst::Fraction>,
) -> Result<(gst::Caps, DeviceRows), gst::ErrorMessage> {
    let rows = DeviceRows::new(format, mode)?;
    let geometry = rows.stated;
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
            colorimetry::of_colour(mode.colour, format).map(|colorimetry| colorimetry.to_string()),
        )
        .field_if_some("hsv-encoding", colorimetry::hue_range(mode.colour, format))
        .build();
    Ok((caps, rows))
}

pub fn rate_of_interval(interval: Interval) -> Option<gst::Fraction> {
    Some(gst::Fraction::new(
        interval.denominator.try_into().ok()?,
        interval.numerator.try_into().ok()?,
    ))
}
