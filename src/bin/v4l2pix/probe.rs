//! `v4l2pix probe`: lists the formats, modes and controls of a device, and a pipeline to try.
//!
//! Probing only reads. It changes no format, link or control.

use std::path::Path;

use crate::shell;
use gstv4l2pix::device::{
    Device, DeviceError, DimensionRange, Direction, ErrorKind, SizeRange, SupportedFormat,
    is_sensor_metadata_node, video_nodes,
};
use gstv4l2pix::format::{Format, fourcc_name};

const LINE_WIDTH: usize = 100;

/// Returns a report on every `/dev/video*` node. A node that cannot be used gets one line that says
/// why. Fails if there are no nodes.
pub fn all() -> Result<String, String> {
    let paths = video_nodes().map_err(|error| format!("cannot list /dev: {error}"))?;
    if paths.is_empty() {
        return Err("there is no /dev/video* device; connect one, or load its driver".to_owned());
    }
    let report = |path: &String| one(path).unwrap_or_else(|error| error + "\n");
    Ok(paths.iter().map(report).collect::<Vec<String>>().join("\n"))
}

/// Returns a report on the V4L2 video node at `path`, or the reason why the node cannot be used.
pub fn one(path: &str) -> Result<String, String> {
    // Merely opening such a node can keep another program's capture from starting.
    if is_sensor_metadata_node(path.as_ref()) {
        return Err(format!(
            "Device \"{path}\" carries a sensor's embedded data; try its other nodes"
        ));
    }
    describe(path).map_err(|error| error.to_string())
}

/// Opens a V4L2 video node for capture or, if it cannot capture, for output.
fn open(path: &str) -> Result<Device, DeviceError> {
    let open = |direction| Device::open(path, direction);
    open(Direction::Capture).or_else(|error| match error.kind {
        ErrorKind::WrongDirection(_) | ErrorKind::NoWriter => {
            open(Direction::Output).map_err(|_| error)
        }
        _ => Err(error),
    })
}

fn describe(path: &str) -> Result<String, DeviceError> {
    let mut device = open(path)?;
    let direction = device.direction();
    device.find_camera()?;
    let mode = device.mode()?;
    let supported = device.supported_formats(mode);

    let mut lines = vec![format!("{path} is a video {direction} device, set to {mode}.")];
    lines.extend(device.sensor_name().map(|sensor| format!("Its sensor is {sensor}.")));
    lines.push("\nFormats:\n".to_owned());
    for listed in device.format_descriptions() {
        let verdict = match Format::from_fourcc(listed.fourcc) {
            None => "not handled",
            Some(_) if supported.iter().any(|entry| entry.fourcc == listed.fourcc) => "handled",
            Some(_) => "no mode",
        };
        lines.push(format!(
            "  {:<8} {verdict:<12} {}",
            fourcc_name(listed.fourcc),
            listed.description
        ));
    }
    lines.extend(section("Modes", modes(&supported)));
    lines.extend(section("Controls, for extra-controls", wrapped(device.control_names(), "  ")));

    // The pipeline uses the current format if possible, as the elements themselves would.
    let is_supported = supported.iter().any(|entry| entry.fourcc == mode.fourcc);
    let fourccs = is_supported
        .then_some(mode.fourcc)
        .into_iter()
        .chain(supported.iter().map(|entry| entry.fourcc));
    let format = fourccs
        .filter_map(|fourcc| device.format_if_set(mode.with_format_and_size(fourcc, mode.size())))
        .next();
    let developed = device
        .has_sensor()
        .then(|| format!("v4l2pixcamsrc {} ! videoconvert ! autovideosink", device_property(path)));
    let pipelines = developed.into_iter().chain([pipeline(path, direction, format)]);
    lines
        .extend(section("Try", pipelines.map(|text| format!("  gst-launch-1.0 {text}")).collect()));
    Ok(lines.join("\n") + "\n")
}

/// Puts a heading above `lines`. A section with no lines is left out altogether.
fn section(title: &str, lines: Vec<String>) -> Vec<String> {
    let heading = (!lines.is_empty()).then(|| format!("\n{title}:\n"));
    heading.into_iter().chain(lines).collect()
}

/// Returns the part of the probe report that lists a device's frame sizes: a line for each range of
/// sizes, followed by the pixel formats that have those sizes.
fn modes(supported: &[SupportedFormat]) -> Vec<String> {
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for entry in supported {
        let (sizes, name) = (sizes_text(entry.sizes), fourcc_name(entry.fourcc));
        match groups.iter_mut().find(|(other, _)| *other == sizes) {
            Some((_, names)) => names.push(name),
            None => groups.push((sizes, vec![name])),
        }
    }
    let lines = |(sizes, names)| [vec![format!("  {sizes}")], wrapped(names, "    ")].concat();
    groups.into_iter().flat_map(lines).collect()
}

fn sizes_text(SizeRange { width, height }: SizeRange) -> String {
    let corner = |side: fn(DimensionRange) -> u32| format!("{}x{}", side(width), side(height));
    let (min, max) = (corner(|steps| steps.min), corner(|steps| steps.max));
    if min == max { min } else { format!("{min} to {max}") }
}

/// Joins words into lines of at most [`LINE_WIDTH`] characters that begin with `indent`.
fn wrapped(words: Vec<String>, indent: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + word.len() < LINE_WIDTH) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("{indent}{word}")),
        }
    }
    lines
}

/// Returns the `device` property for the video node at `path`, as an argument of `gst-launch-1.0`.
fn device_property(path: &str) -> String {
    // A symbolic link may have a name that `gst-launch-1.0` would misread, even when it is quoted
    // for the shell. Such a link is replaced by its target, since the kernel's own names are safe.
    let path = Path::new(path);
    let target = path.canonicalize().ok().filter(|_| !shell::is_plain(path));
    format!("device={}", shell::quote(target.as_deref().unwrap_or(path)))
}

/// Returns a suggested `gst-launch-1.0` pipeline that captures from or plays to the device at
/// `path` in `format`. If the device has no format that the plugin supports, the pipeline uses
/// GStreamer's stock V4L2 elements instead.
fn pipeline(path: &str, direction: Direction, format: Option<&Format>) -> String {
    let device = device_property(path);
    match (direction, format.map(|format| format!("video/x-v4l2,format={}", format.name))) {
        (Direction::Capture, Some(caps)) => {
            format!("v4l2pixsrc {device} ! {caps} ! v4l2pixconvert ! videoconvert ! autovideosink")
        }
        (Direction::Capture, None) => {
            format!("v4l2src {device} ! decodebin ! videoconvert ! autovideosink")
        }
        (Direction::Output, Some(caps)) => {
            format!("videotestsrc ! v4l2pixconvert ! {caps} ! v4l2pixsink {device}")
        }
        (Direction::Output, None) => format!("videotestsrc ! videoconvert ! v4l2sink {device}"),
    }
}
