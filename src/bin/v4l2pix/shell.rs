//! Quotes file names, so that the commands that `v4l2pix` prints can be pasted into a shell.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Returns whether `path` needs no quoting, because none of its characters is special to a shell or
/// to `gst-launch-1.0`.
pub fn is_plain(path: &Path) -> bool {
    let bytes = path.as_os_str().as_bytes();
    !bytes.is_empty()
        && bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-+:@%".contains(byte))
}

/// Quotes `path` as a single shell argument that fits on one line.
pub fn quote(path: &Path) -> String {
    match path.to_str() {
        Some(text) if is_plain(path) => text.to_owned(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        // Control characters and invalid UTF-8 are escaped, because a terminal would interpret or
        // replace them.
        _ => format!("$'{}'", path.as_os_str().as_bytes().escape_ascii()),
    }
}

/// Returns the source element of a `gst-launch-1.0` pipeline that reads the file at `path`.
///
/// `gst-launch-1.0` applies its own quoting rules after the shell's, and rejects names that are not
/// valid in the locale's encoding. So if a name needs quoting, the shell opens the file and `fdsrc`
/// reads it from standard input.
pub fn source(path: &Path) -> String {
    let name = quote(path);
    if is_plain(path) { format!("filesrc location={name}") } else { format!("fdsrc < {name}") }
}
