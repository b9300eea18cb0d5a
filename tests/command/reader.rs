//! Checks the command's scalar reader against the plugin's SIMD kernels, for every format.
//!
//! The kernels unpack a frame of random bytes into plain 16-bit samples. The top bits of each of
//! those samples must equal the value that the reader extracts from the same bytes.

use fastrand::Rng;
use gstv4l2pix::format::reader::PlaneReader;
use gstv4l2pix::format::{Channel, FORMATS, Family, Geometry, Layout, Packing, Size, Subsampling};
use gstv4l2pix::pixels::{Conversion, Converter, Plane, PlaneMut, VectorLevel};

/// The width is a whole number of the reader's units in every packing.
const SIZE: Size = Size { width: 2400, height: 4 };

struct Frame {
    layout: Layout,
    geometry: Geometry,
    bytes: Vec<u8>,
}

impl Frame {
    fn zeroed(layout: Layout) -> Self {
        let geometry = Geometry::unpadded(&layout, SIZE).unwrap();
        Self { layout, geometry, bytes: vec![0; geometry.frame_bytes()] }
    }

    fn random(layout: Layout, rng: &mut Rng) -> Self {
        let mut frame = Self::zeroed(layout);
        rng.fill(&mut frame.bytes);
        frame
    }

    /// Returns the bytes of each row of the plane that holds `channel`.
    fn rows_of(&self, channel: Channel) -> impl Iterator<Item = &[u8]> {
        let plane = self.layout.plane_of(channel).unwrap();
        (0..SIZE.height / self.layout.planes()[plane].coverage.vertical).map(move |y| {
            let (memory_plane, row) = self.layout.memory_row(plane, y);
            let memory = self.geometry.planes()[memory_plane];
            &self.bytes[memory.offset + row * memory.stride..][..memory.row_bytes]
        })
    }

    /// Extracts all samples of `channel` with the scalar reader.
    fn read(&self, channel: Channel) -> Vec<i32> {
        let plane = PlaneReader::new(&self.layout.planes()[self.layout.plane_of(channel).unwrap()]);
        self.rows_of(channel).flat_map(|row| plane.channel(channel).unwrap().read(row)).collect()
    }

    /// Returns the top `bits` of each sample of `channel`, in a frame of little-endian 16-bit
    /// samples.
    fn top_bits(&self, channel: Channel, bits: u32) -> Vec<i32> {
        let plane = &self.layout.planes()[self.layout.plane_of(channel).unwrap()];
        let at = plane.field(channel).unwrap().shift as usize / 8;
        let pixels = self.rows_of(channel).flat_map(|row| row.chunks(plane.word_bits / 8));
        pixels
            .map(|pixel| (u16::from_le_bytes([pixel[at], pixel[at + 1]]) >> (16 - bits)).into())
            .collect()
    }

    /// Converts the frame with the kernels, which are told that it has the layout `from`.
    fn convert(&self, from: Layout, to: Layout) -> Self {
        let planes = self.geometry.planes().iter();
        let inputs: Vec<Plane> = planes
            .map(|plane| Plane { data: &self.bytes[plane.offset..], stride: plane.stride })
            .collect();
        let mut output = Self::zeroed(to);
        let outputs = PlaneMut::all_of(&mut output.bytes, &output.geometry);
        Converter::new(VectorLevel::best()).convert(
            &Conversion::new(from, to, SIZE),
            &inputs,
            outputs,
            1,
        );
        output
    }
}

/// Returns a layout with plain 16-bit samples, and the colour model and subsampling of `family`.
fn unpacked(family: Family) -> Layout {
    let fields = match family {
        Family::Rgb => "a16 b16 g16 r16",
        Family::Yuv(Subsampling::NONE) => "v16 u16 y16 a16",
        Family::Yuv(_) => "y16 | u16 | v16",
        Family::Grey | Family::Bayer(_) => "s16",
        Family::Hsv => unreachable!("the kernels cannot write HSV"),
    };
    Layout::new(family, Packing::LsbFirst, fields)
}

#[test]
fn the_reader_and_the_kernels_agree_on_every_sample() {
    let mut rng = Rng::with_seed(5);
    for format in FORMATS.iter().filter(|format| format.layout.family != Family::Hsv) {
        let frame = Frame::random(format.layout, &mut rng);
        let [first_view, second_view] = [false, true].map(|is_second| {
            let from = format.layout.with_legacy_alpha(true).with_view(is_second);
            frame.convert(from, unpacked(from.family))
        });
        let readers =
            format.layout.planes().iter().flat_map(|plane| PlaneReader::new(plane).channels);
        let mut checked = Vec::new();
        for reader in readers {
            let expected = match reader.channel {
                Channel::Padding | Channel::Zeros => continue,
                Channel::LegacyAlpha => first_view.top_bits(Channel::Alpha, reader.bits),
                Channel::SecondView => second_view.top_bits(Channel::Sample, reader.bits),
                channel => first_view.top_bits(channel, reader.bits),
            };
            assert!(frame.read(reader.channel) == expected, "{} {:?}", format.name, reader.channel);
            checked.push(reader.channel);
        }
        let colours = format.layout.family.colours();
        assert!(colours.iter().all(|colour| checked.contains(colour)), "{}", format.name);
    }
}

/// The kernels can only convert HSV to other colour models. So the reader's samples are packed into
/// a new HSV frame, which must convert to the same RGB as the original.
#[test]
fn the_reader_and_the_kernels_agree_on_hsv() {
    let (mut rng, rgb) = (Rng::with_seed(6), unpacked(Family::Rgb));
    let formats: Vec<_> =
        FORMATS.iter().filter(|format| format.layout.family == Family::Hsv).collect();
    assert!(!formats.is_empty());
    for format in formats {
        let frame = Frame::random(format.layout, &mut rng);
        let channels = Family::Hsv.colours().map(|channel| frame.read(channel));
        let mut repacked = Frame::zeroed(Layout::new(Family::Hsv, Packing::MsbFirst, "H8 S8 V8"));
        for (index, byte) in repacked.bytes.iter_mut().enumerate() {
            *byte = channels[index % 3][index / 3] as u8;
        }
        let expected = frame.convert(format.layout.with_legacy_alpha(false), rgb);
        assert!(repacked.convert(repacked.layout, rgb).bytes == expected.bytes, "{}", format.name);
    }
}
