//! Photographs a made-up scene with a made-up RG12 sensor, and develops it without and with the
//! converter's sensor properties, side by side.
//!
//! ```sh
//! cargo run --example scene docs/images/sensor.png
//! ```

use std::error::Error;

const WIDTH: usize = 440;
const HEIGHT: usize = 280;
const BLACK_LEVEL: f64 = 256.0;
const FULL_SCALE: f64 = 4095.0;
/// Like a real sensor, it sees green best.
const SENSITIVITY: [f64; 3] = [0.5, 1.0, 0.625];
/// Each of its filters lets this share of each other colour through.
const LEAK: f64 = 0.125;
const CURE: &str = "black-level=256 red-gain=2 blue-gain=1.6 tone-curve=srgb demosaic=adaptive \
    color-matrix=1.4,-0.2,-0.2,-0.2,1.4,-0.2,-0.2,-0.2,1.4";

/// The centre, the radius and the linear colour of each ball.
const BALLS: [(f64, f64, f64, [f64; 3]); 4] = [
    (85.0, 185.0, 52.0, [0.75, 0.03, 0.02]),
    (345.0, 170.0, 62.0, [0.03, 0.12, 0.75]),
    (200.0, 160.0, 44.0, [0.8, 0.8, 0.8]),
    (255.0, 215.0, 34.0, [0.85, 0.55, 0.02]),
];

/// The linear light at a point: shaded balls on a chequered floor, under a sky.
fn light(x: f64, y: f64) -> [f64; 3] {
    for (centre_x, centre_y, radius, colour) in BALLS.into_iter().rev() {
        let (right, down) = ((x - centre_x) / radius, (y - centre_y) / radius);
        let towards = 1.0 - right * right - down * down;
        if towards > 0.0 {
            let lit = (0.66 * towards.sqrt() - 0.45 * right - 0.6 * down).max(0.0);
            return colour.map(|part| part * (0.06 + 0.7 * lit) + 0.3 * lit.powi(60));
        }
    }
    let below_horizon = y - 110.0;
    if below_horizon < 0.0 {
        let haze = y / 110.0;
        return [0.1 + 0.3 * haze, 0.22 + 0.25 * haze, 0.55];
    }
    let distance = 600.0 / (below_horizon + 25.0);
    let square = (distance * (x - WIDTH as f64 / 2.0) / 170.0).floor() + distance.floor();
    let is_shaded = BALLS.iter().any(|&(centre_x, centre_y, radius, _)| {
        ((x - centre_x) / radius - 0.3).hypot(((y - centre_y) / radius - 0.92) * 4.0) < 1.0
    });
    [if square.rem_euclid(2.0) < 1.0 { 0.3 } else { 0.1 } * if is_shaded { 0.3 } else { 1.0 }; 3]
}

fn sample(x: usize, y: usize) -> u16 {
    const BLUR: [f64; 3] = [-0.6, 0.0, 0.6];
    let colour = x % 2 + y % 2;
    let filtered =
        |light: [f64; 3]| (1.0 - 3.0 * LEAK) * light[colour] + LEAK * light.iter().sum::<f64>();
    let points = BLUR
        .iter()
        .flat_map(|down| BLUR.map(|right| filtered(light(x as f64 + right, y as f64 + down))));
    let exposure = (points.sum::<f64>() / 9.0 * SENSITIVITY[colour]).min(1.0);
    (BLACK_LEVEL + exposure * (FULL_SCALE - BLACK_LEVEL)).round() as u16
}

fn develop(frame: &gst::Buffer, properties: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut harness = gst_check::Harness::new_parse(&format!("v4l2pixconvert {properties}"));
    harness.set_caps_str(
        &format!("video/x-v4l2,format=RG12,width={WIDTH},height={HEIGHT},framerate=0/1"),
        "video/x-v4l2,format=RGB3",
    );
    Ok(harness.push_and_pull(frame.clone())?.map_readable()?.to_vec())
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: scene OUTPUT.png")?;
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;

    let samples =
        (0..HEIGHT).flat_map(|y| (0..WIDTH).flat_map(move |x| sample(x, y).to_le_bytes()));
    let frame = gst::Buffer::from_slice(samples.collect::<Vec<u8>>());
    let (before, after) = (develop(&frame, "")?, develop(&frame, CURE)?);
    let rows = before.chunks(3 * WIDTH).zip(after.chunks(3 * WIDTH));
    let both: Vec<u8> = rows.flat_map(|(left, right)| [left, right].concat()).collect();

    let mut encoder =
        png::Encoder::new(std::fs::File::create(path)?, 2 * WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(&both)?)
}
