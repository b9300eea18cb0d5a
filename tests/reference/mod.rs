//! The tests' reference model: a simple, slow implementation of the formats and formulas in the
//! manual. It is driven by the tables in `tests/data`, and shares no code with the plugin.

// Each test binary uses only part of this module.
#![allow(dead_code)]

pub mod adaptive;
mod picture;
mod pisp;
mod spec;
pub mod transparency;
pub mod yuv;

#[allow(unused_imports)]
pub use picture::{Picture, Settings, repeat_bits};
pub use spec::Spec;

/// Returns `length` pseudo-random bytes from the SplitMix64 generator, which are the same for the
/// same `seed`.
pub fn noise(mut seed: u64, length: usize) -> Vec<u8> {
    let words = std::iter::repeat_with(|| {
        seed = seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (seed ^ seed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31).to_le_bytes()
    });
    words.flatten().take(length).collect()
}

/// Returns a proptest configuration that runs the same `cases` cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0x5634_4C32),
        failure_persistence: None,
        ..Default::default()
    }
}
