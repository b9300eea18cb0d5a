//! Calls libyuv's conversion functions. The library is loaded at run time, so the build does not
//! need it.

use std::ffi::c_int;

use libloading::{Error, Library};

type Address = *mut u8;

/// A libyuv conversion function. Its arguments are the address and stride of each input plane, the
/// same for each output plane, and then the width and height.
pub struct Function(*const ());

impl Function {
    /// Looks up the function `name`. Returns an error if libyuv is not installed or lacks the
    /// function.
    pub fn load(name: &str) -> Result<Self, Error> {
        // SAFETY: the library does nothing on loading, and stays loaded.
        unsafe { Ok(Self(*Box::leak(Box::new(Library::new("libyuv.so.0")?)).get(name)?)) }
    }

    /// Converts one frame. `planes` holds the address and stride of each input plane and then of
    /// each output plane.
    ///
    /// # Safety
    ///
    /// `planes` must be exactly the planes that the function expects, for frames of this width and
    /// height.
    pub unsafe fn call(&self, planes: &[(Address, usize)], (width, height): (usize, usize)) {
        macro_rules! call_with {
            ($($index:literal)+) => {{
                // SAFETY: the caller guarantees the planes, whose number decides the signature.
                unsafe {
                    type Convert = unsafe extern "C" fn($(call_with!(@type $index), c_int,)+ c_int, c_int) -> c_int;
                    let convert = std::mem::transmute::<*const (), Convert>(self.0);
                    convert($(planes[$index].0, planes[$index].1 as c_int,)+ width as c_int, height as c_int)
                }
            }};
            (@type $index:literal) => { Address };
        }
        let status = match planes.len() {
            2 => call_with!(0 1),
            3 => call_with!(0 1 2),
            _ => call_with!(0 1 2 3),
        };
        assert_eq!(status, 0);
    }
}
