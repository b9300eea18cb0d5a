//! The peers that are C libraries. They are loaded at run time, so the build does not need them.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr::null_mut;

use libloading::{Error, Library};

use crate::frames::{Contestant, Work};
use crate::libyuv;

type Handle = *mut c_void;
type Planes<'a> = &'a [(*mut u8, usize)];

/// Loads the function `name` from `library`. Returns an error if either is missing.
///
/// # Safety
///
/// `F` must be the function's real signature.
unsafe fn function<F: Copy>(library: &str, name: &str) -> Result<F, Error> {
    // SAFETY: these libraries do nothing on loading, and stay loaded. The caller vouches for `F`.
    unsafe { Ok(*Box::leak(Box::new(Library::new(library)?)).get(name)?) }
}

/// Returns a contestant that calls `convert` with the planes of the next input frame and of the
/// output frame. `convert` must not write to the input.
fn contestant(Work { from, to }: Work, convert: impl Fn(Planes, Planes) + 'static) -> Contestant {
    let mut output = to.output();
    Box::new(move || {
        let src = from.planes_at(from.next_input().as_ptr().cast_mut());
        convert(&src, &to.planes_at(output.bytes().as_mut_ptr()));
    })
}

pub fn libyuv(name: &str, work: Work) -> Result<Contestant, Error> {
    let (function, size) = (libyuv::Function::load(name)?, work.from.size);
    // SAFETY: the function is for the formats of the work, whose frames have this size.
    Ok(contestant(work, move |src, dst| unsafe { function.call(&[src, dst].concat(), size) }))
}

pub fn swscale(from: &str, to: &str, work: Work) -> Result<Contestant, Error> {
    type FindFormat = unsafe extern "C" fn(*const c_char) -> c_int;
    #[rustfmt::skip]
    type NewContext = unsafe extern "C" fn(
        c_int, c_int, c_int, c_int, c_int, c_int, c_int, Handle, Handle, Handle,
    ) -> Handle;
    #[rustfmt::skip]
    type Scale = unsafe extern "C" fn(
        Handle, &[*mut u8; 4], &[c_int; 4], c_int, c_int, &[*mut u8; 4], &[c_int; 4],
    ) -> c_int;
    const LIBRARY: &str = "libswscale.so.6";
    const SWS_POINT: c_int = 0x10;

    let (width, height) = (work.from.size.0 as c_int, work.from.size.1 as c_int);
    let arrays = |planes: Planes| {
        let planes =
            [0, 1, 2, 3].map(|index| planes.get(index).copied().unwrap_or((null_mut(), 0)));
        (planes.map(|(address, _)| address), planes.map(|(_, stride)| stride as c_int))
    };
    // SAFETY: the types are those of FFmpeg's headers, and both frames have this size.
    unsafe {
        let find_format: FindFormat = function(LIBRARY, "av_get_pix_fmt")?;
        let new_context: NewContext = function(LIBRARY, "sws_getContext")?;
        let scale: Scale = function(LIBRARY, "sws_scale")?;
        let [from, to] = [from, to]
            .map(|name| find_format(CString::new(name).expect("a name has no NUL").as_ptr()));
        let none = null_mut();
        let context =
            new_context(width, height, from, width, height, to, SWS_POINT, none, none, none);
        assert!(!context.is_null());
        Ok(contestant(work, move |src, dst| {
            let (src, dst) = (arrays(src), arrays(dst));
            assert_eq!(scale(context, &src.0, &src.1, 0, height, &dst.0, &dst.1), height);
        }))
    }
}

/// Returns a contestant that converts the pixman format `format` to BGRA.
pub fn pixman(format: u32, work: Work) -> Result<Contestant, Error> {
    type NewImage = unsafe extern "C" fn(u32, c_int, c_int, *mut u8, c_int) -> Handle;
    type FreeImage = unsafe extern "C" fn(Handle) -> c_int;
    type Composite =
        unsafe extern "C" fn(c_int, Handle, Handle, Handle, i32, i32, i32, i32, i32, i32, i32, i32);
    const LIBRARY: &str = "libpixman-1.so.0";
    const A8R8G8B8: u32 = 0x2002_8888;
    const OP_SRC: c_int = 1;

    let (width, height) = (work.from.size.0 as c_int, work.from.size.1 as c_int);
    // SAFETY: the types are those of `pixman.h`, and both frames have this size.
    unsafe {
        let new_image: NewImage = function(LIBRARY, "pixman_image_create_bits")?;
        let free_image: FreeImage = function(LIBRARY, "pixman_image_unref")?;
        let composite: Composite = function(LIBRARY, "pixman_image_composite32")?;
        Ok(contestant(work, move |src, dst| {
            let [from, to] =
                [(format, src[0]), (A8R8G8B8, dst[0])].map(|(format, (start, stride))| {
                    new_image(format, width, height, start, stride as c_int)
                });
            assert!(!from.is_null() && !to.is_null());
            composite(OP_SRC, from, null_mut(), to, 0, 0, 0, 0, 0, 0, width, height);
            free_image(from);
            free_image(to);
        }))
    }
}

/// Returns a contestant that demosaics 8-bit RGGB to BGR with OpenCV, on one thread. It calls
/// `cvCvtColor`, which is the C entry point of `cv::cvtColor`.
pub fn opencv(work: Work) -> Result<Contestant, Error> {
    type SetThreads = unsafe extern "C" fn(c_int);
    type NewHeader = unsafe extern "C" fn(c_int, c_int, c_int) -> Handle;
    type SetData = unsafe extern "C" fn(Handle, *mut u8, c_int);
    type Convert = unsafe extern "C" fn(Handle, Handle, c_int);
    const LIBRARY: &str = "libopencv_imgproc.so.406";
    const CV_8UC1: c_int = 0;
    const CV_8UC3: c_int = 16;
    const COLOR_BAYER_RGGB_TO_BGR: c_int = 46;

    let (width, height) = (work.from.size.0 as c_int, work.from.size.1 as c_int);
    // SAFETY: the types are those of OpenCV's C headers, and both frames have this size.
    unsafe {
        function::<SetThreads>(LIBRARY, "cvSetNumThreads")?(1);
        let new_header: NewHeader = function(LIBRARY, "cvCreateMatHeader")?;
        let set_data: SetData = function(LIBRARY, "cvSetData")?;
        let convert: Convert = function(LIBRARY, "cvCvtColor")?;
        let [from, to] = [CV_8UC1, CV_8UC3].map(|kind| new_header(height, width, kind));
        Ok(contestant(work, move |src, dst| {
            for (header, (start, stride)) in [(from, src[0]), (to, dst[0])] {
                set_data(header, start, stride as c_int);
            }
            convert(from, to, COLOR_BAYER_RGGB_TO_BGR);
        }))
    }
}
