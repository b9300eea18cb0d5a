//! Describes how a byte stream divides into frames, and converts between bytes, frames and time.

use gst::GenericFormattedValue;

use super::settings::{DEFAULT_RATE, Settings};
use crate::caps;
use crate::elements::report::{OrFormatError, format_error};
use crate::format::{Format, Geometry, Namespace, Size};

/// The fields of upstream's caps that are copied to the output's, whatever the format is.
const PICTURE_FIELDS: [&str; 3] = ["pixel-aspect-ratio", "interlace-mode", "field-order"];
/// The fields of upstream's caps that describe colour, and so depend on the format.
const COLOUR_FIELDS: [&str; 2] = ["colorimetry", "hsv-encoding"];
/// Decoders and camera pipelines round the height of a plane up to one of these multiples.
const COMMON_HEIGHT_ALIGNMENTS: [usize; 5] = [8, 16, 32, 64, 128];

/// The layout and timing of the frames in the input stream.
#[derive(Clone, Debug, PartialEq)]
pub struct Framing {
    pub format: &'static Format,
    /// The fields of the output caps other than `format` and `stride`.
    pub fields: gst::Structure,
    /// The position of each plane, relative to the start of a frame.
    pub geometry: Geometry,
    /// Whether the stride was given by the user or by upstream's caps.
    pub has_stated_stride: bool,
    /// The number of bytes before the first frame.
    pub offset: u64,
    /// The number of bytes from the start of one frame to the start of the next.
    pub period: usize,
    pub rate: gst::Fraction,
}

impl Framing {
    /// Combines the parser's properties with the `upstream` caps, which supply whatever the
    /// properties leave unset. It fails if the format or size is unknown, or a value is impossible.
    pub fn new(settings: &Settings, upstream: &gst::Caps) -> Result<Self, gst::ErrorMessage> {
        let upstream = &usable_caps(settings, upstream);
        let label = caps::format_of(upstream).filter(|label| label.namespace != Namespace::V4l2);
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

        let format = match (settings.format.as_deref(), label) {
            (None, Some(label)) => label.v4l2_twin(),
            (name, _) => parse_format(
                name.or(caps::field(upstream, "format")).ok_or_else(|| missing("format"))?,
            )?,
        };
        let width = number(settings.width, "width").ok_or_else(|| missing("width"))?;
        let height = number(settings.height, "height").ok_or_else(|| missing("height"))?;
        let size = Size::new(width, height).or_format_error()?;

        let upstream_rate =
            caps::field::<gst::Fraction>(upstream, "framerate").filter(|rate| rate.numer() >= 0);
        let rate = settings.framerate.or(upstream_rate).unwrap_or(DEFAULT_RATE.into());
        let is_relabelled = label.is_some_and(|label| label.layout != format.layout);
        let fields = caps_fields(size, rate, upstream, is_relabelled);

        // Frames under GStreamer's own caps have GStreamer's padding, unless a stride is stated.
        let stated_stride = number(settings.stride, "stride");
        let (geometry, frame_bytes) = match (stated_stride, label.filter(|_| !is_relabelled)) {
            (Some(stride), _) => (format.geometry(size, stride).or_format_error()?, 0),
            (None, None) => (Geometry::unpadded(&format.layout, size).or_format_error()?, 0),
            (None, Some(label)) => {
                let mut labelled = caps::of_names(label.namespace, [label.name]);
                fields.iter().for_each(|(name, value)| labelled.set_value(name, value.clone()));
                let labelled = gst::Caps::from(labelled);
                let geometry = caps::default_geometry(label, size, &labelled).or_format_error()?;
                (geometry, caps::buffer_bytes(&geometry, Some(&labelled)))
            }
        };
        let (geometry, frame_bytes) = match settings.plane_height as usize {
            0 => (geometry, geometry.frame_bytes().max(frame_bytes) as u64),
            rows if rows >= size.height => geometry.with_plane_height(&format.layout, rows),
            rows => {
                return Err(format_error(format!(
                    "A plane-height of {rows} is less than the height of {height}; raise it, or \
                     leave it at 0"
                )));
            }
        };
        Geometry::check_frame_bytes(frame_bytes).or_format_error()?;

        let period =
            if settings.frame_size == 0 { frame_bytes } else { settings.frame_size.into() };
        Geometry::check_frame_bytes(period).or_format_error()?;
        if period < geometry.needed_bytes() as u64 {
            return Err(format_error(format!(
                "A frame-size of {period} is less than the {} bytes of {width}x{height} {}; raise \
                 it, or leave it at 0",
                geometry.needed_bytes(),
                format.name,
            )));
        }
        let (has_stated_stride, offset, period) =
            (stated_stride.is_some(), settings.offset, period as usize);
        Ok(Self { format, fields, geometry, has_stated_stride, offset, period, rate })
    }

    /// Returns the number of rows, such as 1088 for a height of 1080, to which the planes would
    /// have to be padded to fill the parser's `frame-size` exactly, or `None` if there is none.
    /// Reading such frames without `plane-height` gives a green bar and displaced chroma.
    pub fn likely_plane_height(&self) -> Option<usize> {
        let (layout, height) = (&self.format.layout, self.geometry.size.height);
        let heights = COMMON_HEIGHT_ALIGNMENTS.map(|alignment| height.next_multiple_of(alignment));
        heights.into_iter().filter(|_| layout.memory_planes() > 1).find(|&rows| {
            let (padded, bytes) = self.geometry.with_plane_height(layout, rows);
            padded != self.geometry && bytes == self.period as u64
        })
    }

    /// Converts a position between bytes, frames and time, rounding down to a whole frame. A byte
    /// count includes a last frame that has all its pixels but lacks the padding after them.
    ///
    /// Returns `None` for any other unit, for an unknown frame rate, and on overflow.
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

    /// Returns the number of the last frame that starts at or before the given time. Start times are
    /// rounded down to whole nanoseconds, which the extra nanosecond here makes up for.
    fn frame_at(&self, nanoseconds: u64) -> Option<u64> {
        let scaled = ((u128::from(nanoseconds) + 1) * self.rate.numer() as u128).checked_sub(1)?;
        (scaled / (self.rate.denom() as u128 * 1_000_000_000)).try_into().ok()
    }
}

/// Returns upstream's caps if the parser may take unset properties from them, and empty caps
/// otherwise.
///
/// When the properties give the format and the whole size, `video/x-raw` and `video/x-bayer` caps
/// are ignored, because the user is reinterpreting the bytes.
fn usable_caps(settings: &Settings, upstream: &gst::Caps) -> gst::Caps {
    let is_usable = match upstream.structure(0).and_then(caps::namespace_of) {
        Some(Namespace::V4l2) => true,
        Some(_) => !settings.is_complete(),
        None => false,
    };
    if is_usable && upstream.size() == 1 { upstream.clone() } else { gst::Caps::new_empty() }
}

/// Returns the fixed fields of the output caps, other than the format and the stride.
/// `is_relabelled` is true if upstream's caps name a different format from the one that the parser
/// outputs, so that their colorimetry does not apply.
fn caps_fields(
    size: Size,
    rate: gst::Fraction,
    upstream: &gst::Caps,
    is_relabelled: bool,
) -> gst::Structure {
    let mut fields = gst::Structure::new_empty("fields");
    fields.set("width", size.width as i32);
    fields.set("height", size.height as i32);
    fields.set("framerate", rate);
    for (name, value) in upstream.iter().flat_map(|upstream| upstream.iter()) {
        let is_colour = COLOUR_FIELDS.contains(&name.as_str());
        if PICTURE_FIELDS.contains(&name.as_str()) || (is_colour && !is_relabelled) {
            fields.set_value(name, value.clone());
        }
    }
    fields.fixate();
    fields
}

/// Looks up a format by any of its names, and returns its `video/x-v4l2` equivalent if there is
/// one.
pub fn parse_format(text: &str) -> Result<&'static Format, gst::ErrorMessage> {
    let format =
        Format::from_user_text(text).map_err(|error| format_error(format!("format: {error}")))?;
    let format = format.v4l2_twin();
    if !caps::is_available(format) {
        return Err(format_error(format!("format: {} needs a newer GStreamer", format.name)));
    }
    Ok(format)
}
