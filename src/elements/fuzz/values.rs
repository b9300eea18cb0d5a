//! Builds caps and property values from a fuzzer's bytes. Most of them are valid, so that the input
//! gets past negotiation and reaches the pixel code.

use arbitrary::{Result, Unstructured};
use gst::prelude::*;

use crate::caps;
use crate::format::{FORMATS, Format, Namespace};

const FIELDS: &str = "format width height framerate stride pixel-aspect-ratio interlace-mode \
    field-order colorimetry chroma-site hsv-encoding views";
const WORDS: &str = "progressive interleaved mixed alternate fields top-field-first bt601 bt709 \
    bt2020 sRGB 0:0:0:0 1:4:0:0 2:1:7:1 9:99:99:99 jpeg mpeg2 180 256 v210 ENCODED rggb10p";

fn any_of(words: &'static str, input: &mut Unstructured) -> Result<&'static str> {
    input.choose(&words.split(' ').collect::<Vec<_>>()).copied()
}

fn any_text(input: &mut Unstructured) -> Result<String> {
    Ok(match input.int_in_range(0..=3)? {
        0 | 1 => input.choose(FORMATS)?.name.to_owned(),
        2 => any_of(WORDS, input)?.to_owned(),
        _ => input.arbitrary::<&str>()?.replace('\0', ""),
    })
}

pub fn any_number(input: &mut Unstructured) -> Result<i32> {
    match input.int_in_range(0..=7)? {
        0..=4 => input.int_in_range(1..=70),
        5 | 6 => input.int_in_range(-1..=1100),
        _ => input.choose(&[i32::MIN, 32768, 32769, 65535, i32::MAX]).copied(),
    }
}

fn any_fraction(input: &mut Unstructured) -> Result<gst::Fraction> {
    Ok(gst::Fraction::new(any_number(input)?.max(-1), any_number(input)?.max(1)))
}

fn any_fixed_value(input: &mut Unstructured) -> Result<glib::SendValue> {
    Ok(match input.int_in_range(0..=5)? {
        0 | 1 => any_of(WORDS, input)?.to_send_value(),
        2 => any_text(input)?.to_send_value(),
        // A larger value used as a stride would make the converter write gigabytes.
        3 | 4 => any_number(input)?.min(65535).to_send_value(),
        _ => any_fraction(input)?.to_send_value(),
    })
}

fn any_value(input: &mut Unstructured) -> Result<glib::SendValue> {
    let min = input.int_in_range(0..=99)?;
    Ok(match input.int_in_range(0..=4)? {
        0 => gst::IntRange::new(min, any_number(input)?.max(min + 1)).to_send_value(),
        1 => gst::List::new([any_text(input)?, any_text(input)?]).to_send_value(),
        2 => gst::List::new([min, any_number(input)?.min(65535)]).to_send_value(),
        _ => any_fixed_value(input)?,
    })
}

pub fn any_format(input: &mut Unstructured) -> Result<gst::Structure> {
    let format = input.choose(FORMATS)?;
    Ok(caps::of_names(format.namespace, [format.name]))
}

pub fn any_fixed_caps(namespace: Namespace, input: &mut Unstructured) -> Result<gst::Caps> {
    let formats: Vec<&Format> = Format::all_in(namespace).collect();
    let mut structure = caps::of_names(namespace, [input.choose(&formats)?.name]);
    structure.set("width", any_number(input)?);
    structure.set("height", any_number(input)?);
    structure.set("framerate", gst::Fraction::new(25, 1));
    for _ in 0..input.int_in_range(0..=3)? {
        structure.set_value(any_of(FIELDS, input)?, any_fixed_value(input)?);
    }
    Ok(structure.into())
}

pub fn any_caps(input: &mut Unstructured) -> Result<gst::Caps> {
    let mut caps = gst::Caps::new_empty();
    for _ in 0..input.int_in_range(1..=3)? {
        let mut structure = any_format(input)?;
        if input.arbitrary()? {
            structure.remove_field("format");
        }
        for _ in 0..input.int_in_range(0..=2)? {
            structure.set_value(any_of(FIELDS, input)?, any_value(input)?);
        }
        let features = input.ratio(1, 8)?.then(|| gst::CapsFeatures::new(["memory:DMABuf"]));
        caps.make_mut().append_structure_full(structure, features);
    }
    Ok(caps)
}

/// Sets a few of the element's own properties, each within its range.
pub fn set_any_properties(element: &gst::Element, input: &mut Unstructured) -> Result<()> {
    let mut properties = element.list_properties().to_vec();
    properties.retain(|property| {
        property.owner_type() == element.type_()
            && property.flags().contains(glib::ParamFlags::WRITABLE)
    });
    for _ in 0..input.int_in_range(0..=5)? {
        let property = input.choose(&properties)?;
        element.set_property_from_value(property.name(), &any_setting(property, input)?);
    }
    Ok(())
}

fn any_setting(property: &glib::ParamSpec, input: &mut Unstructured) -> Result<glib::Value> {
    macro_rules! within_range {
        ($($kind:ty: $value:expr),+) => {$(
            if let Some(range) = property.downcast_ref::<$kind>() {
                return Ok($value.clamp(range.minimum(), range.maximum()).into());
            }
        )+};
    }
    within_range!(
        glib::ParamSpecInt: any_number(input)?,
        glib::ParamSpecUInt: any_number(input)? as u32,
        glib::ParamSpecUInt64: any_number(input)? as u64,
        glib::ParamSpecDouble: f64::from(any_number(input)?) / 16.0,
        gst::ParamSpecFraction: any_fraction(input)?
    );
    Ok(match glib::EnumClass::with_type(property.value_type()) {
        Some(class) => input.choose(class.values())?.to_value(&class),
        None if property.value_type() == bool::static_type() => input.arbitrary::<bool>()?.into(),
        None if property.name() == "color-matrix" => {
            let weights = input.arbitrary::<[i8; 9]>()?.map(|weight| f64::from(weight) / 16.0);
            format!("{weights:?}").into()
        }
        None => any_text(input)?.into(),
    })
}
