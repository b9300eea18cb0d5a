//! The media bus codes (`MEDIA_BUS_FMT_*`) that cameras commonly send.

use crate::format::{FORMATS, Family, Format, Packing};

/// A media bus code that no driver supports, for finding out whether a driver looks at codes at
/// all.
pub const UNKNOWN: u32 = u32::MAX;

#[rustfmt::skip]
const NAMES: &[(u32, &str)] = &[
    (0x3001, "SBGGR8_1X8"), (0x3013, "SGBRG8_1X8"), (0x3002, "SGRBG8_1X8"),
    (0x3014, "SRGGB8_1X8"), (0x3007, "SBGGR10_1X10"), (0x300E, "SGBRG10_1X10"),
    (0x300A, "SGRBG10_1X10"), (0x300F, "SRGGB10_1X10"), (0x3008, "SBGGR12_1X12"),
    (0x3010, "SGBRG12_1X12"), (0x3011, "SGRBG12_1X12"), (0x3012, "SRGGB12_1X12"),
    (0x3019, "SBGGR14_1X14"), (0x301A, "SGBRG14_1X14"), (0x301B, "SGRBG14_1X14"),
    (0x301C, "SRGGB14_1X14"), (0x301D, "SBGGR16_1X16"), (0x301E, "SGBRG16_1X16"),
    (0x301F, "SGRBG16_1X16"), (0x3020, "SRGGB16_1X16"), (0x2001, "Y8_1X8"),
    (0x200A, "Y10_1X10"), (0x2013, "Y12_1X12"), (0x202D, "Y14_1X14"),
    (0x202E, "Y16_1X16"), (0x200F, "UYVY8_1X16"), (0x2010, "VYUY8_1X16"),
    (0x2011, "YUYV8_1X16"), (0x2012, "YVYU8_1X16"), (0x2006, "UYVY8_2X8"),
    (0x2007, "VYUY8_2X8"), (0x2008, "YUYV8_2X8"), (0x2009, "YVYU8_2X8"),
    (0x1017, "RGB565_1X16"), (0x1007, "RGB565_2X8_BE"), (0x1008, "RGB565_2X8_LE"),
    (0x100A, "RGB888_1X24"), (0x1013, "BGR888_1X24"), (0x2002, "UYVY8_1_5X8"),
    (0x2004, "YUYV8_1_5X8"), (0x4001, "JPEG_1X8"),
];

fn name(code: u32) -> Option<&'static str> {
    NAMES.iter().find(|known| known.0 == code).map(|known| known.1)
}

/// Returns the name that `media-ctl` uses for a bus code, or its number if the code is unknown.
pub fn describe(code: u32) -> String {
    name(code).map_or_else(|| format!("bus code {code:#06x}"), String::from)
}

/// Returns the pixel format that stores a bus code's samples without packing, such as `SRGGB10` for
/// `SRGGB10_1X10`. Returns `None` if no pixel format has the corresponding name.
fn unpacked_format(code: u32) -> Option<&'static Format> {
    let (samples, _) = name(code)?.split_once('_')?;
    let kernel_name = if samples == "Y8" { "GREY" } else { samples };
    FORMATS.iter().find(|format| format.kernel_name == Some(kernel_name))
}

/// Returns whether `code` is a Bayer or a grey bus format.
pub fn is_raw(code: u32) -> bool {
    unpacked_format(code).is_some_and(|format| format.layout.family.is_sensor())
}

/// Returns whether `code` is used for data other than images, such as a sensor's embedded data or
/// an ISP's statistics.
pub fn is_metadata(code: u32) -> bool {
    // These are `FIXED`, `METADATA_FIXED` with Raspberry Pi's `SENSOR_DATA`, and the `META_*`
    // codes.
    matches!(code, 0x0001 | 0x7000..=0x8FFF)
}

/// Returns whether two media bus codes are Bayer formats with the same bit depth, in any Bayer
/// order.
pub fn differ_only_in_bayer_order(first: u32, second: u32) -> bool {
    let bayer_depth = |code| {
        let layout = &unpacked_format(code)?.layout;
        matches!(layout.family, Family::Bayer(_)).then(|| layout.depth())
    };
    bayer_depth(first).is_some_and(|depth| bayer_depth(second) == Some(depth))
}

/// Returns the `_2X8` media bus code that has the same bytes as a `_1X16` YUV code, or `None` for
/// other codes.
pub fn as_2x8(code: u32) -> Option<u32> {
    let wanted = format!("{}_2X8", name(code)?.strip_suffix("_1X16")?);
    NAMES.iter().find(|known| known.1 == wanted).map(|known| known.0)
}

/// Returns whether a receiver with no ISP could store the bus code `code` in the pixel format
/// `fourcc`. The check is needed for drivers that do not list their pixel formats by bus code. An
/// unknown code allows any format.
pub fn can_be_stored_as(code: u32, fourcc: u32) -> bool {
    let Some(name) = name(code) else {
        return true;
    };
    let Some(format) = Format::from_fourcc(fourcc) else {
        return false;
    };
    let stored = &format.layout;
    if let Some(sent) = unpacked_format(code).filter(|_| is_raw(code)) {
        // Renesas's CRU formats have one FourCC for all four Bayer orders.
        let has_any_order = matches!(stored.planes()[0].packing, Packing::Blocks { bytes: 8, .. });
        return (sent.layout.family == stored.family || has_any_order)
            && sent.layout.depth() == stored.depth();
    }
    match (name, format.kernel_name) {
        ("RGB565_1X16" | "RGB565_2X8_LE", Some("RGB565")) | ("RGB565_2X8_BE", Some("RGB565X")) => {
            true
        }
        ("RGB888_1X24" | "BGR888_1X24", _) => stored.family == Family::Rgb && stored.depth() == 8,
        // A receiver can split YUV into planes, but stores packed YUV in the order that it arrives.
        (_, Some(kernel_name)) if stored.family.is_yuv() && name.contains('Y') => {
            stored.planes().len() > 1 || name.starts_with(kernel_name)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::device::uapi::tests::{Fact, check};

    #[test]
    fn the_header_has_the_same_codes() {
        // The headers of Linux 6.1, which Debian 12 has, do not name this code yet.
        let named = super::NAMES.iter().filter(|(_, name)| *name != "Y16_1X16");
        let fact =
            |&(code, name): &(u32, _)| Fact::new(format!("MEDIA_BUS_FMT_{name}"), code.into());
        let facts: Vec<Fact> = named.map(fact).collect();
        check(&facts, &[]).unwrap_or_else(|messages| panic!("{messages}"));
    }
}
