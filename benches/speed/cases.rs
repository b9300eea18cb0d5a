//! The work that is timed, and who else can do it.

use crate::contestants::{self, Contestant, Size};
use crate::libraries;
use crate::reference::Spec;

const TONED: &str = "black-level=256 red-gain=1.9 blue-gain=1.6 tone-curve=srgb";
const PIXMAN_A1R5G5B5: u32 = 0x1002_1555;
const PIXMAN_A4R4G4B4: u32 = 0x1002_4444;

pub struct Case {
    pub from: &'static str,
    pub to: &'static str,
    pub properties: &'static str,
    pub peers: Vec<Peer>,
}

pub enum Peer {
    /// A function's name.
    Libyuv(&'static str),
    /// FFmpeg's names of the two formats.
    Swscale(&'static str, &'static str),
    /// The code of the format that is converted to BGRA.
    Pixman(u32),
    /// Elements, and the nearest format that they read.
    Gstreamer(&'static str, &'static str),
    /// The converter itself, with no property set.
    Defaults,
}

impl Case {
    pub fn name(&self) -> String {
        let Self { from, to, .. } = self;
        match self.properties {
            "" => format!("{from} to {to}"),
            TONED => format!("{from} to {to}, black level, gains and sRGB"),
            properties => format!("{from} to {to}, {properties}"),
        }
    }
}

impl Peer {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Libyuv(_) => "libyuv",
            Self::Swscale(..) => "swscale",
            Self::Pixman(_) => "pixman",
            Self::Gstreamer(elements, _) => elements,
            Self::Defaults => "defaults",
        }
    }

    pub fn contestant(
        &self,
        case: &Case,
        size: Size,
    ) -> Result<Contestant, Box<dyn std::error::Error>> {
        Ok(match *self {
            Self::Libyuv(function) => libraries::libyuv(function, case, size)?,
            Self::Swscale(from, to) => libraries::swscale(from, to, case, size)?,
            Self::Pixman(format) => libraries::pixman(format, case, size)?,
            Self::Gstreamer(elements, from) => {
                contestants::elements(elements, from, case.to, size)?
            }
            Self::Defaults => contestants::elements("v4l2pixconvert", case.from, case.to, size)?,
        })
    }
}

fn case<const N: usize>(
    from: &'static str,
    to: &'static str,
    properties: &'static str,
    peers: [Peer; N],
) -> Case {
    Case { from, to, properties, peers: peers.into() }
}

#[rustfmt::skip]
pub fn beside_peers() -> Vec<Case> {
    use Peer::{Defaults, Gstreamer, Libyuv, Pixman, Swscale};
    vec![
        case("AR15", "BGRA", "", [Libyuv("ARGB1555ToARGB"), Pixman(PIXMAN_A1R5G5B5)]),
        case("AR15", "BGRA", "n-threads=2", [Libyuv("ARGB1555ToARGB")]),
        case("AR12", "BGRA", "", [Libyuv("ARGB4444ToARGB"), Pixman(PIXMAN_A4R4G4B4)]),
        case("RGBR", "BGRA", "", [Swscale("rgb565be", "bgra"), Gstreamer("videoconvert", "RGB16")]),
        case("BGRA", "AR15", "", [Libyuv("ARGBToARGB1555")]),
        case("AR15", "I420", "", [Libyuv("ARGB1555ToI420")]),
        case("RGBR", "NV12", "", [Swscale("rgb565be", "nv12"), Gstreamer("videoconvert", "RGB16")]),
        case("RG12", "BGRA", "", [Gstreamer("bayer2rgb", "rggb")]),
        case("pRAA", "BGRA", "", []),
        case("RG12", "BGRA", "demosaic=malvar", []),
        case("RG12", "BGRA", TONED, [Defaults]),
        case("RG12", "NV12", "", [Gstreamer("bayer2rgb ! videoconvert", "rggb")]),
        case("RG12", "RGBA64_LE", "", []),
        case("Y10", "GRAY8", "", [Swscale("gray10le", "gray")]),
        case("Y10", "GRAY16_LE", "", []),
        case("Y12P", "GRAY8", "", []),
        case("Y12P", "GRAY16_LE", "", []),
    ]
}

pub fn every_format() -> Vec<Case> {
    let both_ways =
        |spec: &Spec| [case(spec.name, "BGRA", "", []), case("BGRA", spec.name, "", [])];
    Spec::v4l2().into_iter().flat_map(both_ways).collect()
}
