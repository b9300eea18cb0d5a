//! The arithmetic of transparency on 8-bit RGB. Each operation rounds its exact result to nearest.

use super::PixelOperation;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map};
use crate::pixels::transparency::{Background, Fade};

/// Divides colours by alpha, as `(255 * colour + alpha / 2) / alpha`. A colour above its alpha
/// counts as equal to it, so a transparent pixel becomes black.
///
/// No instruction set divides integers in vectors, so the colours are multiplied by `255 / alpha`.
/// That factor is too large by one part in 2^18: enough to make every tie round up, and too little
/// to change any other result.
#[derive(Clone, Copy)]
pub struct Unpremultiply;

impl PixelOperation for Unpremultiply {
    #[inline(always)]
    fn apply<S: Isa>(self, simd: S, [red, green, blue, alpha]: [S::u8s; 4]) -> [S::u8s; 4] {
        const DIVIDEND: f32 = 255.0 * 256.0 * (1.0 + 1.0 / (1 << 18) as f32);
        let divisors = simd.even_and_odd(alpha.max(1));
        let factors = map(divisors, inlined!(|_, divisor| simd.quotients(DIVIDEND, divisor)));
        let straight = inlined!(|colour: S::u8s| {
            let multiply = inlined!(|half: usize, colour: S::u16s| {
                let [whole, fraction] = factors[half];
                colour * whole + simd.mul_high(colour, fraction) + 128
            });
            let [even, odd] = map(simd.even_and_odd(colour.min(alpha)), multiply);
            simd.merge_high_bytes(even, odd)
        });
        [straight(red), straight(green), straight(blue), alpha]
    }
}

/// Fades alpha, and then makes it 0 or 255 if there is a threshold.
#[derive(Clone, Copy)]
pub struct AdjustAlpha {
    pub fade: Option<Fade>,
    pub threshold: Option<u8>,
}

#[inline(always)]
fn faded<S: Isa>(simd: S, alpha: S::u8s, fade: Option<Fade>) -> S::u8s {
    match fade {
        None => alpha,
        Some(Fade::Set(value)) => simd.splat_u8(value),
        Some(Fade::Multiply(gain)) => simd.mix([alpha], [simd.splat_u8(gain)]),
    }
}

impl PixelOperation for AdjustAlpha {
    #[inline(always)]
    fn apply<S: Isa>(self, simd: S, [red, green, blue, alpha]: [S::u8s; 4]) -> [S::u8s; 4] {
        let mut alpha = faded(simd, alpha, self.fade);
        if let Some(threshold) = self.threshold {
            alpha = alpha.simd_lt(threshold).select(simd.splat_u8(0), simd.splat_u8(u8::MAX));
        }
        [red, green, blue, alpha]
    }
}

/// Fades a picture and composites it over a background, giving premultiplied pixels. Without a
/// background, that is plain premultiplication.
#[derive(Clone, Copy)]
pub struct Over {
    fade: Option<Fade>,
    /// The factor for colours that are premultiplied already. Straight ones are multiplied by alpha.
    gain: Option<u8>,
    /// The background's premultiplied colours and its alpha.
    background: Option<[u8; 4]>,
    /// The largest code of the output's alpha, if dither could otherwise lift a colour above it.
    max_alpha_code: Option<u8>,
}

impl Over {
    /// Creates the operation. Premultiplied input cannot have a [`Fade::Set`]. If colours will be
    /// dithered, `dithered_alpha_bits` is the depth of the output's alpha, which must divide 8.
    pub fn new(
        is_premultiplied: bool,
        fade: Option<Fade>,
        background: Option<Background>,
        dithered_alpha_bits: Option<u32>,
    ) -> Self {
        let premultiplied = |Background { colour: [red, green, blue], alpha }| {
            [red, green, blue, u8::MAX]
                .map(|value| ((u16::from(value) * u16::from(alpha) + 127) / 255) as u8)
        };
        let gain = if let Some(Fade::Multiply(gain)) = fade { gain } else { u8::MAX };
        Self {
            fade,
            gain: is_premultiplied.then_some(gain),
            background: background.map(premultiplied),
            max_alpha_code: dithered_alpha_bits.map(|bits| u8::MAX >> (8 - bits)),
        }
    }

    /// Creates the operation for straight pixels over an opaque colour. Once inlined into a loop, it
    /// has no branches.
    #[inline(always)]
    pub fn opaque([first, second, third]: [u8; 3]) -> Self {
        let background = Some([first, second, third, u8::MAX]);
        Self { fade: None, gain: None, background, max_alpha_code: None }
    }
}

impl PixelOperation for Over {
    fn reversed(mut self) -> Self {
        self.background.iter_mut().for_each(|background| background.swap(0, 2));
        self
    }

    #[inline(always)]
    fn apply<S: Isa>(self, simd: S, [red, green, blue, own_alpha]: [S::u8s; 4]) -> [S::u8s; 4] {
        let mut alpha = faded(simd, own_alpha, self.fade);
        let (mut colours, mut weight) = ([red, green, blue], alpha);
        if let Some(gain) = self.gain {
            colours = map(colours, inlined!(|_, colour| colour.min(own_alpha)));
            weight = simd.splat_u8(gain);
        }
        match self.background {
            None => colours = map(colours, inlined!(|_, colour| simd.mix([colour], [weight]))),
            Some(background) => {
                let behind = inlined!(|index: usize| simd.splat_u8(background[index]));
                let weights = [weight, !alpha];
                colours =
                    map(colours, inlined!(|index, own| simd.mix([own, behind(index)], weights)));
                if background[3] == u8::MAX {
                    return [colours[0], colours[1], colours[2], behind(3)];
                }
                alpha += simd.mix([behind(3)], [!alpha]);
                colours = map(colours, inlined!(|_, colour| colour.min(alpha)));
            }
        }
        if let Some(max) = self.max_alpha_code {
            // No byte of this product overflows, so it can use the cheaper 16-bit multiplication.
            let codes: S::u16s = simd.mix([alpha], [simd.splat_u8(max)]).bitcast();
            let stored = (codes * u16::from(u8::MAX / max.max(1))).to_bytes();
            colours = map(colours, inlined!(|_, colour| colour.min(stored)));
        }
        [colours[0], colours[1], colours[2], alpha]
    }
}
