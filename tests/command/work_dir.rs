//! Runs GStreamer pipelines, including those that `v4l2pix guess` prints, in a temporary folder.

use std::ffi::OsStr;
use std::process::Command;

use tempfile::TempDir;

use crate::helpers::v4l2pix;

/// A temporary folder with a link to the plugin, so that `gst-launch-1.0` can load the plugin from
/// it.
pub struct WorkDir(TempDir);

impl WorkDir {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let plugin = std::env::current_exe().unwrap().with_file_name("libgstv4l2pix.so");
        std::os::unix::fs::symlink(plugin, folder.path().join("libgstv4l2pix.so")).unwrap();
        Self(folder)
    }

    /// Saves `bytes` under the file name `name`, runs `guess` on that file with the further
    /// `arguments`, and runs the printed pipeline. Returns its first frame in GStreamer's `format`.
    pub fn run_printed_pipeline(
        &self,
        name: &OsStr,
        bytes: &[u8],
        arguments: &[&str],
        format: &str,
    ) -> Vec<u8> {
        let folder = self.0.path();
        std::fs::write(folder.join(name), bytes).unwrap();
        let output = v4l2pix()
            .current_dir(folder)
            .args(["guess", "--"])
            .arg(name)
            .args(arguments)
            .output()
            .unwrap();
        let report = String::from_utf8(output.stdout).unwrap();
        let line =
            report.lines().find(|line| line.starts_with("  gst-launch-1.0 ")).expect(&report);
        self.first_frame(line.strip_suffix("autovideosink").unwrap(), format)
    }

    /// Converts one frame of NV12 to GStreamer's `format` with stock elements alone.
    pub fn convert_nv12(&self, frame: &[u8], width: usize, height: usize, format: &str) -> Vec<u8> {
        std::fs::write(self.0.path().join("nv12"), frame).unwrap();
        let command = format!(
            "gst-launch-1.0 filesrc location=nv12 ! rawvideoparse format=nv12 width={width} \
             height={height} ! videoconvert ! "
        );
        self.first_frame(&command, format)
    }

    /// Completes the shell command `start`, a pipeline that lacks its sink, and runs it. Returns the
    /// pipeline's first frame in GStreamer's `format`.
    fn first_frame(&self, start: &str, format: &str) -> Vec<u8> {
        let folder = self.0.path();
        let line = format!(
            "{start}video/x-raw,format={format} ! identity eos-after=2 ! filesink location=frame"
        );
        let output = (Command::new("bash").args(["-c", &line]).current_dir(folder))
            .env("GST_PLUGIN_PATH", folder)
            .env("GST_REGISTRY", folder.join("registry"))
            .output()
            .unwrap();
        let has_warning = String::from_utf8_lossy(&output.stdout).contains("WARNING");
        assert!(output.status.success() && !has_warning, "{line}: {output:?}");
        std::fs::read(folder.join("frame")).unwrap()
    }
}
