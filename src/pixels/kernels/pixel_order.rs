//! Lets a kernel that makes 8-bit RGB store whole pixels, which saves a pass to merge them.

use super::iterate::{Input, Pace, Row, for_each, vector_outputs};
use super::{write_each, write_interleaved};
use crate::pixels::isa::{Depth, Isa, inlined};

/// How the channels of 8-bit colour lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelOrder {
    /// A row for each.
    Apart,
    Rgba,
    Bgra,
}

impl PixelOrder {
    #[inline(always)]
    fn arrange<S: Isa>(self, simd: S, channels: [S::u8s; 4], is_blue_first: bool) -> [S::u8s; 4] {
        let [first, green, last, alpha] = channels;
        let [first, last] = simd.swapped_if(is_blue_first != (self == Self::Bgra), first, last);
        [first, green, last, alpha]
    }
}

/// Stores the first `M` channels that `body` yields, each in its row. They are red, green, blue and
/// alpha, with blue in the place of red if `is_blue_first`.
#[inline(always)]
pub fn write_apart<S: Isa, const N: usize, const M: usize>(
    simd: S,
    iterations: (&Row, usize),
    (inputs, is_blue_first): ([Input; N], bool),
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
    for_each(simd, iterations, inputs, outputs, store);
}

/// As [`write_apart`] for a vector of bytes in each iteration, in any `order`.
#[inline(always)]
pub fn write_pixels<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, order): (&Row, PixelOrder),
    (inputs, is_blue_first): ([Input; N], bool),
    outputs: &mut [&mut [u8]],
    body: impl Fn([&[u8]; N]) -> [S::u8s; 4],
) {
    let iterations = (row, row.width.div_ceil(S::BYTES));
    if order == PixelOrder::Apart {
        return write_apart::<S, N, M>(simd, iterations, (inputs, is_blue_first), outputs, body);
    }
    let pixels = inlined!(|sources: [&[u8]; N]| order.arrange(simd, body(sources), is_blue_first));
    write_interleaved(simd, iterations, inputs, (outputs[0], Depth::Bytes), pixels);
}

/// As [`write_pixels`] for one input with pixels of `N` bytes, of which `body` gets a vector each.
#[inline(always)]
pub fn map_pixels<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, order): (&Row, PixelOrder),
    (src, is_blue_first): (&[u8], bool),
    outputs: &mut [&mut [u8]],
    body: impl Fn([S::u8s; N]) -> [S::u8s; 4],
) {
    let (iterations, inputs) =
        ((row, row.width.div_ceil(S::BYTES)), [(src, Pace::vectors::<S>(N))]);
    if order == PixelOrder::Apart {
        let body = inlined!(|[src]: [&[u8]; 1]| body(simd.load_apart(src, Depth::Bytes)));
        return write_apart::<S, 1, M>(simd, iterations, (inputs, is_blue_first), outputs, body);
    }
    let remake = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
        simd.remake_pixels(
            src,
            dst,
            inlined!(|bytes| order.arrange(simd, body(bytes), is_blue_first)),
        );
    });
    write_each(simd, iterations, inputs, [(outputs[0], Pace::vectors::<S>(4))], remake);
}
