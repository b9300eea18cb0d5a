//! Debug logging for the device layer, through a hook that the plugin connects to GStreamer.
//!
//! The hook is private to this crate. The `log` crate is not used because it has one logger for the
//! whole process, and that logger belongs to the application that embeds the plugin.

use std::fmt::Arguments;
use std::panic::Location;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug)]
pub enum Level {
    /// A device was opened, or streaming started or stopped.
    Info,
    /// An ioctl changed the state of a device, or the code chose between alternatives.
    Debug,
    /// Something that happens for every frame.
    Trace,
}

/// Receives each log message with the source location that wrote it. The message is not formatted
/// until the hook does so, which keeps disabled levels cheap.
pub type Hook = fn(Level, &'static Location<'static>, Arguments);

static HOOK: OnceLock<Hook> = OnceLock::new();

/// Sends all later log messages to `hook`. Only the first call has an effect, and messages are
/// discarded until it is made.
pub fn set_hook(hook: Hook) {
    let _ = HOOK.set(hook);
}

#[track_caller]
pub(super) fn write(level: Level, message: Arguments) {
    if let Some(hook) = HOOK.get() {
        hook(level, Location::caller(), message);
    }
}

/// Logs a formatted message at the named [`Level`], as in `log!(Debug, "Set {name}")`.
macro_rules! log {
    ($level:ident, $($message:tt)+) => {
        $crate::device::log::write($crate::device::log::Level::$level, format_args!($($message)+))
    };
}
pub(super) use log;

/// Displays the result of an ioctl in a log message: "ok", or the system's text for the error.
pub(super) struct Outcome<'a, T>(pub &'a rustix::io::Result<T>);

impl<T> std::fmt::Display for Outcome<'_, T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            Ok(_) => formatter.write_str("ok"),
            Err(errno) => errno.fmt(formatter),
        }
    }
}
