//! The contestants that need no other library: GStreamer elements, and a memory copy as a baseline.

use std::hint::black_box;

use crate::frames::{Contestant, Work};

/// Returns a contestant that pushes one buffer through the pipeline `description` and pulls the
/// result, so its time includes GStreamer's buffer handling. Returns an error if an element is
/// missing.
pub fn elements(description: &str, Work { from, to }: Work) -> Result<Contestant, glib::Error> {
    gst::parse::launch(description)?;
    let mut harness = gst_check::Harness::new_parse(description);
    harness.set_caps_str(&from.caps, &to.caps);
    Ok(Box::new(move || {
        let frame = gst::Buffer::from_slice(from.next_input());
        harness.push_and_pull(frame).expect("the conversion failed");
    }))
}

/// Returns a contestant for `v4l2pixconvert` with `properties`. `level`, if given, limits its
/// instruction set as `V4L2PIX_SIMD` does.
pub fn ours(properties: &str, work: Work, level: Option<&str>) -> Contestant {
    const VARIABLE: &str = "V4L2PIX_SIMD";
    let users_level = std::env::var(VARIABLE).unwrap_or_default();
    // SAFETY: the only other threads are idle converter workers, which never read the environment.
    let set_level = |level: &str| unsafe { std::env::set_var(VARIABLE, level) };

    set_level(level.unwrap_or(&users_level));
    let contestant = elements(&format!("v4l2pixconvert {properties}"), work);
    set_level(&users_level);
    contestant.expect("the plugin is registered")
}

/// Returns a contestant that reads every byte of an input frame and writes every byte of an output
/// frame, two rows at a time, without converting anything.
pub fn copy(Work { from, to }: Work) -> Contestant {
    let (mut output, parts) = (to.output(), from.size.1 / 2);
    Box::new(move || {
        let sources = from.next_input().chunks_exact(from.bytes() / parts);
        for (src, dst) in sources.zip(output.bytes().chunks_exact_mut(to.bytes() / parts)) {
            // If the sizes differ, the shorter part is reused while it is still in the L1 cache.
            let (shorter, longer) = (src.len().min(dst.len()), src.len().max(dst.len()));
            for start in (0..longer).step_by(shorter) {
                let bytes = shorter.min(longer - start);
                let (src_start, dst_start) =
                    if src.len() > dst.len() { (start, 0) } else { (0, start) };
                black_box(&mut dst[dst_start..][..bytes])
                    .copy_from_slice(&src[src_start..][..bytes]);
            }
        }
    })
}
