//! Pulls interleaved samples apart and puts them together, in any instruction set.

use fearless_simd::prelude::*;

/// The width of a plain sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Bytes,
    Words,
}

impl Depth {
    /// The narrower one that holds so many bits.
    pub fn holding(bits: u32) -> Self {
        if bits > 8 { Self::Words } else { Self::Bytes }
    }

    pub fn bytes(self) -> usize {
        self as usize + 1
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes() as u32
    }
}

/// As `array::map`, which is not sure to be inlined, and is then compiled for the baseline CPU.
#[inline(always)]
pub fn map<T: Copy, U: Copy, const N: usize>(
    items: [T; N],
    mut work: impl FnMut(usize, T) -> U,
) -> [U; N] {
    let mut results = [work(0, items[0]); N];
    for index in 1..N {
        results[index] = work(index, items[index]);
    }
    results
}

#[inline(always)]
fn zip<S: Simd>(a: S::u8s, b: S::u8s, depth: Depth) -> [S::u8s; 2] {
    if depth == Depth::Bytes {
        return a.interleave(b).into();
    }
    let (first, second) = a.bitcast::<S::u16s>().interleave(b.bitcast::<S::u16s>());
    [first.to_bytes(), second.to_bytes()]
}

#[inline(always)]
fn unzip<S: Simd>(a: S::u8s, b: S::u8s, depth: Depth) -> [S::u8s; 2] {
    if depth == Depth::Bytes {
        return a.deinterleave(b).into();
    }
    let (even, odd) = a.bitcast::<S::u16s>().deinterleave(b.bitcast::<S::u16s>());
    [even.to_bytes(), odd.to_bytes()]
}

#[inline(always)]
pub fn load_apart<S: Simd, const N: usize>(simd: S, src: &[u8], depth: Depth) -> [S::u8s; N] {
    let mut vectors = [S::u8s::splat(simd, 0); N];
    for (vector, bytes) in vectors.iter_mut().zip(src.chunks_exact(S::u8s::LEN)) {
        *vector = S::u8s::from_slice(simd, bytes);
    }
    match &mut vectors[..] {
        [a, b] => [*a, *b] = unzip::<S>(*a, *b, depth),
        [a, b, c, d] => {
            let (front, back) = (unzip::<S>(*a, *b, depth), unzip::<S>(*c, *d, depth));
            [*a, *c] = unzip::<S>(front[0], back[0], depth);
            [*b, *d] = unzip::<S>(front[1], back[1], depth);
        }
        _ => {}
    }
    vectors
}

#[inline(always)]
pub fn store_together<S: Simd, const N: usize>(
    _simd: S,
    mut vectors: [S::u8s; N],
    depth: Depth,
    dst: &mut [u8],
) {
    match &mut vectors[..] {
        [a, b] => [*a, *b] = zip::<S>(*a, *b, depth),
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
