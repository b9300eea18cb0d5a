//! The conversions that are timed, and the peers (other libraries and elements) that also do them.

use std::error::Error;
use std::path::Path;

use crate::frames::{Contestant, Shape, Size, Work};
use crate::reference::Spec;
use crate::reference::yuv::YuvSpec;
use crate::{contestants, libraries};

const CORRECTED: &str = "black-level=64 red-gain=1.9 blue-gain=1.6 tone-curve=srgb";
const WITH_MATRIX: &str = "black-level=64 red-gain=1.9 blue-gain=1.6 tone-curve=srgb \
    color-matrix=1.51,-0.52,0.01,-0.41,1.55,-0.14,-0.11,-0.93,2.04";
const DEVELOPED: &str = "develop=true";
const HALF: &str = "demosaic=half";
const FROM_PREMULTIPLIED: &str = "input-premultiplied=true";
const TO_PREMULTIPLIED: &str = "output-premultiplied=true";
const OVER_BACKGROUND: &str = "background=0xff204080";
const KEYED: &str = "color-key=0xff00ff";
const PIXMAN_A1R5G5B5: u32 = 0x1002_1555;
const PIXMAN_A4R4G4B4: u32 = 0x1002_4444;

/// The formats that swscale can read and write, as pairs of V4L2 FourCC and FFmpeg name.
const SWSCALE_NAMES: &str = "RGB1:rgb8 XR12:rgb444le XB12:bgr444le XR15:rgb555le XB15:bgr555le \
    XR15-BE:rgb555be RGBP:rgb565le RGBR:rgb565be BGR3:bgr24 RGB3:rgb24 XR24:bgr0 RA24:abgr RX24:0bgr \
    AB24:rgba XB24:rgb0 BA24:argb BX24:0rgb AR30:x2rgb10le BGR6:bgr48le RGB6:rgb48le GREY:gray \
    Y10:gray10le Y12:gray12le Y14:gray14le Y16:gray16le Y16-BE:gray16be YUYV:yuyv422 YVYU:yvyu422 \
    UYVY:uyvy422 NV12:nv12 NV21:nv21 NV24:nv24 NV42:nv42 P010:p010le YU12:yuv420p 422P:yuv422p \
    411P:yuv411p YUV9:yuv410p YM24:yuv444p";
const SWSCALE_READ_ONLY_NAMES: &str =
    "Y210:y210le BA81:bayer_bggr8 RGGB:bayer_rggb8 RG16:bayer_rggb16le";

/// One row of the benchmark: a conversion, the converter's properties for it, and the peers to
/// compare.
pub struct Case {
    from: &'static str,
    to: &'static str,
    properties: &'static str,
    pub peers: Vec<Peer>,
}

#[derive(Clone, Copy)]
pub enum Peer {
    /// libyuv, with the name of its function for the conversion.
    Libyuv(&'static str),
    YuvCrate,
    /// OpenCV's `cvtColor` from 8-bit RGGB to BGR.
    OpenCv,
    /// swscale, with FFmpeg's names for the input and the output format.
    Swscale(&'static str, &'static str),
    /// pixman, with its code for the input format. The output is always BGRA.
    Pixman(u32),
    /// A pipeline of stock elements, with the closest input and output formats that it supports.
    Gstreamer(&'static str, &'static str, &'static str),
}

impl Case {
    pub fn name(&self) -> String {
        let Self { from, to, .. } = self;
        match self.properties {
            "" => format!("{from} to {to}"),
            CORRECTED => format!("{from} to {to}, corrected"),
            WITH_MATRIX => format!("{from} to {to}, with a matrix"),
            DEVELOPED => format!("{from} to {to}, developed"),
            FROM_PREMULTIPLIED => format!("Premultiplied {from} to {to}"),
            TO_PREMULTIPLIED => format!("{from} to premultiplied {to}"),
            OVER_BACKGROUND => format!("{from} over a background to {to}"),
            KEYED => format!("Keyed {from} to {to}"),
            properties => format!("{from} to {to}, {properties}"),
        }
    }

    /// Returns the converter's properties. A case that develops its frames uses `tuning_file`.
    pub fn properties(&self, tuning_file: &Path) -> String {
        match self.properties {
            DEVELOPED => format!("{DEVELOPED} tuning-file={tuning_file:?}"),
            properties => properties.into(),
        }
    }

    pub fn work(&self, size @ (width, height): Size) -> Work {
        let output_size = if self.properties == HALF { (width / 2, height / 2) } else { size };
        Work { from: Shape::of(self.from, size), to: Shape::of(self.to, output_size) }
    }
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Libyuv(_) => "libyuv",
            Self::YuvCrate => "yuv",
            Self::OpenCv => "OpenCV",
            Self::Swscale(..) => "swscale",
            Self::Pixman(_) => "pixman",
            Self::Gstreamer(elements, ..) => elements,
        }
    }

    pub fn contestant(self, case: &Case, size: Size) -> Result<Contestant, Box<dyn Error>> {
        let work = case.work(size);
        Ok(match self {
            Self::Libyuv(function) => libraries::libyuv(function, work)?,
            #[cfg(target_arch = "x86_64")]
            Self::YuvCrate => crate::yuv_crate::contestant((case.from, case.to), work)
                .ok_or("it cannot do that")?,
            #[cfg(not(target_arch = "x86_64"))]
            Self::YuvCrate => return Err("it is built on x86-64 alone".into()),
            Self::OpenCv => libraries::opencv(Work { from: Shape::of("RGGB", size), ..work })?,
            Self::Swscale(from, to) => libraries::swscale(from, to, work)?,
            Self::Pixman(format) => libraries::pixman(format, work)?,
            Self::Gstreamer(elements, from, to) => {
                let [from, to] = [from, to].map(|name| Shape::of_gstreamer(name, size));
                contestants::elements(elements, Work { from, to })?
            }
        })
    }
}

fn case(from: &'static str, to: &'static str, properties: &'static str, peers: &[Peer]) -> Case {
    Case { from, to, properties, peers: peers.into() }
}

/// Returns the cases of the table in `docs/performance.md`.
#[rustfmt::skip]
pub fn beside_peers() -> Vec<Case> {
    use Peer::{Gstreamer, Libyuv, OpenCv, Pixman, Swscale, YuvCrate};
    let bayer2rgb = Gstreamer("bayer2rgb", "rggb", "BGRA");
    let bayer2rgb_to_nv12 = Gstreamer("bayer2rgb ! videoconvert", "rggb", "NV12");
    vec![
        case("AR15", "BGRA", "", &[Libyuv("ARGB1555ToARGB"), Pixman(PIXMAN_A1R5G5B5)]),
        case("AR12", "BGRA", "", &[Libyuv("ARGB4444ToARGB"), Pixman(PIXMAN_A4R4G4B4)]),
        case("RGBR", "BGRA", "", &[Swscale("rgb565be", "bgra"), Gstreamer("videoconvert", "RGB16", "BGRA")]),
        case("BGRA", "AR15", "", &[Libyuv("ARGBToARGB1555")]),
        case("BGRA", "AR12", FROM_PREMULTIPLIED, &[]),
        case("BGRA", "BGRA", FROM_PREMULTIPLIED, &[Libyuv("ARGBUnattenuate")]),
        case("BGRA", "AR12", TO_PREMULTIPLIED, &[]),
        case("BGRA", "RGBR", OVER_BACKGROUND, &[]),
        case("RGBP", "BGRA", KEYED, &[]),
        case("I420", "RGBR", "dither=ordered", &[]),
        case("AR15", "I420", "", &[Libyuv("ARGB1555ToI420")]),
        case("BGRA", "I420", "", &[Libyuv("ARGBToI420"), YuvCrate]),
        case("YUY2", "BGRA", "", &[Libyuv("YUY2ToARGB"), YuvCrate]),
        case("BGRA", "YUY2", "", &[Libyuv("ARGBToYUY2")]),
        case("NV12", "BGRA", "", &[Libyuv("NV12ToARGB"), YuvCrate]),
        case("I420", "BGR", "", &[Libyuv("I420ToRGB24")]),
        case("NV12", "BGR", "", &[Libyuv("NV12ToRGB24")]),
        case("BGR", "I420", "", &[Libyuv("RGB24ToI420")]),
        case("AR12", "I420", "", &[Libyuv("ARGB4444ToI420")]),
        case("AR12", "BGR", "", &[]),
        case("BGRH", "BGR", "", &[]),
        case("RX30", "BGRA", "", &[]),
        case("P010_10LE", "BGRA", "", &[]),
        case("RGGB", "BGR", "", &[OpenCv]),
        case("RG12", "BGR", "", &[OpenCv]),
        case("RG12", "BGRA", "", &[bayer2rgb]),
        case("pRAA", "BGRA", "", &[]),
        case("BayerRG12p", "BGRA", "", &[]),
        case("PC1R", "BGRA", "", &[]),
        case("ip3r", "BGRA", "", &[]),
        case("pRAA", "BGR10A2_LE", "", &[]),
        case("RG12", "P010_10LE", "", &[]),
        case("RG12", "BGRA", HALF, &[]),
        case("pRAA", "BGRA", HALF, &[]),
        case("RG12", "BGRA", "demosaic=malvar", &[bayer2rgb]),
        case("RG12", "BGRA", "demosaic=adaptive", &[bayer2rgb]),
        case("pRAA", "NV12", "", &[bayer2rgb_to_nv12]),
        case("pRAA", "NV12", CORRECTED, &[]),
        case("pRAA", "NV12", WITH_MATRIX, &[]),
        case("pRAA", "NV12", DEVELOPED, &[bayer2rgb_to_nv12]),
        case("pRAA", "BGRA", DEVELOPED, &[]),
        case("RG12", "RGBA64_LE", CORRECTED, &[]),
        case("Y10", "GRAY8", "", &[Swscale("gray10le", "gray")]),
    ]
}

/// Returns a case for every format to BGRA and from BGRA, with `videoconvert` and swscale as peers
/// wherever they support the format.
pub fn every_format() -> Vec<Case> {
    let others = Spec::readable()
        .into_iter()
        .filter(|spec| spec.kernel_name != "-" || spec.gstreamer_name == "-");
    let others = others.map(|spec| {
        let gstreamer_name = if spec.is_bayer() { "-" } else { spec.gstreamer_name };
        (spec.name, gstreamer_name, !spec.is_read_only())
    });
    let yuv = YuvSpec::readable().into_iter().filter(|spec| spec.kernel_name != "-");
    let yuv = yuv.map(|spec| (spec.name, spec.gstreamer_name, spec.bits('y').is_some()));

    let mut cases = Vec::new();
    for (name, gstreamer_name, is_written) in others.chain(yuv).filter(|format| format.1 != "BGRA")
    {
        let find = |names: &'static str| {
            names.split(' ').find_map(|pair| pair.strip_prefix(name)?.strip_prefix(':'))
        };
        let gstreamer_name = Some(gstreamer_name).filter(|&name| name != "-");
        let readers = [
            gstreamer_name.map(|name| Peer::Gstreamer("videoconvert", name, "BGRA")),
            find(SWSCALE_NAMES)
                .or(find(SWSCALE_READ_ONLY_NAMES))
                .map(|name| Peer::Swscale(name, "bgra")),
        ];
        let writers = [
            gstreamer_name.map(|name| Peer::Gstreamer("videoconvert", "BGRA", name)),
            find(SWSCALE_NAMES).map(|name| Peer::Swscale("bgra", name)),
        ];
        let present = |peers: [Option<Peer>; 2]| peers.into_iter().flatten().collect::<Vec<Peer>>();
        cases.push(case(name, "BGRA", "", &present(readers)));
        cases.extend(is_written.then(|| case("BGRA", name, "", &present(writers))));
    }
    cases
}
