//! Interleaves and deinterleaves three 8-bit channels, as 24-bit RGB needs, with one byte shuffle
//! for each channel.
//!
//! Three vectors of packed pixels are imagined lying on top of each other. A vector's length is not
//! a multiple of 3, so each column of that stack holds exactly one byte of each channel. With
//! vectors of four bytes:
//!
//! ```text
//! packed vector 0   R0 G0 B0 R1        shuffled red     R0 R3 R2 R1
//! packed vector 1   G1 B1 R2 G2        shuffled green   G1 G0 G3 G2
//! packed vector 2   B2 R3 G3 B3        shuffled blue    B2 B1 B0 B3
//! ```
//!
//! A shuffle therefore moves each sample of a channel to its column, and two byte selections for
//! each vector then sort the columns. Deinterleaving does the same in reverse.

use super::block::WIDEST_VECTOR_BYTES;
use super::inlining::{inlined, map};
use super::portable::Isa;
use super::prelude::*;

/// One value for each byte of the widest vector. Narrower vectors use the start.
type ByteTable = [u8; WIDEST_VECTOR_BYTES];

/// The constants for a shuffle instruction that moves bytes within runs of a certain length.
struct Tables {
    /// For each channel, the shuffle that takes its samples from pixel order to their columns.
    to_columns: [ByteTable; 3],
    /// For each channel, the shuffle that takes its samples from their columns to pixel order.
    to_pixels: [ByteTable; 3],
    /// The channel that each column holds in the first packed vector.
    first_channels: ByteTable,
}

impl Tables {
    const fn new(span: usize) -> Self {
        let empty = [0; WIDEST_VECTOR_BYTES];
        let mut tables =
            Self { to_columns: [empty; 3], to_pixels: [empty; 3], first_channels: empty };
        let mut index = 0;
        while span > 0 && index < 3 * WIDEST_VECTOR_BYTES {
            let (byte, channel) = (index / 3, index % 3);
            let (pixel, column) = (byte % span, index % span);
            tables.to_columns[channel][byte - pixel + column] = pixel as u8;
            tables.to_pixels[channel][byte] = column as u8;
            tables.first_channels[byte] = (pixel % 3) as u8;
            index += 1;
        }
        tables
    }
}

/// Takes each byte from the one of three `vectors` that `first_channels` names for its column.
#[inline(always)]
fn select_by_column<S: Isa>(simd: S, tables: &Tables, vectors: [S::u8s; 3]) -> S::u8s {
    let channels = simd.opaque(simd.load(&tables.first_channels));
    channels.simd_eq(0).select(vectors[0], channels.simd_eq(1).select(vectors[1], vectors[2]))
}

/// Turns one vector for each of three channels into three vectors of packed pixels. Each run of
/// [`Isa::SHUFFLE_SPAN`] bytes of the vectors is treated separately.
#[inline(always)]
pub fn interleave<S: Isa>(simd: S, channels: [S::u8s; 3]) -> [S::u8s; 3] {
    let tables = const { &Tables::new(S::SHUFFLE_SPAN) };
    let columns = map(
        channels,
        inlined!(|channel, samples| {
            simd.shuffle(samples, simd.opaque(simd.load(&tables.to_columns[channel])))
        }),
    );
    // Each packed vector starts one channel later than the vector before it.
    let packed = inlined!(|vector: usize, ()| {
        select_by_column(simd, tables, map([(); 3], |first, ()| columns[(first + vector) % 3]))
    });
    map([(); 3], packed)
}

/// Turns three vectors of packed pixels into one vector for each of their three channels. Each run
/// of [`Isa::SHUFFLE_SPAN`] bytes of the vectors is treated separately.
#[inline(always)]
pub fn deinterleave<S: Isa>(simd: S, packed: [S::u8s; 3]) -> [S::u8s; 3] {
    let tables = const { &Tables::new(S::SHUFFLE_SPAN) };
    let samples = inlined!(|channel: usize, ()| {
        let sources = map([(); 3], |first, ()| packed[(3 + channel - first) % 3]);
        let to_pixels = simd.opaque(simd.load(&tables.to_pixels[channel]));
        simd.shuffle(select_by_column(simd, tables, sources), to_pixels)
    });
    map([(); 3], samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks the tables without SIMD, so that those for AVX-512 are tested on every CPU.
    #[test]
    fn the_tables_place_every_sample_at_every_shuffle_span() {
        for span in [16, 64] {
            let tables = Tables::new(span);
            for (vector, column) in (0..3).flat_map(|vector| (0..span).map(move |x| (vector, x))) {
                let channel = (usize::from(tables.first_channels[column]) + vector) % 3;
                let pixel = usize::from(tables.to_columns[channel][column]);
                assert_eq!(3 * pixel + channel, vector * span + column);
                assert_eq!(usize::from(tables.to_pixels[channel][pixel]), column);
            }
        }
    }
}
