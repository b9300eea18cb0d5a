//! The manual's formulas for transparency, one pixel at a time in double precision.

/// The values of the converter's properties for transparency.
#[derive(Clone, Copy, Debug)]
pub struct Overlay {
    pub alpha: u8,
    pub mode: &'static str,
    pub input_premultiplied: bool,
    pub output_premultiplied: bool,
    pub background: u32,
    pub key: Option<u32>,
    pub threshold: u8,
}

/// An input pixel, in fractions of full scale.
#[derive(Clone, Copy, Debug)]
pub struct Pixel {
    pub rgb: [f64; 3],
    pub alpha: Option<f64>,
    pub is_key: bool,
}

/// An output pixel before rounding.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub rgb: [f64; 3],
    pub alpha: f64,
    /// Whether alpha is so close to the threshold that rounding errors decide.
    pub is_on_threshold: bool,
}

pub fn rgb_of(colour: u32) -> [f64; 3] {
    [16, 8, 0].map(|shift| f64::from(colour >> shift & 0xFF) / 255.0)
}

impl Overlay {
    pub const DEFAULT: Self = Self {
        alpha: 255,
        mode: "copy",
        input_premultiplied: false,
        output_premultiplied: false,
        background: 0,
        key: None,
        threshold: 128,
    };

    /// Computes the output for `pixel`. `alpha_bits` is the depth of the output's alpha, if it has
    /// any, and `clips` says whether colours are limited to the RGB cube.
    pub fn apply(&self, pixel: Pixel, alpha_bits: Option<u32>, clips: bool) -> Outcome {
        let (given, mut rgb) = (f64::from(self.alpha) / 255.0, pixel.rgb);
        let premultiplied_by = pixel.alpha.filter(|_| self.input_premultiplied);
        if let Some(alpha) = premultiplied_by {
            rgb = rgb.map(|colour| if alpha == 0.0 { 0.0 } else { colour / alpha });
        }
        if clips {
            rgb = rgb.map(|colour| colour.clamp(0.0, 1.0));
        }
        let mut alpha = match (self.mode, pixel.alpha) {
            ("set", _) => given,
            ("mult", Some(own)) => own * given,
            (_, Some(own)) => own,
            (_, None) if pixel.is_key && self.key.is_some() => 0.0,
            (_, None) => given,
        };

        let writes_key = self.key.is_some() && alpha_bits.is_none();
        let is_over_black = premultiplied_by.is_some() && alpha_bits.is_none() && !writes_key;
        let background = match self.background >> 24 {
            0 if is_over_black => 0xFF00_0000,
            _ => self.background,
        };
        if background >> 24 > 0 {
            let shown = f64::from(background >> 24) / 255.0 * (1.0 - alpha);
            let behind = rgb_of(background);
            rgb = [0, 1, 2].map(|at| (rgb[at] * alpha + behind[at] * shown) / (alpha + shown));
            alpha += shown;
        }

        let mut is_on_threshold = false;
        if writes_key || alpha_bits == Some(1) {
            let margin = alpha * 255.0 - (f64::from(self.threshold) - 0.5);
            (alpha, is_on_threshold) = (f64::from(margin >= 0.0), margin.abs() < 1e-3);
        }
        if let Some(bits) = alpha_bits.filter(|_| self.output_premultiplied) {
            let max = f64::from((1 << bits) - 1);
            let limit = if clips { (alpha * max).round() / max } else { f64::MAX };
            rgb = rgb.map(|colour| (colour * alpha).min(limit));
        }
        Outcome { rgb, alpha, is_on_threshold }
    }
}
