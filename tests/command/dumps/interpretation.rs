//! Decides whether an answer from `v4l2pix guess` is a hit: whether it gives the true picture,
//! allowing for red and blue being swapped.

use gstv4l2pix::format::{BitPosition, Family, Format, Geometry, Order, Packing, Size};

/// One way to read a dump: either the truth, or an answer that the command printed.
#[derive(Debug)]
pub struct Interpretation {
    pub format: &'static Format,
    pub size: Size,
    pub stride: usize,
    pub offset: usize,
    /// The distance between frames in bytes. The truth has `None` if the dump is a single frame,
    /// and then any distance is accepted.
    pub period: Option<usize>,
    pub sample_shift: u32,
    pub order: Option<Order>,
}

impl Interpretation {
    /// Parses the first line that `guess` prints. Returns `None` if the line is not a valid answer.
    fn parse(line: &str) -> Option<Self> {
        let property = |name: &str| {
            line.split(' ').find_map(|property| property.strip_prefix(name)?.strip_prefix('='))
        };
        let number = |name: &str| property(name)?.parse::<usize>().ok();
        let format = Format::from_user_text(property("format")?).ok()?;
        let size = Size { width: number("width")?, height: number("height")? };
        let stride = number("stride")?;
        let frame_bytes = Geometry::new(&format.layout, size, stride as i64).ok()?.frame_bytes();
        let order = match (format.layout.family, property("bayer-order")) {
            (_, Some("rggb")) => Some(Order::Rggb),
            (_, Some("grbg")) => Some(Order::Grbg),
            (Family::Bayer(order), _) => Some(order),
            _ => None,
        };
        Some(Self {
            format,
            size,
            stride,
            offset: number("offset").unwrap_or(0),
            period: number("frame-size").or(Some(frame_bytes)),
            sample_shift: number("sample-shift").unwrap_or(0) as u32,
            order,
        })
    }

    /// Returns whether the answer in `line` has the same size, stride and framing as `self`, and
    /// reads the top ten bits of each colour from the same bits of the file. The format's name may
    /// differ.
    pub fn agrees_with(&self, line: &str) -> bool {
        let Some(answer) = Self::parse(line) else { return false };
        let (ours, theirs) = (&self.format.layout, &answer.format.layout);
        let structure = |truth: &Self| {
            let layout = &truth.format.layout;
            let family = Some(layout.family).filter(|family| !family.is_sensor());
            let phase = truth.order.map(|order| order.is_green_at(0, 0));
            (family, phase, layout.interleaves_rows, layout.planes()[0].packing == Packing::Pisp)
        };
        let bits = [0, 1, 2]
            .map(|colour| ours.channel_bits()[colour].min(theirs.channel_bits()[colour]).min(10));
        let [first, second, third] = answer.bit_positions(bits);
        let swapped = match ours.family {
            Family::Yuv(_) => [&first, &third, &second],
            _ => [&third, &second, &first],
        };
        (self.size, self.stride, self.offset, structure(self))
            == (answer.size, answer.stride, answer.offset, structure(&answer))
            && (self.period.is_none() || self.period == answer.period)
            && [[&first, &second, &third], swapped].contains(&self.bit_positions(bits).each_ref())
    }

    /// Lists where the top `bits[colour]` bits of each colour are stored, as a plane index and a
    /// position in the row, for the first 50 pixels of a row. PiSP has no fixed positions, so its
    /// lists are empty.
    fn bit_positions(&self, bits: [u32; 3]) -> [Vec<(usize, BitPosition)>; 3] {
        let layout = &self.format.layout;
        [0, 1, 2].map(|colour| {
            let channel = layout.family.colours()[colour];
            let index = layout.plane_of(channel).unwrap();
            let plane = &layout.planes()[index];
            let pixels = if plane.packing == Packing::Pisp { 0 } else { 50 };
            let samples = (0..pixels).map(|x| plane.sample_at(channel, x).unwrap());
            let places = samples.flat_map(|mut sample| {
                sample.field.shift += self.sample_shift;
                plane.places(sample).take(bits[colour] as usize)
            });
            places.map(|place| (index, place)).collect()
        })
    }
}

impl std::fmt::Display for Interpretation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { format, size, stride, offset, period, .. } = self;
        write!(
            formatter,
            "{} {}x{} stride={stride} offset={offset}",
            format.name, size.width, size.height
        )?;
        period.map_or(Ok(()), |period| write!(formatter, " frame-size={period}"))
    }
}
