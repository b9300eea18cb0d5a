//! FourCC numbers, and the many ways in which people write a format's name.

use std::str::FromStr;

use super::{FORMATS, Format, Namespace};

const BIG_ENDIAN_FLAG: u32 = 1 << 31;
const BIG_ENDIAN_SUFFIX: &str = "-BE";
const KERNEL_PREFIX: &str = "V4L2_PIX_FMT_";

#[derive(Clone, Debug, thiserror::Error)]
#[error("{text:?} names no single format; the nearest names are {}", nearest.join(", "))]
pub struct UnknownFormat {
    text: String,
    nearest: Vec<String>,
}

/// Any FourCC as `v4l2-ctl` prints it, without blanks.
pub fn fourcc_name(fourcc: u32) -> String {
    let letters = (fourcc & !BIG_ENDIAN_FLAG).to_le_bytes();
    let suffix = if fourcc & BIG_ENDIAN_FLAG == 0 { "" } else { BIG_ENDIAN_SUFFIX };
    format!("{}{suffix}", letters.trim_ascii_end().escape_ascii())
}

impl Format {
    pub fn from_fourcc(fourcc: u32) -> Option<&'static Self> {
        Self::all_in(Namespace::V4l2).find(|format| format.fourcc() == fourcc)
    }

    /// The kernel's number for a format of [`Namespace::V4l2`].
    pub fn fourcc(&self) -> u32 {
        let (letters, flag) = match self.name.strip_suffix(BIG_ENDIAN_SUFFIX) {
            Some(letters) => (letters, BIG_ENDIAN_FLAG),
            None => (self.name, 0),
        };
        let mut code = [b' '; 4];
        for (slot, letter) in code.iter_mut().zip(letters.bytes()) {
            *slot = letter;
        }
        u32::from_le_bytes(code) | flag
    }

    /// Finds the format that a user means by a FourCC, its number, a kernel name or a Bayer name.
    pub fn from_user_text(text: &str) -> Result<&'static Self, UnknownFormat> {
        // `v4l2-ctl` prints 'Y16 -BE'.
        let name = text.trim().replace(" -", "-");
        let name = strip_prefix_in_any_case(&name, KERNEL_PREFIX).unwrap_or(&name);
        parse_number(name)
            .and_then(Self::from_fourcc)
            .or_else(|| only_match(|spelling| spelling == name))
            .or_else(|| only_match(|spelling| spelling.eq_ignore_ascii_case(name)))
            .ok_or_else(|| UnknownFormat { text: text.to_owned(), nearest: nearest_names(name) })
    }

    fn spellings(&self) -> impl Iterator<Item = &'static str> {
        [Some(self.name), self.kernel_name].into_iter().flatten()
    }
}

fn strip_prefix_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

fn parse_number(text: &str) -> Option<u32> {
    match strip_prefix_in_any_case(text, "0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => u32::from_str(text).ok(),
    }
}

/// Two names for one layout, as `RGGB` and `rggb` are, count as one match.
fn only_match(matches: impl Fn(&str) -> bool) -> Option<&'static Format> {
    let mut found = FORMATS
        .iter()
        .filter(|format| format.namespace != Namespace::Raw && format.spellings().any(&matches));
    let first = found.next()?;
    found.all(|other| other.layout == first.layout).then_some(first)
}

fn nearest_names(name: &str) -> Vec<String> {
    const SUGGESTIONS: usize = 3;
    const LONGEST_COMPARED: usize = 32;

    let wanted: String = name.to_lowercase().chars().take(LONGEST_COMPARED).collect();
    // Whoever writes GStreamer's `RGB16` is best served by the FourCC of that layout.
    let distance = |format: &Format| {
        FORMATS
            .iter()
            .filter(|alias| alias.layout == format.layout)
            .flat_map(Format::spellings)
            .map(|spelling| strsim::damerau_levenshtein(&wanted, &spelling.to_lowercase()))
            .min()
    };
    let mut formats: Vec<&Format> = Format::all_in(Namespace::V4l2).collect();
    formats.sort_by_cached_key(|format| distance(format));
    formats[..SUGGESTIONS]
        .iter()
        .map(|format| format!("{} ({})", format.name, format.kernel_name.unwrap_or_default()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_finds_its_format() {
        for (text, name) in [
            ("AR15", "AR15"),
            ("ar15-be", "AR15-BE"),
            ("Y10 ", "Y10"),
            ("Y16 -BE", "Y16-BE"),
            ("0x35315241", "AR15"),
            ("0xB5315241", "AR15-BE"),
            ("0X20303159", "Y10"),
            ("892424769", "AR15"),
            ("V4L2_PIX_FMT_BGRA444", "GA12"),
            ("v4l2_pix_fmt_rgb565x", "RGBR"),
            ("Y10BPACK", "Y10B"),
            ("BA12", "BA12"),
            ("pGAA", "pGAA"),
            ("pgAA", "pgAA"),
            ("PRAA", "pRAA"),
            ("Rggb", "RGGB"),
            ("grbg12be", "grbg12be"),
        ] {
            assert_eq!(Format::from_user_text(text).unwrap().name, name, "{text}");
        }
    }

    #[test]
    fn anything_else_is_quoted_with_the_nearest_names() {
        for (text, suggestions) in [
            ("PGAA", "pGAA (SGBRG10P), pgAA (SGRBG10P)"),
            ("ARGB4444", "AR12 (ARGB444)"),
            ("RGB16", "RGBP (RGB565)"),
            ("%s é", ""),
            ("0x56595559", ""),
        ] {
            let message = Format::from_user_text(text).unwrap_err().to_string();
            assert!(message.starts_with(&format!("\"{text}\"")), "{message}");
            assert!(message.contains(&format!("are {suggestions}")), "{message}");
        }
    }

    #[test]
    fn any_fourcc_has_a_printable_name() {
        assert_eq!(fourcc_name(0x5659_5559), "YUYV");
        assert_eq!(fourcc_name(0xA036_3159), "Y16-BE");
        assert_eq!(fourcc_name(0x4141_4100), "\\x00AAA");
    }
}
