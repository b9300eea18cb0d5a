//! Runs fuzz targets. A target is a unit test named `fuzz_NAME`, anywhere in `src`:
//!
//! ```ignore
//! #[test]
//! fn fuzz_numbers() {
//!     crate::fuzz::run(|input| {
//!         let number: u32 = input.arbitrary()?;
//!         assert_eq!(number.to_string().parse(), Ok(number));
//!         Ok(())
//!     });
//! }
//! ```
//!
//! `scripts/fuzz` finds it by that name, and has libFuzzer drive it. `cargo test` gives it a few
//! fixed inputs, so that it stays in working order.

use arbitrary::{Result, Unstructured};

/// A fuzz target reports a bug by panicking. An `Err` means only that the input was too short or
/// unsuitable to build a test case from.
pub type Target = fn(&mut Unstructured) -> Result<()>;

#[cfg(not(fuzzing))]
pub fn run(target: Target) {
    use proptest::prelude::Rng;
    use proptest::test_runner::{RngAlgorithm, TestRng};

    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for case in 0..300 {
        let mut bytes = vec![0; 4 * case];
        random.fill_bytes(&mut bytes);
        let _ = target(&mut Unstructured::new(&bytes));
    }
}

/// Runs `target` under libFuzzer, with one argument from each line of the `FUZZ_ARGUMENTS`
/// environment variable.
#[cfg(fuzzing)]
pub fn run(target: Target) {
    use std::ffi::{CString, c_char, c_int};
    use std::sync::OnceLock;

    static TARGET: OnceLock<Target> = OnceLock::new();

    unsafe extern "C" {
        fn LLVMFuzzerRunDriver(
            count: *mut c_int,
            arguments: *mut *const *const c_char,
            test: unsafe extern "C" fn(*const u8, usize) -> c_int,
        ) -> c_int;
    }

    unsafe extern "C" fn test(data: *const u8, length: usize) -> c_int {
        // SAFETY: libFuzzer lends an allocation of that length for the call.
        let bytes = unsafe { std::slice::from_raw_parts(data, length) };
        let _ = TARGET.wait()(&mut Unstructured::new(bytes));
        0
    }

    // GStreamer's bindings would catch a panic in an element, and libFuzzer notices only signals.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));

    TARGET.set(target).expect("a process runs one target");
    let lines = std::env::var("FUZZ_ARGUMENTS").unwrap_or_default();
    let words = ["fuzz"].into_iter().chain(lines.lines());
    let words: Vec<CString> = words.map(|word| CString::new(word).unwrap()).collect();
    let pointers: Vec<*const c_char> = words.iter().map(|word| word.as_ptr()).collect();
    // SAFETY: these are as many C strings as the count says, and they outlive the call.
    let status =
        unsafe { LLVMFuzzerRunDriver(&mut (words.len() as c_int), &mut pointers.as_ptr(), test) };
    assert_eq!(status, 0);
}
