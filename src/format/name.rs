//! Converts between formats and FourCC numbers, and finds a format by any name that a user may type.

use std::str::FromStr;

use super::alias::aliases;
use super::channel::{Channel, Family, Order};
use super::definition::{Format, Namespace};
use super::table::FORMATS;
use super::unsupported::Unsupported;

const BIG_ENDIAN_FLAG: u32 = 1 << 31;
const BIG_ENDIAN_SUFFIX: &str = "-BE";
const KERNEL_PREFIXES: [&str; 2] = ["V4L2_PIX_FMT_", "MEDIA_BUS_FMT_"];

/// The reason why a name that the user typed does not identify exactly one format.
#[derive(Clone, Debug, thiserror::Error)]
pub enum NameError {
    #[error("{text:?} names no single format; the nearest names are {}", nearest.join(", "))]
    Unknown { text: String, nearest: Vec<String> },
    #[error(
        "{text:?} means different bytes to different people; say {}", meanings.join(" or ")
    )]
    Ambiguous { text: String, meanings: Vec<String> },
    #[error(
        "{text:?} is only a depth; name the colour order and the packing too, such as {}. \
         `v4l2pix guess FILE` works them out for a dump",
        examples.join(" or ")
    )]
    OnlyDepth { text: String, examples: Vec<String> },
    #[error(
        "{text:?} is a media bus code, which does not say how a receiver stores the pixels; name \
         the video node's format, such as {}",
        examples.join(" or ")
    )]
    BusCode { text: String, examples: Vec<String> },
    #[error("{text:?} is {format}")]
    Unsupported { text: String, format: Unsupported },
}

/// Returns the printable name of any FourCC, known or not, as `v4l2-ctl` prints it but without the
/// padding blanks.
pub fn fourcc_name(fourcc: u32) -> String {
    let letters = (fourcc & !BIG_ENDIAN_FLAG).to_le_bytes();
    let suffix = if fourcc & BIG_ENDIAN_FLAG == 0 { "" } else { BIG_ENDIAN_SUFFIX };
    format!("{}{suffix}", letters.trim_ascii_end().escape_ascii())
}

impl Format {
    pub fn from_fourcc(fourcc: u32) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.fourcc() == Some(fourcc))
    }

    /// Returns the 32-bit FourCC that V4L2's ioctls use for this format, or `None` if it has none.
    pub fn fourcc(&self) -> Option<u32> {
        self.kernel_name?;
        let (letters, flag) = match self.name.strip_suffix(BIG_ENDIAN_SUFFIX) {
            Some(letters) => (letters, BIG_ENDIAN_FLAG),
            None => (self.name, 0),
        };
        let mut code = [b' '; 4];
        for (slot, letter) in code.iter_mut().zip(letters.bytes()) {
            *slot = letter;
        }
        Some(u32::from_le_bytes(code) | flag)
    }

    /// Finds the format that a user means by a FourCC, its number, or a name from the kernel or
    /// another tool.
    ///
    /// V4L2's names take precedence over those of other tools, and an exact match over one that
    /// ignores case. An unknown or ambiguous name is an error that suggests alternatives, and
    /// the name of a format that the plugin does not convert is an error that describes it.
    pub fn from_user_text(text: &str) -> Result<&'static Self, NameError> {
        let name = without_decoration(text).replace(" -", "-");
        let unprefixed = |prefix: &&str| strip_prefix_in_any_case(&name, prefix);
        let name = KERNEL_PREFIXES.iter().find_map(unprefixed).unwrap_or(&name);
        if let Some(format) = parse_number(name).and_then(Self::from_fourcc) {
            return Ok(format);
        }

        for spellings in [Self::own_names, aliases] {
            for is_same in [str::eq, str::eq_ignore_ascii_case] {
                let is_meant = |format: &&Self| spellings(format).iter().any(|s| is_same(s, name));
                let mut meant: Vec<&Self> = Vec::new();
                for format in FORMATS.iter().filter(is_meant) {
                    // Formats with the same layout, such as `RGGB` and `rggb`, are not ambiguous.
                    if meant.iter().all(|other| other.layout != format.layout) {
                        meant.push(format);
                    }
                }
                match meant[..] {
                    [] => {}
                    [format] => return Ok(format),
                    _ => {
                        let meanings = meant.iter().map(|format| format.v4l2_twin().described());
                        let (text, meanings) = (text.to_owned(), meanings.collect());
                        return Err(NameError::Ambiguous { text, meanings });
                    }
                }
            }
        }
        let text = text.to_owned();
        let fourcc = parse_number(name).map(fourcc_name);
        if let Some(format) = Unsupported::named(fourcc.as_deref().unwrap_or(name)) {
            return Err(NameError::Unsupported { text, format });
        }
        Err(match (bayer_formats_of_depth(name), formats_of_rgb_bus_code(name)) {
            (Some(examples), _) => NameError::OnlyDepth { text, examples },
            (_, Some(examples)) => NameError::BusCode { text, examples },
            _ => NameError::Unknown { text, nearest: nearest_names(name) },
        })
    }

    /// Returns the format's caps name and kernel name. The names of `video/x-raw` are left out and
    /// count as aliases, because some of them, such as `Y444`, mean another layout in V4L2.
    fn own_names(&self) -> Vec<String> {
        let name = Some(self.name).filter(|_| self.namespace != Namespace::Raw);
        name.into_iter().chain(self.kernel_name).map(String::from).collect()
    }

    fn described(&self) -> String {
        match self.kernel_name {
            Some(kernel_name) => format!("{} ({kernel_name})", self.name),
            None => self.name.to_owned(),
        }
    }
}

/// Removes what `v4l2-ctl` prints around a name, as in `[3]: 'Y10 ' (10-bit Greyscale)`.
fn without_decoration(text: &str) -> &str {
    let within = |quote: char| Some(text.split_once(quote)?.1.split_once(quote)?.0);
    let undescribed = text.split_once(" (").map_or(text, |(name, _)| name);
    within('\'').or(within('"')).unwrap_or(undescribed).trim()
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

/// For a name that gives only a bit depth, such as `RAW10` in a sensor's data sheet, returns up to
/// two RGGB formats of that depth as examples. Returns `None` for any other name.
fn bayer_formats_of_depth(name: &str) -> Option<Vec<String>> {
    let depth = u32::from_str(strip_prefix_in_any_case(name, "RAW")?).ok()?;
    let is_meant = |format: &&Format| {
        format.layout.family == Family::Bayer(Order::Rggb) && format.layout.depth() == depth
    };
    let formats = Format::all_in(Namespace::V4l2).filter(is_meant).take(2);
    Some(formats.map(Format::described).collect()).filter(|names: &Vec<String>| !names.is_empty())
}

/// For an RGB media bus code such as `RGB888_1X24`, returns some formats whose colours have the same
/// depths. Returns `None` for any other name.
fn formats_of_rgb_bus_code(name: &str) -> Option<Vec<String>> {
    const MAX_EXAMPLES: usize = 3;

    let name = name.to_uppercase();
    let (samples, bus) = name.split_once('_')?;
    let (letters, digits) = samples.split_at(samples.find(|c: char| c.is_ascii_digit())?);
    let is_meant = |format: &&Format| {
        let bits = |letter: char| match letter {
            'R' => format.layout.bits(Channel::Red).to_string(),
            'G' => format.layout.bits(Channel::Green).to_string(),
            'B' => format.layout.bits(Channel::Blue).to_string(),
            'A' => format.layout.bits(Channel::Alpha).to_string(),
            _ => letter.to_string(),
        };
        letters.chars().map(bits).collect::<String>() == digits
            && format.layout.has_alpha() == letters.contains('A')
    };
    let formats = Format::all_in(Namespace::V4l2).filter(is_meant).take(MAX_EXAMPLES);
    let examples: Vec<String> = formats.map(Format::described).collect();
    (bus.contains('X') && !examples.is_empty()).then_some(examples)
}

/// Returns the formats whose names have the smallest edit distance to `name`, for an error message.
fn nearest_names(name: &str) -> Vec<String> {
    const MAX_SUGGESTIONS: usize = 3;
    const MAX_COMPARED_CHARS: usize = 32;

    let wanted: String = name.to_lowercase().chars().take(MAX_COMPARED_CHARS).collect();
    let distance = |format: &Format| {
        let spellings = format.own_names().into_iter().chain(aliases(format));
        spellings.map(|other| strsim::damerau_levenshtein(&wanted, &other.to_lowercase())).min()
    };
    let mut formats: Vec<&Format> = FORMATS.iter().collect();
    formats.sort_by_cached_key(|format| distance(format));

    let mut nearest = Vec::new();
    for description in formats.into_iter().map(|format| format.v4l2_twin().described()) {
        if nearest.len() < MAX_SUGGESTIONS && !nearest.contains(&description) {
            nearest.push(description);
        }
    }
    nearest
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
            ("'RG10' (10-bit Bayer RGRG/GBGB)", "RG10"),
            ("RG10 (10-bit Bayer RGRG/GBGB)", "RG10"),
            ("\t[12]: 'Y16 -BE' (16-bit Greyscale BE)", "Y16-BE"),
            ("Pixel Format      : 'RGBP' (16-bit RGB 5-6-5)", "RGBP"),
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
    fn the_names_of_other_tools_find_the_same_bytes() {
        let pairs = "'pRAA'=pRAA \"Y10\"=Y10 Y444=Y444 YUV444=Y444 AYUV=AYUV RGBP=RGBP \
            GRAY16_LE=Y16 RGB16=RGBP BGRx=XR24 I420=YU12 YUY2=YUYV v308=YUV3 BGR16=BGR16 \
            rggb16=RG16 SRGGB10_CSI2P=pRAA SGRBG12_CSI2P=pgCC SGBRG10_IPU3=ip3g R10_CSI2P=Y10P \
            R8=GREY R16=Y16 BGGR_PISP_COMP1=PC1B MONO_PISP_COMP1=PC1M XRGB8888=XR24 \
            ABGR8888=AB24 RGB565_BE=RGBR YUV422=422P YVU422=YM61 RGB161616=BGR6 \
            DRM_FORMAT_RGB888=BGR3 DRM_FORMAT_BGR888=RGB3 DRM_FORMAT_AYUV=VUYA \
            DRM_FORMAT_XYUV8888=VUYX DRM_FORMAT_YUV444=YM24 DRM_FORMAT_YUV410=YUV9 \
            DRM_FORMAT_NV24=NV24 DRM_FORMAT_UYVY=UYVY DRM_FORMAT_RGBA5551=RA15 \
            DRM_FORMAT_ARGB2101010=AR30 DRM_FORMAT_R10=Y10 DRM_FORMAT_BGR565=BGR16 \
            rgb565be=RGBR rgb555le=XR15 bgr444le=XB12 bgr0=XR24 argb=BA24 gray=GREY \
            gray12le=Y12 gray16be=Y16-BE bayer_rggb16le=RG16 bayer_grbg8=GRBG rgb8=RGB1 \
            bayer_bggr16be=bggr16be yuv420p=YU12 yuv422p=422P yuv444p=YM24 rgb48le=RGB6 \
            BayerRG12=RG12 BayerGB8=GBRG Mono10=Y10 RGB8=RGB3 mono12P=Mono12p GRAY12m=Y12P \
            rggb12sp=BayerRG12p MEDIA_BUS_FMT_SRGGB10_1X10=RG10 Y8_1X8=GREY \
            yuv420p10le=I420_10LE bayer_rggb16=RG16 bayer_bggr16=BYR2 bayer_gbrg8=GBRG \
            yuv422_yuy2=YUYV uyvy=UYVY mono8=GREY mono16=Y16 bgr8=BGR3 bgra8=AR24 rgba8=AB24 \
            rgba16=RGBA64_LE 8UC1=GREY 16UC1=Y16 Y800=GREY RGB565_2X8_BE=RGBR \
            MEDIA_BUS_FMT_RGB565_2X8_LE=RGBP RGB555_2X8_PADHI_BE=XR15-BE UYVY8_2X8=UYVY \
            RGB444_2X8_PADHI_BE=XRGB444-BE YVYU8_1X16=YVYU bgr565be=BGR565-BE rgb444be=XRGB444-BE \
            R4=GRAY4 DRM_FORMAT_R2=GRAY2 R1=GRAY1 monob=GRAY1";
        for (text, name) in pairs.split(' ').filter_map(|pair| pair.split_once('=')) {
            assert_eq!(Format::from_user_text(text).unwrap().v4l2_twin().name, name, "{text}");
        }
    }

    #[test]
    fn a_format_that_is_not_converted_is_described_with_its_reader() {
        for (text, description, advice) in [
            ("MM21", "16x32 tiles", "`rawvideoparse format=nv12-16l32s`"),
            ("0x31324D4D", "16x32 tiles", "`rawvideoparse format=nv12-16l32s`"),
            ("st12", "32x32 tiles", "`rawvideoparse format=nv12-32l32`"),
            ("V4L2_PIX_FMT_NV12_4L4", "4x4 tiles", "`rawvideoparse format=nv12-4l4`"),
            ("NV12_64Z32", "64x32 tiles", "`rawvideoparse format=nv12-64z32`"),
            ("v210", "10-bit YUV 4:2:2", "`rawvideoparse format=v210`"),
            ("gbrp10le", "planar RGB", "`rawvideoparse format=gbr-10le`"),
            ("XY10", "three 10-bit samples", "`rawvideoparse format=gray10-le32`"),
            ("XV15", "three 10-bit samples", "`rawvideoparse format=nv12-10le32`"),
            ("XV20", "three 10-bit samples", "`rawvideoparse format=nv16-10le32`"),
            ("NC12", "128-byte columns", "cannot read it either"),
            ("'MJPG'", "JPEG", "decodebin"),
        ] {
            let message = Format::from_user_text(text).unwrap_err().to_string();
            assert!(message.contains(description) && message.ends_with(advice), "{message}");
        }
    }

    #[test]
    fn a_name_of_two_meanings_gives_both() {
        for (text, meanings) in [
            ("PGAA", "pGAA (SGBRG10P) or pgAA (SGRBG10P)"),
            ("RGB888", "BGR3 (BGR24) or RGB3 (RGB24)"),
            ("rggb12p", "pRCC (SRGGB12P) or BayerRG12Packed"),
        ] {
            let message = Format::from_user_text(text).unwrap_err().to_string();
            assert!(message.ends_with(meanings), "{message}");
        }
    }

    #[test]
    fn a_depth_or_a_bus_code_gives_formats_that_have_its_bits() {
        for (text, examples) in [
            ("RAW8", "such as RGGB (SRGGB8)."),
            ("raw10", "such as RG10 (SRGGB10) or pRAA (SRGGB10P)."),
            ("RAW12", "such as RG12 (SRGGB12) or pRCC (SRGGB12P)."),
            ("MEDIA_BUS_FMT_RGB888_1X24", "such as BGR3 (BGR24) or RGB3 (RGB24) or XR24"),
            ("RGB666_1X18", "such as BGRH (BGR666) or RGB666_3X8"),
            ("ARGB8888_1X32", "such as AR24 (ABGR32)"),
            ("RGB101010_1X30", "such as RX30"),
            ("RAW11", "the nearest names are"),
        ] {
            let message = Format::from_user_text(text).unwrap_err().to_string();
            assert!(message.contains(examples), "{message}");
        }
    }

    #[test]
    fn anything_else_is_quoted_with_the_nearest_names() {
        for (text, suggestions) in [
            ("ARGB44444", "AR12 (ARGB444)"),
            ("Mono12pp", "Mono12p"),
            ("%s é", ""),
            ("0x47504A4E", ""),
        ] {
            let message = Format::from_user_text(text).unwrap_err().to_string();
            assert!(message.starts_with(&format!("\"{text}\"")), "{message}");
            assert!(message.contains(&format!("are {suggestions}")), "{message}");
        }
    }

    #[test]
    fn fuzz_names() {
        crate::fuzz::run(|input| {
            // Random text around a real name reaches more of the parser than random text alone.
            let known = input.choose(FORMATS)?;
            let spellings = [vec![String::new()], known.own_names(), aliases(known)].concat();
            let name = input.choose(&spellings)?;
            let (before, after): (&str, &str) = input.arbitrary()?;
            let text = format!("{before}{name}{after}");
            match Format::from_user_text(&text) {
                Ok(format) if format.namespace == Namespace::Raw => {}
                Ok(format) => assert_eq!(Format::from_user_text(format.name).unwrap(), format),
                Err(error) => assert!(error.to_string().starts_with(&format!("{text:?}"))),
            }
            assert!(fourcc_name(input.arbitrary()?).is_ascii());
            Ok(())
        });
    }

    #[test]
    fn any_fourcc_has_a_printable_name() {
        assert_eq!(fourcc_name(0x5659_5559), "YUYV");
        assert_eq!(fourcc_name(0xA036_3159), "Y16-BE");
        assert_eq!(fourcc_name(0x4141_4100), "\\x00AAA");
    }
}
