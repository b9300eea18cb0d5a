//! libyuv's conversions, loaded at run time so that it is not needed to build.

use std::ffi::c_int;

use libloading::{Error, Library};

type Address = *mut u8;

/// It takes an address and a stride for each plane of both frames, and then their size.
pub struct Function(*const ());

impl Function {
    pub fn load(name: &str) -> Result<Self, Error> {
        // SAFETY: the library does nothing on loading, and stays loaded.
        unsafe { Ok(Self(*Box::leak(Box::new(Library::new("libyuv.so.0")?)).get(name)?)) }
    }

    /// # Safety
    ///
    /// `planes` must be those that the function takes, and be of this size.
    pub unsafe fn call(&self, planes: &[(Address, usize)], (width, height): (usize, usize)) {
        macro_rules! call_with {
            ($($index:literal)+) => {{
                // SAFETY: the caller vouches for the arguments, and so for the type.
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
