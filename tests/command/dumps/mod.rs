//! Makes dumps of pictures as cameras would, and checks what `v4l2pix guess` says of them. The tests
//! and `examples/guess-rate.rs` share it.

mod encode;
mod truth;

use fastrand::Rng;

pub use encode::{Look, Picture};
pub use truth::Truth;

use gstv4l2pix::format::{FORMATS, Family, Format, Geometry, Namespace, Packing, Size};

/// The heading that a format's results go under. Of formats with the same bytes, one has a family.
pub fn family(format: &'static Format) -> Option<&'static str> {
    let (layout, plane) = (&format.layout, &format.layout.planes()[0]);
    if format.v4l2_twin() != format || format.is_multi_buffer || format.namespace == Namespace::Raw
    {
        return None;
    }
    Some(match (layout.family, plane.packing) {
        _ if format.distance.is_some() || layout.has_two_views() => "Depth and stereo",
        (Family::Rgb, _) if layout.depth() > 8 => "Deep RGB",
        (Family::Rgb, _) => "Packed RGB",
        (Family::Hsv, _) => "HSV",
        (Family::Yuv(_), _) if layout.planes().len() > 1 => "Planar YUV",
        (Family::Yuv(_), _) => "Packed YUV",
        (_, Packing::Pisp) => "PiSP",
        (_, Packing::Blocks { .. }) => "IPU3 and CRU",
        (Family::Grey, _) if plane.group().0 == 1 => "Grey, bytes and words",
        (Family::Grey, _) => "Grey, packed",
        _ if plane.group().0 == 1 => "Bayer, bytes and words",
        _ => "Bayer, packed",
    })
}

pub fn families() -> std::collections::BTreeMap<&'static str, Vec<&'static Format>> {
    let mut families = std::collections::BTreeMap::<_, Vec<_>>::new();
    for format in FORMATS {
        family(format).into_iter().for_each(|name| families.entry(name).or_default().push(format));
    }
    families
}

/// All that sets one dump of a picture apart from another.
#[derive(Clone, Debug)]
pub struct Plan {
    pub format: &'static Format,
    pub size: Size,
    pub look: Look,
    pub padding: usize,
    pub is_padding_junk: bool,
    pub file_header: usize,
    pub frame_header: usize,
    pub frames: usize,
}

impl Plan {
    /// One frame, with nothing around it.
    pub fn bare(format: &'static Format, size: Size) -> Self {
        let look = Look::usual(format);
        Self {
            format,
            size,
            look,
            padding: 0,
            is_padding_junk: false,
            file_header: 0,
            frame_header: 0,
            frames: 1,
        }
    }

    /// Half have padded rows, a third several frames, and a quarter a header.
    pub fn random(format: &'static Format, picture: &Picture, rng: &mut Rng) -> Self {
        let mut cropped =
            |side: usize| if rng.bool() { side } else { side - rng.usize(..=side / 4) } / 8 * 8;
        let size = Size { width: cropped(picture.width), height: cropped(picture.height) };
        let row_bytes = format.layout.row_bytes(size.width);
        let padding = match rng.u8(..4) {
            0 => (row_bytes + 1).next_multiple_of(32 << rng.u8(..4)) - row_bytes,
            1 => 8 * rng.usize(1..=16),
            _ => 0,
        };
        let frames = if rng.u8(..3) == 0 { rng.usize(2..=4) } else { 1 };
        let header = if rng.u8(..4) == 0 { [8, 32, 54, 100, 512, 4096][rng.usize(..6)] } else { 0 };
        let (file_header, frame_header) = if rng.bool() { (header, 0) } else { (0, header) };
        let look = Look::random(format, rng);
        Self {
            look,
            padding,
            is_padding_junk: rng.bool(),
            file_header,
            frame_header,
            frames,
            ..Self::bare(format, size)
        }
    }

    pub fn dump(&self, picture: &Picture, rng: &mut Rng) -> (Vec<u8>, Truth) {
        let layout = &self.format.layout;
        let stride = layout.row_bytes(self.size.width) + self.padding;
        let geometry = Geometry::new(layout, self.size, stride as i64).unwrap();
        let mut bytes = header(self.file_header, rng);
        let pan = rng.usize(..4);
        for index in 0..self.frames {
            bytes.extend(header(self.frame_header, rng));
            let mut frame = vec![0; geometry.frame_bytes()];
            if self.is_padding_junk {
                rng.fill(&mut frame);
            }
            self.look.encode(picture, pan * index, self.format, &geometry, &mut frame, rng);
            bytes.extend(frame);
        }
        let truth = Truth {
            format: self.format,
            size: self.size,
            stride,
            offset: self.file_header + self.frame_header,
            period: (self.frames > 1).then_some(self.frame_header + geometry.frame_bytes()),
            sample_shift: self.look.sample_shift,
            order: self.look.order,
        };
        (bytes, truth)
    }
}

/// Random bytes, or a few and then zeros.
fn header(bytes: usize, rng: &mut Rng) -> Vec<u8> {
    let mut header = vec![0; bytes];
    let used = if rng.bool() { bytes } else { bytes.min(24) };
    rng.fill(&mut header[..used]);
    header
}
