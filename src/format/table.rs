//! The table of all formats, and look-ups in it.
//!
//! A row gives a format's name, its colour family, its packing and its bit fields. The last column
//! lists each plane's fields from the most significant bit down, as [`Layout::new`] explains.
//! Where two formats are equally good, negotiation takes the one that comes first here, so a new
//! row belongs at the end of its group.

use super::channel::Channel::{Sample, SecondView};
use super::channel::Family::{Grey, Hsv, Rgb};
use super::channel::{Channel, Family, Order, Subsampling};
use super::definition::{Format, Namespace};
use super::layout::Layout;
use super::plane::Packing::{self, Csi2, GigE, Pisp};

const BGGR: Family = Family::Bayer(Order::Bggr);
const GBRG: Family = Family::Bayer(Order::Gbrg);
const GRBG: Family = Family::Bayer(Order::Grbg);
const RGGB: Family = Family::Bayer(Order::Rggb);

const YUV444: Family = Family::Yuv(Subsampling::NONE);
const YUV422: Family = Family::Yuv(Subsampling { horizontal: 2, vertical: 1 });
const YUV420: Family = Family::Yuv(Subsampling { horizontal: 2, vertical: 2 });
const YUV411: Family = Family::Yuv(Subsampling { horizontal: 4, vertical: 1 });
const YUV410: Family = Family::Yuv(Subsampling { horizontal: 4, vertical: 4 });

const LE: Packing = Packing::LsbFirst;
const BE: Packing = Packing::MsbFirst;
const IPU3: Packing = Packing::Blocks { words: 25, bytes: 32 };

/// Returns the packing of Renesas's CRU receiver, which stores `words` samples in every 8 bytes.
const fn cru(words: usize) -> Packing {
    Packing::Blocks { words, bytes: 8 }
}

#[rustfmt::skip]
pub static FORMATS: &[Format] = &[
    // Packed RGB.
    v4l2("RGB1",    "RGB332",      Rgb,  LE, "r3 g3 b2"),
    v4l2("AR12",    "ARGB444",     Rgb,  LE, "a4 r4 g4 b4"),
    v4l2("XR12",    "XRGB444",     Rgb,  LE, "x4 r4 g4 b4"),
    v4l2("RA12",    "RGBA444",     Rgb,  LE, "r4 g4 b4 a4"),
    v4l2("RX12",    "RGBX444",     Rgb,  LE, "r4 g4 b4 x4"),
    v4l2("AB12",    "ABGR444",     Rgb,  LE, "a4 b4 g4 r4"),
    v4l2("XB12",    "XBGR444",     Rgb,  LE, "x4 b4 g4 r4"),
    v4l2("GA12",    "BGRA444",     Rgb,  LE, "b4 g4 r4 a4"),
    v4l2("BX12",    "BGRX444",     Rgb,  LE, "b4 g4 r4 x4"),
    v4l2("AR15",    "ARGB555",     Rgb,  LE, "a1 r5 g5 b5"),
    v4l2("XR15",    "XRGB555",     Rgb,  LE, "x1 r5 g5 b5"),
    v4l2("RA15",    "RGBA555",     Rgb,  LE, "r5 g5 b5 a1"),
    v4l2("RX15",    "RGBX555",     Rgb,  LE, "r5 g5 b5 x1"),
    v4l2("AB15",    "ABGR555",     Rgb,  LE, "a1 b5 g5 r5"),
    v4l2("XB15",    "XBGR555",     Rgb,  LE, "x1 b5 g5 r5"),
    v4l2("BA15",    "BGRA555",     Rgb,  LE, "b5 g5 r5 a1"),
    v4l2("BX15",    "BGRX555",     Rgb,  LE, "b5 g5 r5 x1"),
    v4l2("RGBP",    "RGB565",      Rgb,  LE, "r5 g6 b5"),
    v4l2("AR15-BE", "ARGB555X",    Rgb,  BE, "a1 r5 g5 b5"),
    v4l2("XR15-BE", "XRGB555X",    Rgb,  BE, "x1 r5 g5 b5"),
    v4l2("RGBR",    "RGB565X",     Rgb,  BE, "r5 g6 b5"),
    v4l2("BGRH",    "BGR666",      Rgb,  BE, "b6 g6 r6 x14"),
    v4l2("BGR3",    "BGR24",       Rgb,  BE, "b8 g8 r8"),
    v4l2("RGB3",    "RGB24",       Rgb,  BE, "r8 g8 b8"),
    v4l2("AR24",    "ABGR32",      Rgb,  BE, "b8 g8 r8 a8"),
    v4l2("XR24",    "XBGR32",      Rgb,  BE, "b8 g8 r8 x8"),
    v4l2("RA24",    "BGRA32",      Rgb,  BE, "a8 b8 g8 r8"),
    v4l2("RX24",    "BGRX32",      Rgb,  BE, "x8 b8 g8 r8"),
    v4l2("AB24",    "RGBA32",      Rgb,  BE, "r8 g8 b8 a8"),
    v4l2("XB24",    "RGBX32",      Rgb,  BE, "r8 g8 b8 x8"),
    v4l2("BA24",    "ARGB32",      Rgb,  BE, "a8 r8 g8 b8"),
    v4l2("BX24",    "XRGB32",      Rgb,  BE, "x8 r8 g8 b8"),
    // Deprecated RGB.
    v4l2("R444",    "RGB444",      Rgb,  LE, "d4 r4 g4 b4"),
    v4l2("RGBO",    "RGB555",      Rgb,  LE, "d1 r5 g5 b5"),
    v4l2("RGBQ",    "RGB555X",     Rgb,  BE, "d1 r5 g5 b5"),
    v4l2("BGR4",    "BGR32",       Rgb,  BE, "b8 g8 r8 d8"),
    v4l2("RGB4",    "RGB32",       Rgb,  BE, "d8 r8 g8 b8"),
    // Deep RGB.
    v4l2("RX30",    "RGBX1010102", Rgb,  LE, "r10 g10 b10 x2"),
    v4l2("RA30",    "RGBA1010102", Rgb,  LE, "r10 g10 b10 a2"),
    v4l2("AR30",    "ARGB2101010", Rgb,  LE, "a2 r10 g10 b10"),
    v4l2("B312",    "BGR48_12",    Rgb,  LE, "r12 z4 g12 z4 b12 z4"),
    v4l2("B412",    "ABGR64_12",   Rgb,  LE, "a12 z4 r12 z4 g12 z4 b12 z4"),
    v4l2("BGR6",    "BGR48",       Rgb,  LE, "r16 g16 b16"),
    v4l2("RGB6",    "RGB48",       Rgb,  LE, "b16 g16 r16"),
    // Bayer.
    v4l2("BA81",    "SBGGR8",      BGGR, LE, "s8"),
    v4l2("GBRG",    "SGBRG8",      GBRG, LE, "s8"),
    v4l2("GRBG",    "SGRBG8",      GRBG, LE, "s8"),
    v4l2("RGGB",    "SRGGB8",      RGGB, LE, "s8"),
    v4l2("BG10",    "SBGGR10",     BGGR, LE, "z6 s10"),
    v4l2("GB10",    "SGBRG10",     GBRG, LE, "z6 s10"),
    v4l2("BA10",    "SGRBG10",     GRBG, LE, "z6 s10"),
    v4l2("RG10",    "SRGGB10",     RGGB, LE, "z6 s10"),
    v4l2("BG12",    "SBGGR12",     BGGR, LE, "z4 s12"),
    v4l2("GB12",    "SGBRG12",     GBRG, LE, "z4 s12"),
    v4l2("BA12",    "SGRBG12",     GRBG, LE, "z4 s12"),
    v4l2("RG12",    "SRGGB12",     RGGB, LE, "z4 s12"),
    v4l2("BG14",    "SBGGR14",     BGGR, LE, "z2 s14"),
    v4l2("GB14",    "SGBRG14",     GBRG, LE, "z2 s14"),
    v4l2("GR14",    "SGRBG14",     GRBG, LE, "z2 s14"),
    v4l2("RG14",    "SRGGB14",     RGGB, LE, "z2 s14"),
    v4l2("BYR2",    "SBGGR16",     BGGR, LE, "s16"),
    v4l2("GB16",    "SGBRG16",     GBRG, LE, "s16"),
    v4l2("GR16",    "SGRBG16",     GRBG, LE, "s16"),
    v4l2("RG16",    "SRGGB16",     RGGB, LE, "s16"),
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
    v4l2("GREY",    "GREY",        Grey, LE, "s8"),
    v4l2("Y10",     "Y10",         Grey, LE, "z6 s10"),
    v4l2("Y12",     "Y12",         Grey, LE, "z4 s12"),
    v4l2("Y012",    "Y012",        Grey, LE, "s12 z4"),
    v4l2("Y14",     "Y14",         Grey, LE, "z2 s14"),
    v4l2("Y16",     "Y16",         Grey, LE, "s16"),
    v4l2("Y16-BE",  "Y16_BE",      Grey, BE, "s16"),
    v4l2("Y10P",    "Y10P",        Grey, Csi2, "s10"),
    v4l2("Y12P",    "Y12P",        Grey, Csi2, "s12"),
    v4l2("Y14P",    "Y14P",        Grey, Csi2, "s14"),
    v4l2("Y10B",    "Y10BPACK",    Grey, BE, "s10"),
    // GStreamer's RGB, grey, 4:2:0 and Bayer formats.
    raw("BGRA",       Rgb,  BE, "b8 g8 r8 a8"),
    raw("RGBA",       Rgb,  BE, "r8 g8 b8 a8"),
    raw("ARGB",       Rgb,  BE, "a8 r8 g8 b8"),
    raw("ABGR",       Rgb,  BE, "a8 b8 g8 r8"),
    raw("BGRx",       Rgb,  BE, "b8 g8 r8 x8"),
    raw("RGBx",       Rgb,  BE, "r8 g8 b8 x8"),
    raw("xRGB",       Rgb,  BE, "x8 r8 g8 b8"),
    raw("xBGR",       Rgb,  BE, "x8 b8 g8 r8"),
    raw("RGB",        Rgb,  BE, "r8 g8 b8"),
    raw("BGR",        Rgb,  BE, "b8 g8 r8"),
    raw("RGB16",      Rgb,  LE, "r5 g6 b5"),
    raw("BGR16",      Rgb,  LE, "b5 g6 r5"),
    raw("RGB15",      Rgb,  LE, "x1 r5 g5 b5"),
    raw("BGR15",      Rgb,  LE, "x1 b5 g5 r5"),
    raw("RGBA64_LE",  Rgb,  LE, "a16 b16 g16 r16"),
    raw("BGR10A2_LE", Rgb,  LE, "a2 r10 g10 b10"),
    raw("GRAY8",      Grey, LE, "s8"),
    raw("GRAY16_LE",  Grey, LE, "s16"),
    raw("GRAY16_BE",  Grey, BE, "s16"),
    raw("I420",       YUV420, BE, "y8 | u8 | v8"),
    raw("NV12",       YUV420, BE, "y8 | u8 v8"),
    bayer("bggr",     BGGR, LE, "s8"),
    bayer("gbrg",     GBRG, LE, "s8"),
    bayer("grbg",     GRBG, LE, "s8"),
    bayer("rggb",     RGGB, LE, "s8"),
    bayer("bggr10le", BGGR, LE, "z6 s10"),
    bayer("gbrg10le", GBRG, LE, "z6 s10"),
    bayer("grbg10le", GRBG, LE, "z6 s10"),
    bayer("rggb10le", RGGB, LE, "z6 s10"),
    bayer("bggr10be", BGGR, BE, "z6 s10"),
    bayer("gbrg10be", GBRG, BE, "z6 s10"),
    bayer("grbg10be", GRBG, BE, "z6 s10"),
    bayer("rggb10be", RGGB, BE, "z6 s10"),
    bayer("bggr12le", BGGR, LE, "z4 s12"),
    bayer("gbrg12le", GBRG, LE, "z4 s12"),
    bayer("grbg12le", GRBG, LE, "z4 s12"),
    bayer("rggb12le", RGGB, LE, "z4 s12"),
    bayer("bggr12be", BGGR, BE, "z4 s12"),
    bayer("gbrg12be", GBRG, BE, "z4 s12"),
    bayer("grbg12be", GRBG, BE, "z4 s12"),
    bayer("rggb12be", RGGB, BE, "z4 s12"),
    bayer("bggr14le", BGGR, LE, "z2 s14"),
    bayer("gbrg14le", GBRG, LE, "z2 s14"),
    bayer("grbg14le", GRBG, LE, "z2 s14"),
    bayer("rggb14le", RGGB, LE, "z2 s14"),
    bayer("bggr14be", BGGR, BE, "z2 s14"),
    bayer("gbrg14be", GBRG, BE, "z2 s14"),
    bayer("grbg14be", GRBG, BE, "z2 s14"),
    bayer("rggb14be", RGGB, BE, "z2 s14"),
    bayer("bggr16le", BGGR, LE, "s16"),
    bayer("gbrg16le", GBRG, LE, "s16"),
    bayer("grbg16le", GRBG, LE, "s16"),
    bayer("rggb16le", RGGB, LE, "s16"),
    bayer("bggr16be", BGGR, BE, "s16"),
    bayer("gbrg16be", GBRG, BE, "s16"),
    bayer("grbg16be", GRBG, BE, "s16"),
    bayer("rggb16be", RGGB, BE, "s16"),
    // Packed YUV.
    v4l2("Y444", "YUV444",          YUV444, LE, "d4 y4 u4 v4"),
    v4l2("YUVO", "YUV555",          YUV444, LE, "d1 y5 u5 v5"),
    v4l2("YUVP", "YUV565",          YUV444, LE, "y5 u6 v5"),
    v4l2("YUV3", "YUV24",           YUV444, BE, "y8 u8 v8"),
    v4l2("AYUV", "AYUV32",          YUV444, BE, "a8 y8 u8 v8"),
    v4l2("XYUV", "XYUV32",          YUV444, BE, "x8 y8 u8 v8"),
    v4l2("YUV4", "YUV32",           YUV444, BE, "d8 y8 u8 v8"),
    v4l2("VUYA", "VUYA32",          YUV444, BE, "v8 u8 y8 a8"),
    v4l2("VUYX", "VUYX32",          YUV444, BE, "v8 u8 y8 x8"),
    v4l2("YUVA", "YUVA32",          YUV444, BE, "y8 u8 v8 a8"),
    v4l2("YUVX", "YUVX32",          YUV444, BE, "y8 u8 v8 x8"),
    v4l2("Y312", "YUV48_12",        YUV444, LE, "v12 z4 u12 z4 y12 z4"),
    v4l2("YUYV", "YUYV",            YUV422, BE, "y8 u8 y8 v8"),
    v4l2("YVYU", "YVYU",            YUV422, BE, "y8 v8 y8 u8"),
    v4l2("UYVY", "UYVY",            YUV422, BE, "u8 y8 v8 y8"),
    v4l2("VYUY", "VYUY",            YUV422, BE, "v8 y8 u8 y8"),
    v4l2("Y210", "Y210",            YUV422, LE, "v10 z6 y10 z6 u10 z6 y10 z6"),
    v4l2("Y212", "Y212",            YUV422, LE, "v12 z4 y12 z4 u12 z4 y12 z4"),
    v4l2("Y216", "Y216",            YUV422, LE, "v16 y16 u16 y16"),
    v4l2("Y41P", "Y41P",            YUV411, BE, "u8 y8 v8 y8 u8 y8 v8 y8 y8 y8 y8 y8"),
    // Planar YUV.
    v4l2("NV12", "NV12",            YUV420, BE, "y8 | u8 v8"),
    v4l2("NV21", "NV21",            YUV420, BE, "y8 | v8 u8"),
    v4l2("NV16", "NV16",            YUV422, BE, "y8 | u8 v8"),
    v4l2("NV61", "NV61",            YUV422, BE, "y8 | v8 u8"),
    v4l2("NV24", "NV24",            YUV444, BE, "y8 | u8 v8"),
    v4l2("NV42", "NV42",            YUV444, BE, "y8 | v8 u8"),
    v4l2("P010", "P010",            YUV420, LE, "y10 z6 | v10 z6 u10 z6"),
    v4l2("P012", "P012",            YUV420, LE, "y12 z4 | v12 z4 u12 z4"),
    v4l2("NV15", "NV15",            YUV420, LE, "y10 | v10 u10"),
    v4l2("NV20", "NV20",            YUV422, LE, "y10 | v10 u10"),
    v4l2("YU12", "YUV420",          YUV420, BE, "y8 | u8 | v8"),
    v4l2("YV12", "YVU420",          YUV420, BE, "y8 | v8 | u8"),
    v4l2("422P", "YUV422P",         YUV422, BE, "y8 | u8 | v8"),
    v4l2("411P", "YUV411P",         YUV411, BE, "y8 | u8 | v8"),
    v4l2("YUV9", "YUV410",          YUV410, BE, "y8 | u8 | v8"),
    v4l2("YVU9", "YVU410",          YUV410, BE, "y8 | v8 | u8"),
    v4l2("M420", "M420",            YUV420, BE, "y8 / u8 v8"),
    v4l2("NM12", "NV12M",           YUV420, BE, "y8 | u8 v8").multi_buffer(),
    v4l2("NM21", "NV21M",           YUV420, BE, "y8 | v8 u8").multi_buffer(),
    v4l2("NM16", "NV16M",           YUV422, BE, "y8 | u8 v8").multi_buffer(),
    v4l2("NM61", "NV61M",           YUV422, BE, "y8 | v8 u8").multi_buffer(),
    v4l2("PM12", "P012M",           YUV420, LE, "y12 z4 | v12 z4 u12 z4").multi_buffer(),
    v4l2("YM12", "YUV420M",         YUV420, BE, "y8 | u8 | v8").multi_buffer(),
    v4l2("YM21", "YVU420M",         YUV420, BE, "y8 | v8 | u8").multi_buffer(),
    v4l2("YM16", "YUV422M",         YUV422, BE, "y8 | u8 | v8").multi_buffer(),
    v4l2("YM61", "YVU422M",         YUV422, BE, "y8 | v8 | u8").multi_buffer(),
    v4l2("YM24", "YUV444M",         YUV444, BE, "y8 | u8 | v8").multi_buffer(),
    v4l2("YM42", "YVU444M",         YUV444, BE, "y8 | v8 | u8").multi_buffer(),
    // HSV, small grey, depth and stereo.
    v4l2("HSV3", "HSV24",           Hsv,    BE, "H8 S8 V8").read_only(),
    v4l2("HSV4", "HSV32",           Hsv,    BE, "x8 H8 S8 V8").read_only(),
    v4l2("Y04",  "Y4",              Grey,   LE, "s4 z4"),
    v4l2("Y06",  "Y6",              Grey,   LE, "s6 z2"),
    v4l2("CNF4", "CNF4",            Grey,   LE, "s4"),
    v4l2("Z16",  "Z16",             Grey,   LE, "s16").distance(Sample),
    v4l2("Y8I",  "Y8I",             Grey,   LE, "t8 s8").read_only(),
    v4l2("Y12I", "Y12I",            Grey,   LE, "t12 s12").read_only(),
    v4l2("Y16I", "Y16I",            Grey,   LE, "t16 s16").read_only(),
    v4l2("INZI", "INZI",            Grey,   LE, "z6 s10 | t16").distance(SecondView).read_only(),
    // Intel IPU3 and Renesas CRU.
    v4l2("ip3b", "IPU3_SBGGR10",    BGGR,   IPU3, "s10"),
    v4l2("ip3g", "IPU3_SGBRG10",    GBRG,   IPU3, "s10"),
    v4l2("ip3G", "IPU3_SGRBG10",    GRBG,   IPU3, "s10"),
    v4l2("ip3r", "IPU3_SRGGB10",    RGGB,   IPU3, "s10"),
    v4l2("ip3y", "IPU3_Y10",        Grey,   IPU3, "s10"),
    v4l2("CR10", "RAW_CRU10",       Grey,   cru(6), "s10"),
    v4l2("CR12", "RAW_CRU12",       Grey,   cru(5), "s12"),
    v4l2("CR14", "RAW_CRU14",       Grey,   cru(4), "s14"),
    v4l2("CR20", "RAW_CRU20",       Grey,   cru(3), "s16 x4").read_only(),
    // Raspberry Pi 5.
    v4l2("PC1R", "PISP_COMP1_RGGB", RGGB,   Pisp, "s16").read_only(),
    v4l2("PC1G", "PISP_COMP1_GRBG", GRBG,   Pisp, "s16").read_only(),
    v4l2("PC1g", "PISP_COMP1_GBRG", GBRG,   Pisp, "s16").read_only(),
    v4l2("PC1B", "PISP_COMP1_BGGR", BGGR,   Pisp, "s16").read_only(),
    v4l2("PC1M", "PISP_COMP1_MONO", Grey,   Pisp, "s16").read_only(),
    // GenICam.
    no_fourcc("Mono10p",         Grey, LE, "s10"),
    no_fourcc("BayerBG10p",      BGGR, LE, "s10"),
    no_fourcc("BayerGB10p",      GBRG, LE, "s10"),
    no_fourcc("BayerGR10p",      GRBG, LE, "s10"),
    no_fourcc("BayerRG10p",      RGGB, LE, "s10"),
    no_fourcc("Mono12p",         Grey, LE, "s12"),
    no_fourcc("BayerBG12p",      BGGR, LE, "s12"),
    no_fourcc("BayerGB12p",      GBRG, LE, "s12"),
    no_fourcc("BayerGR12p",      GRBG, LE, "s12"),
    no_fourcc("BayerRG12p",      RGGB, LE, "s12"),
    no_fourcc("Mono10Packed",    Grey, GigE, "s10"),
    no_fourcc("BayerBG10Packed", BGGR, GigE, "s10"),
    no_fourcc("BayerGB10Packed", GBRG, GigE, "s10"),
    no_fourcc("BayerGR10Packed", GRBG, GigE, "s10"),
    no_fourcc("BayerRG10Packed", RGGB, GigE, "s10"),
    no_fourcc("Mono12Packed",    Grey, GigE, "s12"),
    no_fourcc("BayerBG12Packed", BGGR, GigE, "s12"),
    no_fourcc("BayerGB12Packed", GBRG, GigE, "s12"),
    no_fourcc("BayerGR12Packed", GRBG, GigE, "s12"),
    no_fourcc("BayerRG12Packed", RGGB, GigE, "s12"),
    // Display panels.
    no_fourcc("RGB666_3X8",   Rgb,  BE, "r6 z2 g6 z2 b6 z2").last_resort(),
    no_fourcc("BGR565-BE",    Rgb,  BE, "b5 g6 r5").last_resort(),
    no_fourcc("XRGB444-BE",   Rgb,  BE, "x4 r4 g4 b4").last_resort(),
    no_fourcc("GRAY4",        Grey, BE, "s4").last_resort(),
    no_fourcc("GRAY2",        Grey, BE, "s2").last_resort(),
    no_fourcc("GRAY1",        Grey, BE, "s1").last_resort(),
    // GStreamer's other formats.
    raw("ARGB64",      Rgb,    LE, "b16 g16 r16 a16"),
    raw("YUY2",        YUV422, BE, "y8 u8 y8 v8"),
    raw("UYVY",        YUV422, BE, "u8 y8 v8 y8"),
    raw("YVYU",        YUV422, BE, "y8 v8 y8 u8"),
    raw("VYUY",        YUV422, BE, "v8 y8 u8 y8"),
    raw("YV12",        YUV420, BE, "y8 | v8 | u8"),
    raw("NV21",        YUV420, BE, "y8 | v8 u8"),
    raw("Y42B",        YUV422, BE, "y8 | u8 | v8"),
    raw("NV16",        YUV422, BE, "y8 | u8 v8"),
    raw("NV61",        YUV422, BE, "y8 | v8 u8"),
    raw("Y444",        YUV444, BE, "y8 | u8 | v8"),
    raw("NV24",        YUV444, BE, "y8 | u8 v8"),
    raw("v308",        YUV444, BE, "y8 u8 v8"),
    raw("AYUV",        YUV444, BE, "a8 y8 u8 v8"),
    raw("VUYA",        YUV444, BE, "v8 u8 y8 a8"),
    raw("Y41B",        YUV411, BE, "y8 | u8 | v8"),
    raw("YUV9",        YUV410, BE, "y8 | u8 | v8"),
    raw("YVU9",        YUV410, BE, "y8 | v8 | u8"),
    raw("P010_10LE",   YUV420, LE, "y10 z6 | v10 z6 u10 z6"),
    raw("P012_LE",     YUV420, LE, "y12 z4 | v12 z4 u12 z4"),
    raw("NV12_10LE40", YUV420, LE, "y10 | v10 u10"),
    raw("Y210",        YUV422, LE, "v10 z6 y10 z6 u10 z6 y10 z6"),
    raw("Y212_LE",     YUV422, LE, "v12 z4 y12 z4 u12 z4 y12 z4"),
    raw("AYUV64",      YUV444, LE, "v16 u16 y16 a16"),
    raw("I420_10LE",   YUV420, LE, "z6 y10 | z6 u10 | z6 v10").last_resort(),
    raw("I420_12LE",   YUV420, LE, "z4 y12 | z4 u12 | z4 v12").last_resort(),
    raw("I422_10LE",   YUV422, LE, "z6 y10 | z6 u10 | z6 v10").last_resort(),
    raw("Y444_10LE",   YUV444, LE, "z6 y10 | z6 u10 | z6 v10").last_resort(),
    raw("P016_LE",     YUV420, LE, "y16 | v16 u16").last_resort(),
    raw("RGB10A2_LE",  Rgb,    LE, "a2 b10 g10 r10").last_resort(),
    // GStreamer 1.22 lacks these formats, so they are offered only where the running version has them.
    raw("GRAY10_LE16", Grey,   LE, "z6 s10").last_resort(),
    raw("Y216_LE",     YUV422, LE, "v16 y16 u16 y16").last_resort(),
    raw("NV16_10LE40", YUV422, LE, "y10 | v10 u10").last_resort(),
    raw("BGR10x2_LE",  Rgb,    LE, "x2 r10 g10 b10").last_resort(),
    raw("RGB10x2_LE",  Rgb,    LE, "x2 b10 g10 r10").last_resort(),
    // The sources for industrial cameras leave the `le` off the names of deep Bayer formats.
    bayer("bggr10", BGGR, LE, "z6 s10").read_only(),
    bayer("gbrg10", GBRG, LE, "z6 s10").read_only(),
    bayer("grbg10", GRBG, LE, "z6 s10").read_only(),
    bayer("rggb10", RGGB, LE, "z6 s10").read_only(),
    bayer("bggr12", BGGR, LE, "z4 s12").read_only(),
    bayer("gbrg12", GBRG, LE, "z4 s12").read_only(),
    bayer("grbg12", GRBG, LE, "z4 s12").read_only(),
    bayer("rggb12", RGGB, LE, "z4 s12").read_only(),
    bayer("bggr14", BGGR, LE, "z2 s14").read_only(),
    bayer("gbrg14", GBRG, LE, "z2 s14").read_only(),
    bayer("grbg14", GRBG, LE, "z2 s14").read_only(),
    bayer("rggb14", RGGB, LE, "z2 s14").read_only(),
    bayer("bggr16", BGGR, LE, "s16").read_only(),
    bayer("gbrg16", GBRG, LE, "s16").read_only(),
    bayer("grbg16", GRBG, LE, "s16").read_only(),
    bayer("rggb16", RGGB, LE, "s16").read_only(),
];

const fn v4l2(
    name: &'static str,
    kernel_name: &'static str,
    family: Family,
    packing: Packing,
    fields: &str,
) -> Format {
    Format { kernel_name: Some(kernel_name), ..no_fourcc(name, family, packing, fields) }
}

/// Describes a `video/x-v4l2` format that has no FourCC.
const fn no_fourcc(name: &'static str, family: Family, packing: Packing, fields: &str) -> Format {
    Format { namespace: Namespace::V4l2, ..raw(name, family, packing, fields) }
}

const fn bayer(name: &'static str, family: Family, packing: Packing, fields: &str) -> Format {
    Format { namespace: Namespace::Bayer, ..raw(name, family, packing, fields) }
}

const fn raw(name: &'static str, family: Family, packing: Packing, fields: &str) -> Format {
    Format {
        namespace: Namespace::Raw,
        name,
        kernel_name: None,
        layout: Layout::new(family, packing, fields),
        is_writable: true,
        is_last_resort: false,
        is_multi_buffer: false,
        distance: None,
    }
}

impl Format {
    /// Returns the formats of one caps media type (`namespace`), in the order of the table.
    pub fn all_in(namespace: Namespace) -> impl Iterator<Item = &'static Self> {
        FORMATS.iter().filter(move |format| format.namespace == namespace)
    }

    /// Looks a format up by the exact name that it has in caps.
    pub fn named(namespace: Namespace, name: &str) -> Option<&'static Self> {
        Self::all_in(namespace).find(|format| format.name == name)
    }

    /// Returns the `video/x-v4l2` format that stores the same bytes as this one, or this format
    /// itself if V4L2 has no equivalent.
    pub fn v4l2_twin(&'static self) -> &'static Self {
        if self.namespace == Namespace::V4l2 {
            return self;
        }
        Self::all_in(Namespace::V4l2).find(|twin| twin.layout == self.layout).unwrap_or(self)
    }

    /// Returns the `video/x-raw` or `video/x-bayer` format that stores the same bytes as this one,
    /// or `None` if GStreamer has no name for them.
    ///
    /// The ill-defined alpha bits of V4L2's deprecated formats count as padding, so `BGR4` is `BGRx`.
    pub fn gstreamer_twin(&'static self) -> Option<&'static Self> {
        if self.namespace != Namespace::V4l2 {
            return Some(self);
        }
        let layout = self.layout.with_legacy_alpha(false);
        FORMATS.iter().find(|twin| twin.namespace != Namespace::V4l2 && twin.layout == layout)
    }

    const fn read_only(self) -> Self {
        Self { is_writable: false, ..self }
    }

    const fn last_resort(self) -> Self {
        Self { is_last_resort: true, ..self }
    }

    const fn multi_buffer(self) -> Self {
        Self { is_multi_buffer: true, ..self }
    }

    const fn distance(self, channel: Channel) -> Self {
        Self { distance: Some(channel), ..self }
    }
}
