//! Caps whose lists of formats are sets.
//!
//! GStreamer intersects two lists by comparing each name with every other, which with so many
//! formats would be nearly all the time that a caps query takes.

use std::collections::HashSet;
use std::sync::Arc;

use crate::caps;

/// Format names, in order of preference.
pub struct Names<'a> {
    list: Vec<&'a str>,
    set: HashSet<&'a str>,
}

/// `None` allows any format.
pub type Formats<'a> = Option<Arc<Names<'a>>>;

pub fn formats<'a>(names: impl IntoIterator<Item = &'a str>) -> Formats<'a> {
    let list: Vec<&str> = names.into_iter().collect();
    Some(Arc::new(Names { set: list.iter().copied().collect(), list }))
}

/// One structure of caps.
#[derive(Clone)]
pub struct Entry<'a> {
    formats: Formats<'a>,
    /// The structure without its format, and with its features.
    rest: gst::Caps,
}

impl<'a> Entry<'a> {
    pub fn new(formats: Formats<'a>, rest: gst::Structure) -> Self {
        Self { formats, rest: rest.into() }
    }

    /// It has no format.
    pub fn structure(&self) -> &gst::StructureRef {
        self.rest.structure(0).expect("there is one structure")
    }

    pub fn features(&self) -> &gst::CapsFeaturesRef {
        self.rest.features(0).expect("there is one structure")
    }

    pub fn allows_any_of(&self, formats: &Formats) -> bool {
        let both = self.formats.as_ref().zip(formats.as_ref());
        both.is_none_or(|(own, others)| !own.set.is_disjoint(&others.set))
    }

    fn intersect(&self, other: &Self) -> Option<Self> {
        let rest = self.rest.intersect_with_mode(&other.rest, gst::CapsIntersectMode::First);
        if rest.is_empty() || !self.allows_any_of(&other.formats) {
            return None;
        }
        let formats = match (&self.formats, &other.formats) {
            (Some(own), Some(others)) if !own.set.is_subset(&others.set) => {
                formats(own.list.iter().copied().filter(|name| others.set.contains(name)))
            }
            (own, others) => own.clone().or_else(|| others.clone()),
        };
        Some(Self { formats, rest })
    }

    fn is_subset(&self, other: &Self) -> bool {
        let has_no_other_format = |others: &Arc<Names>| {
            self.formats
                .as_ref()
                .is_some_and(|own| Arc::ptr_eq(own, others) || own.set.is_subset(&others.set))
        };
        self.structure().name() == other.structure().name()
            && other.formats.as_ref().is_none_or(has_no_other_format)
            && self.rest.is_subset(&other.rest)
    }
}

#[derive(Clone, Default)]
pub struct CapsSet<'a>(pub Vec<Entry<'a>>);

impl<'a> CapsSet<'a> {
    /// `caps` must not be ANY.
    pub fn of(caps: &'a gst::CapsRef) -> Self {
        let entry = |(structure, features): (&'a gst::StructureRef, &gst::CapsFeaturesRef)| {
            let mut rest = gst::Structure::new_empty(structure.name());
            copy_fields(structure, &mut rest);
            let formats = caps::format_names(structure).and_then(formats);
            Entry { formats, rest: (rest, features.to_owned()).into() }
        };
        // A format that is not text names none.
        let allows_any =
            |entry: &Entry| entry.formats.as_ref().is_none_or(|names| !names.list.is_empty());
        Self(caps.iter_with_features().map(entry).filter(allows_any).collect())
    }

    /// In the order of `self`.
    pub fn intersect(&self, other: &Self) -> Self {
        let mut common = Self::default();
        for entry in &self.0 {
            let alike =
                other.0.iter().filter(|other| other.structure().name() == entry.structure().name());
            common.merge(alike.filter_map(|other| entry.intersect(other)));
        }
        common
    }

    /// Appends those that allow anything new.
    pub fn merge(&mut self, entries: impl IntoIterator<Item = Entry<'a>>) {
        for entry in entries {
            if !self.0.iter().any(|known| entry.is_subset(known)) {
                self.0.push(entry);
            }
        }
    }

    pub fn to_caps(&self) -> gst::Caps {
        let structure = |entry: &Entry| {
            let mut structure = gst::Structure::new_empty(entry.structure().name());
            if let Some(names) = &entry.formats {
                let names = names.list.iter().copied().map(glib::SendValue::from);
                caps::set_choice(&mut structure, "format", names.collect());
            }
            copy_fields(entry.structure(), &mut structure);
            (structure, entry.features().to_owned())
        };
        self.0.iter().map(structure).collect()
    }
}

/// All but the format.
fn copy_fields(from: &gst::StructureRef, to: &mut gst::StructureRef) {
    for (name, value) in from.iter().filter(|(name, _)| *name != "format") {
        to.set_value(name, value.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The order of structures and of formats counts, but that of fields does not.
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
                own.merge(other.0);
                assert_same(&own, &expected);
            }
        }
    }
}
