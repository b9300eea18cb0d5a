//! Composes the text that `v4l2pix guess` prints.

use std::path::Path;

use crate::guess::{Answer, Guess};
use crate::shell;

/// Returns the main report: the best answer, a pipeline that shows it, the runners-up, and hints.
///
/// Scripts parse the first line, so that line holds the best answer's properties and nothing else.
pub fn describe_guesses(file: &Path, guesses: &[Guess]) -> String {
    let Some((Guess { answer: best, .. }, others)) = guesses.split_first() else {
        return String::new();
    };
    let frames = match best.frame_count {
        1 => "its one frame".to_owned(),
        count => format!("its {count} frames"),
    };
    let mut lines = vec![format!("{best}\n\nTo see {frames}:\n\n  {}", pipeline(file, best))];
    lines.push("\nWith no display, run this command again with --picture OUT.png.".to_owned());

    if !others.is_empty() {
        lines.push("\nRunners-up, and how much worse each fits:\n".to_owned());
        lines.extend(
            others
                .iter()
                .map(|other| format!("  {:3.0}%  {}", 100.0 * other.excess_cost, other.answer)),
        );
    }
    if let Some(property) = best.red_blue_swap_property() {
        lines.push(format!(
            "\nPixels cannot tell red from blue. If they have changed places, use {property}."
        ));
    }
    if best.bayer_order().is_some() {
        lines.push(
            "To see the sensor's samples without any correction, leave out develop=true."
                .to_owned(),
        );
    }
    lines.join("\n") + "\n"
}

/// Returns the warning that the guess `better`, which has another picture size, fits the dump much
/// better than the size that the user gave.
pub fn describe_better_size(better: &Answer) -> String {
    format!("\nThe size may be wrong. Without it, this fits much better:\n\n  {better}\n")
}

/// Returns the caption that explains the order of the thumbnails in the PNG at `path`.
pub fn describe_picture(path: &Path, guesses: &[Guess]) -> String {
    let swapped = guesses.first().and_then(|best| best.answer.red_blue_swap_property());
    let swapped = swapped.map(|property| format!(" the same with {property},")).unwrap_or_default();
    format!(
        "\nFrom the left, {} shows the answer,{swapped} then the runners-up.\n",
        shell::quote(path)
    )
}

/// Returns a shell command that displays `file` with the settings in `answer`.
fn pipeline(file: &Path, answer: &Answer) -> String {
    let mut converter = vec!["v4l2pixconvert".to_owned()];
    converter.extend(answer.converter_properties());
    converter.extend(answer.needs_auto_level.then(|| "auto-level=true".to_owned()));
    converter.extend(answer.bayer_order().map(|_| "develop=true".to_owned()));
    // Without `imagefreeze`, the window for a single frame would close as soon as it opened.
    let freeze = if answer.frame_count == 1 { "imagefreeze ! " } else { "" };
    format!(
        "gst-launch-1.0 {} ! v4l2pixparse {} ! {} ! videoconvert ! {freeze}autovideosink",
        shell::source(file),
        answer.parser_properties().join(" "),
        converter.join(" "),
    )
}
