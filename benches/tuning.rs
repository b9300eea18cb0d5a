//! A made-up camera tuning file for the benchmarks of `develop=true`. It has every table that a
//! Raspberry Pi 5 tuning file has, at the same size, so developing with it takes as much work.

use std::io::Write;

use tempfile::NamedTempFile;

const GRID_SIDE: u32 = 32;

/// Returns a lens shading table whose gains rise from 1 at the centre to about `corner_gain`.
fn shading_table(corner_gain: f64) -> Vec<f64> {
    let offset = |cell: u32| (f64::from(cell) + 0.5) / f64::from(GRID_SIDE) - 0.5;
    let radius_squared = |cell| offset(cell % GRID_SIDE).powi(2) + offset(cell / GRID_SIDE).powi(2);
    let gain = |cell| 1.0 + 2.0 * (corner_gain - 1.0) * radius_squared(cell);
    (0..GRID_SIDE * GRID_SIDE).map(|cell| (gain(cell) * 1000.0).round() / 1000.0).collect()
}

/// Writes the tuning to a temporary file, which is removed when the result is dropped.
pub fn file() -> std::io::Result<NamedTempFile> {
    let [luminance, warm, cool] = [3.0, 1.3, 1.1].map(shading_table);
    let tints =
        format!(r#"[{{ "ct": 3000, "table": {warm:?} }}, {{ "ct": 6000, "table": {cool:?} }}]"#);
    let text = format!(
        r#"{{ "version": 2.0, "algorithms": [
            {{ "rpi.black_level": {{ "black_level": 4096 }} }},
            {{ "rpi.awb": {{ "ct_curve": [
                2500, 0.95, 0.33, 3000, 0.82, 0.42, 3600, 0.7, 0.5,
                4500, 0.59, 0.59, 5600, 0.52, 0.67, 8000, 0.43, 0.77
            ] }} }},
            {{ "rpi.alsc": {{
                "luminance_lut": {luminance:?},
                "calibrations_Cr": {tints},
                "calibrations_Cb": {tints}
            }} }},
            {{ "rpi.ccm": {{ "ccms": [
                {{ "ct": 3000, "ccm": [1.6, -0.45, -0.15, -0.4, 1.7, -0.3, -0.1, -1.1, 2.2] }},
                {{ "ct": 6000, "ccm": [1.8, -0.65, -0.15, -0.3, 1.8, -0.5, -0.05, -0.6, 1.65] }}
            ] }} }}
        ] }}"#
    );
    let mut file = NamedTempFile::new()?;
    file.write_all(text.as_bytes())?;
    Ok(file)
}
