//! A sensor's frame rate.
//!
//! Sensors with firmware of their own have a frame interval that can be read and set. A raw sensor
//! clocks out every pixel of the picture and of the blanking around it at a fixed rate, so
//!
//! ```text
//! interval = (width + horizontal blanking) * (height + vertical blanking) / pixel rate
//! ```
//!
//! and the vertical blanking is what sets it.

use v4l2_sys_mit as v4l2;

use super::driver::Driver;
use super::graph::Pad;
use crate::device::Interval;
use crate::device::controls::{Control, Controls};

/// `None` if the sensor has no way to tell.
///
/// Blanking comes in whole lines, so few rates can be met exactly. If no other blanking would come
/// nearer to `wanted`, that is the answer.
pub fn interval(driver: &dyn Driver, sensor: Pad, wanted: Option<Interval>) -> Option<Interval> {
    driver.interval(sensor).or_else(|| {
        let raster = Raster::read(driver, sensor)?;
        wanted.filter(|&wanted| raster.is_nearest_to(wanted)).or_else(|| raster.interval())
    })
}

/// Comes as near as the sensor can. Only [`interval`] tells how near that is.
pub fn request_interval(driver: &dyn Driver, sensor: Pad, wanted: Interval) {
    if let Some(current) = driver.interval(sensor) {
        if current != wanted {
            let _ = driver.set_interval(sensor, wanted);
        }
    } else if let Some(raster) = Raster::read(driver, sensor)
        && !raster.is_nearest_to(wanted)
    {
        let Control { min, max, .. } = raster.vblank_control;
        let vblank = (raster.vblank_for(wanted).round() as i64).min(max).max(min);
        let _ = raster.controls.set(&raster.vblank_control, vblank);
    }
}

struct Raster<'a> {
    controls: &'a dyn Controls,
    /// Pixels a second.
    pixel_rate: u64,
    /// In pixels, with the blanking.
    line_length: u64,
    height: i64,
    vblank: i64,
    vblank_control: Control,
}

impl<'a> Raster<'a> {
    fn read(driver: &'a dyn Driver, sensor: Pad) -> Option<Self> {
        let format = driver.format(sensor).ok()?;
        let controls = driver.controls(sensor.entity)?;
        let listed = controls.list();
        let control = |id| listed.iter().find(|control| control.id == id);
        let value = |id| controls.get(control(id)?).ok();
        let positive = |number: i64| u64::try_from(number).ok().filter(|&number| number > 0);
        Some(Self {
            controls,
            pixel_rate: positive(value(v4l2::V4L2_CID_PIXEL_RATE)?)?,
            line_length: positive(i64::from(format.width) + value(v4l2::V4L2_CID_HBLANK)?)?,
            height: format.height.into(),
            vblank: value(v4l2::V4L2_CID_VBLANK)?,
            vblank_control: control(v4l2::V4L2_CID_VBLANK)?.clone(),
        })
    }

    fn interval(&self) -> Option<Interval> {
        let pixels = self.line_length.checked_mul((self.height + self.vblank).try_into().ok()?)?;
        // Both parts have to fit the 31 bits of a fraction in caps.
        let excess_bits = pixels.max(self.pixel_rate).ilog2().saturating_sub(30);
        let [numerator, denominator] =
            [pixels, self.pixel_rate].map(|part| (part >> excess_bits) as u32);
        Interval::from_kernel(v4l2::v4l2_fract { numerator, denominator })
    }

    /// The blanking that would give `interval` exactly.
    fn vblank_for(&self, interval: Interval) -> f64 {
        let seconds = f64::from(interval.numerator) / f64::from(interval.denominator);
        seconds * self.pixel_rate as f64 / self.line_length as f64 - self.height as f64
    }

    fn is_nearest_to(&self, interval: Interval) -> bool {
        // The kernel rounds a control to its step, after it was rounded to a line here.
        let tolerance = (self.vblank_control.step / 2) as f64 + 0.5;
        (self.vblank_for(interval) - self.vblank as f64).abs() <= tolerance
    }
}
