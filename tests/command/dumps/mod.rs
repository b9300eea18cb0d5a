//! Makes realistic dumps from a picture, and checks the answers of `v4l2pix guess` against the
//! truth.
//!
//! Both the command's tests and `examples/guess-rate.rs` use this module.

mod camera;
mod interpretation;

use fastrand::Rng;

pub use camera::{Camera, Picture};
pub use interpretation::Interpretation;

use gstv4l2pix::format::{FORMATS, Family, Format, Geometry, Namespace, Packing, Size};

/// Returns the row of the hit-rate table to which `format` belongs. Returns `None` for a format
/// that has the same bytes as another, so that each layout is counted once, and for GStreamer's own
/// formats.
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

/// Groups the formats by their row in the hit-rate table.
pub fn families() -> std::collections::BTreeMap<&'static str, Vec<&'static Format>> {
    let mut families = std::collections::BTreeMap::<_, Vec<_>>::new();
    for format in FORMATS {
        family(format).into_iter().for_each(|name| families.entry(name).or_default().push(format));
    }
    families
}

/// Describes how to turn a picture into a dump.
#[derive(Clone, Debug)]
pub struct DumpSpec {
    pub format: &'static Format,
    pub size: Size,
    pub camera: Camera,
    /// The number of bytes added to the end of each row.
    pub padding: usize,
    /// Whether the row padding holds random bytes instead of zeros.
    pub is_padding_random: bool,
    /// The length in bytes of the header at the start of the file.
    pub file_header: usize,
    /// The length in bytes of the header before each frame.
    pub frame_header: usize,
    pub frame_count: usize,
}

impl DumpSpec {
    /// Describes one frame from a typical camera, with no row padding and no header.
    pub fn single_frame(format: &'static Format, size: Size) -> Self {
        let camera = Camera::typical(format);
        Self {
            format,
            size,
            camera,
            padding: 0,
            is_padding_random: false,
            file_header: 0,
            frame_header: 0,
            frame_count: 1,
        }
    }

    /// Draws a random crop, camera and framing. Half of the results have padded rows, a third have
    /// several frames, and a quarter have a header.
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
        let frame_count = if rng.u8(..3) == 0 { rng.usize(2..=4) } else { 1 };
        let header = if rng.u8(..4) == 0 { [8, 32, 54, 100, 512, 4096][rng.usize(..6)] } else { 0 };
        let (file_header, frame_header) = if rng.bool() { (header, 0) } else { (0, header) };
        let camera = Camera::random(format, rng);
        Self {
            camera,
            padding,
            is_padding_random: rng.bool(),
            file_header,
            frame_header,
            frame_count,
            ..Self::single_frame(format, size)
        }
    }

    /// Returns the bytes of the dump, and the true way to read them. The camera pans by up to 3
    /// pixels from each frame to the next.
    pub fn dump(&self, picture: &Picture, rng: &mut Rng) -> (Vec<u8>, Interpretation) {
        let layout = &self.format.layout;
        let stride = layout.row_bytes(self.size.width) + self.padding;
        let geometry = Geometry::new(layout, self.size, stride as i64).unwrap();
        let mut bytes = header(self.file_header, rng);
        let pan = rng.usize(..4);
        for index in 0..self.frame_count {
            bytes.extend(header(self.frame_header, rng));
            let mut frame = vec![0; geometry.frame_bytes()];
            if self.is_padding_random {
                rng.fill(&mut frame);
            }
            self.camera.encode(picture, pan * index, self.format, &geometry, &mut frame, rng);
            bytes.extend(frame);
        }
        let truth = Interpretation {
            format: self.format,
            size: self.size,
            stride,
            offset: self.file_header + self.frame_header,
            period: (self.frame_count > 1).then_some(self.frame_header + geometry.frame_bytes()),
            sample_shift: self.camera.sample_shift,
            order: self.camera.order,
        };
        (bytes, truth)
    }
}

/// Makes a header that is either all random, or up to 24 random bytes followed by zeros.
fn header(bytes: usize, rng: &mut Rng) -> Vec<u8> {
    let mut header = vec![0; bytes];
    let used = if rng.bool() { bytes } else { bytes.min(24) };
    rng.fill(&mut header[..used]);
    header
}
