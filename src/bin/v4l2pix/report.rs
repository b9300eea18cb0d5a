//! What `guess` prints.

use std::path::Path;

use crate::guess::{Answer, Guess};
use crate::shell;

/// The first line is for programs as well as people.
pub fn of_guesses(file: &Path, guesses: &[Guess]) -> String {
    let Some((Guess { answer: best, .. }, others)) = guesses.split_first() else {
        return String::new();
    };
    let frames = match best.frames {
        1 => "its one frame".to_owned(),
        count => format!("its {count} frames"),
    };
    let mut lines = vec![format!("{best}\n\nTo see {frames}:\n\n  {}", pipeline(file, best))];
    lines.push("\nWith no display, run this command again with --picture OUT.png.".to_owned());

    if !others.is_empty() {
        lines.push("\nRunners-up, and how much worse each fits:\n".to_owned());
        lines.extend(
            others.iter().map(|other| format!("  {:3.0}%  {}", 100.0 * other.excess, other.answer)),
        );
    }
    if let Some(word) = best.mirrored_word() {
        lines.push(format!(
            "\nPixels cannot tell red from blue. If they have changed places, use {word}."
        ));
    }
    if best.order().is_some() {
        lines.push(
            "A sensor's picture is dark and green until the converter has auto-white-balance=true \
             tone-curve=srgb."
                .to_owned(),
        );
    }
    lines.join("\n") + "\n"
}

pub fn of_better_size(better: &Answer) -> String {
    format!("\nThe size may be wrong. Without it, this fits much better:\n\n  {better}\n")
}

pub fn of_picture(path: &Path, guesses: &[Guess]) -> String {
    let mirror = guesses.first().and_then(|best| best.answer.mirrored_word());
    let mirror = mirror.map(|word| format!(" the same with {word},")).unwrap_or_default();
    format!(
        "\nFrom the left, {} shows the answer,{mirror} then the runners-up.\n",
        shell::quote(path)
    )
}

fn pipeline(file: &Path, answer: &Answer) -> String {
    let mut converter = vec!["v4l2pixconvert".to_owned()];
    converter.extend(answer.converter_words());
    converter.extend(answer.needs_stretching.then(|| "auto-level=true".to_owned()));
    // The window would close as soon as it had opened.
    let freeze = if answer.frames == 1 { "imagefreeze ! " } else { "" };
    format!(
        "gst-launch-1.0 {} ! v4l2pixparse {} ! {} ! videoconvert ! {freeze}autovideosink",
        shell::source(file),
        answer.parser_words().join(" "),
        converter.join(" "),
    )
}
