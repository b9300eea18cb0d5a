//! Finds the video nodes and the cameras of this machine, without changing any of them.

use super::handle::Device;
use super::log::log;
use super::media::is_sensor_metadata_node;
use super::mode::Direction;

/// Returns the path of every `/dev/videoN` node, in the order of their numbers.
pub fn video_nodes() -> std::io::Result<Vec<String>> {
    let number = |name: &str| name.strip_prefix("video")?.parse::<u32>().ok();
    let nodes = std::fs::read_dir("/dev")?.flatten();
    let mut numbers: Vec<u32> =
        nodes.filter_map(|node| number(node.file_name().to_str()?)).collect();
    numbers.sort_unstable();
    Ok(numbers.iter().map(|number| format!("/dev/video{number}")).collect())
}

/// Opens, one after the other, each V4L2 video node from which the plugin can capture some format.
/// A node of a media graph counts only if a sensor feeds it, which leaves out the nodes of a
/// memory-to-memory ISP.
pub fn cameras() -> impl Iterator<Item = Device> {
    let open = |path: String| {
        let mut device = Device::open(&path, Direction::Capture).ok()?;
        device.find_camera().ok()?;
        let has_input = device.has_sensor() || !device.node().is_media_controlled;
        let is_camera = has_input && !device.supported_formats(device.mode().ok()?).is_empty();
        log!(Debug, "{path} is {}", if is_camera { "a camera" } else { "not a usable camera" });
        is_camera.then_some(device)
    };
    // Merely opening the node for a sensor's embedded data can keep a capture from starting.
    let paths = video_nodes().unwrap_or_default().into_iter();
    paths.filter(|path| !is_sensor_metadata_node(path.as_ref())).filter_map(open)
}
