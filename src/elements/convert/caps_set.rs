//! A representation of caps in which each structure's list of formats is a hash set.
//!
//! GStreamer intersects two lists by comparing every name with every other. With lists of nearly
//! two hundred formats, that would take almost all the time of a caps query.

use std::collections::HashSet;
use std::sync::Arc;

use crate::caps;
use crate::format::Format;

/// The format names that one caps structure allows, in order of preference. It is cheap to clone.
#[derive(Clone)]
pub struct FormatSet<'a>(Option<Arc<Names<'a>>>);

struct Names<'a> {
    list: Vec<&'a str>,
    set: HashSet<&'a str>,
}

impl<'a> FormatSet<'a> {
    /// The formats of a structure that has no `format` field, and therefore allows every format.
    pub const ANY: Self = Self(None);

    /// Collects `names` in their order, and ignores repeated ones.
    pub fn of(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut list: Vec<&str> = names.into_iter().collect();
        let mut set = HashSet::with_capacity(list.len());
        list.retain(|name| set.insert(*name));
        Self(Some(Arc::new(Names { list, set })))
    }

    pub fn is_empty(&self) -> bool {
        self.0.as_ref().is_some_and(|names| names.list.is_empty())
    }

    /// Returns whether the two sets have a format in common.
    pub fn overlaps(&self, other: &Self) -> bool {
        let both = self.0.as_ref().zip(other.0.as_ref());
        both.is_none_or(|(own, others)| !own.set.is_disjoint(&others.set))
    }

    fn is_subset(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (_, None) => true,
            (None, Some(_)) => false,
            (Some(own), Some(others)) => Arc::ptr_eq(own, others) || own.set.is_subset(&others.set),
        }
    }

    fn intersect(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (None, _) => other.clone(),
            (Some(own), Some(others)) if !self.is_subset(other) => {
                Self::of(own.list.iter().copied().filter(|name| others.set.contains(name)))
            }
            _ => self.clone(),
        }
    }
}

/// One structure of a [`CapsSet`], together with its caps features.
#[derive(Clone)]
pub struct Entry<'a> {
    pub formats: FormatSet<'a>,
    /// The caps structure, with its media type and all its fields except `format`.
    pub structure: gst::Structure,
    pub features: gst::CapsFeatures,
}

impl<'a> Entry<'a> {
    /// Returns one caps structure with its list of formats, for system memory. `structure` must not
    /// have a `format` field.
    pub fn new(formats: FormatSet<'a>, structure: gst::Structure) -> Self {
        Self { formats, structure, features: gst::CAPS_FEATURES_MEMORY_SYSTEM_MEMORY.clone() }
    }

    /// Returns the formats that this caps structure allows and the plugin knows, in the structure's
    /// order.
    pub fn known_formats(&self) -> Vec<&'static Format> {
        match (caps::namespace_of(&self.structure), &self.formats.0) {
            (None, _) => Vec::new(),
            (Some(namespace), None) => caps::formats_in(namespace).collect(),
            (Some(namespace), Some(names)) => {
                names.list.iter().filter_map(|name| caps::format_named(namespace, name)).collect()
            }
        }
    }

    fn intersect(&self, other: &Self) -> Option<Self> {
        let features = match (self.features.is_any(), other.features.is_any()) {
            (true, _) => &other.features,
            (false, is_any) if is_any || self.features.is_equal(&other.features) => &self.features,
            _ => return None,
        };
        if self.structure.name() != other.structure.name() || !self.formats.overlaps(&other.formats)
        {
            return None;
        }
        let structure = self.structure.intersect(&other.structure)?;
        Some(Self {
            formats: self.formats.intersect(&other.formats),
            structure,
            features: features.clone(),
        })
    }

    fn is_subset(&self, other: &Self) -> bool {
        let has_no_other_features = || {
            other.features.is_any()
                || (!self.features.is_any() && self.features.is_equal(&other.features))
        };
        self.structure.name() == other.structure.name()
            && self.formats.is_subset(&other.formats)
            && has_no_other_features()
            && self.structure.is_subset(&other.structure)
    }
}

/// The equivalent of a `GstCaps` that is not ANY: a list of entries in order of preference.
#[derive(Clone, Default)]
pub struct CapsSet<'a>(Vec<Entry<'a>>);

impl<'a> CapsSet<'a> {
    /// Converts caps that are not ANY. A structure whose `format` is not text is left out, since it
    /// can match no format.
    pub fn of(caps: &'a gst::CapsRef) -> Self {
        let entry = |(original, features): (&'a gst::StructureRef, &gst::CapsFeaturesRef)| {
            let mut structure = gst::Structure::new_empty(original.name());
            copy_fields_except_format(original, &mut structure);
            let formats = caps::format_names(original).map_or(FormatSet::ANY, FormatSet::of);
            Entry { formats, structure, features: features.to_owned() }
        };
        caps.iter_with_features().map(entry).filter(|entry| !entry.formats.is_empty()).collect()
    }

    pub fn entries(&self) -> &[Entry<'a>] {
        &self.0
    }

    /// Returns the caps that both sets allow, in the order of `self`.
    pub fn intersect(&self, other: &Self) -> Self {
        let mut common = Self::default();
        for entry in &self.0 {
            common.merge(other.0.iter().filter_map(|other| entry.intersect(other)));
        }
        common
    }

    /// Appends each caps structure in `entries`, unless an earlier structure already allows
    /// everything that it does.
    pub fn merge(&mut self, entries: impl IntoIterator<Item = Entry<'a>>) {
        for entry in entries {
            if !self.0.iter().any(|known| entry.is_subset(known)) {
                self.0.push(entry);
            }
        }
    }

    pub fn to_caps(&self) -> gst::Caps {
        let structure = |entry: &Entry| {
            let mut structure = gst::Structure::new_empty(entry.structure.name());
            if let Some(names) = &entry.formats.0 {
                let names = names.list.iter().copied().map(glib::SendValue::from);
                caps::set_choice(&mut structure, "format", names.collect());
            }
            copy_fields_except_format(&entry.structure, &mut structure);
            (structure, entry.features.clone())
        };
        self.0.iter().map(structure).collect()
    }
}

impl<'a> FromIterator<Entry<'a>> for CapsSet<'a> {
    fn from_iter<I: IntoIterator<Item = Entry<'a>>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}

impl<'a> IntoIterator for CapsSet<'a> {
    type Item = Entry<'a>;
    type IntoIter = std::vec::IntoIter<Entry<'a>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

fn copy_fields_except_format(from: &gst::StructureRef, to: &mut gst::StructureRef) {
    for (name, value) in from.iter().filter(|(name, _)| *name != "format") {
        to.set_value(name, value.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Compares caps, including the order of their structures and formats but not of their fields.
    fn assert_same(found: &CapsSet, expected: &gst::Caps) {
        let found = found.to_caps();
        assert!(found.is_strictly_equal(expected), "{found} is not {expected}");
        assert!(found.iter().map(caps::format_names).eq(expected.iter().map(caps::format_names)));
    }

    #[test]
    fn a_format_that_is_not_text_allows_nothing() {
        gst::init().unwrap();
        let caps = "video/x-bayer,format=571; video/x-raw,format=RGB".parse::<gst::Caps>().unwrap();
        assert_same(&CapsSet::of(&caps), &"video/x-raw,format=RGB".parse().unwrap());
    }

    #[test]
    fn intersecting_and_merging_give_what_gstreamer_gives() {
        gst::init().unwrap();
        let all = [
            "EMPTY",
            "video/x-raw",
            "video/x-raw(ANY),width=[1,99]",
            "video/x-raw(memory:DMABuf),format={NV12,I420}; video/x-raw,format=I420",
            "video/x-raw,format={RGB,I420,BGRA,NV12},width=[50,200]; video/x-bayer,format=rggb",
            "video/x-raw,format={NV12,GRAY8,RGB},width=64; video/x-raw,format=RGB; video/x-bayer",
            "video/x-v4l2,format={AR12,RG12},stride=512; video/x-raw,format=BGRA,width=300",
        ]
        .map(|text| text.parse::<gst::Caps>().unwrap());
        for first in &all {
            for second in &all {
                let (mut own, other) = (CapsSet::of(first), CapsSet::of(second));
                let expected = first.intersect_with_mode(second, gst::CapsIntersectMode::First);
                assert_same(&own.intersect(&other), &expected);

                let mut expected = first.clone();
                expected.merge(second.clone());
                own.merge(other);
                assert_same(&own, &expected);
            }
        }
    }
}
