//! Runs the elements under GStreamer's leak tracer, as applications do in their own tests.

use crate::*;

#[test]
fn the_leak_tracer_finds_nothing() {
    const IS_CHILD: &str = "V4L2PIX_TEST_IS_TRACED";
    if std::env::var_os(IS_CHILD).is_some() {
        let file = TempFile::new(&[0; 64]);
        first_frame(&format!(
            "filesrc location={file} ! v4l2pixparse format=RG12 width=4 height=4 \
             ! v4l2pixconvert auto-level=true ! v4l2pixconvert input-format=AB24 ! {RGBA}"
        ));
        drop(own_properties());
        // SAFETY: this test runs alone in its process, and uses GStreamer no further.
        return unsafe { gst::deinit() };
    }
    // The tracer warns of leaks at `gst_deinit`, and the tests make warnings fatal.
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .envs([(IS_CHILD, "1"), ("GST_TRACERS", "leaks"), ("GST_DEBUG", "GST_TRACER:7")])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("object-alive.class"), "no tracer");
}
