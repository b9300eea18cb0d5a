//! Makes ioctls safely, by tying each opcode to the type of its argument. `uapi` lists the ioctls.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::os::fd::AsFd;

use rustix::io::{Errno, Result, retry_on_intr};
use rustix::ioctl::{Ioctl, IoctlOutput, Opcode, opcode};

/// A C type that the kernel may overwrite in an ioctl.
///
/// # Safety
///
/// Every bit pattern, including all zeros, must be a valid value of the type.
pub unsafe trait KernelStruct {
    /// Returns the members of a struct or a union, for comparing them with the kernel's headers.
    #[cfg(test)]
    fn members() -> Vec<super::uapi::tests::Member> {
        Vec::new()
    }
}

macro_rules! integers {
    ($($name:ty),+) => {
        // SAFETY: every bit pattern is a valid integer.
        $(unsafe impl KernelStruct for $name {})+
    };
}
integers!(u8, u16, u32, u64, usize, i32, i64);

// SAFETY: every bit pattern is a valid raw pointer to a sized type.
unsafe impl<T> KernelStruct for *mut T {}
// SAFETY: an array consists of its elements alone.
unsafe impl<T: KernelStruct, const LENGTH: usize> KernelStruct for [T; LENGTH] {}

/// An ioctl argument that can be passed to the kernel without `unsafe`.
///
/// # Safety
///
/// With the buffer types that this crate uses, the kernel must follow no pointer in the value.
pub unsafe trait PointerFree: KernelStruct {}

/// An ioctl argument with a 64-bit timestamp, which also has an older form. See [`TimedRequest`].
///
/// # Safety
///
/// The conversions must keep every pointer and every count as it is.
pub unsafe trait Timed: KernelStruct {
    /// The older form, in which a time is a C `long`.
    type WithLongTime: KernelStruct;

    fn to_long_time(&self) -> Self::WithLongTime;
    fn from_long_time(original: Self::WithLongTime) -> Self;
}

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
    pub const fn read(group: u8, number: u8) -> Self {
        Self(opcode::read::<T>(group, number), PhantomData)
    }

    pub const fn write(group: u8, number: u8) -> Self {
        Self(opcode::write::<T>(group, number), PhantomData)
    }

    pub const fn read_write(group: u8, number: u8) -> Self {
        Self(opcode::read_write::<T>(group, number), PhantomData)
    }

    /// Returns the opcode, which is the same for any `time_t`.
    #[cfg(test)]
    pub fn opcode(&self, _time_bytes: usize) -> Opcode {
        self.0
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

/// An ioctl whose argument holds a timestamp.
///
/// On a 32-bit CPU such an argument has two sizes, and since the opcode encodes the size, there are
/// two ioctls. Which of them work depends on the kernel, and not on the C library's `time_t`:
///
/// | Kernel | 32-bit time | 64-bit time |
/// |---|---|---|
/// | Before Linux 5.6 | Yes | No |
/// | With `CONFIG_COMPAT_32BIT_TIME`, the default | Yes | Yes |
/// | Without it | No | Yes |
///
/// So we try 32-bit time first, and 64-bit time if the kernel does not know that ioctl. We use only
/// timestamps that count from boot, so the narrow ones do not overflow in 2038.
pub struct TimedRequest<T: Timed> {
    with_long_time: Request<T::WithLongTime>,
    with_64_bit_time: Request<T>,
}

impl<T: Timed> TimedRequest<T> {
    pub const fn read(group: u8, number: u8) -> Self {
        Self {
            with_long_time: Request::read(group, number),
            with_64_bit_time: Request::read(group, number),
        }
    }

    pub const fn read_write(group: u8, number: u8) -> Self {
        Self {
            with_long_time: Request::read_write(group, number),
            with_64_bit_time: Request::read_write(group, number),
        }
    }

    /// Returns the opcode that a C program uses if its `time_t` has `time_bytes` bytes.
    #[cfg(test)]
    pub fn opcode(&self, time_bytes: usize) -> Opcode {
        if time_bytes == 8 { self.with_64_bit_time.0 } else { self.with_long_time.0 }
    }

    /// Makes the ioctl in a form that the kernel knows.
    ///
    /// # Safety
    ///
    /// Each pointer in `argument` must point to as many writable entries as its count field says.
    pub unsafe fn call_with_pointers(&self, device: impl AsFd, argument: &mut T) -> Result<()> {
        let mut with_long_time = argument.to_long_time();
        // SAFETY: the caller guarantees the pointers, and `Timed` keeps them.
        match unsafe { self.with_long_time.call_with_pointers(&device, &mut with_long_time) } {
            Err(Errno::NOTTY) if self.with_64_bit_time.0 != self.with_long_time.0 => {
                // SAFETY: the caller guarantees the pointers.
                unsafe { self.with_64_bit_time.call_with_pointers(device, argument) }
            }
            result => result.map(|()| *argument = T::from_long_time(with_long_time)),
        }
    }
}

impl<T: Timed + PointerFree> TimedRequest<T> {
    /// Makes the ioctl in a form that the kernel knows.
    pub fn call(&self, device: impl AsFd, argument: &mut T) -> Result<()> {
        // SAFETY: `PointerFree` guarantees that the kernel follows no pointer in the argument.
        unsafe { self.call_with_pointers(device, argument) }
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
