//! Small helpers for the boilerplate that every element's subclass has.

pub const AUTHOR: &str = "The v4l2pix developers";

/// Returns the template of an always-present pad, named `src` or `sink` after its direction.
pub fn pad_template(direction: gst::PadDirection, caps: &gst::Caps) -> gst::PadTemplate {
    let name = if direction == gst::PadDirection::Src { "src" } else { "sink" };
    gst::PadTemplate::new(name, direction, gst::PadPresence::Always, caps)
        .expect("the name and the caps are valid")
}

/// Extracts the value passed to a property setter. This cannot fail, because GObject has already
/// checked the value against the property's type.
pub fn typed<'a, T: glib::value::FromValue<'a>>(value: &'a glib::Value) -> T {
    value.get().expect("type checked upstream")
}
