//! The ioctls of `videodev2.h`, each tied to the type of its argument.
//!
//! An ioctl's number holds the size of its argument. It is worked out from the type here, so on a
//! 32-bit system `v4l2_buffer` and `v4l2_event` get the number that suits either size of `time_t`.

use std::ffi::{c_int, c_void};
use std::marker::PhantomData;
use std::os::fd::BorrowedFd;

use rustix::io::{Result, retry_on_intr};
use rustix::ioctl::{Ioctl, IoctlOutput, Opcode, opcode};
use v4l2_sys_mit::*;

const GROUP: u8 = b'V';

pub const QUERYCAP: Request<v4l2_capability> = Request::read(0);
pub const ENUM_FMT: Request<v4l2_fmtdesc> = Request::update(2);
pub const G_FMT: Request<v4l2_format> = Request::update(4);
pub const S_FMT: Request<v4l2_format> = Request::update(5);
pub const REQBUFS: Request<v4l2_requestbuffers> = Request::update(8);
pub const QUERYBUF: Request<v4l2_buffer> = Request::update(9);
pub const QBUF: Request<v4l2_buffer> = Request::update(15);
pub const DQBUF: Request<v4l2_buffer> = Request::update(17);
pub const STREAMON: Request<c_int> = Request::write(18);
pub const STREAMOFF: Request<c_int> = Request::write(19);
pub const G_PARM: Request<v4l2_streamparm> = Request::update(21);
pub const S_PARM: Request<v4l2_streamparm> = Request::update(22);
pub const G_STD: Request<v4l2_std_id> = Request::read(23);
pub const QUERYMENU: Request<v4l2_querymenu> = Request::update(37);
pub const G_INPUT: Request<c_int> = Request::read(38);
pub const TRY_FMT: Request<v4l2_format> = Request::update(64);
pub const G_EXT_CTRLS: Request<v4l2_ext_controls> = Request::update(71);
pub const S_EXT_CTRLS: Request<v4l2_ext_controls> = Request::update(72);
pub const ENUM_FRAMESIZES: Request<v4l2_frmsizeenum> = Request::update(74);
pub const ENUM_FRAMEINTERVALS: Request<v4l2_frmivalenum> = Request::update(75);
pub const S_DV_TIMINGS: Request<v4l2_dv_timings> = Request::update(87);
pub const G_DV_TIMINGS: Request<v4l2_dv_timings> = Request::update(88);
pub const DQEVENT: Request<v4l2_event> = Request::read(89);
pub const SUBSCRIBE_EVENT: Request<v4l2_event_subscription> = Request::write(90);
pub const G_SELECTION: Request<v4l2_selection> = Request::update(94);
pub const S_SELECTION: Request<v4l2_selection> = Request::update(95);
pub const QUERY_DV_TIMINGS: Request<v4l2_dv_timings> = Request::read(99);
pub const QUERY_EXT_CTRL: Request<v4l2_query_ext_ctrl> = Request::update(103);

/// # Safety
///
/// Any bytes, zeros among them, must be a valid value of the type.
pub unsafe trait KernelStruct {}

/// # Safety
///
/// For video queues, the kernel must follow no pointer in a value of the type.
pub unsafe trait PointerFree: KernelStruct {}

macro_rules! mark {
    ($marker:ident: $($name:ty),+) => {
        // SAFETY: these are C structs of integers, and the ones in which the kernel follows a
        // pointer are not marked `PointerFree`.
        $(unsafe impl $marker for $name {})+
    };
}

mark!(KernelStruct: c_int, v4l2_std_id, v4l2_capability, v4l2_fmtdesc, v4l2_format,
    v4l2_requestbuffers, v4l2_streamparm, v4l2_querymenu, v4l2_frmsizeenum, v4l2_frmivalenum,
    v4l2_query_ext_ctrl, v4l2_buffer, v4l2_plane, v4l2_ext_controls, v4l2_ext_control,
    v4l2_pix_format, v4l2_pix_format_mplane, v4l2_dv_timings, v4l2_event, v4l2_event_subscription,
    v4l2_selection);
mark!(PointerFree: c_int, v4l2_std_id, v4l2_capability, v4l2_fmtdesc, v4l2_format,
    v4l2_requestbuffers, v4l2_streamparm, v4l2_querymenu, v4l2_frmsizeenum, v4l2_frmivalenum,
    v4l2_query_ext_ctrl, v4l2_dv_timings, v4l2_event, v4l2_event_subscription, v4l2_selection);

/// The kernel wants reserved fields to be zero, so every argument starts as this.
pub fn zeroed<T: KernelStruct>() -> T {
    // SAFETY: `KernelStruct` promises that zeros are a value.
    unsafe { std::mem::zeroed() }
}

pub struct Request<T>(Opcode, PhantomData<T>);

impl<T: KernelStruct> Request<T> {
    const fn read(number: u8) -> Self {
        Self(opcode::read::<T>(GROUP, number), PhantomData)
    }

    const fn write(number: u8) -> Self {
        Self(opcode::write::<T>(GROUP, number), PhantomData)
    }

    pub const fn update(number: u8) -> Self {
        Self::update_in(GROUP, number)
    }

    pub const fn update_in(group: u8, number: u8) -> Self {
        Self(opcode::read_write::<T>(group, number), PhantomData)
    }

    /// Makes the call, again if a signal interrupts it.
    ///
    /// # Safety
    ///
    /// The pointers in `argument` must lead to as much writable memory as its counts say.
    pub unsafe fn call_with_pointers(&self, device: BorrowedFd, argument: &mut T) -> Result<()> {
        // SAFETY: the opcode is made from `T`, and the caller vouches for what that points to.
        retry_on_intr(|| unsafe { rustix::ioctl::ioctl(device, Call(self.0, &mut *argument)) })
    }
}

impl<T: PointerFree> Request<T> {
    pub fn call(&self, device: BorrowedFd, argument: &mut T) -> Result<()> {
        // SAFETY: there are no pointers.
        unsafe { self.call_with_pointers(device, argument) }
    }

    /// The answers for index 0, 1, 2 and so on, up to the first that fails.
    pub fn enumerate(&self, device: BorrowedFd, argument_at: impl Fn(u32) -> T) -> Vec<T> {
        /// Guards against a driver that ignores the index.
        const MOST_ENTRIES: u32 = 1024;
        let answer = |index: u32| {
            let mut argument = argument_at(index);
            self.call(device, &mut argument).ok().map(|()| argument)
        };
        (0..MOST_ENTRIES).map_while(answer).collect()
    }
}

struct Call<'a, T>(Opcode, &'a mut T);

// SAFETY: the kernel touches no more of the argument than the size in the opcode, which is that
// of `T`, and whatever it writes is a `T`.
unsafe impl<T: KernelStruct> Ioctl for Call<'_, T> {
    type Output = ();
    const IS_MUTATING: bool = true;

    fn opcode(&self) -> Opcode {
        self.0
    }

    fn as_ptr(&mut self) -> *mut c_void {
        std::ptr::from_mut(self.1).cast()
    }

    unsafe fn output_from_ptr(_: IoctlOutput, _: *mut c_void) -> Result<()> {
        Ok(())
    }
}
