//! Checks that the released interface is unchanged. Each line of `tests/data/interface.txt` states
//! one fact about the elements that applications may rely on.
//!
//! To extend the promise, add lines to that file. This command prints every fact that holds now:
//! `cargo test --test elements interface -- --nocapture`

use std::collections::BTreeSet;

use crate::*;

const PROMISES: &str = include_str!("../data/interface.txt");

/// Describes the elements' types, pads and properties with one line per fact, so that adding a
/// feature never changes an existing line.
fn facts() -> BTreeSet<String> {
    support::init();
    let mut facts = BTreeSet::new();
    for feature in gst::Registry::get().features_by_plugin("v4l2pix") {
        let name = feature.name();
        facts.insert(format!("{name} has rank {}", i32::from(feature.rank())));
        if feature.is::<gst::DeviceProviderFactory>() {
            continue;
        }
        let element = gst::ElementFactory::make(&name).build().unwrap();
        let types = std::iter::successors(Some(element.type_()), |child| child.parent());
        facts.extend(types.map(|ancestor| format!("{name} is a {ancestor}")));
        for template in element.pad_template_list() {
            facts.extend(pad_facts(&template).iter().map(|fact| format!("{name} pad {fact}")));
        }
    }
    for (element, property) in own_properties() {
        let subject = format!("{} property {}", element.factory().unwrap().name(), property.name());
        facts.extend(property_facts(&property).iter().map(|fact| format!("{subject} {fact}")));
    }
    facts
}

fn pad_facts(template: &gst::PadTemplate) -> Vec<String> {
    let (name, caps) = (template.name_template(), template.caps());
    let mut facts = vec![format!("{name} is {:?} {:?}", template.direction(), template.presence())];
    facts.extend(caps.is_any().then(|| format!("{name} has any caps")));
    for structure in caps.iter() {
        let subject = format!("{name} has {}", structure.name());
        facts.push(subject.clone());
        facts.extend((!structure.has_field("format")).then(|| format!("{subject} *")));
        let formats = structure.get::<gst::ListRef>("format");
        let formats = formats.iter().flat_map(|list| list.as_slice());
        facts.extend(formats.map(|format| format!("{subject} {}", format.get::<&str>().unwrap())));
    }
    facts
}

fn property_facts(property: &glib::ParamSpec) -> Vec<String> {
    // A null structure or string cannot be serialised.
    let default = Some(property.default_value())
        .filter(|value| !matches!(value.get::<Option<gst::Structure>>(), Ok(None)))
        .and_then(|value| value.serialize().ok())
        .unwrap_or("NULL".into());
    let mut facts =
        vec![format!("is a {}", property.value_type()), format!("defaults to {default}")];

    macro_rules! ranges {
        ($($kind:ty),+) => {$(
            if let Some(number) = property.downcast_ref::<$kind>() {
                facts.push(format!("goes from {} to {}", number.minimum(), number.maximum()));
            }
        )+};
    }
    ranges!(glib::ParamSpecInt, glib::ParamSpecUInt, glib::ParamSpecUInt64);
    ranges!(glib::ParamSpecFloat, glib::ParamSpecDouble, gst::ParamSpecFraction);

    if let Some(class) = glib::EnumClass::with_type(property.value_type()) {
        let values = class.values().iter();
        facts.extend(values.map(|value| format!("has {} = {}", value.nick(), value.value())));
    }
    for (flag, meaning) in [
        (glib::ParamFlags::READABLE, "can be read"),
        (glib::ParamFlags::WRITABLE, "can be written"),
        (gst::PARAM_FLAG_MUTABLE_PLAYING, "can change while playing"),
        (gst::PARAM_FLAG_CONTROLLABLE, "can be controlled"),
    ] {
        facts.extend(property.flags().contains(flag).then(|| meaning.to_owned()));
    }
    facts
}

#[test]
fn every_promise_holds() {
    let facts = facts();
    facts.iter().for_each(|fact| println!("{fact}"));
    // Template caps that allow any format satisfy the promise of every specific format.
    let holds = |promise: &str| {
        let (subject, _) = promise.rsplit_once(' ').unwrap();
        facts.contains(promise) || facts.contains(&format!("{subject} *"))
    };
    let broken: Vec<&str> = PROMISES.lines().filter(|promise| !holds(promise)).collect();
    assert!(!PROMISES.is_empty() && broken.is_empty(), "no longer true: {broken:#?}");
}
