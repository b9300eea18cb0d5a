//! Composes the text that `v4l2pix guess` prints.

use std::path::Path;

use crate::guess::{Answer, Doubt, Guess, TiledFrame, Verdict};
use crate::shell;

/// Returns the main report: the best answer, a pipeline that shows it, the runners-up, and hints.
///
/// Scripts parse the first line, so that line holds the best answer's properties and nothing else.
pub fn describe_verdict(file: &Path, verdict: &Verdict) -> String {
    let Some((Guess { answer: best, .. }, others)) = verdict.guesses.split_first() else {
        return String::new();
    };
    let frames = match best.frame_count {
        1 => "its one frame".to_owned(),
        count => format!("its {count} frames"),
    };
    let mut lines = vec![best.to_string()];
    lines.extend(verdict.doubt.as_ref().map(describe_doubt));
    lines.extend(verdict.missing_rows_of.map(|size| {
        let rows = best.geometry.size.height;
        format!(
            "\nThe file is cut short: it holds only {rows} of the frame's {} rows.",
            size.height
        )
    }));
    if best.has_4x4_cfa {
        lines.push(
            "\nThe colour mosaic repeats every four pixels, as in an RGB-IR or quad Bayer sensor.\n\
             v4l2pixconvert demosaics only 2x2 Bayer, so the colours will be wrong."
                .to_owned(),
        );
    }
    lines.extend(best.tiles.map(|tiles| {
        format!(
            "\nThe dump is tiled: it is {}, which v4l2pixparse does not read.",
            tiles.format().description
        )
    }));
    match pipeline(file, best) {
        Some(pipeline) => lines.extend([
            format!("\nTo see {frames}:\n\n  {pipeline}"),
            "\nWith no display, run this command again with --picture OUT.png.".to_owned(),
        ]),
        None => lines.push(
            "GStreamer's rawvideoparse lacks this layout too. For a preview, run this command \
             again with --picture OUT.png."
                .to_owned(),
        ),
    }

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

fn describe_doubt(doubt: &Doubt) -> String {
    match doubt {
        Doubt::Rival(rival) => format!(
            "\nThis answer is unsure. Another fits nearly as well, and shows a different \
             picture:\n\n  {rival}"
        ),
        Doubt::BetterSize(better) => format!(
            "\nThis answer is unsure. The size may be wrong. Without it, this fits much better:\n\n  {better}"
        ),
        Doubt::Featureless => {
            "\nThis answer is unsure. The dump shows little but noise, which hides \
             the bit depth and any\nBayer mosaic. If you can, capture a lit scene."
                .to_owned()
        }
    }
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

/// Returns a shell command that displays `file` with the settings in `answer`. Returns `None` for a
/// tiled layout that GStreamer cannot read.
fn pipeline(file: &Path, answer: &Answer) -> Option<String> {
    let mut elements = vec![shell::source(file)];
    elements.extend(match answer.tiles {
        Some(tiles) => untiling_elements(answer, &tiles)?,
        None => converting_elements(answer),
    });
    // Without `imagefreeze`, the window for a single frame would close as soon as it opened.
    elements.extend((answer.frame_count == 1).then(|| "imagefreeze".to_owned()));
    Some(format!("gst-launch-1.0 {} ! autovideosink", elements.join(" ! ")))
}

/// Returns the elements that turn the bytes of an untiled dump into displayable video.
fn converting_elements(answer: &Answer) -> Vec<String> {
    let mut converter = vec!["v4l2pixconvert".to_owned()];
    converter.extend(answer.converter_properties());
    converter.extend(answer.needs_auto_level.then(|| "auto-level=true".to_owned()));
    converter.extend(answer.bayer_order().map(|_| "develop=true".to_owned()));
    let parser = format!("v4l2pixparse {}", answer.parser_properties().join(" "));
    vec![parser, converter.join(" "), "videoconvert".to_owned()]
}

/// Returns the stock elements that turn the bytes of a tiled dump into displayable video, or `None`
/// if GStreamer lacks the layout.
fn untiling_elements(answer: &Answer, tiles: &TiledFrame) -> Option<Vec<String>> {
    // `rawvideoparse` is given the padded size, because hardware may pad more than it would assume.
    let (width, height, size) = (tiles.luma.stride, tiles.luma.rows, answer.geometry.size);
    let mut parser = vec![tiles.format().parser()?, format!("width={width} height={height}")];
    parser.extend(answer.frame_size_property());
    let mut elements = vec![parser.join(" "), "videoconvert".to_owned()];
    let (right, bottom) = (width - size.width, height - size.height);
    if right + bottom > 0 {
        // Without the caps filter, `videocrop` is offered the tiled format, which it cannot crop.
        let crop = format!("videocrop right={right} bottom={bottom}");
        elements.extend(["video/x-raw,format=NV12".to_owned(), crop, "videoconvert".to_owned()]);
    }
    Some(elements)
}
