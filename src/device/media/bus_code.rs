//! The `MEDIA_BUS_FMT_` codes that cameras commonly send.

use crate::format::{FORMATS, Format, Packing};

/// A code that no driver has.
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

/// As `media-ctl` takes it, or else as a number.
pub fn describe(code: u32) -> String {
    name(code).map_or_else(|| format!("bus code {code:#06x}"), String::from)
}

/// The pixel format whose name a code's starts with, as `SRGGB10_1X10` does with `SRGGB10`.
fn unpacked_format(code: u32) -> Option<&'static Format> {
    let (samples, _) = name(code)?.split_once('_')?;
    let kernel_name = if samples == "Y8" { "GREY" } else { samples };
    FORMATS.iter().find(|format| format.kernel_name == Some(kernel_name))
}

/// Whether `code` is Bayer or grey, and `fourcc` holds just those samples.
pub fn is_held_by(code: u32, fourcc: u32) -> bool {
    unpacked_format(code).zip(Format::from_fourcc(fourcc)).is_some_and(|(sent, stored)| {
        let (sent, stored) = (&sent.layout, &stored.layout);
        // Renesas has one FourCC for all Bayer orders.
        let has_any_order = matches!(stored.planes()[0].packing, Packing::Blocks { bytes: 8, .. });
        sent.family.is_sensor()
            && (sent.family == stored.family || has_any_order)
            && sent.depth() == stored.depth()
    })
}
