//! Pulls samples apart and puts them together in AVX2, where crossing blocks is slow: loads do it for
//! nothing, and stores need it once.
//!
//! Of `N` vectors, the first blocks take the first half of the memory, and the second blocks the rest.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::sync::atomic::{Ordering, compiler_fence};

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, u8x16, u8x32, u16x16};

use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, inlined, map};

type Vector = u8x32<Avx2>;

/// Within each block, units of `bytes` of `a` and of `b` in turn.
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

/// As [`zip`], for one, two or four vectors.
#[inline(always)]
fn zip_all<const N: usize>(mut vectors: [Vector; N], bytes: usize) -> [Vector; N] {
    match &mut vectors[..] {
        [a, b] => [*a, *b] = zip(*a, *b, bytes),
        [a, b, c, d] => {
            let (front, back) = (zip(*a, *b, bytes), zip(*c, *d, bytes));
            [*a, *b] = zip(front[0], back[0], 2 * bytes);
            [*c, *d] = zip(front[1], back[1], 2 * bytes);
        }
        _ => {}
    }
    vectors
}

/// Hides a constant from the compiler, which would merge shuffles by it and by others into more.
#[inline(always)]
pub fn hidden(vector: Vector) -> Vector {
    fearless_simd::kernel!(
        #[inline(always)]
        fn kernel(simd: Avx2, vector: __m256i) -> __m256i {
            let mut vector = vector;
            // SAFETY: there is no instruction.
            unsafe {
                asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags));
            }
            vector
        }
    );
    kernel(vector.simd, vector.into()).simd_into(vector.simd)
}

/// The places that sort a block's samples of `size` bytes by their channel.
const fn by_channel(channels: usize, size: usize) -> ByteBlock {
    let (mut places, share, mut byte) = ([0; BLOCK_BYTES], BLOCK_BYTES / channels, 0);
    while byte < BLOCK_BYTES {
        places[byte] = ((byte % share / size * channels + byte / share) * size + byte % size) as u8;
        byte += 1;
    }
    places
}

/// The portable form is a shuffle, which the compiler merges with earlier ones into more than both.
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

#[inline(always)]
pub fn load_apart<const N: usize>(simd: Avx2, src: &[u8], depth: Depth) -> [Vector; N] {
    let by_channel = hidden(simd.bytes(match depth {
        Depth::Bytes => const { by_channel(N, 1) },
        Depth::Words => const { by_channel(N, 2) },
    }));
    let block = inlined!(|index: usize| {
        u8x16::from_slice(simd, &src[index * BLOCK_BYTES..][..BLOCK_BYTES])
    });
    let sorted =
        inlined!(|index: usize, ()| simd.pick(block(index).combine(block(index + N)), by_channel));
    zip_all(map([(); N], sorted), BLOCK_BYTES / N)
}

#[inline(always)]
pub fn halves_apart(
    simd: Avx2,
    sources: [&[u8]; 2],
    step: usize,
    work: impl Fn(Vector) -> u16x16<Avx2>,
) -> [u16x16<Avx2>; 2] {
    let remade = inlined!(|start: usize| {
        let [first, second] =
            map(sources, inlined!(|_, src| u8x16::from_slice(simd, &src[start..][..BLOCK_BYTES])));
        work(first.combine(second)).to_bytes()
    });
    let halves = zip(remade(0), remade(step.min(BLOCK_BYTES)), BLOCK_BYTES / 2);
    map(halves, inlined!(|_, bytes| bytes.bitcast()))
}

#[inline(always)]
pub fn store_together<const N: usize>(vectors: [Vector; N], depth: Depth, dst: &mut [u8]) {
    let zipped = zip_all(vectors, depth.bytes());
    let block = inlined!(|index: usize| {
        let (first, second) = zipped[index % N].split();
        if index < N { first } else { second }
    });
    let vector = inlined!(|index: usize, ()| block(2 * index).combine(block(2 * index + 1)));
    store_ascending(map([(); N], vector), dst);
}

/// Here the blocks take four pixels each in turn, so it is the fewer vectors of the input that cross.
#[inline(always)]
pub fn remake_pixels<const N: usize>(
    simd: Avx2,
    src: &[u8],
    dst: &mut [u8],
    work: impl Fn([Vector; N]) -> [Vector; 4],
) {
    fearless_simd::kernel!(
        #[inline(always)]
        fn dealt(simd: Avx2, pixels: __m256i, pixel_bytes: usize) -> __m256i {
            match pixel_bytes {
                1 => _mm256_permutevar8x32_epi32(pixels, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7)),
                2 => _mm256_permute4x64_epi64::<0b11_01_10_00>(pixels),
                _ => pixels,
            }
        }
    );
    let by_channel = hidden(simd.bytes(const { by_channel(N, 1) }));
    let sorted = inlined!(|index: usize, ()| {
        let pixels: Vector = simd.load(&src[index * Avx2::BYTES..]);
        simd.pick(dealt(simd, pixels.into(), N).simd_into(simd), by_channel)
    });
    let channels = work(zip_all(map([(); N], sorted), BLOCK_BYTES / N));
    store_ascending(zip_all(channels, 1), dst);
}

#[inline(always)]
fn store_ascending<const N: usize>(vectors: [Vector; N], dst: &mut [u8]) {
    for index in 0..N {
        vectors[index].store_slice(&mut dst[2 * index * BLOCK_BYTES..][..2 * BLOCK_BYTES]);
        // The compiler would reorder the stores, and those that ascend are quicker.
        compiler_fence(Ordering::SeqCst);
    }
}
