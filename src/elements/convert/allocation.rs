//! Answers allocation queries: chooses the pool for output buffers, and proposes one upstream.

use gst::prelude::*;
use gst_video::{VideoCropMeta, VideoInfo, VideoMeta};

use crate::caps;
use crate::elements::pool::{Allocation, Request};
use crate::format::Namespace;

/// A meta that has no tags other than these stays valid when only the pixel format changes.
const FORMAT_INDEPENDENT_META_TAGS: [&str; 3] = ["video", "size", "orientation"];

/// Returns whether a meta with these `tags` can be copied from an input buffer to the output.
pub fn is_format_independent(tags: &[glib::GStringPtr]) -> bool {
    tags.iter().all(|tag| FORMAT_INDEPENDENT_META_TAGS.contains(&tag.as_str()))
}

/// Configures the pool for output buffers from downstream's answer to an allocation query, and
/// records it in the query for the base class.
///
/// Downstream's own pool is used if it accepts the request. Otherwise a new pool is made with
/// downstream's allocator, alignment, padding and limits on the number of buffers.
pub fn decide(
    query: &mut gst::query::Allocation,
    mut request: Request,
) -> Result<gst::BufferPool, glib::BoolError> {
    let (allocator, params) = query.allocation_params().next().unwrap_or_default();
    let allocation = Allocation { allocator, params };
    let offer = query.allocation_pools().next();
    let mut offered_pool = None;
    if let Some((pool, size, min_buffers, max_buffers)) = offer.clone() {
        (request.min_buffers, request.max_buffers) = (min_buffers, max_buffers);
        // Only raw video can describe a layout of downstream's choosing, through a video meta.
        if caps::is_raw(request.caps) {
            request.frame_bytes = request.frame_bytes.max(size as usize);
            offered_pool = pool.and_then(|pool| request.configure(pool, &allocation).ok());
        }
    }
    let pool = offered_pool.map_or_else(|| request.new_pool(&allocation), Ok)?;

    let (_, size, min_buffers, max_buffers) = pool.config().params().unwrap_or_default();
    match offer {
        Some(_) => query.set_nth_allocation_pool(0, Some(&pool), size, min_buffers, max_buffers),
        None => query.add_allocation_pool(Some(&pool), size, min_buffers, max_buffers),
    }
    Ok(pool)
}

/// Removes from downstream's answer to an allocation query the metas that cannot pass through the
/// converter. The base class proposes the remaining ones upstream. `is_resized` is true if the
/// converter halves the picture size.
pub fn keep_transferable_metas(query: &mut gst::query::Allocation, is_resized: bool) {
    let is_transferable = |api: glib::Type| {
        let tags = gst::meta::meta_api_type_get_tags(api);
        // A crop meta would make upstream send frames larger than the negotiated size.
        api != VideoCropMeta::meta_api()
            && is_format_independent(tags)
            && !(is_resized && tags.iter().any(|tag| tag == "size"))
    };
    let apis: Vec<glib::Type> = query.allocation_metas().map(|(api, _)| api).collect();
    for (index, &api) in apis.iter().enumerate().rev() {
        if !is_transferable(api) {
            query.remove_nth_allocation_meta(index as u32);
        }
    }
}

/// Answers upstream's allocation query with a pool for its caps, which `v4l2src` needs for
/// `io-mode=userptr`. `min_buffers` is the number of input buffers that downstream may hold on to.
pub fn propose(
    query: &mut gst::query::Allocation,
    min_buffers: u32,
) -> Result<(), glib::BoolError> {
    query.add_allocation_meta::<VideoMeta>(None);
    let (Some(caps), needs_pool) = query.get_owned() else {
        return Ok(());
    };
    let Some(frame_bytes) = default_frame_bytes(&caps) else {
        return Ok(());
    };
    let with_video_meta = caps::is_raw(&caps);
    let request = Request { min_buffers, with_video_meta, ..Request::new(&caps, frame_bytes) };
    let pool = needs_pool.then(|| request.new_pool(&Allocation::default())).transpose()?;
    query.add_allocation_pool(pool.as_ref(), frame_bytes as u32, min_buffers, 0);
    Ok(())
}

/// Returns the size of a buffer with `caps`, or `None` if they do not describe a known format.
fn default_frame_bytes(caps: &gst::Caps) -> Option<usize> {
    if !caps.is_fixed() {
        return None;
    }
    if caps::is_raw(caps) {
        return VideoInfo::from_caps(caps).ok().map(|info| info.size());
    }
    let format = caps::format_of(caps).filter(|format| format.namespace != Namespace::Raw)?;
    caps::stated_geometry(format, &caps::of_one_buffer(caps)).ok().map(|frame| frame.frame_bytes())
}
