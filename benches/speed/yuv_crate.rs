//! The `yuv` crate as a peer. It is a dependency only on x86-64, so that the ARM tests need not
//! build it.

use yuv::YuvConversionMode::Balanced;
use yuv::YuvRange::Limited;
use yuv::YuvStandardMatrix::Bt709;
use yuv::{BufferStoreMut, YuvBiPlanarImage, YuvPackedImage, YuvPlanarImageMut};

use crate::frames::{Contestant, Work};

type Convert = fn(&[u8], &mut [u8], u32, u32) -> Result<(), yuv::YuvError>;

/// Returns a contestant for the input and output `formats`, or `None` if the crate is not
/// benchmarked for that pair.
pub fn contestant(formats: (&str, &str), Work { from, to }: Work) -> Option<Contestant> {
    let (width, height) = (from.size.0 as u32, from.size.1 as u32);
    let convert: Convert = match formats {
        ("BGRA", "I420") => |src, dst, width, height| {
            let (luma, chroma) = dst.split_at_mut((width * height) as usize);
            let (cb, cr) = chroma.split_at_mut(luma.len() / 4);
            let [y_plane, u_plane, v_plane] = [luma, cb, cr].map(BufferStoreMut::Borrowed);
            let (y_stride, u_stride, v_stride) = (width, width / 2, width / 2);
            #[rustfmt::skip]
            let mut image =
                YuvPlanarImageMut { y_plane, y_stride, u_plane, u_stride, v_plane, v_stride, width, height };
            yuv::bgra_to_yuv420(&mut image, src, 4 * width, Limited, Bt709, Balanced)
        },
        ("YUY2", "BGRA") => |yuy, dst, width, height| {
            let image = YuvPackedImage { yuy, yuy_stride: 2 * width, width, height };
            yuv::yuyv422_to_bgra(&image, dst, 4 * width, Limited, Bt709)
        },
        ("NV12", "BGRA") => |src, dst, width, height| {
            let (y_plane, uv_plane) = src.split_at((width * height) as usize);
            let image = YuvBiPlanarImage {
                y_plane,
                y_stride: width,
                uv_plane,
                uv_stride: width,
                width,
                height,
            };
            yuv::yuv_nv12_to_bgra(&image, dst, 4 * width, Limited, Bt709, Balanced)
        },
        _ => return None,
    };
    let mut output = to.output();
    Some(Box::new(move || {
        convert(from.next_input(), output.bytes(), width, height).expect("the conversion failed");
    }))
}
