//! A temporary folder in which recipes run.

use std::process::Command;

use tempfile::TempDir;

use crate::recipe;

/// The file that gets the first frame, as RGB, that a recipe would show in a window.
pub const SCREEN: &str = "screen.rgb";

pub struct Kitchen(TempDir);

impl Kitchen {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let plugin = std::env::current_exe().unwrap().with_file_name("libgstv4l2pix.so");
        std::os::unix::fs::symlink(plugin, folder.path().join("libgstv4l2pix.so")).unwrap();
        Self(folder)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub fn write_png(&self, name: &str, (width, height): (usize, usize), rgba: &[u8]) {
        let file = std::fs::File::create(self.0.path().join(name)).unwrap();
        let mut encoder = png::Encoder::new(file, width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(rgba).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    pub fn words(&self, name: &str) -> Vec<u16> {
        self.read(name).as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect()
    }

    /// Saves the recipe's Python programs under the names in their first lines, runs its shell
    /// commands, and returns what they print.
    pub fn cook(&self, title: &str) -> String {
        for program in recipe::blocks(title, "python") {
            self.write(
                program.lines().next().unwrap().strip_prefix("# ").unwrap(),
                program.as_bytes(),
            );
        }
        let screen =
            format!("video/x-raw,format=RGB ! identity eos-after=2 ! filesink location={SCREEN}");
        self.shell(&recipe::blocks(title, "sh").concat().replace("autovideosink", &screen))
    }

    /// Runs `script` and returns what it prints. Any failure or warning fails the test.
    pub fn shell(&self, script: &str) -> String {
        let folder = self.0.path();
        let output = Command::new("bash")
            .args(["-e", "-o", "pipefail", "-c", script])
            .current_dir(folder)
            // Debian's Python modules are only visible to Debian's Python.
            .env("PATH", format!("/usr/bin:{}", std::env::var("PATH").unwrap()))
            .env("GST_PLUGIN_PATH", folder)
            .env("GST_REGISTRY", folder.join("registry"))
            .output()
            .unwrap();
        let [printed, complaints] =
            [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
        let has_warning = [&printed, &complaints].iter().any(|text| text.contains("WARNING: "));
        assert!(output.status.success() && !has_warning, "{script}\n{printed}\n{complaints}");
        printed
    }
}
