//! The errors of a device. Each message names the cause and says what the user can do about it.

use rustix::io::Errno;

use super::mode::{Direction, Mode};

/// An error together with the path of the device that it concerns.
#[derive(Debug, thiserror::Error)]
#[error("Device \"{path}\" {kind}")]
pub struct DeviceError {
    pub path: String,
    pub kind: ErrorKind,
}

/// What went wrong with a V4L2 device. Each message completes a sentence that begins with the name
/// of the device.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ErrorKind {
    #[error("does not exist; choose one that `v4l2-ctl --list-devices` shows")]
    Missing,
    #[error("may not be opened: permission denied; add your user to its group, usually \"video\"")]
    Forbidden,
    #[error("is busy; stop the other program that streams from it or to it")]
    Busy,
    #[error("is not a V4L2 device; choose a node such as /dev/video0")]
    NotV4l2,
    #[error("is not a video {0} device; try its other nodes")]
    WrongDirection(Direction),
    #[error("cannot stream through memory-mapped buffers; try v4l2src or v4l2sink")]
    NoStreaming,
    #[error("has no picture yet; start the program that plays to it first")]
    NoWriter,
    #[error("was unplugged; connect it and start again")]
    Unplugged,
    #[error(
        "gave {count} buffers of {bytes} bytes, where at least {min_count} of {min_bytes} are \
         needed; free some memory or choose a smaller size"
    )]
    TooLittleMemory { count: usize, bytes: usize, min_count: usize, min_bytes: usize },
    #[error("failed to {action}: {}; the kernel's log may say why", std::io::Error::from(*errno))]
    Failed { action: &'static str, errno: Errno },
    #[error("failed to start streaming {mode}: {}; {advice}", std::io::Error::from(*errno))]
    CannotStart { mode: Mode, errno: Errno, advice: String },
    #[error(
        "has no enabled path from a sensor, and could have one from any of \"{}\"; \
         enable the links of one with `media-ctl -l`",
        .0.join("\", \"")
    )]
    SeveralSensors(Vec<String>),
    /// `Device::set_interrupted` ended a wait for a buffer. This is not a failure.
    #[error("was interrupted")]
    Interrupted,
    /// The input has a new signal, so capture must be set up again. This is not a failure.
    #[error("has a new signal")]
    SourceChanged,
}

impl ErrorKind {
    /// Classifies the errno of a system call. `action` completes "The device failed to ...".
    pub(super) fn from_errno(action: &'static str, errno: Errno) -> Self {
        match errno {
            Errno::NOENT | Errno::NOTDIR => Self::Missing,
            Errno::ACCESS | Errno::PERM => Self::Forbidden,
            Errno::BUSY => Self::Busy,
            Errno::NODEV | Errno::NXIO => Self::Unplugged,
            _ => Self::Failed { action, errno },
        }
    }
}
