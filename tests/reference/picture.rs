//! Computes the values that each output pixel of an RGB, grey or Bayer conversion is allowed to
//! have.

use std::ops::RangeInclusive;

use super::Spec;

/// The values of those converter properties that the reference model implements.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub alpha: u8,
    pub legacy_alpha: bool,
    pub malvar: bool,
    pub sample_shift: u32,
    pub black_level: u32,
    pub white_level: u32,
    pub gains: [f64; 3],
    pub srgb: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            alpha: 255,
            legacy_alpha: false,
            malvar: false,
            sample_shift: 0,
            black_level: 0,
            white_level: 0,
            gains: [1.0; 3],
            srgb: false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Value {
    /// A value taken directly from the input, and its bit depth. Converting it has one exact
    /// result.
    Code(u64, u32),
    /// A computed value as a fraction of full scale, and by how much an 8-bit and a 16-bit result
    /// may differ from it.
    Real { level: f64, slack_8: u64, slack_16: u64 },
}

fn max(bits: u32) -> u64 {
    (1 << bits) - 1
}

/// Converts `value` from `from` bits to `to` bits, by bit replication or by truncation.
pub fn repeat_bits(value: u64, from: u32, to: u32) -> u64 {
    (0..to).fold(0, |result, bit| result << 1 | value >> (from - 1 - bit % from) & 1)
}

impl Value {
    fn level(self) -> f64 {
        match self {
            Self::Code(code, bits) if bits <= 8 => repeat_bits(code, bits, 8) as f64 / 255.0,
            Self::Code(code, bits) => repeat_bits(code, bits, 16) as f64 / 65535.0,
            Self::Real { level, .. } => level,
        }
    }

    fn slack(self) -> (u64, u64) {
        match self {
            Self::Code(_, bits) => (u64::from(bits > 8), 0),
            Self::Real { slack_8, slack_16, .. } => (slack_8, slack_16),
        }
    }

    fn allowed(self, bits: u32) -> RangeInclusive<u64> {
        let base = if bits > 8 { 16 } else { 8 };
        let (centre, slack) = match self {
            Self::Code(code, from) => (repeat_bits(code, from, base), 0),
            Self::Real { level, slack_8, slack_16 } => {
                // Adding 1e-6 makes exact halves round up despite floating-point error.
                let nearest = (level * max(base) as f64 + 1e-6).round() as u64;
                (nearest, if bits > 8 { slack_16 } else { slack_8 })
            }
        };
        let narrow = |wide: u64| {
            if bits >= 8 { wide >> (base - bits) } else { (wide * max(bits) + 127) / 255 }
        };
        narrow(centre.saturating_sub(slack))..=narrow((centre + slack).min(max(base)))
    }
}

/// A decoded input frame, from which the expected output in any format can be computed.
pub struct Picture {
    from: &'static Spec,
    settings: Settings,
    width: usize,
    height: usize,
    /// Each pixel's red, green, blue and alpha. A grey or Bayer sample is stored in all three
    /// colours.
    pixels: Vec<[Value; 4]>,
}

impl Picture {
    pub fn read(
        from: &'static Spec,
        frame: &[u8],
        (width, height, stride): (usize, usize, usize),
        settings: Settings,
    ) -> Self {
        let mut picture = Self { from, settings, width, height, pixels: Vec::new() };
        for (x, y) in picture.places() {
            let word = from.read_word(&frame[y * stride..], x);
            let code = |letter| Some(Value::Code(from.field(word, letter)?, from.bits(letter)?));
            let legacy_alpha = code('d').filter(|_| settings.legacy_alpha);
            let alpha = code('a').or(legacy_alpha).unwrap_or(Value::Code(settings.alpha.into(), 8));
            let [red, green, blue] = if from.is_sensor() {
                [picture.sample(word, x, y); 3]
            } else {
                ['r', 'g', 'b'].map(|letter| code(letter).unwrap())
            };
            picture.pixels.push([red, green, blue, alpha]);
        }
        picture
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let width = self.width;
        (0..self.height).flat_map(move |y| (0..width).map(move |x| (x, y)))
    }

    fn sample(&self, word: u64, x: usize, y: usize) -> Value {
        let Settings { sample_shift, black_level, white_level, gains, srgb, .. } = self.settings;
        let shift = if self.from.is_sample_word() { sample_shift } else { 0 };
        let (code, bits) = (self.from.field(word >> shift, 's').unwrap(), self.from.depth());
        let gains = if self.from.is_bayer() { gains } else { [1.0; 3] };
        let white = if white_level == 0 { max(bits) } else { max(bits).min(white_level.into()) };
        if black_level == 0 && white == max(bits) && gains == [1.0; 3] && !srgb {
            return Value::Code(code, bits);
        }
        let gain = if self.from.is_bayer() { gains[self.from.bayer_colour(x, y)] } else { 1.0 };
        let signal = code.saturating_sub(black_level.into()) as f64;
        let linear =
            (gain * signal / white.saturating_sub(black_level.into()).max(1) as f64).min(1.0);
        match srgb {
            false => Value::Real { level: linear, slack_8: 1, slack_16: 1 },
            // The curve's steepest part has a slope of 12.92, which magnifies the linear value's
            // error.
            true if linear <= 0.0031308 => {
                Value::Real { level: 12.92 * linear, slack_8: 1, slack_16: 14 }
            }
            true => Value::Real {
                level: 1.055 * linear.powf(1.0 / 2.4) - 0.055,
                slack_8: 1,
                slack_16: 14,
            },
        }
    }

    /// Returns the sample and its colour index at any position, mirroring the frame about its first
    /// and last row and column.
    fn mirrored(&self, x: isize, y: isize) -> (Value, usize) {
        let fold = |place: isize, length: usize| {
            let period = 2 * (length as isize - 1);
            place.rem_euclid(period).min((-place).rem_euclid(period)) as usize
        };
        let (x, y) = (fold(x, self.width), fold(y, self.height));
        (self.pixels[y * self.width + x][0], self.from.bayer_colour(x, y))
    }

    /// Interpolates `colour` at (`x`, `y`). Bilinear takes the mean of the nearest samples of that
    /// colour. Malvar adds a fraction of the difference between the pixel's own sample and the
    /// surrounding samples of the pixel's own colour.
    fn demosaiced(&self, x: usize, y: usize, colour: usize) -> Value {
        let at = |right: isize, down: isize| self.mirrored(x as isize + right, y as isize + down);
        let (own, own_colour) = at(0, 0);
        if own_colour == colour {
            return own;
        }
        let around = (-1..=1).flat_map(|down| (-1..=1).map(move |right| at(right, down)));
        let nearest: Vec<f64> =
            around.filter(|sample| sample.1 == colour).map(|sample| sample.0.level()).collect();
        let mut level = nearest.iter().sum::<f64>() / nearest.len() as f64;
        let (mut slack_8, mut slack_16) = own.slack();

        if self.settings.malvar {
            let pair =
                |right: isize, down: isize| at(right, down).0.level() + at(-right, -down).0.level();
            level += if own_colour == 1 {
                let (along, athwart) = if at(1, 0).1 == colour {
                    (pair(2, 0), pair(0, 2))
                } else {
                    (pair(0, 2), pair(2, 0))
                };
                (5.0 * own.level() - pair(1, 1) - pair(1, -1) - along + 0.5 * athwart) / 8.0
            } else {
                let part = if colour == 1 { 0.5 } else { 0.75 };
                part * (own.level() - (pair(2, 0) + pair(0, 2)) / 4.0)
            };
            // The magnitudes of the weights add up to 2.5, which magnifies the samples' errors.
            if matches!(own, Value::Real { .. }) {
                (slack_8, slack_16) = (2 * slack_8, 3 * slack_16);
            }
        }
        Value::Real { level: level.clamp(0.0, 1.0), slack_8, slack_16 }
    }

    fn colour(&self, x: usize, y: usize, colour: usize) -> Value {
        if self.from.is_bayer() {
            self.demosaiced(x, y, colour)
        } else {
            self.pixels[y * self.width + x][colour]
        }
    }

    /// Returns the expected 8-bit red, green and blue at (`x`, `y`). Panics if more than one value
    /// is allowed.
    pub fn rgb8(&self, x: usize, y: usize) -> [u8; 3] {
        [0, 1, 2].map(|colour| {
            let allowed = self.colour(x, y, colour).allowed(8);
            assert_eq!(allowed.start(), allowed.end());
            *allowed.start() as u8
        })
    }

    /// Returns the red, green, blue and alpha at (`x`, `y`), as fractions of full scale.
    pub fn levels(&self, x: usize, y: usize) -> [f64; 4] {
        let [red, green, blue] = [0, 1, 2].map(|colour| self.colour(x, y, colour).level());
        [red, green, blue, self.pixels[y * self.width + x][3].level()]
    }

    /// Returns the sample at any position, mirrored at the borders, after its levels, gain and
    /// curve, as a fraction of full scale.
    pub fn sample_level(&self, x: isize, y: isize) -> f64 {
        self.mirrored(x, y).0.level()
    }

    fn grey(&self, x: usize, y: usize, bits: u32) -> Value {
        let colours = [0, 1, 2].map(|colour| match self.colour(x, y, colour) {
            Value::Code(code, from) if bits > 8 => Value::Code(repeat_bits(code, from, 16), 16),
            value => value,
        });
        let level = colours
            .iter()
            .zip([0.2126, 0.7152, 0.0722])
            .map(|(value, weight)| value.level() * weight)
            .sum();
        let (slack_8, slack_16) = colours.iter().map(|value| value.slack()).max().unwrap();
        Value::Real {
            level,
            slack_8: slack_8 + 1,
            slack_16: slack_16 + 1 + u64::from(self.from.is_bayer()),
        }
    }

    fn allowed(
        &self,
        to: &Spec,
        (x, y): (usize, usize),
        letter: char,
        bits: u32,
    ) -> RangeInclusive<u64> {
        let stored = self.pixels[y * self.width + x];
        let value = match letter {
            'z' => return 0..=0,
            'a' => stored[3],
            'd' if self.settings.legacy_alpha => stored[3],
            'x' | 'd' => return max(bits)..=max(bits),
            's' if to.family == self.from.family => stored[0],
            's' if to.is_bayer() => self.colour(x, y, to.bayer_colour(x, y)),
            's' => self.grey(x, y, bits),
            _ => self.colour(x, y, "rgb".find(letter).unwrap()),
        };
        match value {
            // 2-bit alpha is rounded directly from a deeper channel, without going through 8 bits.
            Value::Code(_, from) if bits == 2 && from > 8 && to.depth() > 8 => {
                Value::Real { level: value.level(), slack_8: 1, slack_16: 0 }.allowed(bits)
            }
            _ => value.allowed(bits),
        }
    }

    /// Asserts that `frame` is this picture in the format `to`. Every bit is checked, including
    /// padding.
    pub fn assert_written_as(&self, to: &Spec, frame: &[u8], stride: usize) {
        let mut rebuilt = vec![0; frame.len()];
        for (x, y) in self.places() {
            let word = to.read_word(&frame[y * stride..], x);
            to.write_word(&mut rebuilt[y * stride..], x, word);
            let mut below = to.pixel_bits() as u32;
            for &(letter, bits) in &to.fields {
                below -= bits;
                let (found, allowed) =
                    (word >> below & max(bits), self.allowed(to, (x, y), letter, bits));
                assert!(
                    allowed.contains(&found),
                    "{:?} to {to:?}: {letter} at {x},{y} is {found}, not {allowed:?}",
                    self.from
                );
            }
        }
        assert!(rebuilt == frame, "{:?} to {to:?}: padding is not zero", self.from);
    }
}
