//! Parses the text of a tuning file into a tree, and reads typed values from that tree.
//!
//! Both JSON and YAML files go through a YAML parser, as they do in libcamera. JSON is a subset of
//! YAML, and some of Raspberry Pi's files have trailing commas that only YAML allows.

use std::fmt::Display;
use std::ops::RangeInclusive;

use saphyr_parser::{Event, Parser};

const MAX_DEPTH: usize = 32;

/// One value of a parsed JSON or YAML tuning file.
pub enum Value {
    Scalar(String),
    List(Vec<Value>),
    /// A YAML mapping, stored as a list in which each key is followed by its value.
    Map(Vec<Value>),
}

/// Parses the first YAML or JSON document in `text`. The error describes the syntax fault and gives
/// its line.
pub fn parse(text: &str) -> Result<Value, String> {
    // YAML forbids tabs as indentation, but editors insert them.
    let text = text.trim_start_matches('\u{FEFF}').replace('\t', "    ");
    let mut open: Vec<Value> = Vec::new();
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            format!(
                "it is cut short, or is not JSON or YAML (line {}: {})",
                error.marker().line(),
                error.info()
            )
        })?;
        let complete = match event {
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == MAX_DEPTH => {
                let line = span.start.line();
                return Err(format!(
                    "it is nested more than {MAX_DEPTH} levels deep at line {line}"
                ));
            }
            Event::SequenceStart(..) => {
                open.push(Value::List(Vec::new()));
                None
            }
            Event::MappingStart(..) => {
                open.push(Value::Map(Vec::new()));
                None
            }
            Event::SequenceEnd | Event::MappingEnd => open.pop(),
            Event::Scalar(text, ..) => Some(Value::Scalar(text.into_owned())),
            // Expanding aliases would let a small file take any amount of memory.
            Event::Alias(_) => Some(Value::Scalar("a YAML alias".to_owned())),
            _ => None,
        };
        match (complete, open.last_mut()) {
            (Some(value), Some(Value::List(items) | Value::Map(items))) => items.push(value),
            (Some(root), _) => return Ok(root),
            (None, _) => {}
        }
    }
    Err("it is empty".to_owned())
}

/// A value in a tuning file, together with the keys and indices that lead to it, such as
/// `rpi.ccm.ccms[2].ct`. Error messages quote that location.
#[derive(Clone)]
pub struct Node<'a> {
    value: &'a Value,
    pub path: String,
}

impl<'a> Node<'a> {
    pub fn new(value: &'a Value, path: &str) -> Self {
        Self { value, path: path.to_owned() }
    }

    /// Returns an error message about this value of a tuning file: the value's location within the
    /// file, followed by `problem`.
    pub fn error(&self, problem: impl Display) -> String {
        format!("{} {problem}", self.path)
    }

    /// Returns the keys and values of a YAML mapping, or nothing if this value is not a mapping.
    pub fn entries(&self) -> impl Iterator<Item = (&'a str, &'a Value)> + use<'a> {
        let items: &[Value] = if let Value::Map(items) = self.value { items } else { &[] };
        items.as_chunks().0.iter().filter_map(|[key, value]| match key {
            Value::Scalar(key) => Some((key.as_str(), value)),
            _ => None,
        })
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        let (_, value) = self.entries().find(|&(name, _)| name == key)?;
        let path =
            if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) };
        Some(Self { value, path })
    }

    /// Returns the value of `key` in this mapping, or an error if the mapping lacks that key.
    pub fn require(&self, key: &str) -> Result<Self, String> {
        self.get(key).ok_or_else(|| self.error(format!("has no {key}")))
    }

    pub fn text(&self) -> Option<&'a str> {
        if let Value::Scalar(text) = self.value { Some(text) } else { None }
    }

    pub fn items(&self) -> Result<Vec<Self>, String> {
        let Value::List(items) = self.value else {
            return Err(self.error("is not a list"));
        };
        let item = |(index, value)| Self { value, path: format!("{}[{index}]", self.path) };
        Ok(items.iter().enumerate().map(item).collect())
    }

    /// Reads a number, which must lie within `range`.
    pub fn number(&self, range: &RangeInclusive<f64>) -> Result<f64, String> {
        let number = self.text().and_then(|text| text.parse::<f64>().ok());
        match number.ok_or_else(|| self.error("is not a number"))? {
            number if range.contains(&number) => Ok(number),
            number => Err(self.error(format!(
                "is {number}, outside {} to {}",
                range.start(),
                range.end()
            ))),
        }
    }

    /// Reads the number under `key`, which must lie within `range`, or returns `default` if this
    /// mapping lacks the key.
    pub fn number_or(
        &self,
        key: &str,
        default: f64,
        range: &RangeInclusive<f64>,
    ) -> Result<f64, String> {
        self.get(key).map_or(Ok(default), |node| node.number(range))
    }

    /// Reads a list of numbers within `range`, whose length must be one of `lengths`.
    pub fn numbers(
        &self,
        lengths: &[usize],
        range: &RangeInclusive<f64>,
    ) -> Result<Vec<f64>, String> {
        let items = self.items()?;
        if !lengths.contains(&items.len()) {
            let lengths: Vec<String> = lengths.iter().map(usize::to_string).collect();
            return Err(self.error(format!(
                "has {} numbers instead of {}",
                items.len(),
                lengths.join(" or ")
            )));
        }
        items.iter().map(|item| item.number(range)).collect()
    }
}
