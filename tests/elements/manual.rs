//! Holds the manual to the plugin.

use crate::support::manual;
use crate::*;

#[test]
fn the_pipelines_without_a_device_run() {
    let pipelines = manual::pipelines(false);
    assert!(pipelines.len() >= 5);
    pipelines.iter().for_each(|pipeline| manual::assert_runs(pipeline));
}

#[test]
fn every_format_has_its_row() {
    let page = std::fs::read_to_string("docs/formats.md").unwrap();
    for spec in Spec::v4l2() {
        let fields: Vec<_> =
            spec.fields.iter().map(|(letter, bits)| format!("{letter}{bits}")).collect();
        let alias = if spec.gstreamer_name == "-" {
            String::new()
        } else {
            format!(" `{}`", spec.gstreamer_name)
        };
        let row = format!(
            "| `{}` | {} | {} | `{}` |{alias} |",
            spec.name,
            spec.kernel_name,
            spec.word,
            fields.join(" ")
        );
        assert!(page.contains(&row), "docs/formats.md lacks {row}");
    }
}

#[test]
fn every_property_has_its_row() {
    let page = std::fs::read_to_string("docs/elements.md").unwrap();
    let first_cells: String =
        page.lines().filter_map(|line| line.strip_prefix('|')?.split('|').next()).collect();
    for (_, property) in own_properties() {
        let name = format!("`{}`", property.name());
        assert!(first_cells.contains(&name), "docs/elements.md lacks {name}");
    }
}
