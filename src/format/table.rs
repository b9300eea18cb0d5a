//! The one table of formats. [`Layout::new`] explains the last column.

use super::Family::{Grey, Rgb};
use super::Storage::{Bitstream, Csi2};
use super::{Family, Format, Layout, Namespace, Order, Storage};

const BGGR: Family = Family::Bayer(Order::Bggr);
const GBRG: Family = Family::Bayer(Order::Gbrg);
const GRBG: Family = Family::Bayer(Order::Grbg);
const RGGB: Family = Family::Bayer(Order::Rggb);

const U8: Storage = Storage::little_endian(1);
const LE16: Storage = Storage::little_endian(2);
const LE32: Storage = Storage::little_endian(4);
const LE48: Storage = Storage::little_endian(6);
const LE64: Storage = Storage::little_endian(8);
const BE16: Storage = Storage::big_endian(2);
const BE24: Storage = Storage::big_endian(3);
const BE32: Storage = Storage::big_endian(4);

#[rustfmt::skip]
pub static FORMATS: &[Format] = &[
    // Packed RGB.
    v4l2("RGB1",    "RGB332",      Rgb,  U8,   "r3 g3 b2"),
    v4l2("AR12",    "ARGB444",     Rgb,  LE16, "a4 r4 g4 b4"),
    v4l2("XR12",    "XRGB444",     Rgb,  LE16, "x4 r4 g4 b4"),
    v4l2("RA12",    "RGBA444",     Rgb,  LE16, "r4 g4 b4 a4"),
    v4l2("RX12",    "RGBX444",     Rgb,  LE16, "r4 g4 b4 x4"),
    v4l2("AB12",    "ABGR444",     Rgb,  LE16, "a4 b4 g4 r4"),
    v4l2("XB12",    "XBGR444",     Rgb,  LE16, "x4 b4 g4 r4"),
    v4l2("GA12",    "BGRA444",     Rgb,  LE16, "b4 g4 r4 a4"),
    v4l2("BX12",    "BGRX444",     Rgb,  LE16, "b4 g4 r4 x4"),
    v4l2("AR15",    "ARGB555",     Rgb,  LE16, "a1 r5 g5 b5"),
    v4l2("XR15",    "XRGB555",     Rgb,  LE16, "x1 r5 g5 b5"),
    v4l2("RA15",    "RGBA555",     Rgb,  LE16, "r5 g5 b5 a1"),
    v4l2("RX15",    "RGBX555",     Rgb,  LE16, "r5 g5 b5 x1"),
    v4l2("AB15",    "ABGR555",     Rgb,  LE16, "a1 b5 g5 r5"),
    v4l2("XB15",    "XBGR555",     Rgb,  LE16, "x1 b5 g5 r5"),
    v4l2("BA15",    "BGRA555",     Rgb,  LE16, "b5 g5 r5 a1"),
    v4l2("BX15",    "BGRX555",     Rgb,  LE16, "b5 g5 r5 x1"),
    v4l2("RGBP",    "RGB565",      Rgb,  LE16, "r5 g6 b5"),
    v4l2("AR15-BE", "ARGB555X",    Rgb,  BE16, "a1 r5 g5 b5"),
    v4l2("XR15-BE", "XRGB555X",    Rgb,  BE16, "x1 r5 g5 b5"),
    v4l2("RGBR",    "RGB565X",     Rgb,  BE16, "r5 g6 b5"),
    v4l2("BGRH",    "BGR666",      Rgb,  BE32, "b6 g6 r6 x14"),
    v4l2("BGR3",    "BGR24",       Rgb,  BE24, "b8 g8 r8"),
    v4l2("RGB3",    "RGB24",       Rgb,  BE24, "r8 g8 b8"),
    v4l2("AR24",    "ABGR32",      Rgb,  BE32, "b8 g8 r8 a8"),
    v4l2("XR24",    "XBGR32",      Rgb,  BE32, "b8 g8 r8 x8"),
    v4l2("RA24",    "BGRA32",      Rgb,  BE32, "a8 b8 g8 r8"),
    v4l2("RX24",    "BGRX32",      Rgb,  BE32, "x8 b8 g8 r8"),
    v4l2("AB24",    "RGBA32",      Rgb,  BE32, "r8 g8 b8 a8"),
    v4l2("XB24",    "RGBX32",      Rgb,  BE32, "r8 g8 b8 x8"),
    v4l2("BA24",    "ARGB32",      Rgb,  BE32, "a8 r8 g8 b8"),
    v4l2("BX24",    "XRGB32",      Rgb,  BE32, "x8 r8 g8 b8"),
    // Deprecated RGB.
    v4l2("R444",    "RGB444",      Rgb,  LE16, "d4 r4 g4 b4"),
    v4l2("RGBO",    "RGB555",      Rgb,  LE16, "d1 r5 g5 b5"),
    v4l2("RGBQ",    "RGB555X",     Rgb,  BE16, "d1 r5 g5 b5"),
    v4l2("BGR4",    "BGR32",       Rgb,  BE32, "b8 g8 r8 d8"),
    v4l2("RGB4",    "RGB32",       Rgb,  BE32, "d8 r8 g8 b8"),
    // Deep RGB.
    v4l2("RX30",    "RGBX1010102", Rgb,  LE32, "r10 g10 b10 x2"),
    v4l2("RA30",    "RGBA1010102", Rgb,  LE32, "r10 g10 b10 a2"),
    v4l2("AR30",    "ARGB2101010", Rgb,  LE32, "a2 r10 g10 b10"),
    v4l2("B312",    "BGR48_12",    Rgb,  LE48, "r12 z4 g12 z4 b12 z4"),
    v4l2("B412",    "ABGR64_12",   Rgb,  LE64, "a12 z4 r12 z4 g12 z4 b12 z4"),
    v4l2("BGR6",    "BGR48",       Rgb,  LE48, "r16 g16 b16"),
    v4l2("RGB6",    "RGB48",       Rgb,  LE48, "b16 g16 r16"),
    // Bayer.
    v4l2("BA81",    "SBGGR8",      BGGR, U8,   "s8"),
    v4l2("GBRG",    "SGBRG8",      GBRG, U8,   "s8"),
    v4l2("GRBG",    "SGRBG8",      GRBG, U8,   "s8"),
    v4l2("RGGB",    "SRGGB8",      RGGB, U8,   "s8"),
    v4l2("BG10",    "SBGGR10",     BGGR, LE16, "z6 s10"),
    v4l2("GB10",    "SGBRG10",     GBRG, LE16, "z6 s10"),
    v4l2("BA10",    "SGRBG10",     GRBG, LE16, "z6 s10"),
    v4l2("RG10",    "SRGGB10",     RGGB, LE16, "z6 s10"),
    v4l2("BG12",    "SBGGR12",     BGGR, LE16, "z4 s12"),
    v4l2("GB12",    "SGBRG12",     GBRG, LE16, "z4 s12"),
    v4l2("BA12",    "SGRBG12",     GRBG, LE16, "z4 s12"),
    v4l2("RG12",    "SRGGB12",     RGGB, LE16, "z4 s12"),
    v4l2("BG14",    "SBGGR14",     BGGR, LE16, "z2 s14"),
    v4l2("GB14",    "SGBRG14",     GBRG, LE16, "z2 s14"),
    v4l2("GR14",    "SGRBG14",     GRBG, LE16, "z2 s14"),
    v4l2("RG14",    "SRGGB14",     RGGB, LE16, "z2 s14"),
    v4l2("BYR2",    "SBGGR16",     BGGR, LE16, "s16"),
    v4l2("GB16",    "SGBRG16",     GBRG, LE16, "s16"),
    v4l2("GR16",    "SGRBG16",     GRBG, LE16, "s16"),
    v4l2("RG16",    "SRGGB16",     RGGB, LE16, "s16"),
    v4l2("pBAA",    "SBGGR10P",    BGGR, Csi2, "s10"),
    v4l2("pGAA",    "SGBRG10P",    GBRG, Csi2, "s10"),
    v4l2("pgAA",    "SGRBG10P",    GRBG, Csi2, "s10"),
    v4l2("pRAA",    "SRGGB10P",    RGGB, Csi2, "s10"),
    v4l2("pBCC",    "SBGGR12P",    BGGR, Csi2, "s12"),
    v4l2("pGCC",    "SGBRG12P",    GBRG, Csi2, "s12"),
    v4l2("pgCC",    "SGRBG12P",    GRBG, Csi2, "s12"),
    v4l2("pRCC",    "SRGGB12P",    RGGB, Csi2, "s12"),
    v4l2("pBEE",    "SBGGR14P",    BGGR, Csi2, "s14"),
    v4l2("pGEE",    "SGBRG14P",    GBRG, Csi2, "s14"),
    v4l2("pgEE",    "SGRBG14P",    GRBG, Csi2, "s14"),
    v4l2("pREE",    "SRGGB14P",    RGGB, Csi2, "s14"),
    // Grey.
    v4l2("GREY",    "GREY",        Grey, U8,        "s8"),
    v4l2("Y10",     "Y10",         Grey, LE16,      "z6 s10"),
    v4l2("Y12",     "Y12",         Grey, LE16,      "z4 s12"),
    v4l2("Y012",    "Y012",        Grey, LE16,      "s12 z4"),
    v4l2("Y14",     "Y14",         Grey, LE16,      "z2 s14"),
    v4l2("Y16",     "Y16",         Grey, LE16,      "s16"),
    v4l2("Y16-BE",  "Y16_BE",      Grey, BE16,      "s16"),
    v4l2("Y10P",    "Y10P",        Grey, Csi2,      "s10"),
    v4l2("Y12P",    "Y12P",        Grey, Csi2,      "s12"),
    v4l2("Y14P",    "Y14P",        Grey, Csi2,      "s14"),
    v4l2("Y10B",    "Y10BPACK",    Grey, Bitstream, "s10"),
    // GStreamer's formats. Among equally good ones, negotiation takes the first.
    raw("BGRA",       Rgb,  BE32, "b8 g8 r8 a8"),
    raw("RGBA",       Rgb,  BE32, "r8 g8 b8 a8"),
    raw("ARGB",       Rgb,  BE32, "a8 r8 g8 b8"),
    raw("ABGR",       Rgb,  BE32, "a8 b8 g8 r8"),
    raw("BGRx",       Rgb,  BE32, "b8 g8 r8 x8"),
    raw("RGBx",       Rgb,  BE32, "r8 g8 b8 x8"),
    raw("xRGB",       Rgb,  BE32, "x8 r8 g8 b8"),
    raw("xBGR",       Rgb,  BE32, "x8 b8 g8 r8"),
    raw("RGB",        Rgb,  BE24, "r8 g8 b8"),
    raw("BGR",        Rgb,  BE24, "b8 g8 r8"),
    raw("RGB16",      Rgb,  LE16, "r5 g6 b5"),
    raw("BGR16",      Rgb,  LE16, "b5 g6 r5"),
    raw("RGB15",      Rgb,  LE16, "x1 r5 g5 b5"),
    raw("BGR15",      Rgb,  LE16, "x1 b5 g5 r5"),
    raw("RGBA64_LE",  Rgb,  LE64, "a16 b16 g16 r16"),
    raw("BGR10A2_LE", Rgb,  LE32, "a2 r10 g10 b10"),
    raw("GRAY8",      Grey, U8,   "s8"),
    raw("GRAY16_LE",  Grey, LE16, "s16"),
    raw("GRAY16_BE",  Grey, BE16, "s16"),
    bayer("bggr",     BGGR, U8,   "s8"),
    bayer("gbrg",     GBRG, U8,   "s8"),
    bayer("grbg",     GRBG, U8,   "s8"),
    bayer("rggb",     RGGB, U8,   "s8"),
    bayer("bggr10le", BGGR, LE16, "z6 s10"),
    bayer("gbrg10le", GBRG, LE16, "z6 s10"),
    bayer("grbg10le", GRBG, LE16, "z6 s10"),
    bayer("rggb10le", RGGB, LE16, "z6 s10"),
    bayer("bggr10be", BGGR, BE16, "z6 s10"),
    bayer("gbrg10be", GBRG, BE16, "z6 s10"),
    bayer("grbg10be", GRBG, BE16, "z6 s10"),
    bayer("rggb10be", RGGB, BE16, "z6 s10"),
    bayer("bggr12le", BGGR, LE16, "z4 s12"),
    bayer("gbrg12le", GBRG, LE16, "z4 s12"),
    bayer("grbg12le", GRBG, LE16, "z4 s12"),
    bayer("rggb12le", RGGB, LE16, "z4 s12"),
    bayer("bggr12be", BGGR, BE16, "z4 s12"),
    bayer("gbrg12be", GBRG, BE16, "z4 s12"),
    bayer("grbg12be", GRBG, BE16, "z4 s12"),
    bayer("rggb12be", RGGB, BE16, "z4 s12"),
    bayer("bggr14le", BGGR, LE16, "z2 s14"),
    bayer("gbrg14le", GBRG, LE16, "z2 s14"),
    bayer("grbg14le", GRBG, LE16, "z2 s14"),
    bayer("rggb14le", RGGB, LE16, "z2 s14"),
    bayer("bggr14be", BGGR, BE16, "z2 s14"),
    bayer("gbrg14be", GBRG, BE16, "z2 s14"),
    bayer("grbg14be", GRBG, BE16, "z2 s14"),
    bayer("rggb14be", RGGB, BE16, "z2 s14"),
    bayer("bggr16le", BGGR, LE16, "s16"),
    bayer("gbrg16le", GBRG, LE16, "s16"),
    bayer("grbg16le", GRBG, LE16, "s16"),
    bayer("rggb16le", RGGB, LE16, "s16"),
    bayer("bggr16be", BGGR, BE16, "s16"),
    bayer("gbrg16be", GBRG, BE16, "s16"),
    bayer("grbg16be", GRBG, BE16, "s16"),
    bayer("rggb16be", RGGB, BE16, "s16"),
];

const fn v4l2(
    name: &'static str,
    kernel_name: &'static str,
    family: Family,
    storage: Storage,
    fields: &str,
) -> Format {
    Format {
        namespace: Namespace::V4l2,
        kernel_name: Some(kernel_name),
        ..raw(name, family, storage, fields)
    }
}

const fn bayer(name: &'static str, family: Family, storage: Storage, fields: &str) -> Format {
    Format { namespace: Namespace::Bayer, ..raw(name, family, storage, fields) }
}

const fn raw(name: &'static str, family: Family, storage: Storage, fields: &str) -> Format {
    Format {
        namespace: Namespace::Raw,
        name,
        kernel_name: None,
        layout: Layout::new(family, storage, fields),
    }
}
