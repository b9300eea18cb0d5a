//! Finds the properties that are set but cannot act on a conversion. The converter warns of them,
//! and steers upstream towards the input formats that leave the fewest idle.

use super::settings::{BayerOrder, Settings, View};
use crate::format::{Channel, FORMATS, Format, Size};
use crate::pixels::{AlphaMode, Conversion, Dither, Options, Sensor, Transparency};

/// Whether a property can act never depends on the size of the picture.
const ANY_SIZE: Size = Size { width: 2, height: 2 };

/// A property that is not at its default.
pub struct Property {
    pub name: &'static str,
    /// Why the property cannot act, or `None` if it can.
    pub obstacle: Option<&'static str>,
}

/// Returns the number of properties that cannot act on a conversion from `input` to `output`.
pub fn count(settings: &Settings, input: &Format, output: &Format) -> usize {
    let conversion = settings.conversion(input, output, ANY_SIZE);
    properties(settings, &conversion, input, output)
        .filter_map(|property| property.obstacle)
        .count()
}

/// Returns the properties that are set and need the pixels, with what keeps each from acting on the
/// `conversion` from `input` to `output`.
pub fn properties(
    settings: &Settings,
    conversion: &Conversion,
    input: &Format,
    output: &Format,
) -> impl Iterator<Item = Property> + use<> {
    let (Options { transparency, dither, sensor }, development) =
        (settings.options, &settings.development);
    let (Conversion { from, to, .. }, stages) = (conversion, conversion.alpha_stages());
    let needs = |is_met: bool, obstacle: &'static str| (!is_met).then_some(obstacle);

    let bayer = needs(from.family.is_bayer(), "it is for Bayer input");
    let bayer_or_grey = needs(from.family.is_sensor(), "it is for Bayer and grey input");
    let words = needs(from.is_sample_word(), "it is for Bayer and grey in 16-bit words");
    let two_views = needs(input.layout.has_two_views(), "it is for formats of two pictures");
    // A camera that sends RGB or YUV has already balanced and developed it.
    let balanced = bayer.filter(|_| from.family.is_sensor());
    let tunable = bayer_or_grey.filter(|_| !development.is_on);
    let demosaiced = bayer.or(needs(conversion.demosaics(), "the output keeps the Bayer mosaic"));
    let coarser = needs(
        conversion.dithered_colours().contains(&true),
        "it is for output with fewer than 8 bits a colour, and fewer than the input",
    );

    let Transparency { alpha, mode, background, key, threshold, .. } = transparency;
    let alpha_shows = to.has_alpha()
        || transparency.background_alpha() > 0
        || key.is_some()
        || (transparency.is_input_premultiplied && from.has_alpha());
    let shown =
        needs(alpha_shows, "downstream takes no format with alpha, and there is no background");
    let applied = needs(
        !from.has_alpha() || mode != AlphaMode::Copy,
        "the input has its own alpha. Set alpha-mode to set or mult",
    );
    // With an alpha-mode, the picture may be at the opaque end of a fade.
    let translucent = needs(
        transparency.is_translucent(from) || mode != AlphaMode::Copy,
        "the picture is opaque",
    );
    let visible = needs(
        transparency.background_alpha() > 0,
        "its alpha is 0. An opaque colour is 0xFFRRGGBB",
    );
    let keyed = needs(
        stages.input_key.or(stages.output_key).is_some(),
        "it converts between alpha and a format without alpha",
    );
    let binary = needs(
        to.bits(Channel::Alpha) == 1 || (key.is_some() && !to.has_alpha()),
        "it is for output with 1-bit alpha or a color-key",
    );
    let has_spare_bits = |format: &Format| format.layout.field(Channel::LegacyAlpha).is_some();
    let legacy = match has_spare_bits(input) {
        true => shown,
        false => {
            needs(has_spare_bits(output), "it is for deprecated formats such as R444 and BGR4")
        }
    };

    let (defaults, usual) = (Sensor::default(), Transparency::default());
    [
        ("input-stride", settings.input_stride != 0, None),
        ("alpha", alpha != usual.alpha, applied.or(shown)),
        // If `alpha` is set too, its warning is enough.
        ("alpha-mode", mode != usual.mode, shown.filter(|_| alpha == usual.alpha)),
        (
            "input-premultiplied",
            transparency.is_input_premultiplied,
            needs(from.has_alpha(), "the input has no alpha"),
        ),
        (
            "output-premultiplied",
            transparency.is_output_premultiplied,
            needs(to.has_alpha(), "the output has no alpha").or(translucent),
        ),
        ("background", background != usual.background, visible.or(translucent)),
        ("color-key", key.is_some(), keyed),
        ("alpha-threshold", threshold != usual.threshold, binary.or(translucent)),
        ("legacy-alpha", settings.legacy_alpha, legacy),
        ("dither", dither != Dither::None, coarser),
        ("view", settings.view != View::First, two_views),
        ("sample-shift", sensor.sample_shift != 0, words),
        ("bayer-order", settings.bayer_order != BayerOrder::Auto, bayer_or_grey),
        ("black-level", sensor.black_level != 0, bayer_or_grey),
        ("white-level", sensor.white_level != 0, bayer_or_grey),
        ("auto-level", sensor.auto_level, bayer_or_grey),
        ("tone-curve", sensor.tone_curve != defaults.tone_curve, bayer_or_grey),
        ("red-gain", sensor.gains[0] != 1.0, bayer),
        ("green-gain", sensor.gains[1] != 1.0, bayer),
        ("blue-gain", sensor.gains[2] != 1.0, bayer),
        ("auto-white-balance", sensor.auto_white_balance, balanced),
        ("color-matrix", sensor.colour_matrix.is_some(), bayer),
        ("tuning-file", development.tuning_path().is_some(), tunable),
        ("develop", development.is_on, None),
        ("demosaic", sensor.demosaic != defaults.demosaic, demosaiced),
    ]
    .into_iter()
    .filter_map(|(name, is_set, obstacle)| is_set.then_some(Property { name, obstacle }))
}

/// Returns the names of the properties that are set and need the pixels.
pub fn names(settings: &Settings) -> impl Iterator<Item = &'static str> {
    let any = &FORMATS[0];
    properties(settings, &settings.conversion(any, any, ANY_SIZE), any, any)
        .map(|property| property.name)
}
