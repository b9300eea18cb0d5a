//! Portable interleaving and deinterleaving of samples, for instruction sets with no faster method.

use super::depth::Depth;
use super::portable::Isa;
use super::prelude::*;
use super::triples;

/// Interleaves the samples of `a` and `b`, which are 8 or 16 bits wide as `depth` says, and returns
/// the first and second half of the result.
#[inline(always)]
fn zip<S: Simd>(a: S::u8s, b: S::u8s, depth: Depth) -> [S::u8s; 2] {
    if depth == Depth::U8 {
        return a.interleave(b).into();
    }
    let (first, second) = a.bitcast::<S::u16s>().interleave(b.bitcast::<S::u16s>());
    [first.to_bytes(), second.to_bytes()]
}

/// Returns the even-numbered and the odd-numbered samples of the sequence `a`, `b`.
#[inline(always)]
fn unzip<S: Simd>(a: S::u8s, b: S::u8s, depth: Depth) -> [S::u8s; 2] {
    if depth == Depth::U8 {
        return a.deinterleave(b).into();
    }
    let (even, odd) = a.bitcast::<S::u16s>().deinterleave(b.bitcast::<S::u16s>());
    [even.to_bytes(), odd.to_bytes()]
}

/// Loads `N` vectors of `N` interleaved channels from `src`, and returns one vector for each
/// channel.
#[inline(always)]
pub fn load_deinterleaved<S: Isa, const N: usize>(
    simd: S,
    src: &[u8],
    depth: Depth,
) -> [S::u8s; N] {
    let mut vectors = [S::u8s::splat(simd, 0); N];
    for (vector, bytes) in vectors.iter_mut().zip(src.chunks_exact(S::u8s::LEN)) {
        *vector = S::u8s::from_slice(simd, bytes);
    }
    match &mut vectors[..] {
        [a, b] => [*a, *b] = unzip::<S>(*a, *b, depth),
        [a, b, c] => [*a, *b, *c] = triples::deinterleave(simd, [*a, *b, *c]),
        [a, b, c, d] => {
            let (front, back) = (unzip::<S>(*a, *b, depth), unzip::<S>(*c, *d, depth));
            [*a, *c] = unzip::<S>(front[0], back[0], depth);
            [*b, *d] = unzip::<S>(front[1], back[1], depth);
        }
        _ => {}
    }
    vectors
}

/// Interleaves the `N` channels in `vectors` and stores the result in `dst`.
#[inline(always)]
pub fn store_interleaved<S: Isa, const N: usize>(
    simd: S,
    mut vectors: [S::u8s; N],
    depth: Depth,
    dst: &mut [u8],
) {
    match &mut vectors[..] {
        [a, b] => [*a, *b] = zip::<S>(*a, *b, depth),
        [a, b, c] => [*a, *b, *c] = triples::interleave(simd, [*a, *b, *c]),
        [a, b, c, d] => {
            let (even, odd) = (zip::<S>(*a, *c, depth), zip::<S>(*b, *d, depth));
            [*a, *b] = zip::<S>(even[0], odd[0], depth);
            [*c, *d] = zip::<S>(even[1], odd[1], depth);
        }
        _ => {}
    }
    for (vector, bytes) in vectors.iter().zip(dst.chunks_exact_mut(S::u8s::LEN)) {
        vector.store_slice(bytes);
    }
}
