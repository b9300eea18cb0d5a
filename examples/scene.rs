//! Renders the before-and-after picture in the manual. A simulated RG12 sensor photographs a
//! synthetic scene. The left half is converted with default settings, and the right half with the
//! converter's sensor corrections.
//!
//! ```sh
//! cargo run --example scene docs/images/sensor.png
//! ```

use std::error::Error;

const WIDTH: usize = 440;
const HEIGHT: usize = 280;
const BLACK_LEVEL: f64 = 256.0;
const FULL_SCALE: f64 = 4095.0;
/// The sensor's response to red, green and blue. Like a real sensor, it is most sensitive to green.
const SENSITIVITY: [f64; 3] = [0.5, 1.0, 0.625];
/// The fraction of each of the other two colours that a colour filter lets through.
const CROSSTALK: f64 = 0.125;
/// The converter properties that undo the black level, the sensitivities and the crosstalk.
const CORRECTIONS: &str = "black-level=256 red-gain=2 blue-gain=1.6 tone-curve=srgb demosaic=adaptive \
    color-matrix=1.4,-0.2,-0.2,-0.2,1.4,-0.2,-0.2,-0.2,1.4";

struct Ball {
    centre_x: f64,
    centre_y: f64,
    radius: f64,
    /// Linear red, green and blue.
    colour: [f64; 3],
}

/// The balls in the scene, from back to front.
const BALLS: [Ball; 4] = [
    Ball { centre_x: 85.0, centre_y: 185.0, radius: 52.0, colour: [0.75, 0.03, 0.02] },
    Ball { centre_x: 345.0, centre_y: 170.0, radius: 62.0, colour: [0.03, 0.12, 0.75] },
    Ball { centre_x: 200.0, centre_y: 160.0, radius: 44.0, colour: [0.8, 0.8, 0.8] },
    Ball { centre_x: 255.0, centre_y: 215.0, radius: 34.0, colour: [0.85, 0.55, 0.02] },
];

/// Returns the linear RGB light at a point of the scene: shaded balls on a chequered floor, under a
/// sky.
fn light(x: f64, y: f64) -> [f64; 3] {
    for Ball { centre_x, centre_y, radius, colour } in BALLS.into_iter().rev() {
        let (right, down) = ((x - centre_x) / radius, (y - centre_y) / radius);
        let depth_squared = 1.0 - right * right - down * down;
        if depth_squared > 0.0 {
            let diffuse = (0.66 * depth_squared.sqrt() - 0.45 * right - 0.6 * down).max(0.0);
            return colour.map(|part| part * (0.06 + 0.7 * diffuse) + 0.3 * diffuse.powi(60));
        }
    }
    let below_horizon = y - 110.0;
    if below_horizon < 0.0 {
        let haze = y / 110.0;
        return [0.1 + 0.3 * haze, 0.22 + 0.25 * haze, 0.55];
    }
    let distance = 600.0 / (below_horizon + 25.0);
    let square = (distance * (x - WIDTH as f64 / 2.0) / 170.0).floor() + distance.floor();
    let is_shaded = BALLS.iter().any(|&Ball { centre_x, centre_y, radius, .. }| {
        ((x - centre_x) / radius - 0.3).hypot(((y - centre_y) / radius - 0.92) * 4.0) < 1.0
    });
    [if square.rem_euclid(2.0) < 1.0 { 0.3 } else { 0.1 } * if is_shaded { 0.3 } else { 1.0 }; 3]
}

/// Returns the sensor's 12-bit value at a pixel. Averaging 3x3 points simulates the blur of a lens.
fn sample(x: usize, y: usize) -> u16 {
    const OFFSETS: [f64; 3] = [-0.6, 0.0, 0.6];
    let colour = x % 2 + y % 2;
    let filtered = |light: [f64; 3]| {
        (1.0 - 3.0 * CROSSTALK) * light[colour] + CROSSTALK * light.iter().sum::<f64>()
    };
    let points = OFFSETS
        .iter()
        .flat_map(|down| OFFSETS.map(|right| filtered(light(x as f64 + right, y as f64 + down))));
    let exposure = (points.sum::<f64>() / 9.0 * SENSITIVITY[colour]).min(1.0);
    (BLACK_LEVEL + exposure * (FULL_SCALE - BLACK_LEVEL)).round() as u16
}

/// Converts the RG12 `frame` to packed RGB with `v4l2pixconvert` and the given properties.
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
    let (before, after) = (develop(&frame, "")?, develop(&frame, CORRECTIONS)?);
    let rows = before.chunks(3 * WIDTH).zip(after.chunks(3 * WIDTH));
    let both: Vec<u8> = rows.flat_map(|(left, right)| [left, right].concat()).collect();

    let mut encoder =
        png::Encoder::new(std::fs::File::create(path)?, 2 * WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(&both)?)
}
