//! Reads the recipes of the manual.

// Each test binary uses only some of these functions.
#![allow(dead_code)]

const PAGE: &str = include_str!("../../docs/recipes.md");

fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGE.split("\n## ").skip(1).map(|section| section.split_once('\n').unwrap())
}

pub fn titles() -> impl Iterator<Item = &'static str> {
    sections().map(|(title, _)| title)
}

/// Returns the text of each code block in `language` that the recipe `title` has.
pub fn blocks(title: &str, language: &str) -> Vec<&'static str> {
    let (_, text) = sections().find(|(other, _)| *other == title).expect("no such recipe");
    text.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}
