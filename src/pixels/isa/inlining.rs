//! Helpers that make sure that SIMD code is compiled for the intended instruction set.
//!
//! Only the outermost function of a kernel has the CPU's target features enabled. Any function or
//! closure that is not inlined into it is compiled for the baseline CPU, where each SIMD operation
//! becomes a function call.

/// Calls `work` with the index and value of each item, and returns the results. It replaces
/// `array::map`, which the compiler may choose not to inline.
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

/// Returns `[b, a]` if `is_swapped`, and otherwise `[a, b]`.
#[inline(always)]
pub fn swapped_if<V>(is_swapped: bool, a: V, b: V) -> [V; 2] {
    if is_swapped { [b, a] } else { [a, b] }
}

/// Marks a closure as `#[inline(always)]`, so that it is compiled with the target features of the
/// kernel that calls it.
macro_rules! inlined {
    ($($closure:tt)*) => {{
        #[inline(always)]
        $($closure)*
    }};
}

/// Evaluates `$work` with the target features of the SIMD instruction set `$level` enabled, and
/// with `$simd` bound to that level's [`Isa`](super::Isa) token. `fearless_simd::dispatch!` cannot
/// be used for this, because it hides the token's type.
macro_rules! with_isa {
    ($level:expr, |$simd:ident| $work:expr) => {{
        use $crate::pixels::isa::prelude::Simd;
        use $crate::pixels::isa::{Level, inlined};
        match $level.token {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse4_2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "aarch64", arm_with_fpu))]
            Level::Neon($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(not(any(target_feature = "sse2", target_arch = "aarch64")))]
            Level::Fallback($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(not(arm_with_fpu))]
            _ => unreachable!("`VectorLevel` has no other token"),
        }
    }};
}

/// Compiles `$work` twice, with the boolean `$flag` as the constant `true` and as the constant
/// `false`, and runs the copy that matches. This moves a test of the flag out of any loop in
/// `$work`.
///
/// With `$flag if CONDITION`, that happens only if the constant `CONDITION` is true. Otherwise
/// `$work` is compiled once, and tests the flag at run time. Debug builds always do the latter,
/// because nested copies multiply the compile time and cannot change a result.
macro_rules! specialised {
    ($flag:ident if $condition:expr, $work:expr) => {
        if const { !$condition || cfg!(debug_assertions) } {
            $work
        } else if $flag {
            let $flag = true;
            $work
        } else {
            let $flag = false;
            $work
        }
    };
    ($flag:ident, $work:expr) => {
        specialised!($flag if true, $work)
    };
}

pub(in crate::pixels) use {inlined, specialised, with_isa};
