//! Loads a tuning file, and extracts and validates the calibration data that the plugin uses.

use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::calibration::Tuning;
use super::document::{self, Node};
use crate::isp::interpolation::ByTemperature;
use crate::isp::lens_shading::LensShading;
use crate::isp::light_curve::LightCurve;

const MAX_FILE_BYTES: u64 = 4 << 20;
/// The most points that a tuning file's white balance curve may have. The limit bounds the work,
/// since every metered region of every frame is compared with every point.
const MAX_CURVE_POINTS: usize = 64;
/// The columns and rows of the lens shading grids for the Raspberry Pi 4 and earlier, and for the
/// Raspberry Pi 5.
const GRID_SIZES: [[usize; 2]; 2] = [[16, 12], [32, 32]];

const KELVIN: RangeInclusive<f64> = 1.0..=100_000.0;
const SAMPLE_16_BITS: RangeInclusive<f64> = 0.0..=65535.0;
const COLOUR_RATIO: RangeInclusive<f64> = 0.01..=100.0;
const MATRIX_COEFFICIENT: RangeInclusive<f64> = -8.0..=8.0;
const MATRIX_ROW_SUM: RangeInclusive<f64> = 0.25..=4.0;
const SHADING_GAIN: RangeInclusive<f64> = 0.01..=16.0;
const FRACTION: RangeInclusive<f64> = 0.0..=1.0;

/// The black level, on a 16-bit scale, for a Raspberry Pi tuning file that omits the value. It is
/// the same default as libcamera's.
const DEFAULT_BLACK_LEVEL: f64 = 4096.0;
/// The farthest that an estimated light may lie from the white balance curve, if a Raspberry Pi
/// tuning file gives no `transverse_pos`.
const DEFAULT_TRANSVERSE_LIMIT: f64 = 0.01;
/// How far an estimated light may lie from the white balance curve of a libcamera YAML tuning file,
/// which states no such limit itself. The limits in Raspberry Pi's files go up to about this value.
const YAML_TRANSVERSE_LIMIT: f64 = 0.05;

/// The reason why a tuning file cannot be used. It names the file and, if one is at fault, the field.
#[derive(Clone, Debug, thiserror::Error)]
#[error("The tuning file {} cannot be used: {problem}", path.display())]
pub struct TuningError {
    path: PathBuf,
    problem: String,
}

/// Reads the Raspberry Pi or libcamera tuning file at `path`.
pub fn load(path: &Path) -> Result<Tuning, TuningError> {
    let tuning = read_text(path).and_then(|text| from_text(&text));
    tuning.map_err(|problem| TuningError { path: path.to_owned(), problem })
}

fn read_text(path: &Path) -> Result<String, String> {
    // Opening a FIFO or a device could block forever.
    if !path.metadata().map_err(|error| error.to_string())?.is_file() {
        return Err("it is not a regular file".to_owned());
    }
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| error.to_string())?;
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err("it is larger than 4 MiB".to_owned());
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<u16>>(),
        )
    };
    Ok(match bytes[..] {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes),
        // Only comments can have other encodings, so their letters do not matter.
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

/// Extracts the calibration from the text of a tuning file. The error names the field at fault.
pub(super) fn from_text(text: &str) -> Result<Tuning, String> {
    let root = document::parse(text)?;
    let root = Node::new(&root, "");
    // Version 1 of Raspberry Pi's format has the algorithms at the top level, instead of in a list.
    let groups = match root.get("algorithms") {
        Some(list) => list.items()?,
        None if root.entries().any(|(name, _)| name.starts_with("rpi.")) => vec![root],
        None => return Err("it has no algorithms, so it is not a tuning file".to_owned()),
    };

    let mut tuning = Tuning::default();
    for (name, value) in groups.iter().flat_map(Node::entries) {
        let node = Node::new(value, name);
        if matches!(node.get("enabled").and_then(|flag| flag.text()), Some("false" | "0")) {
            continue;
        }
        match name {
            "rpi.black_level" => {
                let level = node.number_or("black_level", DEFAULT_BLACK_LEVEL, &SAMPLE_16_BITS)?;
                tuning.black_level = Some(level as u16);
            }
            "BlackLevel" => {
                let level = node.get("blackLevel").map(|level| level.number(&SAMPLE_16_BITS));
                tuning.black_level = level.transpose()?.map(|level| level as u16);
            }
            "rpi.awb" => tuning.light_curve = raspberry_pi_curve(&node)?,
            "Awb" => tuning.light_curve = yaml_curve(&node)?,
            "rpi.ccm" | "Ccm" => tuning.matrices = by_temperature(&node, "ccms", matrix)?,
            "rpi.alsc" => tuning.lens_shading = lens_shading(&node)?,
            _ => {}
        }
    }
    Ok(tuning)
}

/// Reads the list under `key` in one `algorithm` section of a tuning file, whose entries each have
/// a colour temperature `ct` and the numbers that the function `values` extracts. Returns
/// `Ok(None)` if the list is missing or empty.
fn by_temperature(
    algorithm: &Node,
    key: &str,
    mut values: impl FnMut(&Node) -> Result<Vec<f64>, String>,
) -> Result<Option<ByTemperature>, String> {
    let entries = algorithm.get(key).map_or(Ok(Vec::new()), |list| list.items())?;
    let calibration = |entry: &Node| Ok((entry.require("ct")?.number(&KELVIN)?, values(entry)?));
    Ok(ByTemperature::new(entries.iter().map(calibration).collect::<Result<_, String>>()?))
}

fn matrix(entry: &Node) -> Result<Vec<f64>, String> {
    let node = entry.require("ccm")?;
    let numbers = node.numbers(&[9], &MATRIX_COEFFICIENT)?;
    let mut sums = numbers.chunks(3).map(|row| row.iter().sum::<f64>());
    match sums.find(|sum| !MATRIX_ROW_SUM.contains(sum)) {
        Some(sum) => {
            Err(node.error(format!("has a row that adds up to {sum:.2} instead of about 1")))
        }
        None => Ok(numbers),
    }
}

fn raspberry_pi_curve(awb: &Node) -> Result<Option<LightCurve>, String> {
    let Some(node) = awb.get("ct_curve") else {
        return Ok(None);
    };
    let items = node.items()?;
    let (triples, []) = items.as_chunks() else {
        return Err(
            node.error(format!("has {} numbers, which is not a multiple of 3", items.len()))
        );
    };
    // The sensitivities adapt the curve from the module that was calibrated to a typical one.
    let red_sensitivity = awb.number_or("sensitivity_r", 1.0, &COLOUR_RATIO)?;
    let blue_sensitivity = awb.number_or("sensitivity_b", 1.0, &COLOUR_RATIO)?;
    let point = |[kelvin, red, blue]: &[Node; 3]| {
        let (red, blue) = (red.number(&COLOUR_RATIO)?, blue.number(&COLOUR_RATIO)?);
        Ok((kelvin.number(&KELVIN)?, vec![red / red_sensitivity, blue / blue_sensitivity]))
    };
    let points = ByTemperature::new(triples.iter().map(point).collect::<Result<_, String>>()?);
    light_curve(
        &node,
        points,
        awb.number_or("transverse_pos", DEFAULT_TRANSVERSE_LIMIT, &FRACTION)?,
    )
}

fn yaml_curve(awb: &Node) -> Result<Option<LightCurve>, String> {
    let ratios = |entry: &Node| {
        let gains = entry.require("gains")?.numbers(&[2], &COLOUR_RATIO)?;
        Ok(gains.into_iter().map(f64::recip).collect())
    };
    light_curve(awb, by_temperature(awb, "colourGains", ratios)?, YAML_TRANSVERSE_LIMIT)
}

fn light_curve(
    node: &Node,
    points: Option<ByTemperature>,
    max_distance: f64,
) -> Result<Option<LightCurve>, String> {
    if points.as_ref().is_some_and(|points| points.calibrations().len() > MAX_CURVE_POINTS) {
        return Err(node.error(format!("has more than {MAX_CURVE_POINTS} colour temperatures")));
    }
    Ok(points.map(|ratios| LightCurve { ratios, max_distance }))
}

fn lens_shading(alsc: &Node) -> Result<Option<LensShading>, String> {
    // The first table decides the size of the grid, and the others must match it.
    let mut sizes = GRID_SIZES.to_vec();
    let mut table = |node: Node| {
        let lengths: Vec<usize> = sizes.iter().map(|[columns, rows]| columns * rows).collect();
        let gains = node.numbers(&lengths, &SHADING_GAIN)?;
        sizes.retain(|[columns, rows]| columns * rows == gains.len());
        Ok(gains)
    };
    let luminance = alsc.get("luminance_lut").map(&mut table).transpose()?;
    let red = by_temperature(alsc, "calibrations_Cr", |entry| table(entry.require("table")?))?;
    let blue = by_temperature(alsc, "calibrations_Cb", |entry| table(entry.require("table")?))?;
    let strength = alsc.number_or("luminance_strength", 1.0, &FRACTION)?;
    let [cells] = sizes[..] else {
        return Ok(None);
    };
    let luminance = luminance.unwrap_or_else(|| vec![1.0; cells[0] * cells[1]]);
    let luminance = luminance.into_iter().map(|gain| 1.0 + (gain - 1.0) * strength).collect();
    Ok(Some(LensShading { cells, luminance, colour: [red, blue] }))
}
