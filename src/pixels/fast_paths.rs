//! The switch that turns optimisations off, for bisecting a wrong pixel.

use std::ffi::OsStr;

const VARIABLE: &str = "V4L2PIX_NO_FAST_PATHS";

/// Whether a conversion may use three optimisations: merging several steps into one loop,
/// converting many rows as one long row, and non-temporal stores. These only affect speed, so
/// output that changes with this switch reveals a bug in one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPaths {
    On,
    Off,
}

impl FastPaths {
    /// Returns `Off` if `V4L2PIX_NO_FAST_PATHS` is set to anything but `0` or the empty string.
    pub fn from_environment() -> Self {
        Self::from_value(&std::env::var_os(VARIABLE).unwrap_or_default())
    }

    fn from_value(value: &OsStr) -> Self {
        if value.is_empty() || value == "0" { Self::On } else { Self::Off }
    }

    pub fn are_on(self) -> bool {
        self == Self::On
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_empty_value_or_zero_leaves_fast_paths_on() {
        let are_on =
            ["", "0", "1", "yes"].map(|value| FastPaths::from_value(value.as_ref()).are_on());
        assert_eq!(are_on, [true, true, false, false]);
    }
}
