//! How a stream of bytes divides into frames, and how bytes, frames and time relate.

use gst::GenericFormattedValue;

use super::settings::{DEFAULT_RATE, Settings};
use crate::caps;
use crate::elements::{add_video_meta, format_error};
use crate::format::{Format, Geometry, Namespace, Size};

/// What upstream's caps can add to the output's.
const PASSED_FIELDS: [&str; 5] =
    ["pixel-aspect-ratio", "interlace-mode", "field-order", "colorimetry", "hsv-encoding"];

#[derive(Clone, Debug, PartialEq)]
pub struct Framing {
    pub caps: gst::Caps,
    pub geometry: Geometry,
    /// Bytes before the first frame.
    pub offset: u64,
    /// Bytes from one frame to the next.
    pub period: usize,
    pub rate: gst::Fraction,
}

impl Framing {
    /// Properties come before `upstream`, whose caps count only if they are `video/x-v4l2`.
    pub fn new(settings: &Settings, upstream: &gst::Caps) -> Result<Self, gst::ErrorMessage> {
        let no_caps = gst::Caps::new_empty();
        let is_ours = upstream.size() == 1
            && upstream.structure(0).and_then(caps::namespace_of) == Some(Namespace::V4l2);
        let upstream = if is_ours { upstream } else { &no_caps };
        let number = |property: u32, field: &str| match property {
            0 => caps::field::<i32>(upstream, field).map(i64::from),
            _ => Some(property.into()),
        };
        let missing = |name: &str| {
            format_error(format!(
                "The {name} of the frames is not known; set format, width and height on \
                 v4l2pixparse"
            ))
        };

        let name = settings.format.as_deref().or(caps::field(upstream, "format"));
        let format = parse_format(name.ok_or_else(|| missing("format"))?)?;
        let width = number(settings.width, "width").ok_or_else(|| missing("width"))?;
        let height = number(settings.height, "height").ok_or_else(|| missing("height"))?;
        let size = Size::new(width, height).map_err(format_error)?;
        let stated_stride = number(settings.stride, "stride");
        let geometry = stated_stride
            .map_or_else(
                || Geometry::unpadded(&format.layout, size),
                |stride| format.geometry(size, stride),
            )
            .map_err(format_error)?;

        let period = if settings.frame_size == 0 {
            geometry.frame_bytes()
        } else {
            settings.frame_size as usize
        };
        Geometry::check_frame_bytes(period as u64).map_err(format_error)?;
        if period < geometry.needed_bytes() {
            return Err(format_error(format!(
                "A frame-size of {period} is less than the {} bytes of {width}x{height} {}; raise \
                 it, or leave it at 0",
                geometry.needed_bytes(),
                format.name,
            )));
        }

        let upstream_rate =
            caps::field::<gst::Fraction>(upstream, "framerate").filter(|rate| rate.numer() >= 0);
        let rate = settings.framerate.or(upstream_rate).unwrap_or(DEFAULT_RATE.into());
        let mut structure = caps::of_names(format.namespace, [format.name]);
        structure.set("width", width as i32);
        structure.set("height", height as i32);
        structure.set("framerate", rate);
        for (name, value) in upstream.iter().flat_map(|upstream| upstream.iter()) {
            if PASSED_FIELDS.contains(&name.as_str()) {
                structure.set_value(name, value.clone());
            }
        }
        let is_usual =
            caps::default_geometry(format, size, upstream).is_ok_and(|usual| usual == geometry);
        structure.set_if("stride", geometry.stride() as i32, stated_stride.is_some() || !is_usual);
        structure.fixate();
        Ok(Self { caps: structure.into(), geometry, offset: settings.offset, period, rate })
    }

    /// GStreamer's own elements read no stride from caps, so raw video gets a meta that has it.
    pub fn describe_rows(&self, buffer: &mut gst::BufferRef) {
        if let Some(format) =
            caps::format_of(&self.caps).filter(|format| format.namespace == Namespace::Raw)
        {
            // It is refused only for a last row without its padding, and the caps still tell.
            let _ = add_video_meta(buffer, format, &self.geometry);
        }
    }

    /// Rounds down to a whole frame. The last needs nothing after its pixels.
    pub fn convert(
        &self,
        value: GenericFormattedValue,
        to: gst::Format,
    ) -> Option<GenericFormattedValue> {
        let amount = u64::try_from(value.value()).ok()?;
        let frame = match value.format() {
            gst::Format::Default => amount,
            gst::Format::Bytes => {
                let after_pixels = self.period - self.geometry.needed_bytes();
                (amount.saturating_sub(self.offset) + after_pixels as u64) / self.period as u64
            }
            gst::Format::Time => self.frame_at(amount)?,
            _ => return None,
        };
        let converted = match to {
            gst::Format::Default => frame,
            gst::Format::Bytes => {
                frame.checked_mul(self.period as u64)?.checked_add(self.offset)?
            }
            gst::Format::Time => caps::time_of_frame(self.rate, frame)?.nseconds(),
            _ => return None,
        };
        Some(GenericFormattedValue::new(to, converted.try_into().ok()?))
    }

    /// The last frame to start by then. Starts are rounded down, hence the extra nanosecond.
    fn frame_at(&self, nanoseconds: u64) -> Option<u64> {
        let scaled = ((u128::from(nanoseconds) + 1) * self.rate.numer() as u128).checked_sub(1)?;
        (scaled / (self.rate.denom() as u128 * 1_000_000_000)).try_into().ok()
    }
}

/// Another tool's name stands for its FourCC, where there is one.
pub fn parse_format(text: &str) -> Result<&'static Format, gst::ErrorMessage> {
    let format =
        Format::from_user_text(text).map_err(|error| format_error(format!("format: {error}")))?;
    Ok(format.v4l2_twin())
}
