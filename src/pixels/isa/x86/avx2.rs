//! Interleaving and deinterleaving for AVX2.
//!
//! Moving data between the two 16-byte blocks of an AVX2 vector is slow. Loads avoid it by filling
//! each block separately, and stores need it only once per vector. To make that possible, a group
//! of `N` vectors holds the first half of its memory in the vectors' first blocks, and the second
//! half in their second blocks.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::sync::atomic::{Ordering, compiler_fence};

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, u8x16, u8x32, u16x16};

use crate::pixels::isa::block::{BLOCK_BYTES, ByteBlock};
use crate::pixels::isa::depth::Depth;
use crate::pixels::isa::inlining::{inlined, map};
use crate::pixels::isa::portable::Isa;
use crate::pixels::isa::triples;

type Vector = u8x32<Avx2>;

/// Interleaves units of `bytes` bytes from `a` and `b`, separately within each 16-byte block.
/// Returns the result for the low halves of the blocks, and the result for the high halves.
#[inline(always)]
fn zip(a: Vector, b: Vector, bytes: usize) -> [Vector; 2] {
    fearless_simd::kernel!(
        #[inline(always)]
        fn kernel(simd: Avx2, a: __m256i, b: __m256i, bytes: usize) -> [__m256i; 2] {
            match bytes {
                1 => [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)],
                2 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                4 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                _ => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
            }
        }
    );
    let [low, high] = kernel(a.simd, a.into(), b.into(), bytes);
    [low.simd_into(a.simd), high.simd_into(a.simd)]
}

/// Interleaves units of `bytes` bytes from one, two or four vectors, or single bytes from three
/// vectors, separately within each 16-byte block.
#[inline(always)]
fn zip_all<const N: usize>(mut vectors: [Vector; N], bytes: usize) -> [Vector; N] {
    match &mut vectors[..] {
        [a, b] => [*a, *b] = zip(*a, *b, bytes),
        [a, b, c] => [*a, *b, *c] = triples::interleave(a.simd, [*a, *b, *c]),
        [a, b, c, d] => {
            let (front, back) = (zip(*a, *b, bytes), zip(*c, *d, bytes));
            [*a, *b] = zip(front[0], back[0], 2 * bytes);
            [*c, *d] = zip(front[1], back[1], 2 * bytes);
        }
        _ => {}
    }
    vectors
}

/// Returns `vector` unchanged, but hides its value from the optimiser. Given a constant shuffle
/// mask, LLVM merges the shuffle with neighbouring ones into a longer sequence of instructions.
#[inline(always)]
pub fn opaque(vector: Vector) -> Vector {
    fearless_simd::kernel!(
        #[inline(always)]
        fn kernel(simd: Avx2, vector: __m256i) -> __m256i {
            let mut vector = vector;
            // SAFETY: the assembly is only a comment, so it executes nothing.
            unsafe {
                asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags));
            }
            vector
        }
    );
    kernel(vector.simd, vector.into()).simd_into(vector.simd)
}

/// Returns the shuffle indices that group a 16-byte block's samples by channel. The block holds
/// `channels` interleaved channels, with samples of `size` bytes.
const fn by_channel(channels: usize, size: usize) -> ByteBlock {
    let (mut indices, share, mut byte) = ([0; BLOCK_BYTES], BLOCK_BYTES / channels, 0);
    while byte < BLOCK_BYTES {
        indices[byte] =
            ((byte % share / size * channels + byte / share) * size + byte % size) as u8;
        byte += 1;
    }
    indices
}

/// Narrows two vectors to their lanes' top bytes, with a pack instruction. The portable code uses a
/// shuffle, which LLVM merges with earlier shuffles into a longer sequence of instructions.
#[inline(always)]
pub fn high_bytes(first: u16x16<Avx2>, second: u16x16<Avx2>) -> Vector {
    fearless_simd::kernel!(
        #[inline(always)]
        fn kernel(simd: Avx2, a: __m256i, b: __m256i) -> __m256i {
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi16(a, b))
        }
    );
    kernel(first.simd, (first >> 8).into(), (second >> 8).into()).simd_into(first.simd)
}

/// Loads `N` interleaved channels from `src`, and returns one vector for each channel.
#[inline(always)]
pub fn load_deinterleaved<const N: usize>(simd: Avx2, src: &[u8], depth: Depth) -> [Vector; N] {
    let block = inlined!(|index: usize| {
        u8x16::from_slice(simd, &src[index * BLOCK_BYTES..][..BLOCK_BYTES])
    });
    let mut vectors = map([(); N], inlined!(|index, ()| block(index).combine(block(index + N))));
    if let [a, b, c] = &mut vectors[..] {
        [*a, *b, *c] = triples::deinterleave(simd, [*a, *b, *c]);
        return vectors;
    }
    let by_channel = opaque(simd.repeat_u8(match depth {
        Depth::U8 => const { by_channel(N, 1) },
        Depth::U16 => const { by_channel(N, 2) },
    }));
    zip_all(map(vectors, inlined!(|_, vector| simd.shuffle(vector, by_channel))), BLOCK_BYTES / N)
}

/// Implements [`Isa::load_block_halves`] for AVX2. It loads the 16-byte blocks in an order that
/// avoids the slow moves between the two halves of a vector.
#[inline(always)]
pub fn load_block_halves(
    simd: Avx2,
    sources: [&[u8]; 2],
    stride: usize,
    work: impl Fn(Vector) -> u16x16<Avx2>,
) -> [u16x16<Avx2>; 2] {
    let transformed = inlined!(|start: usize| {
        let [first, second] =
            map(sources, inlined!(|_, src| u8x16::from_slice(simd, &src[start..][..BLOCK_BYTES])));
        work(first.combine(second)).to_bytes()
    });
    let halves = zip(transformed(0), transformed(stride.min(BLOCK_BYTES)), BLOCK_BYTES / 2);
    map(halves, inlined!(|_, bytes| bytes.bitcast()))
}

/// Interleaves the `N` channels in `vectors` and stores the result in `dst`.
#[inline(always)]
pub fn store_interleaved<const N: usize>(vectors: [Vector; N], depth: Depth, dst: &mut [u8]) {
    let zipped = zip_all(vectors, depth.bytes());
    let block = inlined!(|index: usize| {
        let (first, second) = zipped[index % N].split();
        if index < N { first } else { second }
    });
    let vector = inlined!(|index: usize, ()| block(2 * index).combine(block(2 * index + 1)));
    store_ascending(map([(); N], vector), dst);
}

/// Implements [`Isa::transform_pixels`] for AVX2. Groups of four pixels are assigned alternately to
/// the first and second 16-byte block of a vector, so only the `N` input vectors need a move
/// between blocks, and the four output vectors need none.
#[inline(always)]
pub fn transform_pixels<const N: usize>(
    simd: Avx2,
    src: &[u8],
    dst: &mut [u8],
    work: impl Fn([Vector; N]) -> [Vector; 4],
) {
    fearless_simd::kernel!(
        #[inline(always)]
        fn distribute(simd: Avx2, pixels: __m256i, pixel_bytes: usize) -> __m256i {
            match pixel_bytes {
                1 => _mm256_permutevar8x32_epi32(pixels, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7)),
                2 => _mm256_permute4x64_epi64::<0b11_01_10_00>(pixels),
                _ => pixels,
            }
        }
    );
    let by_channel = opaque(simd.repeat_u8(const { by_channel(N, 1) }));
    let sorted = inlined!(|index: usize, ()| {
        let pixels: Vector = simd.load(&src[index * Avx2::BYTES..]);
        simd.shuffle(distribute(simd, pixels.into(), N).simd_into(simd), by_channel)
    });
    let channels = work(zip_all(map([(); N], sorted), BLOCK_BYTES / N));
    store_ascending(zip_all(channels, 1), dst);
}

/// Stores `vectors` contiguously in `dst`, in order of ascending address.
#[inline(always)]
fn store_ascending<const N: usize>(vectors: [Vector; N], dst: &mut [u8]) {
    for index in 0..N {
        vectors[index].store_slice(&mut dst[2 * index * BLOCK_BYTES..][..2 * BLOCK_BYTES]);
        // The fence stops the compiler from reordering the stores, which would make them slower.
        compiler_fence(Ordering::SeqCst);
    }
}
