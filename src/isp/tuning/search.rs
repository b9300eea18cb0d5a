//! Finds the tuning file that libcamera has installed for a sensor.

use std::path::{Path, PathBuf};

use crate::isp::sensors;

const PATH_VARIABLE: &str = "LIBCAMERA_IPA_CONFIG_PATH";
const SYSTEM_FOLDER: &str = "/usr/share/libcamera/ipa";
/// The subfolders of a libcamera tuning folder that are searched for a sensor's file, in order of
/// preference. Each belongs to a libcamera pipeline, and the empty name is the folder itself.
const SUBFOLDERS: [&str; 6] = ["rpi/pisp", "rpi/vc4", "raspberrypi", "simple", "softisp", ""];

/// Returns the path of the tuning file `MODEL.json` or `MODEL.yaml` for the sensor with the given
/// entity name, or `None` if there is no such file. It searches `LIBCAMERA_IPA_CONFIG_PATH` before
/// the system's folder.
pub fn find_for_sensor(entity_name: &str) -> Option<PathBuf> {
    let configured = std::env::var_os(PATH_VARIABLE).unwrap_or_default();
    let folders = std::env::split_paths(&configured).filter(|path| !path.as_os_str().is_empty());
    folders.chain([SYSTEM_FOLDER.into()]).find_map(|folder| find_in(&folder, entity_name))
}

pub(super) fn find_in(folder: &Path, entity_name: &str) -> Option<PathBuf> {
    // The name comes from a driver or a device tree, and must not lead out of the folder.
    let model = sensors::model_name(entity_name);
    let is_safe = |letter: char| letter.is_ascii_alphanumeric() || "_-".contains(letter);
    if model.is_empty() || !model.chars().all(is_safe) {
        return None;
    }
    let in_subfolder = |subfolder: &str| {
        ["json", "yaml"]
            .map(|extension| folder.join(subfolder).join(format!("{model}.{extension}")))
    };
    SUBFOLDERS.into_iter().flat_map(in_subfolder).find(|path| path.is_file())
}
