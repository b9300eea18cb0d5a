//! The source on Linux's own receiver, sensor and USB drivers, which find emulated hardware.
//!
//! `scripts/test-devices` runs these tests in `scripts/board-vm`. Each test adds the boards that it
//! needs, so it always starts from their state after boot. See `tests/board-vm/README.md`.

mod application;
mod every_mode;
mod exposure;
mod receivers;
mod sensors;
mod vendor_drivers;
mod webcam;

use std::path::{Path, PathBuf};

use crate::*;

const PARAMETERS: &str = "/sys/module/fakeboard/parameters";

/// A receiver and a sensor, with the paths of their device files.
struct Board {
    video: String,
    media: String,
    sensor: String,
    /// The name of the sensor in the media graph.
    sensor_entity: String,
    /// The board's position among all boards that have been added.
    number: u32,
}

impl Board {
    /// Adds a board whose receiver is `unicam`, `imx7` or `rkisp1`.
    fn new(receiver: &str, sensor: &str) -> Self {
        Self::with_options(receiver, sensor, 0, "")
    }

    /// Adds a board whose sensor is mounted at `rotation` degrees, and whose receiver poses as the
    /// driver `disguise` unless that is empty.
    fn with_options(receiver: &str, sensor: &str, rotation: u32, disguise: &str) -> Self {
        Self::with_sensor_name(receiver, [sensor, sensor], rotation, disguise)
    }

    /// Adds a board on which the driver `sensor` has the given `name` in the media graph.
    fn with_sensor_name(
        receiver: &str,
        [sensor, name]: [&str; 2],
        rotation: u32,
        disguise: &str,
    ) -> Self {
        let (driver, node_name) = match receiver {
            "unicam" => ("unicam", "unicam-image"),
            "imx7" => ("imx7-csi", "csi capture"),
            "rkisp1" => ("rkisp1", "rkisp1_mainpath"),
            _ => panic!("there is no receiver {receiver}"),
        };
        let number: u32 = read(format!("{PARAMETERS}/count")).parse().unwrap();
        let description = format!("{driver} {sensor} {rotation} {name} {disguise}");
        std::fs::write(format!("{PARAMETERS}/add"), description).unwrap();
        std::fs::write(format!("{PARAMETERS}/frame_ms"), "30").unwrap();
        set_light(1000);

        let receiver = PathBuf::from(format!("/sys/bus/platform/devices/{driver}.{number}"));
        let address = format!("{}-0010", 10 + number);
        let sensor_device = Path::new("/sys/bus/i2c/devices").join(&address);
        Self {
            video: v4l2_node(&receiver, "name", node_name).unwrap(),
            media: device_file(&receiver, |path| file_name(path).starts_with("media")).unwrap(),
            sensor: device_file(&sensor_device.join("video4linux"), |_| true).unwrap(),
            sensor_entity: format!("{name} {address}"),
            number,
        }
    }

    fn media_ctl(&self, arguments: &[&str]) -> String {
        run("media-ctl", ["-d", &self.media].into_iter().chain(arguments.iter().copied()))
    }

    /// Sets the sensor and the receiver of an imx7 board to a bus format, as a user would by hand.
    fn set_imx7_graph(&self, format: &str) {
        let format = format!("[fmt:{format} field:none]");
        self.media_ctl(&[
            "-V",
            &format!(r#""{}":0 {format}, "csi":0 {format}"#, self.sensor_entity),
        ]);
    }

    /// Returns the value of one of the sensor's controls.
    fn sensor_control(&self, name: &str) -> i64 {
        v4l2_ctl(&self.sensor, &format!("-C {name}"))
            .trim()
            .rsplit(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }

    /// Captures one frame within the `video/x-v4l2` fields `caps`, and returns it or the error.
    fn capture(&self, caps: &str) -> Result<gst::Sample, String> {
        capture_one(&self.video, "", caps)
    }

    /// Returns which corners of a 640x480 frame are red, clockwise from the top left. `properties`
    /// are the source's. In the scene, only the top left corner is red.
    fn red_corners(&self, properties: &str) -> [bool; 4] {
        let running = Running::new(&format!(
            "v4l2pixsrc device={} num-buffers=1 {properties} \
             ! video/x-v4l2,width=640,height=480 ! {TO_RGBA}",
            self.video
        ));
        let frame = bytes(running.pull().buffer().unwrap());
        running.finish().assert_none();
        let pixels = frame.as_chunks::<4>().0;
        [(40, 40), (600, 40), (600, 440), (40, 440)].map(|(x, y)| {
            let [red, green, blue, _] = pixels[y * 640 + x].map(u32::from);
            red > 3 * green && red > 3 * blue
        })
    }
}

/// Captures one frame within the `video/x-v4l2` fields `caps`, and returns it or the error. A
/// warning fails the test.
fn capture_one(device: &str, properties: &str, caps: &str) -> Result<gst::Sample, String> {
    let running = Running::new(&format!(
        "v4l2pixsrc device={device} num-buffers=1 {properties} ! video/x-v4l2{caps} \
         ! appsink name=out sync=false wait-on-eos=false"
    ));
    let messages = running.finish();
    assert!(messages.warnings.is_empty(), "{messages:?}");
    messages.errors.into_iter().next().map_or_else(|| Ok(running.pull()), Err)
}

/// Returns a sample's format and size as text, such as "pRAA 640x480".
fn mode_of(sample: &gst::Sample) -> String {
    let (width, height) = size(sample);
    format!("{} {width}x{height}", field::<String>(sample.caps().unwrap(), "format").unwrap())
}

/// Sets the brightness of the scene on all boards. At 1000, a sensor's mid exposure gives mid grey.
fn set_light(light: u32) {
    std::fs::write(format!("{PARAMETERS}/light"), light.to_string()).unwrap();
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap().trim().to_owned()
}

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// Returns the file in `/dev` for the entry of a sysfs folder that `is_wanted`, if both exist.
fn device_file(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> Option<String> {
    let entry = folder.read_dir().ok()?.flatten().find(|entry| is_wanted(&entry.path()))?;
    Some(format!("/dev/{}", file_name(&entry.path()))).filter(|path| Path::new(path).exists())
}

/// Returns the V4L2 node of a sysfs device whose `attribute` has the given value, if there is one.
fn v4l2_node(device: &Path, attribute: &str, value: &str) -> Option<String> {
    device_file(&device.join("video4linux"), |node| {
        std::fs::read_to_string(node.join(attribute)).is_ok_and(|found| found.trim() == value)
    })
}
