//! The ioctls of `videodev2.h`, each tied to the type of its argument.
//!
//! An ioctl's opcode encodes the size of its argument. Opcodes are computed from the argument types
//! here, so on 32-bit systems the ioctls that take a `v4l2_buffer` or a `v4l2_event` are right for
//! both a 32-bit and a 64-bit `time_t`.

use std::ffi::{c_int, c_void};
use std::marker::PhantomData;
use std::os::fd::AsFd;

use rustix::io::{Result, retry_on_intr};
use rustix::ioctl::{Ioctl, IoctlOutput, Opcode, opcode};
use v4l2_sys_mit::*;

const GROUP: u8 = b'V';

pub const QUERYCAP: Request<v4l2_capability> = Request::read(0);
pub const ENUM_FMT: Request<v4l2_fmtdesc> = Request::read_write(2);
pub const G_FMT: Request<v4l2_format> = Request::read_write(4);
pub const S_FMT: Request<v4l2_format> = Request::read_write(5);
pub const REQBUFS: Request<v4l2_requestbuffers> = Request::read_write(8);
pub const QUERYBUF: Request<v4l2_buffer> = Request::read_write(9);
pub const QBUF: Request<v4l2_buffer> = Request::read_write(15);
pub const DQBUF: Request<v4l2_buffer> = Request::read_write(17);
pub const STREAMON: Request<c_int> = Request::write(18);
pub const STREAMOFF: Request<c_int> = Request::write(19);
pub const G_PARM: Request<v4l2_streamparm> = Request::read_write(21);
pub const S_PARM: Request<v4l2_streamparm> = Request::read_write(22);
pub const G_STD: Request<v4l2_std_id> = Request::read(23);
pub const QUERYMENU: Request<v4l2_querymenu> = Request::read_write(37);
pub const G_INPUT: Request<c_int> = Request::read(38);
pub const CROPCAP: Request<v4l2_cropcap> = Request::read_write(58);
pub const TRY_FMT: Request<v4l2_format> = Request::read_write(64);
pub const G_EXT_CTRLS: Request<v4l2_ext_controls> = Request::read_write(71);
pub const S_EXT_CTRLS: Request<v4l2_ext_controls> = Request::read_write(72);
pub const ENUM_FRAMESIZES: Request<v4l2_frmsizeenum> = Request::read_write(74);
pub const ENUM_FRAMEINTERVALS: Request<v4l2_frmivalenum> = Request::read_write(75);
pub const S_DV_TIMINGS: Request<v4l2_dv_timings> = Request::read_write(87);
pub const G_DV_TIMINGS: Request<v4l2_dv_timings> = Request::read_write(88);
pub const DQEVENT: Request<v4l2_event> = Request::read(89);
pub const SUBSCRIBE_EVENT: Request<v4l2_event_subscription> = Request::write(90);
pub const G_SELECTION: Request<v4l2_selection> = Request::read_write(94);
pub const S_SELECTION: Request<v4l2_selection> = Request::read_write(95);
pub const QUERY_DV_TIMINGS: Request<v4l2_dv_timings> = Request::read(99);
pub const QUERY_EXT_CTRL: Request<v4l2_query_ext_ctrl> = Request::read_write(103);

/// A C type that the kernel may overwrite in an ioctl.
///
/// # Safety
///
/// Every bit pattern, including all zeros, must be a valid value of the type.
pub unsafe trait KernelStruct {}

/// An ioctl argument that can be passed to the kernel without `unsafe`.
///
/// # Safety
///
/// With the buffer types that this crate uses, the kernel must follow no pointer in the value.
pub unsafe trait PointerFree: KernelStruct {}

/// Implements [`KernelStruct`] or [`PointerFree`] for types that meet the contract of that trait.
macro_rules! mark {
    ($marker:ident: $($name:ty),+) => {
        // SAFETY: these are C structs of integers, and the ones in which the kernel follows a
        // pointer are not marked `PointerFree`.
        $(unsafe impl $marker for $name {})+
    };
}
pub(super) use mark;

mark!(KernelStruct: c_int, v4l2_std_id, v4l2_capability, v4l2_fmtdesc, v4l2_format,
    v4l2_requestbuffers, v4l2_streamparm, v4l2_querymenu, v4l2_frmsizeenum, v4l2_frmivalenum,
    v4l2_query_ext_ctrl, v4l2_buffer, v4l2_plane, v4l2_ext_controls, v4l2_ext_control,
    v4l2_pix_format, v4l2_pix_format_mplane, v4l2_dv_timings, v4l2_event, v4l2_event_subscription,
    v4l2_selection, v4l2_cropcap);
mark!(PointerFree: c_int, v4l2_std_id, v4l2_capability, v4l2_fmtdesc, v4l2_format,
    v4l2_requestbuffers, v4l2_streamparm, v4l2_querymenu, v4l2_frmsizeenum, v4l2_frmivalenum,
    v4l2_query_ext_ctrl, v4l2_dv_timings, v4l2_event, v4l2_event_subscription, v4l2_selection,
    v4l2_cropcap);

/// Returns a value with all bytes zero. Every ioctl argument starts out zeroed, because the kernel
/// requires reserved fields to be zero.
pub fn zeroed<T: KernelStruct>() -> T {
    // SAFETY: `KernelStruct` guarantees that all zeros is a valid value.
    unsafe { std::mem::zeroed() }
}

/// Converts a NUL-padded string in a kernel struct. Invalid UTF-8 is replaced.
pub fn c_string(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

/// An ioctl whose argument is a `T`.
pub struct Request<T>(Opcode, PhantomData<T>);

impl<T: KernelStruct> Request<T> {
    const fn read(number: u8) -> Self {
        Self(opcode::read::<T>(GROUP, number), PhantomData)
    }

    const fn write(number: u8) -> Self {
        Self(opcode::write::<T>(GROUP, number), PhantomData)
    }

    pub const fn read_write(number: u8) -> Self {
        Self::read_write_in(GROUP, number)
    }

    pub const fn read_write_in(group: u8, number: u8) -> Self {
        Self(opcode::read_write::<T>(group, number), PhantomData)
    }

    /// Makes the ioctl, and repeats it if a signal interrupts it.
    ///
    /// # Safety
    ///
    /// Each pointer in `argument` must point to as many writable entries as its count field says.
    pub unsafe fn call_with_pointers(&self, device: impl AsFd, argument: &mut T) -> Result<()> {
        // SAFETY: the opcode was computed from `T`, and the caller guarantees the pointers in it.
        retry_on_intr(|| unsafe { rustix::ioctl::ioctl(&device, Call(self.0, &mut *argument)) })
    }
}

impl<T: PointerFree> Request<T> {
    /// Makes the ioctl, and repeats it if a signal interrupts it.
    pub fn call(&self, device: impl AsFd, argument: &mut T) -> Result<()> {
        // SAFETY: `PointerFree` guarantees that the kernel follows no pointer in the argument.
        unsafe { self.call_with_pointers(device, argument) }
    }

    /// Makes an enumeration ioctl with the arguments that `argument_at` gives for index 0, 1, 2 and
    /// so on. Returns the answers that came before the first failure.
    pub fn enumerate(&self, device: impl AsFd, argument_at: impl Fn(u32) -> T) -> Vec<T> {
        /// The most entries that are read from an enumeration ioctl. The limit ends the loop on a
        /// faulty driver that ignores the index and never fails.
        const MAX_ENTRIES: u32 = 1024;
        let answer = |index: u32| {
            let mut argument = argument_at(index);
            self.call(&device, &mut argument).ok().map(|()| argument)
        };
        (0..MAX_ENTRIES).map_while(answer).collect()
    }
}

struct Call<'a, T>(Opcode, &'a mut T);

// SAFETY: the kernel accesses only as many bytes as the opcode says, which is the size of `T`, and
// `KernelStruct` guarantees that whatever it writes there is a valid `T`.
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
