//! Turns a lack of memory for the parser's input into an error instead of an abort.
//!
//! `BaseParse` pulls a whole frame, or merges pushed buffers into one, with allocations that abort
//! the process when they fail. It calls none of our methods beforehand, so probes on the sink pad
//! check first that the memory is available.

use std::sync::atomic::{AtomicUsize, Ordering};

use gst::prelude::*;

use crate::elements::memory::check_available;

/// In push mode, memory is checked once per this many bytes of input, to keep small buffers cheap.
const CHECK_INTERVAL: usize = 1 << 20;

/// Adds probes to the parser's sink `pad` that check that there is enough memory for a frame. The
/// closure `period` returns the parser's current frame size in bytes, or `None` before that is
/// known.
pub fn install<E: IsA<gst::Element>>(pad: &gst::Pad, period: fn(&E) -> Option<usize>) {
    // Only blocking probes run before a pull. This one never really blocks, since it returns `Pass`.
    pad.add_probe(gst::PadProbeType::PULL | gst::PadProbeType::BLOCK, |pad, info| {
        let wanted = info.size as usize;
        let outcome = check_available(wanted).or_else(|error| {
            // A request beyond the end of a file allocates only as much as the file has left.
            let end = pad.peer_query_duration::<gst::format::Bytes>().ok_or(error)?;
            check_available((*end).saturating_sub(info.offset).min(wanted as u64) as usize)
        });
        if is_refused(pad, outcome) { gst::PadProbeReturn::Drop } else { gst::PadProbeReturn::Pass }
    });

    let unchecked = AtomicUsize::new(0);
    pad.add_probe(gst::PadProbeType::PUSH | gst::PadProbeType::BUFFER, move |pad, info| {
        let bytes = info.buffer().map_or(0, |buffer| buffer.size());
        if unchecked.fetch_add(bytes, Ordering::Relaxed) + bytes < CHECK_INTERVAL {
            return gst::PadProbeReturn::Ok;
        }
        unchecked.store(0, Ordering::Relaxed);
        let period = pad.parent_element().and_then(|parent| period(parent.dynamic_cast_ref()?));
        // Buffers that hold whole frames are never merged, so they need no memory.
        let joined = period.filter(|&period| !bytes.is_multiple_of(period));
        let outcome =
            joined.map_or(Ok(()), |period| check_available(period + bytes + CHECK_INTERVAL));
        if !is_refused(pad, outcome) {
            return gst::PadProbeReturn::Ok;
        }
        info.flow_res = Err(gst::FlowError::Error);
        gst::PadProbeReturn::Handled
    });
}

/// If a check for available memory failed, posts its error from the element that owns the pad.
/// Returns whether the check failed.
fn is_refused(pad: &gst::Pad, outcome: Result<(), gst::ErrorMessage>) -> bool {
    let Err(error) = outcome else {
        return false;
    };
    if let Some(element) = pad.parent_element() {
        element.post_error_message(error);
    }
    true
}
