//! Peers in C libraries, loaded at run time so that none of them is needed to build.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr::null_mut;

use libloading::{Error, Library};

use crate::cases::Case;
use crate::contestants::{Contestant, Size, frame_bytes, mapped_noise};

type Handle = *mut c_void;

/// # Safety
///
/// `F` must be the function's type.
unsafe fn function<F: Copy>(library: &str, name: &str) -> Result<F, Error> {
    // SAFETY: these libraries do nothing on loading, and stay loaded. The caller vouches for `F`.
    unsafe { Ok(*Box::leak(Box::new(Library::new(library)?)).get(name)?) }
}

/// An unpadded frame, and its planes as the C functions take them.
struct Frame {
    _memory: gst::MappedBuffer<gst::buffer::Writable>,
    planes: [*mut u8; 4],
    strides: [c_int; 4],
}

impl Frame {
    fn new(format: &str, (width, height): Size) -> Self {
        let mut memory = mapped_noise(frame_bytes(format, (width, height)));
        let luma = width * height;
        let (offsets, strides) = match format {
            "I420" => ([0, luma, luma * 5 / 4, 0], [width, width / 2, width / 2, 0]),
            "NV12" => ([0, luma, 0, 0], [width, width, 0, 0]),
            _ => ([0; 4], [memory.len() / height, 0, 0, 0]),
        };
        let planes = offsets.map(|offset| memory.as_mut_ptr().wrapping_add(offset));
        Self { _memory: memory, planes, strides: strides.map(|stride| stride as c_int) }
    }
}

/// Keeps both frames alive for as long as `convert` can be called with them.
fn contestant(src: Frame, dst: Frame, convert: impl Fn(&Frame, &Frame) + 'static) -> Contestant {
    Box::new(move || convert(&src, &dst))
}

pub fn libyuv(name: &str, case: &Case, size: Size) -> Result<Contestant, Error> {
    type ToPacked = unsafe extern "C" fn(*mut u8, c_int, *mut u8, c_int, c_int, c_int) -> c_int;
    type ToI420 = unsafe extern "C" fn(
        *mut u8,
        c_int,
        *mut u8,
        c_int,
        *mut u8,
        c_int,
        *mut u8,
        c_int,
        c_int,
        c_int,
    ) -> c_int;
    const LIBRARY: &str = "libyuv.so.0";

    let (src, dst) = (Frame::new(case.from, size), Frame::new(case.to, size));
    let (width, height) = (size.0 as c_int, size.1 as c_int);
    // SAFETY: the types are those of libyuv's headers, and both frames have this size.
    unsafe {
        Ok(if case.to == "I420" {
            let convert: ToI420 = function(LIBRARY, name)?;
            contestant(src, dst, move |src, Frame { planes: [y, u, v, _], strides, .. }| {
                let status = convert(
                    src.planes[0],
                    src.strides[0],
                    *y,
                    strides[0],
                    *u,
                    strides[1],
                    *v,
                    strides[2],
                    width,
                    height,
                );
                assert_eq!(status, 0);
            })
        } else {
            let convert: ToPacked = function(LIBRARY, name)?;
            contestant(src, dst, move |src, dst| {
                assert_eq!(
                    convert(
                        src.planes[0],
                        src.strides[0],
                        dst.planes[0],
                        dst.strides[0],
                        width,
                        height
                    ),
                    0
                );
            })
        })
    }
}

pub fn swscale(from: &str, to: &str, case: &Case, size: Size) -> Result<Contestant, Error> {
    type FindFormat = unsafe extern "C" fn(*const c_char) -> c_int;
    type NewContext = unsafe extern "C" fn(
        c_int,
        c_int,
        c_int,
        c_int,
        c_int,
        c_int,
        c_int,
        Handle,
        Handle,
        Handle,
    ) -> Handle;
    type Scale = unsafe extern "C" fn(
        Handle,
        &[*mut u8; 4],
        &[c_int; 4],
        c_int,
        c_int,
        &[*mut u8; 4],
        &[c_int; 4],
    ) -> c_int;
    const LIBRARY: &str = "libswscale.so.6";
    const SWS_POINT: c_int = 0x10;

    let (width, height) = (size.0 as c_int, size.1 as c_int);
    // SAFETY: the types are those of FFmpeg's headers, and both frames have this size.
    unsafe {
        let find_format: FindFormat = function(LIBRARY, "av_get_pix_fmt")?;
        let new_context: NewContext = function(LIBRARY, "sws_getContext")?;
        let scale: Scale = function(LIBRARY, "sws_scale")?;
        let [from, to] = [from, to]
            .map(|name| find_format(CString::new(name).expect("a name has no NUL").as_ptr()));
        let context = new_context(
            width,
            height,
            from,
            width,
            height,
            to,
            SWS_POINT,
            null_mut(),
            null_mut(),
            null_mut(),
        );
        assert!(!context.is_null());
        Ok(contestant(Frame::new(case.from, size), Frame::new(case.to, size), move |src, dst| {
            assert_eq!(
                scale(context, &src.planes, &src.strides, 0, height, &dst.planes, &dst.strides),
                height
            );
        }))
    }
}

pub fn pixman(format: u32, case: &Case, size: Size) -> Result<Contestant, Error> {
    type NewImage = unsafe extern "C" fn(u32, c_int, c_int, *mut u8, c_int) -> Handle;
    type Composite =
        unsafe extern "C" fn(c_int, Handle, Handle, Handle, i32, i32, i32, i32, i32, i32, i32, i32);
    const LIBRARY: &str = "libpixman-1.so.0";
    const A8R8G8B8: u32 = 0x2002_8888;
    const OP_SRC: c_int = 1;

    let (src, dst) = (Frame::new(case.from, size), Frame::new(case.to, size));
    let (width, height) = (size.0 as c_int, size.1 as c_int);
    // SAFETY: the types are those of `pixman.h`, and both frames have this size.
    unsafe {
        let new_image: NewImage = function(LIBRARY, "pixman_image_create_bits")?;
        let composite: Composite = function(LIBRARY, "pixman_image_composite32")?;
        let from = new_image(format, width, height, src.planes[0], src.strides[0]);
        let to = new_image(A8R8G8B8, width, height, dst.planes[0], dst.strides[0]);
        assert!(!from.is_null() && !to.is_null());
        Ok(contestant(src, dst, move |_, _| {
            composite(OP_SRC, from, null_mut(), to, 0, 0, 0, 0, 0, 0, width, height)
        }))
    }
}
