//! The part of a buffer that a device fills or shows.
//!
//! A driver must shrink it to fit a smaller frame, but need not let it grow with a larger one.

use std::os::fd::BorrowedFd;

use v4l2_sys_mit as v4l2;

use super::{Direction, Kind, Mode, ioctl};

/// Whether it is all of a frame in `mode`. `None` if the device has no such area.
pub fn is_whole(device: BorrowedFd, kind: Kind, mode: Mode) -> Option<bool> {
    let mut area = whole(kind, mode);
    ioctl::G_SELECTION.call(device, &mut area).ok()?;
    Some(area.r.width >= mode.width && area.r.height >= mode.height)
}

/// The driver may refuse, or settle for less.
pub fn make_whole(device: BorrowedFd, kind: Kind, mode: Mode) {
    let _ = ioctl::S_SELECTION.call(device, &mut whole(kind, mode));
}

fn whole(kind: Kind, Mode { width, height, .. }: Mode) -> v4l2::v4l2_selection {
    v4l2::v4l2_selection {
        type_: kind.buffer_type(),
        target: match kind.direction {
            Direction::Capture => v4l2::V4L2_SEL_TGT_COMPOSE,
            Direction::Output => v4l2::V4L2_SEL_TGT_CROP,
        },
        r: v4l2::v4l2_rect { left: 0, top: 0, width, height },
        ..ioctl::zeroed()
    }
}
