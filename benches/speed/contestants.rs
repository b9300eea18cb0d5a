//! Elements and `memcpy`, each set up to do one frame's work for every call.

use std::hint::black_box;

use crate::cases::Case;
use crate::reference::{self, Spec};

pub type Size = (usize, usize);
pub type Contestant = Box<dyn FnMut()>;

/// A format by its FourCC or by GStreamer's name, unless it is YUV.
fn spec(name: &str) -> Option<&'static Spec> {
    Spec::all().into_iter().find(|spec| spec.name == name || spec.gstreamer_name == name)
}

pub fn frame_bytes(name: &str, (width, height): Size) -> usize {
    spec(name).map_or(width * height * 3 / 2, |spec| spec.row_bytes(width) * height)
}

/// Noise that starts on a cache line, as a driver's buffer does.
pub fn noise(bytes: usize) -> gst::Buffer {
    let params = gst::AllocationParams::new(gst::MemoryFlags::empty(), 63, 0, 0);
    let mut buffer = gst::Buffer::new();
    let writable = buffer.make_mut();
    writable.append_memory(
        gst::prelude::AllocatorExt::alloc(
            &gst::Allocator::find(None::<&str>).expect("there is a default"),
            bytes,
            Some(&params),
        )
        .expect("out of memory"),
    );
    writable.copy_from_slice(0, &reference::noise(1, bytes)).expect("the sizes are equal");
    buffer
}

pub fn mapped_noise(bytes: usize) -> gst::MappedBuffer<gst::buffer::Writable> {
    noise(bytes).into_mapped_buffer_writable().expect("the buffer is new")
}

fn caps(name: &str, (width, height): Size) -> String {
    let media_type = match spec(name) {
        Some(spec) if spec.name == name && spec.kernel_name != "-" => "video/x-v4l2",
        Some(spec) if spec.is_bayer() => "video/x-bayer",
        _ => "video/x-raw",
    };
    format!("{media_type},format={name},width={width},height={height},framerate=30/1")
}

/// A buffer in and a buffer out, with all the handling that a pipeline would have.
pub fn elements(
    description: &str,
    from: &str,
    to: &str,
    size: Size,
) -> Result<Contestant, glib::Error> {
    gst::parse::launch(description)?;
    let mut harness = gst_check::Harness::new_parse(description);
    harness.set_caps_str(&caps(from, size), &caps(to, size));
    let frame = noise(frame_bytes(from, size));
    Ok(Box::new(move || drop(harness.push_and_pull(frame.clone()).expect("the conversion failed"))))
}

/// The converter, with its vector level capped if `level` says so.
pub fn ours(case: &Case, size: Size, level: Option<&str>) -> Contestant {
    const VARIABLE: &str = "V4L2PIX_SIMD";
    let users_level = std::env::var(VARIABLE).unwrap_or_default();
    // SAFETY: the only other threads are idle ones of the converter's, which read no variables.
    let set_level = |level: &str| unsafe { std::env::set_var(VARIABLE, level) };

    set_level(level.unwrap_or(&users_level));
    let contestant =
        elements(&format!("v4l2pixconvert {}", case.properties), case.from, case.to, size);
    set_level(&users_level);
    contestant.expect("the plugin is registered")
}

/// Moves as many bytes as the conversion does: half of its input and output together.
pub fn memcpy(case: &Case, size: Size) -> Contestant {
    let bytes = (frame_bytes(case.from, size) + frame_bytes(case.to, size)) / 2;
    let (src, mut dst) = (mapped_noise(bytes), mapped_noise(bytes));
    Box::new(move || black_box(&mut dst).copy_from_slice(black_box(&src)))
}
