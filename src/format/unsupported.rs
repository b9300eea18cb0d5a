//! Describes the formats of V4L2 and GStreamer that the plugin does not convert, so that an error
//! can say what such a format is and which stock element reads it.

use Reader::{Decoder, Nothing, RawVideoParse};

/// The stock GStreamer element that reads a format which the plugin does not convert.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reader {
    /// `rawvideoparse` and `videoconvert` read the format, under this `video/x-raw` name.
    RawVideoParse(&'static str),
    /// The format is a compressed stream that `decodebin` can decode.
    Decoder,
    /// Neither `videoconvert` nor `decodebin` is known to read the format.
    Nothing,
}

/// A pixel format that the plugin knows by name but does not convert.
///
/// It is displayed as a description of the format, followed by advice on how to read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsupported {
    pub description: &'static str,
    pub reader: Reader,
}

/// The V4L2 formats that the plugin does not convert. Each row has the names of one or more
/// formats, each written as `FOURCC=KERNEL_NAME`, then their description and their reader.
#[rustfmt::skip]
const V4L2: &[(&str, &str, Reader)] = &[
    ("VT12=NV12_4L4",    "NV12 in 4x4 tiles",                RawVideoParse("NV12_4L4")),
    ("MM21=MM21",        "MediaTek's NV12 in 16x32 tiles",   RawVideoParse("NV12_16L32S")),
    ("TM12=NV12MT",      "Samsung's NV12 in 64x32 tiles",    RawVideoParse("NV12_64Z32")),
    ("ST12=NV12_32L32 ST12=SUNXI_TILED_NV12", "Allwinner's NV12 in 32x32 tiles", RawVideoParse("NV12_32L32")),
    ("AT12=NV12_8L128 NA12=NV12M_8L128", "Amphion's NV12 in 8x128 tiles", RawVideoParse("NV12_8L128")),
    ("AX12-BE=NV12_10BE_8L128 NT12-BE=NV12M_10BE_8L128", "Amphion's 10-bit NV12 in 8x128 tiles", RawVideoParse("NV12_10BE_8L128")),
    ("VT15=NV15_4L4",    "10-bit NV12 in 4x4 tiles",         RawVideoParse("NV12_10LE40_4L4")),
    ("MT2T=MT2110T",     "MediaTek's tiled 10-bit NV12",     RawVideoParse("MT2110T")),
    ("MT2R=MT2110R",     "MediaTek's tiled 10-bit NV12",     RawVideoParse("MT2110R")),
    ("XY10=XY10",        "grey with three 10-bit samples in 4 bytes", RawVideoParse("GRAY10_LE32")),
    ("XV15=XV15 XM15=XV15M", "semi-planar YUV 4:2:0 with three 10-bit samples in 4 bytes", RawVideoParse("NV12_10LE32")),
    ("XV20=XV20 XM20=XV20M", "semi-planar YUV 4:2:2 with three 10-bit samples in 4 bytes", RawVideoParse("NV16_10LE32")),
    ("HM12=NV12_16L16 VM12=NV12MT_16X16", "NV12 in 16x16 tiles", Nothing),
    ("T010=P010_4L4",    "P010 in 4x4 tiles",                Nothing),
    ("NC12=NV12_COL128 Nc12=NV12MT_COL128", "Broadcom's NV12 in 128-byte columns", Nothing),
    ("NC30=NV12_10_COL128 Nc30=NV12MT_10_COL128", "Broadcom's 10-bit NV12 in 128-byte columns", Nothing),
    ("MT21=MT21C",       "MediaTek's compressed frame buffer format", Nothing),
    ("Q08C=QC08C Q10C=QC10C", "Qualcomm's compressed frame buffer format", Nothing),
    ("aBA8=SBGGR10ALAW8 aGA8=SGBRG10ALAW8 agA8=SGRBG10ALAW8 aRA8=SRGGB10ALAW8", "10-bit Bayer compressed with the A-law", Nothing),
    ("bBA8=SBGGR10DPCM8 bGA8=SGBRG10DPCM8 BD10=SGRBG10DPCM8 bRA8=SRGGB10DPCM8", "10-bit Bayer compressed with DPCM", Nothing),
    ("PC2R=PISP_COMP2_RGGB PC2G=PISP_COMP2_GRBG PC2g=PISP_COMP2_GBRG PC2B=PISP_COMP2_BGGR PC2M=PISP_COMP2_MONO", "the Raspberry Pi 5's second compression mode", Nothing),
    ("PAL8=PAL8",        "8-bit indices into a palette that is not in the frame", Nothing),
    ("HI24=HI240",       "bttv's dithered 8-bit RGB",        Nothing),
    ("UV8=UV8",          "chroma without luma",              Nothing),
    ("YYUV=YYUV",        "a rare order of packed YUV 4:2:2", Nothing),
    ("S501=SPCA501 S505=SPCA505 S508=SPCA508 S920=SN9C20X_I420 CITV=CIT_YYVYUY KONI=KONICA420 TM60=TM6000", "the proprietary YUV layout of an old USB device", Nothing),
    ("CPIA=CPIA1 WNVA=WNVA S910=SN9C10X PWC1=PWC1 PWC2=PWC2 E625=ET61X251 S561=SPCA561 P207=PAC207 \
      M310=MR97310A JL20=JL2005BCD SONX=SN9C2028 905C=SQ905C PJPG=PJPG O511=OV511 O518=OV518 \
      S680=STV0680 JPGL=JPGL S401=SE401 S5CI=S5C_UYVY_JPG AJPG=AJPG", "a vendor's proprietary compression", Nothing),
    ("MJPG=MJPEG JPEG=JPEG", "JPEG compression",             Decoder),
    ("H264=H264 AVC1=H264_NO_SC HEVC=HEVC H263=H263 MPEG=MPEG MPG1=MPEG1 MPG2=MPEG2 MPG4=MPEG4 \
      XVID=XVID VP80=VP8 VP90=VP9 AV01=AV1 VC1G=VC1_ANNEX_G VC1L=VC1_ANNEX_L dvsd=DV", "compressed video", Decoder),
];

/// The `video/x-raw` formats that the plugin does not convert and that V4L2 lacks. Each row has the
/// names of one or more formats, then their description. A name that FFmpeg spells differently is
/// written as `NAME=FFMPEG_NAME`.
#[rustfmt::skip]
const GSTREAMER: &[(&str, &str)] = &[
    ("v210", "10-bit YUV 4:2:2 with six pixels in 16 bytes"),
    ("v216 UYVP Y212_BE=y212be Y216_BE=y216be", "packed YUV 4:2:2 of more than 8 bits"),
    ("IYU1=uyyvyy411", "packed YUV 4:1:1"),
    ("IYU2 Y410 Y412_LE Y412_BE Y416_LE Y416_BE", "packed YUV 4:4:4"),
    ("r210", "big-endian packed 10-bit RGB"),
    ("RBGA", "packed 8-bit RGB with blue before green"),
    ("RGB8P", "8-bit indices followed by their palette"),
    ("ARGB64_BE RGBA64_BE=rgba64be BGRA64_LE=bgra64le BGRA64_BE=bgra64be ABGR64_LE ABGR64_BE ARGB64_LE", "packed 16-bit RGB with alpha"),
    ("GBR=gbrp BGRP GBRA=gbrap GBR_10LE=gbrp10le GBR_10BE=gbrp10be GBR_12LE=gbrp12le GBR_12BE=gbrp12be \
      GBR_16LE=gbrp16le GBR_16BE=gbrp16be GBRA_10LE=gbrap10le GBRA_10BE=gbrap10be \
      GBRA_12LE=gbrap12le GBRA_12BE=gbrap12be", "planar RGB"),
    ("I420_10BE=yuv420p10be I420_12BE=yuv420p12be I422_10BE=yuv422p10be I422_12LE=yuv422p12le \
      I422_12BE=yuv422p12be Y444_10BE=yuv444p10be Y444_12LE=yuv444p12le Y444_12BE=yuv444p12be \
      Y444_16LE=yuv444p16le Y444_16BE=yuv444p16be", "planar YUV of more than 8 bits"),
    ("P010_10BE=p010be P012_BE=p012be P016_BE=p016be", "big-endian semi-planar YUV 4:2:0"),
    ("A420=yuva420p A422=yuva422p A444=yuva444p AV12 A420_10LE=yuva420p10le A420_10BE A422_10LE=yuva422p10le \
      A422_10BE A444_10LE=yuva444p10le A444_10BE A420_12LE A420_12BE A422_12LE A422_12BE A444_12LE \
      A444_12BE A420_16LE A420_16BE A422_16LE A422_16BE A444_16LE A444_16BE", "planar YUV with an alpha plane"),
];

impl Unsupported {
    /// Finds an unconverted format by its FourCC, or by its name in the kernel, GStreamer or FFmpeg,
    /// in upper or lower case. Returns `None` if `name` is none of these.
    pub fn named(name: &str) -> Option<Self> {
        let lists =
            |names: &str| names.split([' ', '=']).any(|other| other.eq_ignore_ascii_case(name));
        let v4l2 = V4L2.iter().find(|&&(names, _, reader)| {
            lists(names) || matches!(reader, RawVideoParse(name) if lists(name))
        });
        if let Some(&(_, description, reader)) = v4l2 {
            return Some(Self { description, reader });
        }
        GSTREAMER.iter().find_map(|&(formats, description)| {
            let name = formats.split(' ').find(|names| lists(names))?.split('=').next()?;
            Some(Self { description, reader: RawVideoParse(name) })
        })
    }

    /// Returns the `rawvideoparse` element, with its `format` property, that reads a dump in this
    /// format. Returns `None` if GStreamer has no raw format with this layout.
    pub fn parser(&self) -> Option<String> {
        let RawVideoParse(name) = self.reader else { return None };
        // The property is an enum, whose nicks are the caps names in lower case with hyphens.
        Some(format!("rawvideoparse format={}", name.to_lowercase().replace('_', "-")))
    }
}

impl std::fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}, which v4l2pix does not convert. ", self.description)?;
        match (self.reader, self.parser()) {
            (RawVideoParse(name), Some(parser)) => write!(
                formatter,
                "Use videoconvert, in a GStreamer that has the format {name}, and read a dump with \
                 `{parser}`"
            ),
            (Decoder, _) => formatter.write_str("Decode it with decodebin"),
            _ => formatter.write_str("GStreamer's videoconvert cannot read it either"),
        }
    }
}
