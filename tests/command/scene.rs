//! Draws synthetic pictures that have the statistics of photographs.

use fastrand::Rng;

use crate::dumps::Picture;
use gstv4l2pix::format::Size;

/// Draws shaded discs and squares that overlap each other, from large to small. This is the "dead
/// leaves" model, which reproduces the edges and smooth areas of natural images.
pub fn draw(Size { width, height }: Size, rng: &mut Rng) -> Picture {
    let mut pixels = vec![[0.5; 3]; width * height];
    for leaf in 0..600 {
        let radius = 2 + width / (2 + leaf / 12);
        let (centre_x, centre_y, is_round) = (rng.usize(..width), rng.usize(..height), rng.bool());
        let brightness = 0.1 + 0.7 * rng.f32();
        let colour = [(); 3].map(|()| brightness * (0.7 + 0.5 * rng.f32()));
        let around =
            |centre: usize, side: usize| centre.saturating_sub(radius)..side.min(centre + radius);
        for y in around(centre_y, height) {
            for x in around(centre_x, width) {
                let distance = (x.abs_diff(centre_x) as f32).hypot(y.abs_diff(centre_y) as f32)
                    / radius as f32;
                if distance < 1.0 || !is_round {
                    pixels[y * width + x] = colour.map(|value| value * (1.0 - 0.2 * distance));
                }
            }
        }
    }
    Picture { width, height, pixels }
}
