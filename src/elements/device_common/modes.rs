//! Converts between fixed caps and a device's mode.

use super::colorimetry;
use super::layout::BufferLayout;
use crate::caps;
use crate::device::{Colorimetry, ControlSetting, Device, FieldOrder, FrameInterval, Mode};
use crate::elements::report::{OrFormatError, format_error};
use crate::format::{Format, Geometry};

/// Configures the device for fixed `caps`. Returns the mode that the driver chose, and the frame
/// rate if the device reports one. On an image sensor, the control settings `controls` are applied
/// again, since a change of mode resets some controls.
///
/// Settings that the caps do not mention keep their current values, except that the stride and the
/// colorimetry are not carried over from a different pixel format.
pub fn apply_caps(
    device: &Device,
    caps: &gst::Caps,
    controls: &[ControlSetting],
) -> Result<(Mode, Option<gst::Fraction>), gst::ErrorMessage> {
    let (format, fourcc) = caps::format_of(caps)
        .and_then(|format| Some((format, device.fourcc_for(format)?)))
        .ok_or_else(|| format_error(format!("{caps} has no V4L2 format")))?;
    let size = caps::size_of(caps).or_format_error()?;
    let (width, height) = (size.width as u32, size.height as u32);

    let current = device.mode()?;
    let field_order = match (caps::field(caps, "interlace-mode"), caps::field(caps, "field-order"))
    {
        (Some("progressive"), _) => FieldOrder::Progressive,
        (Some(_), Some("bottom-field-first")) => FieldOrder::BottomFieldFirst,
        (Some(_), Some("top-field-first")) => FieldOrder::TopFieldFirst,
        (Some(_), _) if current.field_order == FieldOrder::Progressive => FieldOrder::TopFieldFirst,
        _ => current.field_order,
    };
    let kept_colorimetry =
        if current.fourcc == fourcc { current.colorimetry } else { Colorimetry::default() };
    let requested_colorimetry = colorimetry::from_caps(caps, format, current.colorimetry);
    let mut wanted = Mode {
        field_order,
        colorimetry: requested_colorimetry.unwrap_or(kept_colorimetry),
        requests_csc: requested_colorimetry.is_some(),
        ..current.with_format_and_size(fourcc, (width, height))
    };
    if let Some(stride) = caps::stride_of(caps).and_then(|stride| u32::try_from(stride).ok()) {
        // The other planes are given the strides that the caps imply, so that frames need no copy.
        let geometry = format.geometry(size, stride.into());
        let planes = geometry.iter().flat_map(Geometry::planes).take(wanted.memory_planes);
        wanted.strides.iter_mut().zip(planes).for_each(|(slot, plane)| *slot = plane.stride as u32);
        wanted.strides[0] = stride;
    }
    let interval = caps::rate_of(caps).map(|rate| FrameInterval {
        numerator: rate.denom() as u32,
        denominator: rate.numer() as u32,
    });
    let mut answer = device.configure(wanted, interval, controls)?;
    // After an RGB format, vivid reports no hue encoding for HSV, and does not use the default one
    // either. Requesting the default explicitly makes the frames match the caps.
    if let Some(colorimetry) = colorimetry::with_default_hue_range(answer.0.colorimetry, format)
        && requested_colorimetry.is_none_or(|requested| requested.encoding == 0)
    {
        let wanted = Mode { colorimetry, requests_csc: true, ..wanted };
        answer = device.configure(wanted, interval, controls)?;
    }
    let (mode, interval) = answer;
    Ok((mode, interval.and_then(rate_of_interval)))
}

/// Returns the fixed `video/x-v4l2` caps and the buffer layout for a device that is set to `mode`.
/// A `rate` of `None` becomes a frame rate of 0/1.
pub fn caps_of_mode(
    format: &Format,
    mode: &Mode,
    rate: Option<gst::Fraction>,
) -> Result<(gst::Caps, BufferLayout), gst::ErrorMessage> {
    let layout = BufferLayout::new(format, mode)?;
    let geometry = layout.in_caps;
    let field_order = match mode.field_order {
        FieldOrder::TopFieldFirst => Some("top-field-first"),
        FieldOrder::BottomFieldFirst => Some("bottom-field-first"),
        FieldOrder::Progressive | FieldOrder::SeparateFields => None,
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
            colorimetry::to_gstreamer(mode.colorimetry, format)
                .map(|colorimetry| colorimetry.to_string()),
        )
        .field_if_some("hsv-encoding", colorimetry::hue_range(mode.colorimetry, format))
        .build();
    Ok((caps, layout))
}

/// Converts a frame interval to a frame rate, or returns `None` if its numerator or denominator
/// does not fit in an `i32`.
pub fn rate_of_interval(interval: FrameInterval) -> Option<gst::Fraction> {
    Some(gst::Fraction::new(
        interval.denominator.try_into().ok()?,
        interval.numerator.try_into().ok()?,
    ))
}
