//! Lists what a device offers, and a pipeline to try.

use std::path::Path;

use crate::shell;
use gstv4l2pix::device::{Cause, Device, DeviceError, Direction, Offer, Sizes, Steps};
use gstv4l2pix::format::{Format, fourcc_name};

const LINE_WIDTH: usize = 100;

/// A node that cannot be used gets a line that says why.
pub fn all() -> Result<String, String> {
    let nodes = std::fs::read_dir("/dev").map_err(|error| format!("cannot list /dev: {error}"))?;
    let number = |name: &str| name.strip_prefix("video")?.parse::<u32>().ok();
    let mut numbers: Vec<u32> =
        nodes.flatten().filter_map(|node| number(node.file_name().to_str()?)).collect();
    if numbers.is_empty() {
        return Err("there is no /dev/video* device; connect one, or load its driver".to_owned());
    }
    numbers.sort_unstable();
    let report =
        |number: &u32| one(&format!("/dev/video{number}")).unwrap_or_else(|error| error + "\n");
    Ok(numbers.iter().map(report).collect::<Vec<String>>().join("\n"))
}

pub fn one(path: &str) -> Result<String, String> {
    describe(path).map_err(|error| error.to_string())
}

fn open(path: &str) -> Result<(Device, Direction), DeviceError> {
    let open = |direction| Device::open(path, direction).map(|device| (device, direction));
    open(Direction::Capture).or_else(|error| match error.cause {
        Cause::WrongDirection(_) | Cause::NoWriter => open(Direction::Output).map_err(|_| error),
        _ => Err(error),
    })
}

fn describe(path: &str) -> Result<String, DeviceError> {
    let (mut device, direction) = open(path)?;
    device.find_camera()?;
    let mode = device.mode()?;
    let offers = device.offers(mode);

    let mut lines = vec![format!("{path} is a video {direction} device, set to {mode}.")];
    lines.extend(device.sensor().map(|sensor| format!("Its sensor is {sensor}.")));
    lines.push("\nFormats:\n".to_owned());
    for listed in device.formats() {
        let verdict = match Format::from_fourcc(listed.fourcc) {
            None => "not handled",
            Some(_) if offers.iter().any(|offer| offer.fourcc == listed.fourcc) => "handled",
            Some(_) => "no mode",
        };
        lines.push(format!(
            "  {:<8} {verdict:<12} {}",
            fourcc_name(listed.fourcc),
            listed.description
        ));
    }
    lines.extend(section("Modes", modes(&offers)));
    lines.extend(section("Controls, for extra-controls", wrapped(device.control_names(), "  ")));

    // The present format comes first, as it does in the elements' caps.
    let is_offered = offers.iter().any(|offer| offer.fourcc == mode.fourcc);
    let fourccs = is_offered
        .then_some(mode.fourcc)
        .into_iter()
        .chain(offers.iter().map(|offer| offer.fourcc));
    let format = fourccs.filter_map(Format::from_fourcc).next();
    lines.extend(section(
        "Try",
        vec![format!("  gst-launch-1.0 {}", pipeline(path, direction, format))],
    ));
    Ok(lines.join("\n") + "\n")
}

fn section(title: &str, lines: Vec<String>) -> Vec<String> {
    let heading = (!lines.is_empty()).then(|| format!("\n{title}:\n"));
    heading.into_iter().chain(lines).collect()
}

/// Each size, and under it the formats that have it.
fn modes(offers: &[Offer]) -> Vec<String> {
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for offer in offers {
        let (sizes, name) = (sizes_text(offer.sizes), fourcc_name(offer.fourcc));
        match groups.iter_mut().find(|(other, _)| *other == sizes) {
            Some((_, names)) => names.push(name),
            None => groups.push((sizes, vec![name])),
        }
    }
    let lines = |(sizes, names)| [vec![format!("  {sizes}")], wrapped(names, "    ")].concat();
    groups.into_iter().flat_map(lines).collect()
}

fn sizes_text(Sizes { width, height }: Sizes) -> String {
    let corner = |side: fn(Steps) -> u32| format!("{}x{}", side(width), side(height));
    let (least, most) = (corner(|steps| steps.min), corner(|steps| steps.max));
    if least == most { least } else { format!("{least} to {most}") }
}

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

fn pipeline(path: &str, direction: Direction, format: Option<&Format>) -> String {
    // A link may have a name that `gst-launch-1.0` would misread. The kernel's own are plain.
    let path = Path::new(path);
    let target = path.canonicalize().ok().filter(|_| !shell::is_plain(path));
    let device = format!("device={}", shell::quote(target.as_deref().unwrap_or(path)));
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
