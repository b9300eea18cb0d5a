//! Writes file names so that they can be pasted into a shell.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Whether neither a shell nor `gst-launch-1.0` gives any of its letters a meaning.
pub fn is_plain(path: &Path) -> bool {
    let bytes = path.as_os_str().as_bytes();
    !bytes.is_empty()
        && bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-+:@%".contains(byte))
}

/// One word of a shell, on one line.
pub fn quote(path: &Path) -> String {
    match path.to_str() {
        Some(text) if is_plain(path) => text.to_owned(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        // A terminal would act on these bytes or replace them.
        _ => format!("$'{}'", path.as_os_str().as_bytes().escape_ascii()),
    }
}

/// The start of a `gst-launch-1.0` pipeline that reads a file.
///
/// `gst-launch-1.0` has quoting of its own on top of the shell's, and refuses names that are not in
/// the locale's encoding. So the shell opens any file whose name is not plain.
pub fn source(path: &Path) -> String {
    let name = quote(path);
    if is_plain(path) { format!("filesrc location={name}") } else { format!("fdsrc < {name}") }
}
