//! Converts between device paths and URIs such as `v4l2pix:///dev/video0`.

pub const SCHEME: &str = "v4l2pix";

/// Returns the URI of the device at `path`. Without a path, the URI stands for the first camera.
pub fn of_device(path: Option<&str>) -> String {
    let escaped = glib::uri_escape_string(path.unwrap_or_default(), Some("/:"), false);
    format!("{SCHEME}://{escaped}")
}

/// Returns the device path in `uri`, or `None` if the URI stands for the first camera.
pub fn device_of(uri: &str) -> Result<Option<String>, glib::Error> {
    let location = uri.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case(SCHEME));
    match location.and_then(|(_, path)| glib::uri_unescape_string(path, None::<&str>)) {
        Some(path) if path.is_empty() => Ok(None),
        Some(path) if path.starts_with('/') => Ok(Some(path.into())),
        _ => Err(glib::Error::new(
            gst::URIError::BadUri,
            &format!("{uri:?} does not have the form {SCHEME}:///dev/video0"),
        )),
    }
}
