//! Simulates a camera: turns a picture into the bytes of one frame in any format.

use fastrand::Rng;

use gstv4l2pix::format::{Channel, Family, Format, Geometry, Order, Packing};

pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// sRGB values from 0 to 1, in row-major order.
    pub pixels: Vec<[f32; 3]>,
}

/// The properties of a simulated camera. Levels are fractions of full scale.
#[derive(Clone, Debug)]
pub struct Camera {
    /// Whether samples are proportional to light, as a raw sensor's are, instead of gamma-encoded.
    pub is_linear: bool,
    /// The gains for red, green and blue, which model the exposure and the sensor's colour
    /// response.
    pub gains: [f32; 3],
    pub black: f32,
    /// The standard deviation of the noise at full scale. It falls to a quarter of that at black.
    pub noise: f32,
    pub sample_shift: u32,
    /// The Bayer order of the colour filter, or `None` if the camera has no filter mosaic.
    pub order: Option<Order>,
}

impl Camera {
    pub fn typical(format: &Format) -> Self {
        let order = match format.layout.family {
            Family::Bayer(order) => Some(order),
            _ => None,
        };
        let is_linear = format.layout.family.is_sensor()
            && format.layout.depth() >= 8
            && format.distance.is_none();
        let gains = if order.is_some() { [0.55, 0.9, 0.65] } else { [1.0; 3] };
        let black = if is_linear { 1.0 / 16.0 } else { 0.0 };
        Self { is_linear, gains, black, noise: 0.004, sample_shift: 0, order }
    }

    pub fn random(format: &Format, rng: &mut Rng) -> Self {
        let (mut camera, layout) = (Self::typical(format), &format.layout);
        if format.name.starts_with("CR") && rng.bool() {
            camera.order = rng.choice([Order::Rggb, Order::Grbg, Order::Gbrg, Order::Bggr]);
        }
        let exposure = if rng.u8(..4) == 0 { 0.4 + 0.6 * rng.f32() } else { 1.0 };
        let is_balanced = camera.order.is_none() || rng.u8(..3) == 0;
        let [red, blue] = [(); 2].map(|()| if is_balanced { 1.0 } else { 0.4 + 0.4 * rng.f32() });
        camera.gains = [red, 1.0, blue].map(|gain| gain * exposure);
        camera.black *= [0.0, 0.5, 1.0, 1.0][rng.usize(..4)];
        camera.noise = [0.0, 0.002, 0.006, 0.02][rng.usize(..4)];
        let spare_bits = 16 - layout.depth();
        let is_low_in_word = layout.is_sample_word()
            && layout.planes().len() == 1
            && layout.sample().shift == 0
            && !layout.has_two_views();
        if is_low_in_word && rng.u8(..4) == 0 {
            camera.sample_shift = if rng.bool() { spare_bits } else { spare_bits.min(2) };
        }
        camera
    }

    /// Writes `picture` into `frame`, shifted left by `pan` pixels. Row padding is left untouched.
    pub fn encode(
        &self,
        picture: &Picture,
        pan: usize,
        format: &Format,
        geometry: &Geometry,
        frame: &mut [u8],
        rng: &mut Rng,
    ) {
        let (layout, size) = (&format.layout, geometry.size);
        for (index, plane) in layout.planes().iter().enumerate() {
            let samples: Vec<_> = plane
                .samples(size.width)
                .filter(|(_, sample)| sample.field.channel != Channel::Zeros)
                .collect();
            for row in 0..size.height.div_ceil(plane.coverage.vertical) {
                let (memory_plane, memory_row) = layout.memory_row(index, row);
                let memory = geometry.planes()[memory_plane];
                let bytes =
                    &mut frame[memory.offset + memory_row * memory.stride..][..memory.row_bytes];
                bytes.fill(0);
                let y = row * plane.coverage.vertical;
                let mut code = |x: usize, channel: Channel, bits: u32| {
                    let parallax = if channel == Channel::SecondView { 12 } else { 0 };
                    let pixel = picture.pixels
                        [y * picture.width + (x + pan + parallax).min(picture.width - 1)];
                    let level = match format.distance == Some(channel) {
                        true => distance(pixel),
                        false => self.level(pixel, channel, x, y, rng),
                    };
                    let full_scale =
                        (1 << bits) as f32 - if layout.family.is_yuv() { 0.0 } else { 1.0 };
                    ((level * full_scale).round() as u32).min((1 << bits) - 1)
                };
                if plane.packing == Packing::Pisp {
                    for (word, bytes) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
                        let x = |index: usize| word / 2 * 8 + word % 2 + 2 * index;
                        *bytes = pisp_word(std::array::from_fn(|index| {
                            code(x(index), Channel::Sample, 16)
                        }))
                        .to_le_bytes();
                    }
                    continue;
                }
                for &(x, mut sample) in &samples {
                    let value = code(x, sample.field.channel, sample.field.bits);
                    sample.field.shift += self.sample_shift;
                    for (bit, place) in (0..sample.field.bits).rev().zip(plane.places(sample)) {
                        bytes[place.byte] |= ((value >> bit & 1) as u8) << place.bit;
                    }
                }
            }
        }
    }

    /// Returns the value of `channel`, from 0 to 1 and with noise, that the camera records for
    /// `pixel` at the position (`x`, `y`).
    fn level(&self, pixel: [f32; 3], channel: Channel, x: usize, y: usize, rng: &mut Rng) -> f32 {
        let light = |value: f32| if self.is_linear { value.powf(2.2) } else { value };
        let colour @ [red, green, blue] =
            [0, 1, 2].map(|index| light(pixel[index]) * self.gains[index]);
        let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
        let value = red.max(green).max(blue);
        let range = value - red.min(green).min(blue);
        let level = match channel {
            Channel::Red => red,
            Channel::Green => green,
            Channel::Blue => blue,
            Channel::Luma => (16.0 + 219.0 * luma) / 256.0,
            Channel::Cb => 0.5 + 0.875 * (blue - luma) / 1.772,
            Channel::Cr => 0.5 + 0.875 * (red - luma) / 1.402,
            Channel::Hue => return hue(colour) * 179.0 / 255.0,
            Channel::Saturation => range / value.max(1e-6),
            Channel::Value => value,
            Channel::Sample | Channel::SecondView => {
                self.order.map_or(luma, |order| colour[order.colour_at(x, y)])
            }
            Channel::Alpha | Channel::Padding => return 1.0,
            Channel::LegacyAlpha | Channel::Zeros => return 0.0,
        };
        // The sum of three uniform random numbers is close enough to a normal distribution.
        let normal = 2.0 * (rng.f32() + rng.f32() + rng.f32() - 1.5);
        self.black
            + (1.0 - self.black) * level
            + self.noise * normal * (0.0625 + 0.9375 * level).sqrt()
    }
}

/// Returns the hue of an RGB colour as a fraction of a full turn.
fn hue([red, green, blue]: [f32; 3]) -> f32 {
    let angle = (3f32.sqrt() * (green - blue)).atan2(2.0 * red - green - blue);
    (angle / std::f32::consts::TAU).rem_euclid(1.0)
}

/// Invents a depth-map value from a pixel's brightness: 0.4 to 6 metres in millimetres, as a
/// fraction of 65535. Dark pixels get 0, which means no reading.
fn distance([_, green, _]: [f32; 3]) -> f32 {
    if green < 0.15 { 0.0 } else { (6000.0 - 5600.0 * green) / 65535.0 }
}

/// Compresses four samples into a PiSP word, using the mode with the smallest quantisation step
/// that can represent them.
fn pisp_word(samples: [u32; 4]) -> u32 {
    let values = samples.map(|sample| sample.saturating_sub(2048) as i32);
    let levels = |mode: i32| {
        values.map(|value| match mode {
            0 => ((value + 8) / 16).min((value + 5136) / 32),
            1 => (value + 32) / 64,
            2 => (value + 64) / 128,
            _ => ((value + 128) / 256).min((value + 24320) / 512).min(175),
        })
    };
    let differences = (0..3).find_map(|mode| {
        let [q0, q1, q2, q3] = levels(mode);
        let is_bright = mode == 2 && q1.min(q2) >= 384;
        let (a, b) = if is_bright { (q1, q2 - 384) } else { (q1.min(q2), q2 - q1 + 64) };
        let base = |level: i32| (level - 64).clamp(0, if mode == 2 { 384 } else { i32::MAX });
        let (c, d) = (q0 - base(q1), q3 - base(q2));
        let fits = a < 512 && [b, c, d].iter().all(|field| (0..128).contains(field));
        fits.then_some(mode | a << 2 | b << 11 | c << 18 | d << 25)
    });
    let [q0, q1, q2, q3] = levels(3);
    let pair = |first: i32, second: i32| first / 16 * 2816 + second * 16 + first % 16;
    differences.unwrap_or(3 | pair(q0, q1) << 2 | pair(q2, q3) << 17) as u32
}
