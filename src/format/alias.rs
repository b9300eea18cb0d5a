//! Derives the names that other tools, such as FFmpeg and libcamera, use for each format.

use super::channel::{Channel, Family};
use super::definition::{Format, Namespace};
use super::plane::{Packing, PlaneLayout};

const DRM_PREFIX: &str = "DRM_FORMAT_";

/// The aliases that cannot be derived from a layout, each paired with the caps name of its format.
const IRREGULAR: &[(&str, &str)] = &[
    // Most people use these names for the byte order. DRM and libcamera mean the opposite order,
    // which `drm_name` yields, so the two names are reported as ambiguous.
    ("RGB888", "RGB3"),
    ("BGR888", "BGR3"),
    // DRM and libcamera.
    ("DRM_FORMAT_AYUV", "VUYA"),
    ("RGB565_BE", "RGBR"),
    // The media bus codes that have only one layout in memory.
    ("RGB565_1X16", "RGBP"),
    ("RGB565_2X8_LE", "RGBP"),
    ("RGB565_2X8_BE", "RGBR"),
    ("BGR565_2X8_LE", "BGR16"),
    ("BGR565_2X8_BE", "BGR565-BE"),
    ("RGB555_2X8_PADHI_LE", "XR15"),
    ("RGB555_2X8_PADHI_BE", "XR15-BE"),
    ("RGB444_2X8_PADHI_LE", "XR12"),
    ("RGB444_2X8_PADHI_BE", "XRGB444-BE"),
    // Video for Windows and UVC.
    ("Y800", "GREY"),
    ("Y8", "GREY"),
    // FFmpeg.
    ("monob", "GRAY1"),
    ("monoblack", "GRAY1"),
    ("rgb8", "RGB1"),
    ("rgb48le", "RGB6"),
    ("bgr48le", "BGR6"),
    ("rgba64le", "RGBA64_LE"),
    ("ayuv64le", "AYUV64"),
    ("yuyv422", "YUYV"),
    ("yvyu422", "YVYU"),
    ("uyvy422", "UYVY"),
    ("yuv410p", "YUV9"),
    ("yuv420p", "YU12"),
    ("yuv444p", "YM24"),
    ("yuv420p10le", "I420_10LE"),
    ("yuv420p12le", "I420_12LE"),
    ("yuv422p10le", "I422_10LE"),
    ("yuv444p10le", "Y444_10LE"),
    ("p016le", "P016_LE"),
    ("p010le", "P010"),
    ("p012le", "P012"),
    ("y210le", "Y210"),
    ("y212le", "Y212"),
    ("y216le", "Y216"),
    // GenICam.
    ("RGB8", "RGB3"),
    ("BGR8", "BGR3"),
    ("RGB8Packed", "RGB3"),
    ("BGR8Packed", "BGR3"),
    ("RGBa8", "AB24"),
    ("BGRa8", "AR24"),
    ("YUV422_8", "YUYV"),
    ("YCbCr422_8", "YUYV"),
    ("YUV422_8_UYVY", "UYVY"),
    ("YUV422Packed", "UYVY"),
    ("Coord3D_C16", "Z16"),
    // The encodings of ROS images that no other tool spells in the same way.
    ("bayer_rggb16", "RG16"),
    ("bayer_bggr16", "BYR2"),
    ("bayer_gbrg16", "GB16"),
    ("bayer_grbg16", "GR16"),
    ("yuv422_yuy2", "YUYV"),
    ("rgba16", "RGBA64_LE"),
    ("8UC1", "GREY"),
    ("16UC1", "Y16"),
];

/// Returns the names of a format in GStreamer, libcamera, DRM, FFmpeg, GenICam and ROS, and its
/// media bus code.
///
/// The same alias can be returned for formats with different layouts, in which case it is
/// ambiguous.
pub fn aliases(format: &Format) -> Vec<String> {
    let is_raw = format.namespace == Namespace::Raw;
    let irregular = IRREGULAR.iter().filter(|(_, name)| *name == format.name);
    let mut names: Vec<String> = irregular.map(|(alias, _)| (*alias).to_owned()).collect();
    names.extend(is_raw.then(|| format.name.to_owned()));

    let (layout, plane) = (&format.layout, &format.layout.planes()[0]);
    // libcamera's names are DRM's without the prefix.
    if let Some(name) = drm_name(format) {
        names.extend([format!("{DRM_PREFIX}{name}"), name]);
    }
    match layout.family {
        Family::Rgb => names.extend(ffmpeg_rgb_name(plane)),
        Family::Grey | Family::Bayer(_) => names.extend(sensor_names(layout.family, plane)),
        // A receiver stores packed 4:2:2 in the order in which it arrives.
        Family::Yuv(_) if (plane.word_bits, plane.coverage.horizontal) == (32, 2) => {
            let buses = |name: &str| ["2X8", "1X16"].map(|bus| format!("{name}8_{bus}"));
            names.extend(format.kernel_name.into_iter().flat_map(buses));
        }
        Family::Yuv(_) | Family::Hsv => {}
    }
    if layout.has_two_views() { Vec::new() } else { names }
}

/// Returns whether every field of `plane` belongs to one of the channels named in `letters`.
fn has_only(plane: &PlaneLayout, letters: &str) -> bool {
    plane.fields().iter().all(|field| letters.contains(field.channel.letter()))
}

fn drm_name(format: &Format) -> Option<String> {
    let (layout, plane) = (&format.layout, &format.layout.planes()[0]);
    match (layout.family, layout.planes()) {
        // DRM names a packed pixel by the fields of its little-endian word, from the most
        // significant bit down, as in `XRGB1555` and `VUY888`.
        (Family::Rgb | Family::Yuv(_), [_])
            if plane.packing == Packing::LsbFirst
                && plane.coverage.horizontal == 1
                && has_only(plane, "rgbyuvax") =>
        {
            let fields = plane.fields().iter().rev();
            let letters: String = fields.clone().map(|field| field.channel.letter()).collect();
            let bits: String = fields.map(|field| field.bits.to_string()).collect();
            Some(letters.to_uppercase() + &bits)
        }
        (Family::Yuv(chroma), [_, second, _]) if layout.depth() == 8 => {
            let order = if second.field(Channel::Cb).is_some() { "YUV" } else { "YVU" };
            let shared = 4 / chroma.horizontal;
            Some(format!("{order}4{shared}{}", if chroma.vertical == 1 { shared } else { 0 }))
        }
        // For its remaining YUV formats, such as `NV12` and `UYVY`, DRM uses V4L2's names.
        (Family::Yuv(chroma), planes) if chroma.horizontal == 2 || planes.len() == 2 => {
            let is_shared = !format.is_multi_buffer && !layout.interleaves_rows;
            format.kernel_name.filter(|_| is_shared).map(String::from)
        }
        _ => None,
    }
}

/// Returns FFmpeg's name for an RGB layout, if it has one. FFmpeg lists 8-bit channels in memory
/// order (`bgr0`, `rgb24`), and the fields of a 16-bit word from the top bit down (`rgb565be`).
fn ffmpeg_rgb_name(plane: &PlaneLayout) -> Option<String> {
    let mut fields = plane.fields().to_vec();
    if !has_only(plane, "rgbax") {
        return None;
    }
    if fields.iter().all(|field| field.bits == 8) {
        let letters: String = fields.iter().map(|field| field.channel.letter()).collect();
        return Some(letters.replace('x', "0") + if fields.len() == 3 { "24" } else { "" });
    }
    fields.sort_by_key(|field| std::cmp::Reverse(field.shift));
    let colours = &fields[usize::from(fields[0].channel == Channel::Padding)..];
    let letters: String = colours.iter().map(|field| field.channel.letter()).collect();
    let bits: String = colours.iter().map(|field| field.bits.to_string()).collect();
    let end = if plane.packing == Packing::MsbFirst { "be" } else { "le" };
    (plane.word_bits == 16 && colours.len() == 3).then(|| format!("{letters}{bits}{end}"))
}

/// Returns the aliases of a Bayer or grey layout, which are built from its Bayer order, its bit
/// depth and its packing.
fn sensor_names(family: Family, plane: &PlaneLayout) -> Vec<String> {
    let Some(sample) = plane.field(Channel::Sample).filter(|sample| sample.shift == 0) else {
        return Vec::new();
    };
    let depth = sample.bits;
    let order = match family {
        Family::Bayer(order) => Some(format!("{order:?}").to_uppercase()),
        _ => None,
    };
    let stem = |grey: &str, bayer: fn(&str) -> String| order.as_deref().map_or(grey.into(), bayer);
    let libcamera = stem("R", |order| format!("S{order}"));
    let bus = stem("Y", |order| format!("S{order}"));
    let genicam = stem("Mono", |order| format!("Bayer{}", &order[..2]));
    let ffmpeg = stem("gray", |order| format!("bayer_{}", order.to_lowercase()));
    let caps = stem("GRAY", str::to_lowercase);

    match (plane.packing, plane.word_bits) {
        (Packing::LsbFirst, 8 | 16) => vec![
            format!("{libcamera}{depth}"),
            format!("{DRM_PREFIX}{libcamera}{depth}"),
            format!("{bus}{depth}_1X{depth}"),
            format!("{genicam}{depth}"),
            match (depth, &order) {
                (8, None) => ffmpeg,
                (8, Some(_)) => format!("{ffmpeg}8"),
                _ => format!("{ffmpeg}{depth}le"),
            },
        ],
        (Packing::MsbFirst, ..8) => {
            vec![format!("{libcamera}{depth}"), format!("{DRM_PREFIX}{libcamera}{depth}")]
        }
        (Packing::MsbFirst, 16) => vec![format!("{ffmpeg}{depth}be")],
        // In the caps of industrial cameras' sources, the suffix `m` means CSI-2 packing and `sp`
        // means GenICam's. The suffix `p` is used for both CSI-2 and GigE Vision packing.
        (Packing::Csi2, _) => vec![
            format!("{libcamera}{depth}_CSI2P"),
            format!("{caps}{depth}m"),
            format!("{caps}{depth}p"),
        ],
        (Packing::GigE, _) => vec![format!("{caps}{depth}p")],
        (Packing::LsbFirst, _) => vec![format!("{genicam}{depth}p"), format!("{caps}{depth}sp")],
        (Packing::Blocks { words: 25, .. }, _) => vec![format!("{libcamera}{depth}_IPU3")],
        (Packing::Pisp, _) => {
            let stem = order.as_deref().unwrap_or("MONO");
            vec![format!("{stem}_PISP_COMP1"), format!("{stem}16_PISP_COMP1")]
        }
        _ => Vec::new(),
    }
}
