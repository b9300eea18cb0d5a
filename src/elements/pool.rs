//! Buffer pools for frames that the elements write.

use gst::prelude::*;
use gst::subclass::prelude::*;

use super::Report;
use super::memory::{self, FallibleAllocator};

/// A cache line, which is also the widest vector.
const ALIGNMENT_MASK: usize = 63;

/// What a pool is to hand out.
pub struct Request<'a> {
    pub caps: &'a gst::Caps,
    pub frame_bytes: usize,
    pub min_buffers: u32,
    /// 0 is no limit.
    pub max_buffers: u32,
    pub with_video_meta: bool,
}

impl<'a> Request<'a> {
    pub fn new(caps: &'a gst::Caps, frame_bytes: usize) -> Self {
        Self { caps, frame_bytes, min_buffers: 0, max_buffers: 0, with_video_meta: false }
    }

    /// Configures `pool`, and goes along with changes that it makes which do no harm.
    pub fn configure(
        &self,
        pool: gst::BufferPool,
        (allocator, params): (Option<&gst::Allocator>, gst::AllocationParams),
    ) -> Result<gst::BufferPool, glib::BoolError> {
        let Self { caps, min_buffers, max_buffers, .. } = *self;
        let size = self.frame_bytes as u32;
        let params = gst::AllocationParams::new(
            params.flags(),
            params.align() | ALIGNMENT_MASK,
            params.prefix(),
            params.padding(),
        );
        let mut config = pool.config();
        config.set_params(Some(caps), size, min_buffers, max_buffers);
        // Other kinds of pool may insist on an allocator of their own.
        let is_plain = [gst::BufferPool::static_type(), gst_video::VideoBufferPool::static_type()]
            .contains(&pool.type_());
        let fallible = FallibleAllocator::replacing(allocator).filter(|_| is_plain);
        config.set_allocator(fallible.as_ref().or(allocator), Some(&params));
        if self.with_video_meta && pool.has_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META) {
            config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META);
        }
        if pool.set_config(config).is_err() {
            let changed = pool.config();
            changed.validate_params(Some(caps), size, min_buffers, max_buffers)?;
            pool.set_config(changed)?;
        }
        Ok(pool)
    }

    pub fn own_pool(&self) -> Result<gst::BufferPool, glib::BoolError> {
        let pool = if self.with_video_meta {
            gst_video::VideoBufferPool::new().upcast()
        } else {
            gst::BufferPool::new()
        };
        self.configure(pool, (None, gst::AllocationParams::default()))
    }
}

/// A pool that only its element knows of, made when the first buffer is needed.
#[derive(Default)]
pub struct PrivatePool(Option<gst::BufferPool>);

impl PrivatePool {
    /// Every call must make the same request.
    pub fn acquire(
        &mut self,
        element: &impl ElementImpl,
        request: &Request,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let pool = match &self.0 {
            Some(pool) => pool,
            None => self.0.insert(request.own_pool().map_err(|_| gst::FlowError::Error)?),
        };
        acquire(element, pool)
    }
}

impl Drop for PrivatePool {
    fn drop(&mut self) {
        if let Some(pool) = &self.0 {
            // The pool is freed with its last buffer either way.
            let _ = pool.set_active(false);
        }
    }
}

pub fn acquire(
    element: &impl ElementImpl,
    pool: &gst::BufferPool,
) -> Result<gst::Buffer, gst::FlowError> {
    // Activation allocates the least number of buffers.
    let activation = if pool.is_active() { Ok(()) } else { pool.set_active(true) };
    match activation.map_err(|_| gst::FlowError::Error).and_then(|()| pool.acquire_buffer(None)) {
        Err(gst::FlowError::Error) => {
            let (_, bytes, ..) = pool.config().params().unwrap_or_default();
            Err(memory::shortage(bytes as usize)).or_flow_error(element)
        }
        outcome => outcome,
    }
}
