//! Loops that let a kernel store its 8-bit RGB either as planar rows or as packed pixels. Storing
//! packed pixels directly saves a separate interleaving step.

use super::iterate::{Input, LoopStride, RowContext, for_each, vector_outputs};
use super::write::{write_each, write_interleaved};
use crate::pixels::isa::{Depth, Isa, inlined, map, swapped_if};

/// The arrangement of 8-bit colour channels in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelOrder {
    /// Each channel has a row of its own.
    Planar,
    Rgba,
    Bgra,
    /// 24-bit pixels. Kernels accept this order only if the instruction set has a byte shuffle.
    Rgb,
    /// 24-bit pixels. Kernels accept this order only if the instruction set has a byte shuffle.
    Bgr,
}

impl PixelOrder {
    pub const PACKED: [Self; 4] = [Self::Rgba, Self::Bgra, Self::Rgb, Self::Bgr];

    /// Returns the number of channels that are interleaved in a row.
    #[inline(always)]
    pub fn channels(self) -> usize {
        match self {
            Self::Planar => 1,
            Self::Rgb | Self::Bgr => 3,
            Self::Rgba | Self::Bgra => 4,
        }
    }

    #[inline(always)]
    pub fn is_blue_first(self) -> bool {
        matches!(self, Self::Bgra | Self::Bgr)
    }

    /// Returns the 32-bit counterpart of a 24-bit order, and any other order unchanged.
    pub fn padded(self) -> Self {
        match self {
            Self::Rgb => Self::Rgba,
            Self::Bgr => Self::Bgra,
            other => other,
        }
    }

    /// Returns the name of a step that stores this order, for the debug log: `label`, followed by
    /// something like ", stored as BGRA" unless the order is planar.
    pub fn describe(self, label: &str) -> String {
        match self {
            Self::Planar => label.to_owned(),
            order => format!("{label}, stored as {}", format!("{order:?}").to_uppercase()),
        }
    }

    /// Reorders four vectors of `channels` for storing as packed pixels in this order. They are
    /// given as red, green, blue and alpha, or with red and blue exchanged if `is_blue_first`.
    #[inline(always)]
    fn arrange<V>(self, channels: [V; 4], is_blue_first: bool) -> [V; 4] {
        let [first, green, last, alpha] = channels;
        let [first, last] = swapped_if(is_blue_first != self.is_blue_first(), first, last);
        [first, green, last, alpha]
    }
}

/// Evaluates `$work` with the constant `$channels` set to the number of channels that the pixel
/// order `$order` interleaves. The copy for 24-bit pixels is compiled only if the instruction set
/// `$isa` has a byte shuffle, because no other is given such pixels.
macro_rules! with_channels {
    ($isa:ident, $order:expr, |$channels:ident| $work:expr) => {
        match $order.channels() {
            1 => {
                const $channels: usize = 1;
                $work
            }
            3 if const { $isa::SHUFFLE_SPAN > 0 } => {
                const $channels: usize = 3;
                $work
            }
            _ => {
                const $channels: usize = 4;
                $work
            }
        }
    };
}

pub(super) use with_channels;

/// Runs the closure `body` along a row and stores the first `M` of the channels that it returns in
/// planar rows. `body` returns red, green, blue and alpha, or blue first and red third if
/// `is_blue_first`; the first output row is red in either case.
#[inline(always)]
pub fn write_planar<S: Isa, const N: usize, const M: usize>(
    simd: S,
    row: &RowContext,
    iterations: usize,
    inputs: [Input; N],
    is_blue_first: bool,
    outputs: &mut [&mut [u8]],
    body: impl Fn([&[u8]; N]) -> [S::u8s; 4],
) {
    let mut outputs = vector_outputs::<S, M>(outputs);
    if let (true, [red, _, blue, ..]) = (is_blue_first, &mut outputs[..]) {
        std::mem::swap(&mut red.0, &mut blue.0);
    }
    let store = inlined!(|sources: [&[u8]; N], targets: [&mut [u8]; M]| {
        let channels = body(sources);
        for index in 0..M {
            simd.store(channels[index], targets[index]);
        }
    });
    for_each(simd, row, iterations, inputs, outputs, store);
}

/// Runs the closure `body` along a row and stores the 8-bit channels that it returns, in the
/// arrangement that `order` selects: as three planar rows, or as one row of packed pixels. `body`
/// returns red, green, blue and alpha, or blue first and red third if `is_blue_first`.
#[inline(always)]
pub fn write_pixels<S: Isa, const N: usize>(
    simd: S,
    row: &RowContext,
    order: PixelOrder,
    inputs: [Input; N],
    is_blue_first: bool,
    outputs: &mut [&mut [u8]],
    body: impl Fn([&[u8]; N]) -> [S::u8s; 4],
) {
    with_channels!(S, order, |CHANNELS| {
        write_channels::<S, N, CHANNELS>(simd, row, order, inputs, is_blue_first, outputs, body)
    });
}

/// Does the work of [`write_pixels`] for an `order` that interleaves `CHANNELS` channels. Only the
/// loop for that number is compiled.
#[inline(always)]
pub fn write_channels<S: Isa, const N: usize, const CHANNELS: usize>(
    simd: S,
    row: &RowContext,
    order: PixelOrder,
    inputs: [Input; N],
    is_blue_first: bool,
    outputs: &mut [&mut [u8]],
    body: impl Fn([&[u8]; N]) -> [S::u8s; 4],
) {
    let iterations = row.width.div_ceil(S::BYTES);
    if const { CHANNELS == 1 } {
        write_planar::<S, N, 3>(simd, row, iterations, inputs, is_blue_first, outputs, body);
    } else {
        let pixels = inlined!(|sources: [&[u8]; N]| {
            let channels = order.arrange(body(sources), is_blue_first);
            map([(); CHANNELS], inlined!(|index: usize, ()| channels[index]))
        });
        write_interleaved(simd, row, iterations, inputs, outputs[0], Depth::U8, pixels);
    }
}

/// Converts the row `src` of `N`-byte pixels to 8-bit channels, with the closure `body`, and stores
/// them like [`write_channels`]. `body` receives one vector for each byte position of the input
/// pixels.
#[inline(always)]
pub fn map_pixels<S: Isa, const N: usize, const CHANNELS: usize>(
    simd: S,
    row: &RowContext,
    order: PixelOrder,
    src: &[u8],
    is_blue_first: bool,
    outputs: &mut [&mut [u8]],
    body: impl Fn([S::u8s; N]) -> [S::u8s; 4],
) {
    let src = [(src, LoopStride::vectors::<S>(N))];
    if const { CHANNELS == 4 } {
        let remake = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
            simd.transform_pixels(
                src,
                dst,
                inlined!(|bytes| order.arrange(body(bytes), is_blue_first)),
            );
        });
        let dst = [(&mut *outputs[0], LoopStride::vectors::<S>(4))];
        write_each(simd, row, row.width.div_ceil(S::BYTES), src, dst, remake);
    } else {
        let body = inlined!(|[src]: [&[u8]; 1]| body(simd.load_deinterleaved(src, Depth::U8)));
        write_channels::<S, 1, CHANNELS>(simd, row, order, src, is_blue_first, outputs, body);
    }
}
