//! Declares the converter's properties: their names, ranges, defaults and descriptions.

use glib::prelude::*;
use gst::prelude::GstParamSpecBuilderExt;

use super::settings::{BayerOrder, View};
use crate::pixels::{AlphaMode, Demosaic, Dither, ToneCurve};

const MAX_GAIN: f64 = 65536.0;

fn number(name: &str, nick: &str, blurb: &str, default: u32, maximum: u32) -> glib::ParamSpec {
    let builder = glib::ParamSpecUInt::builder(name).nick(nick).blurb(blurb);
    builder.default_value(default).maximum(maximum).mutable_playing().controllable().build()
}

fn switch(name: &str, nick: &str, blurb: &str) -> glib::ParamSpec {
    glib::ParamSpecBoolean::builder(name).nick(nick).blurb(blurb).mutable_playing().build()
}

fn choice<T>(name: &str, nick: &str, blurb: &str) -> glib::ParamSpec
where
    T: StaticType
        + glib::translate::FromGlib<i32>
        + glib::translate::IntoGlib<GlibType = i32>
        + Default,
{
    glib::ParamSpecEnum::builder::<T>(name).nick(nick).blurb(blurb).mutable_playing().build()
}

fn gain(name: &str, colour: &str) -> glib::ParamSpec {
    glib::ParamSpecDouble::builder(name)
        .nick(&format!("{colour} gain"))
        .blurb(&format!("{colour} Bayer samples are multiplied by this, and clip at full scale"))
        .minimum(0.0)
        .maximum(MAX_GAIN)
        .default_value(1.0)
        .mutable_playing()
        .controllable()
        .build()
}

pub fn all() -> Vec<glib::ParamSpec> {
    const MAX_COUNT: u32 = i32::MAX as u32;
    const MAX_KELVIN: u32 = 100_000;
    const MAX_SAMPLE: u32 = u16::MAX as u32;
    vec![
        glib::ParamSpecString::builder("input-format")
            .nick("Input format")
            .blurb(
                "What the input really is, whatever its caps say: a FourCC such as AR15, or the \
                 format's name in the kernel or another tool",
            )
            .mutable_ready()
            .build(),
        number("input-stride", "Input stride", "Bytes from one input row to the next (0 = detect)", 0, MAX_COUNT),
        glib::ParamSpecString::builder("output-format")
            .nick("Output format")
            .blurb("The format to write, by any name that input-format takes (unset = negotiate)")
            .mutable_ready()
            .build(),
        glib::ParamSpecUInt::builder("output-stride")
            .nick("Output stride")
            .blurb("Bytes from one row of video/x-v4l2 output to the next (0 = negotiate)")
            .maximum(MAX_COUNT)
            .mutable_ready()
            .build(),
        choice::<BayerOrder>("bayer-order", "Bayer order", "The order that Bayer or grey input really has"),
        choice::<View>("view", "View", "Which picture to read of a format that has two"),
        number("alpha", "Alpha", "Alpha given to input that has none, or applied to its own by alpha-mode", 255, 255),
        choice::<AlphaMode>("alpha-mode", "Alpha mode", "What alpha does to input that has an alpha channel"),
        switch("input-premultiplied", "Premultiplied input", "The input's colours are multiplied by alpha, as cairo, Qt and Skia draw them"),
        switch("output-premultiplied", "Premultiplied output", "Multiply the output's colours by alpha, as KMS planes expect by default"),
        number("background", "Background", "A colour, 0xAARRGGBB, that the picture is composited over", 0, u32::MAX),
        glib::ParamSpecInt::builder("color-key")
            .nick("Colour key")
            .blurb("A colour, 0xRRGGBB, that stands for transparency in a format without alpha (-1 = none)")
            .minimum(-1)
            .maximum(0xFF_FFFF)
            .default_value(-1)
            .mutable_playing()
            .controllable()
            .build(),
        number("alpha-threshold", "Alpha threshold", "The lowest alpha that is opaque in 1-bit alpha or for color-key", 128, 255),
        switch(
            "legacy-alpha",
            "Legacy alpha",
            "Read and write the spare bits of deprecated formats, such as R444 and BGR4, as alpha",
        ),
        choice::<Dither>("dither", "Dither", "How to hide banding when narrowing below 8 bits"),
        number("n-threads", "Threads", "Maximum threads per frame (0 = one per core)", 1, MAX_COUNT),
        number(
            "sample-shift",
            "Sample shift",
            "Bits to shift each 16-bit Bayer or grey word right before reading its sample",
            0,
            15,
        ),
        choice::<Demosaic>("demosaic", "Demosaic", "Method for interpolating the colours that a Bayer pixel lacks"),
        number("black-level", "Black level", "The Bayer or grey sample that becomes black", 0, MAX_SAMPLE),
        number(
            "white-level",
            "White level",
            "The Bayer or grey sample that becomes full scale (0 = the format's maximum)",
            0, MAX_SAMPLE,
        ),
        switch(
            "auto-level",
            "Automatic levels",
            "Take the levels that are not set from the picture, smoothly over time; for Bayer, only white",
        ),
        gain("red-gain", "Red"),
        gain("green-gain", "Green"),
        gain("blue-gain", "Blue"),
        switch(
            "auto-white-balance",
            "Automatic white balance",
            "Make the mean of a Bayer frame grey, smoothly over time; the three gains apply on top",
        ),
        glib::ParamSpecString::builder("color-matrix")
            .nick("Colour matrix")
            .blurb("Nine numbers, row by row, that take a Bayer sensor's linear colours to those of sRGB")
            .mutable_playing()
            .build(),
        choice::<ToneCurve>("tone-curve", "Tone curve", "Curve for linear Bayer and grey samples, applied before depth is lost"),
        switch("develop", "Develop", "Make Bayer and grey input viewable, choosing every related property that is not set"),
        glib::ParamSpecString::builder("tuning-file")
            .nick("Tuning file")
            .blurb("A Raspberry Pi or libcamera tuning file, for black level, white balance, colour matrix and lens shading")
            .mutable_playing()
            .build(),
        number(
            "color-temperature",
            "Colour temperature",
            "The light in kelvin, which selects the tuning's gains, matrix and shading (0 = from automatic white balance, or else 5000)",
            0,
            MAX_KELVIN,
        ),
        glib::ParamSpecBoxed::builder::<gst::Structure>("applied")
            .nick("Applied")
            .blurb("The gains and levels in effect, automatic ones included, under their properties' names")
            .read_only()
            .build(),
    ]
}
