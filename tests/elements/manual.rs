//! Checks that the manual's pipelines run, and that its tables list every format and property.

use crate::support::manual;
use crate::*;

#[test]
fn the_pipelines_without_a_device_run() {
    let pipelines = manual::pipelines(false);
    assert!(pipelines.len() >= 5);
    pipelines.iter().for_each(|pipeline| manual::assert_runs(pipeline));
}

#[test]
fn what_the_pipelines_encode_decodes_as_it_went_in() {
    let mut checked = 0;
    for pipeline in manual::pipelines(false) {
        for (encoder, decoder) in [("jpegenc", "jpegdec"), ("pngenc", "pngdec")] {
            let Some((start, _)) = pipeline.split_once(encoder) else {
                continue;
            };
            // In every format that the manual reads from a dump, a pixel with all bits set is white.
            let white = TempFile::new(&vec![0xFF; 8 << 20]);
            let rest = start.split_once('!').unwrap().1;
            let running = Running::new(&format!(
                "filesrc location={white} ! {rest} {encoder} ! {decoder} ! videoconvert \
                 ! video/x-raw,format=RGB ! appsink name=out sync=false max-buffers=1"
            ));
            let frame = bytes(running.pull().buffer().unwrap());
            assert!(frame[..3].iter().all(|&code| code >= 253), "{pipeline}: {:?}", &frame[..3]);
            checked += 1;
        }
    }
    assert!(checked >= 2);
}

#[test]
fn every_format_has_its_row() {
    let page = std::fs::read_to_string("docs/formats.md").unwrap();
    let of_words = Spec::v4l2().into_iter().map(|spec| {
        let fields: Vec<_> =
            spec.fields.iter().map(|(letter, bits)| format!("{letter}{bits}")).collect();
        (spec.name, spec.kernel_name, spec.word.to_owned(), fields.join(" "), spec.gstreamer_name)
    });
    let of_planes =
        YuvSpec::readable().into_iter().filter(|spec| spec.kernel_name != "-").map(|spec| {
            let cell = format!("{}x{}", spec.cell.0, spec.cell.1);
            (
                spec.name,
                spec.kernel_name,
                cell,
                spec.notation.replace(" | ", "`; `"),
                spec.gstreamer_name,
            )
        });
    for (name, kernel_name, storage, fields, alias) in of_words.chain(of_planes) {
        let alias = if alias == "-" { String::new() } else { format!(" `{alias}`") };
        let row = format!("| `{name}` | {kernel_name} | {storage} | `{fields}` |{alias} |")
            .replace("  ", " ");
        assert!(page.contains(&row), "docs/formats.md lacks {row}");
    }
}

#[test]
fn the_names_that_mean_something_else_keep_their_meaning_here() {
    let page = std::fs::read_to_string("docs/formats.md").unwrap();
    let (_, table) = page.split_once("| Name | Here |").unwrap();
    let rows: Vec<&str> = table.lines().skip(2).take_while(|line| line.starts_with('|')).collect();
    assert!(rows.len() >= 19);
    for row in rows {
        let names: Vec<&str> = row.split('`').collect();
        let format = gstv4l2pix::format::Format::from_user_text(names[1]).unwrap();
        assert_eq!(format.v4l2_twin().name, names[3], "{row}");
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
