//! Compares the arithmetic of transparency with cairo's and pixman's, which `peers.py` runs.

use crate::kitchen::Kitchen;

#[test]
fn cairo_and_pixman_compute_the_same_bytes() {
    let kitchen = Kitchen::new();
    kitchen.write("peers.py", include_bytes!("peers.py"));
    kitchen.shell(
        "python3 peers.py
         gst-launch-1.0 filesrc location=surface.png ! pngdec ! filesink location=unpremultiplied.raw",
    );
    for (input, properties, expected) in [
        ("surface", "input-premultiplied=true output-format=RGBA", "unpremultiplied"),
        ("surface", "input-premultiplied=true background=0xff1080f0 output-format=BGRA", "over"),
        (
            "surface",
            "input-premultiplied=true output-premultiplied=true alpha-mode=mult alpha=0x60",
            "faded",
        ),
        ("straight", "output-premultiplied=true", "premultiplied"),
    ] {
        kitchen.shell(&format!(
            "gst-launch-1.0 filesrc location={input}.raw ! v4l2pixparse format=BGRA width=256 \
             height=256 ! v4l2pixconvert {properties} ! filesink location=ours.raw"
        ));
        assert!(
            kitchen.read("ours.raw") == kitchen.read(&format!("{expected}.raw")),
            "{properties}"
        );
    }
}
