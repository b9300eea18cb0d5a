//! Draws a bar chart that compares the converter with the fastest peer for each conversion.

use std::fmt::Write;

use crate::timing::Timing;

const WIDTH: f64 = 800.0;
const LABEL_WIDTH: f64 = 240.0;
/// The length of the longest bar in pixels, which leaves room for the label after it.
const MAX_BAR_LENGTH: f64 = 340.0;
const BAR_HEIGHT: f64 = 15.0;
const ROW_HEIGHT: f64 = 40.0;

pub fn svg(timings: &[Timing]) -> Result<String, std::fmt::Error> {
    let fastest_peer =
        |timing: &Timing| timing.peers.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1));
    let rows: Vec<(&Timing, (&str, f64))> =
        timings.iter().filter_map(|timing| Some((timing, fastest_peer(timing)?))).collect();
    let longest = rows.iter().map(|(timing, peer)| timing.ours.max(peer.1)).fold(0.0, f64::max);

    let height = ROW_HEIGHT * (rows.len() + 1) as f64;
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(
        svg,
        r#"<text x="10" y="22" font-weight="bold">Milliseconds for a 1920x1080 frame, beside the fastest peer</text>"#
    )?;
    for (row, (timing, peer)) in (1..).zip(rows) {
        let top = ROW_HEIGHT * f64::from(row);
        writeln!(svg, r#"<text x="10" y="{}">{}</text>"#, top + 20.0, timing.name)?;
        for (y, (name, time), colour) in
            [(top, ("v4l2pix", timing.ours), "#1b6ca8"), (top + BAR_HEIGHT, peer, "#b0b0b0")]
        {
            let length = MAX_BAR_LENGTH * time / longest;
            writeln!(
                svg,
                r#"<rect x="{LABEL_WIDTH}" y="{y}" width="{length:.1}" height="{BAR_HEIGHT}" fill="{colour}"/>"#
            )?;
            writeln!(
                svg,
                r#"<text x="{:.1}" y="{}">{time:.2} {name}</text>"#,
                LABEL_WIDTH + length + 6.0,
                y + 12.0
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}
