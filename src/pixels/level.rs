//! Run-time selection of the SIMD instruction set.

use super::isa::{Isa, Level, with_isa};

const VARIABLE: &str = "V4L2PIX_SIMD";
/// The values that `V4L2PIX_SIMD` accepts, from the least to the most capable instruction set.
const NAMES: [&str; 6] = ["scalar", "neon", "sse2", "sse4.2", "avx2", "avx512"];

/// The error for a value of `V4L2PIX_SIMD` that names no instruction set.
#[derive(Debug, thiserror::Error)]
#[error("{VARIABLE} is {0:?} and has no effect; make it one of {names}", names = NAMES.join(", "))]
pub struct UnknownLevel(String);

/// A SIMD instruction set that this CPU is known to support.
#[derive(Clone, Copy, Debug)]
pub struct VectorLevel {
    pub name: &'static str,
    pub(super) token: Level,
}

impl VectorLevel {
    /// Returns every instruction set that this CPU supports, from the least to the most capable.
    /// The list is never empty, because a CPU without SIMD gets the scalar level.
    pub fn all() -> Vec<Self> {
        let available = |(name, token): (_, Option<Level>)| Some(Self { name, token: token? });
        Self::compiled().filter_map(available).collect()
    }

    /// Lists the name of every instruction set in this build, from the least to the most capable.
    /// Each name comes with its token, or with `None` if this CPU cannot run it.
    #[cfg(not(arm_with_fpu))]
    pub(super) fn compiled() -> impl Iterator<Item = (&'static str, Option<Level>)> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let candidates = [
            ("sse2", best.as_sse2().map(Level::Sse2)),
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("avx512", best.as_avx512().map(Level::Avx512)),
        ];
        #[cfg(target_arch = "aarch64")]
        let candidates = [("neon", best.as_neon().map(Level::Neon))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let candidates: [(&str, Option<Level>); 0] = [];

        let scalar = best.is_fallback().then_some(("scalar", Some(best)));
        scalar.into_iter().chain(candidates)
    }

    #[cfg(arm_with_fpu)]
    pub(super) fn compiled() -> impl Iterator<Item = (&'static str, Option<Level>)> {
        [("scalar", Some(Level::SCALAR)), ("neon", Level::neon())].into_iter()
    }

    pub(super) fn is_scalar(self) -> bool {
        self.token.is_fallback()
    }

    /// Returns whether the instruction set can permute bytes with one instruction, such as `pshufb`
    /// or `tbl`.
    pub(super) fn has_byte_shuffle(self) -> bool {
        fn shuffle_span<S: Isa>(_: S) -> usize {
            S::SHUFFLE_SPAN
        }
        with_isa!(self, |simd| shuffle_span(simd)) > 0
    }

    /// Returns whether vectors are so narrow that a scalar table lookup is faster than computing a
    /// tone curve with SIMD arithmetic.
    pub(super) fn prefers_tables(self) -> bool {
        !matches!(self.name, "avx2" | "avx512")
    }

    /// Returns the most capable instruction set that this CPU supports.
    pub fn best() -> Self {
        Self::all().pop().expect("there is always a level")
    }

    /// Returns the most capable instruction set that this CPU supports and that does not exceed the
    /// one named by `V4L2PIX_SIMD`. Returns an error if the variable is set to an unknown name.
    pub fn from_environment() -> Result<Self, UnknownLevel> {
        Self::capped(&std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy())
    }

    fn capped(cap: &str) -> Result<Self, UnknownLevel> {
        if cap.is_empty() {
            return Ok(Self::best());
        }
        let rank = |name: &str| NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        let highest = rank(cap.trim()).ok_or_else(|| UnknownLevel(cap.to_owned()))?;
        let all = Self::all();
        let allowed = all.iter().rfind(|level| rank(level.name) <= Some(highest));
        // A CPU that always has SIMD has no scalar level, and its lowest one is the nearest.
        Ok(*allowed.unwrap_or(&all[if highest == 0 { 0 } else { all.len() - 1 }]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_level_can_be_asked_for() {
        for level in VectorLevel::all() {
            assert_eq!(VectorLevel::capped(level.name).unwrap().name, level.name);
        }
        let best = VectorLevel::best().name;
        assert_eq!(VectorLevel::capped("AVX512").unwrap().name, best);
        assert_eq!(VectorLevel::capped("").unwrap().name, best);
        assert!(VectorLevel::capped("mmx").unwrap_err().to_string().contains("\"mmx\""));
    }

    #[test]
    #[cfg(any(target_arch = "aarch64", arm_with_fpu))]
    fn neon_is_the_level_in_use_where_the_cpu_has_it() {
        let lacks_neon = std::env::var("QEMU_CPU").is_ok_and(|cpu| cpu.contains("neon=off"));
        let level = VectorLevel::from_environment().unwrap();
        assert_eq!(matches!(level.token, Level::Neon(_)), !lacks_neon);
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn no_level_of_this_cpu_goes_untested() {
        let names: Vec<_> = VectorLevel::all().iter().map(|level| level.name).collect();
        assert_eq!(names[0], "sse2");
        assert_eq!(names.contains(&"sse4.2"), is_x86_feature_detected!("sse4.2"));
        assert_eq!(names.contains(&"avx2"), is_x86_feature_detected!("avx2"));
    }
}
