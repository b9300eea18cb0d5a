//! Debug logging for the device layer, through a hook that the plugin connects to GStreamer.
//!
//! The hook is private to this crate. The `log` crate is not used because it has one logger for the
//! whole process, and that logger belongs to the application that embeds the plugin.

use std::fmt::Arguments;
use std::panic::Location;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug)]
pub enum Level {
    /// The log level for opening a device, and for starting or stopping streaming.
    Info,
    /// The log level for ioctls that change the state of a device, and for choices between
    /// alternatives.
    Debug,
    /// The log level for things that happen for every frame.
    Trace,
}

/// A function that receives each log message with the source location that wrote it. Formatting the
/// message is left to this function, which keeps disabled levels cheap.
pub type Hook = fn(Level, &'static Location<'static>, Arguments);

static HOOK: OnceLock<Hook> = OnceLock::new();

/// Sends all later log messages to `hook`. Only the first call has an effect, and messages logged
/// before that call are discarded.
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
