//! Refuses input for which there is no memory.
//!
//! The base class pulls a frame, or joins pushed buffers into one, with allocations that abort when
//! they fail. It calls no method of ours before either, so probes on the sink pad look first.

use std::sync::atomic::{AtomicUsize, Ordering};

use gst::prelude::*;

use crate::elements::memory::check_room;

/// Small pushed buffers are checked only once for so many bytes.
const CHECK_INTERVAL: usize = 1 << 20;

/// `period` gives the bytes from one frame to the next, for the pad's element.
pub fn guard<E: IsA<gst::Element>>(pad: &gst::Pad, period: fn(&E) -> Option<usize>) {
    // Only a blocking probe is called before a pull. It lets each one pass.
    pad.add_probe(gst::PadProbeType::PULL | gst::PadProbeType::BLOCK, |pad, info| {
        let wanted = info.size as usize;
        let outcome = check_room(wanted).or_else(|error| {
            // A file gives no more than it has.
            let end = pad.peer_query_duration::<gst::format::Bytes>().ok_or(error)?;
            check_room((*end).saturating_sub(info.offset).min(wanted as u64) as usize)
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
        // Buffers of whole frames are never joined.
        let joined = period.filter(|&period| !bytes.is_multiple_of(period));
        let outcome = joined.map_or(Ok(()), |period| check_room(period + bytes + CHECK_INTERVAL));
        if !is_refused(pad, outcome) {
            return gst::PadProbeReturn::Ok;
        }
        info.flow_res = Err(gst::FlowError::Error);
        gst::PadProbeReturn::Handled
    });
}

fn is_refused(pad: &gst::Pad, outcome: Result<(), gst::ErrorMessage>) -> bool {
    let Err(error) = outcome else {
        return false;
    };
    if let Some(element) = pad.parent_element() {
        element.post_error_message(error);
    }
    true
}
