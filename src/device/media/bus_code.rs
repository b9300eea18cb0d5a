//! The media bus codes (`MEDIA_BUS_FMT_*`) that cameras commonly send.

use crate::format::{FORMATS, Format, Packing};

/// A code that no driver supports, for finding out whether a driver looks at codes at all.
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
    (0x100A, "RGB888_1X24"), (0x1013, "BGR888_1X24"),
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

/// Returns whether `code` is a Bayer or grey bus format and the pixel format `fourcc` stores exactly
/// its samples: the same Bayer order and bit depth, in any packing.
pub fn is_stored_as(code: u32, fourcc: u32) -> bool {
    unpacked_format(code).zip(Format::from_fourcc(fourcc)).is_some_and(|(sent, stored)| {
        let (sent, stored) = (&sent.layout, &stored.layout);
        // Renesas's CRU formats have one FourCC for all four Bayer orders.
        let has_any_order = matches!(stored.planes()[0].packing, Packing::Blocks { bytes: 8, .. });
        sent.family.is_sensor()
            && (sent.family == stored.family || has_any_order)
            && sent.depth() == stored.depth()
    })
}
