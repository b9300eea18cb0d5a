//! Reads and sets the frame interval of a raw sensor, through its blanking.
//!
//! A raw sensor has no frame interval to set directly. It clocks out every pixel of the image, and
//! of the blanking around it, at a fixed rate:
//!
//! ```text
//! interval = (width + horizontal blanking) * (height + vertical blanking) / pixel rate
//! ```
//!
//! The interval is therefore set by changing the vertical blanking.

use super::controls::{Control, Controls};
use super::mode::FrameInterval;
use super::uapi;

/// The pixel rate and the blanking of a raw sensor, from which its frame interval follows.
pub struct Blanking<'a> {
    controls: &'a dyn Controls,
    /// The number of pixels that the sensor clocks out in a second.
    pixel_rate: u64,
    /// The length of a sensor line in pixels, including the horizontal blanking.
    line_length: u64,
    height: i64,
    vblank: i64,
    vblank_control: Control,
}

impl<'a> Blanking<'a> {
    /// Reads the blanking of a sensor that has `controls` and sends frames of the given size.
    /// Returns `None` unless there are controls for the pixel rate and for both kinds of blanking.
    pub fn read(controls: &'a dyn Controls, size: (u32, u32)) -> Option<Self> {
        Self::read_listed(controls, &controls.list(), size)
    }

    /// Reads a sensor's blanking as [`Self::read`] does, for a caller that already has the `listed`
    /// controls. Listing them takes an ioctl for each, which matters when it is done for every frame.
    pub fn read_listed(
        controls: &'a dyn Controls,
        listed: &[Control],
        (width, height): (u32, u32),
    ) -> Option<Self> {
        let control = |id| listed.iter().find(|control| control.id == id);
        let value = |id| controls.get(control(id)?).ok();
        let positive = |number: i64| u64::try_from(number).ok().filter(|&number| number > 0);
        Some(Self {
            controls,
            pixel_rate: positive(value(uapi::V4L2_CID_PIXEL_RATE)?)?,
            line_length: positive(i64::from(width) + value(uapi::V4L2_CID_HBLANK)?)?,
            height: height.into(),
            vblank: value(uapi::V4L2_CID_VBLANK)?,
            vblank_control: control(uapi::V4L2_CID_VBLANK)?.clone(),
        })
    }

    /// Returns the sensor's frame interval, computed from its pixel rate and blanking, or `None` if
    /// those controls have impossible values.
    ///
    /// Vertical blanking is a whole number of lines, so few intervals can be met exactly. If no
    /// other blanking would come nearer to the requested interval `wanted`, then `wanted` itself is
    /// returned.
    pub fn interval(&self, wanted: Option<FrameInterval>) -> Option<FrameInterval> {
        wanted.filter(|&wanted| self.is_nearest_to(wanted)).or_else(|| self.exact_interval())
    }

    /// Sets the vertical blanking that gives the nearest frame interval to `wanted`. The blanking
    /// must be read again to learn the result.
    pub fn request_interval(self, wanted: FrameInterval) {
        if !self.is_nearest_to(wanted) {
            let Control { min, max, .. } = self.vblank_control;
            let vblank = (self.vblank_for(wanted).round() as i64).min(max).max(min);
            let _ = self.controls.set(&self.vblank_control, vblank);
        }
    }

    /// Returns the time in which the sensor clocks out one line, in seconds.
    pub fn line_seconds(&self) -> f64 {
        self.line_length as f64 / self.pixel_rate as f64
    }

    fn exact_interval(&self) -> Option<FrameInterval> {
        let pixels = self.line_length.checked_mul((self.height + self.vblank).try_into().ok()?)?;
        // Both parts must fit in 31 bits, because the fractions in caps are signed 32-bit numbers.
        let excess_bits = pixels.max(self.pixel_rate).ilog2().saturating_sub(30);
        let [numerator, denominator] =
            [pixels, self.pixel_rate].map(|part| (part >> excess_bits) as u32);
        FrameInterval::from_kernel(uapi::v4l2_fract { numerator, denominator })
    }

    /// Returns the vertical blanking, in fractional lines, that would give exactly `interval`.
    fn vblank_for(&self, interval: FrameInterval) -> f64 {
        let seconds = f64::from(interval.numerator) / f64::from(interval.denominator);
        seconds * self.pixel_rate as f64 / self.line_length as f64 - self.height as f64
    }

    fn is_nearest_to(&self, interval: FrameInterval) -> bool {
        // The blanking is rounded twice: here to a whole line, and by the kernel to the control's
        // step.
        let tolerance = (self.vblank_control.step / 2) as f64 + 0.5;
        (self.vblank_for(interval) - self.vblank as f64).abs() <= tolerance
    }
}
