//! Elements, and the copy that is their floor.

use std::hint::black_box;

use crate::frames::{Contestant, Work};

/// A buffer in and a buffer out, with all the handling that a pipeline would have.
pub fn elements(description: &str, Work { from, to }: Work) -> Result<Contestant, glib::Error> {
    gst::parse::launch(description)?;
    let mut harness = gst_check::Harness::new_parse(description);
    harness.set_caps_str(&from.caps, &to.caps);
    Ok(Box::new(move || {
        let frame = gst::Buffer::from_slice(from.next_input());
        harness.push_and_pull(frame).expect("the conversion failed");
    }))
}

/// The converter, with its vector level capped if `level` says so.
pub fn ours(properties: &str, work: Work, level: Option<&str>) -> Contestant {
    const VARIABLE: &str = "V4L2PIX_SIMD";
    let users_level = std::env::var(VARIABLE).unwrap_or_default();
    // SAFETY: the only other threads are idle ones of the converter's, which read no variables.
    let set_level = |level: &str| unsafe { std::env::set_var(VARIABLE, level) };

    set_level(level.unwrap_or(&users_level));
    let contestant = elements(&format!("v4l2pixconvert {properties}"), work);
    set_level(&users_level);
    contestant.expect("the plugin is registered")
}

/// Reads every byte of an input frame and writes every byte of the output, two rows at a time.
pub fn copy(Work { from, to }: Work) -> Contestant {
    let (mut output, parts) = (to.output(), from.size.1 / 2);
    Box::new(move || {
        let sources = from.next_input().chunks_exact(from.bytes() / parts);
        for (src, dst) in sources.zip(output.bytes().chunks_exact_mut(to.bytes() / parts)) {
            // The shorter of the two is gone over again, while it is still in the first cache.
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
