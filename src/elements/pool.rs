//! Creates and configures the buffer pools for the frames that the elements write.

use gst::prelude::*;
use gst::subclass::prelude::*;

use super::memory::{self, FallibleAllocator};
use super::report::Report;

/// Buffers are aligned to 64 bytes, which is both a cache line and the widest SIMD vector.
const ALIGNMENT_MASK: usize = 63;

/// The allocator, alignment and padding that a pool's buffers are to have.
#[derive(Default)]
pub struct Allocation {
    /// The allocator, or `None` for system memory.
    pub allocator: Option<gst::Allocator>,
    pub params: gst::AllocationParams,
}

/// The caps, size and number of the buffers that a pool is to provide.
pub struct Request<'a> {
    pub caps: &'a gst::Caps,
    pub frame_bytes: usize,
    pub min_buffers: u32,
    /// The maximum number of buffers, or 0 for no limit.
    pub max_buffers: u32,
    pub with_video_meta: bool,
}

impl<'a> Request<'a> {
    pub fn new(caps: &'a gst::Caps, frame_bytes: usize) -> Self {
        Self { caps, frame_bytes, min_buffers: 0, max_buffers: 0, with_video_meta: false }
    }

    /// Configures `pool` for this request. A pool may adjust its configuration, and the adjusted
    /// one is accepted as long as it still satisfies the request.
    pub fn configure(
        &self,
        pool: gst::BufferPool,
        Allocation { allocator, params }: &Allocation,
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
        // Only GStreamer's plain pools are given our allocator. Others may insist on their own.
        let is_plain = [gst::BufferPool::static_type(), gst_video::VideoBufferPool::static_type()]
            .contains(&pool.type_());
        // A plain pool calls `gst_allocator_alloc`, which allocators such as DMABuf's do not support.
        let allocator =
            allocator.as_ref().filter(|allocator| !is_plain || has_standard_alloc(allocator));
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

    /// Creates a pool of our own that allocates as `allocation` says.
    pub fn new_pool(&self, allocation: &Allocation) -> Result<gst::BufferPool, glib::BoolError> {
        let pool = if self.with_video_meta {
            gst_video::VideoBufferPool::new().upcast()
        } else {
            gst::BufferPool::new()
        };
        self.configure(pool, allocation)
    }
}

fn has_standard_alloc(allocator: &gst::Allocator) -> bool {
    allocator.object_flags().bits() & gst::ffi::GST_ALLOCATOR_FLAG_CUSTOM_ALLOC == 0
}

/// A buffer pool that is not shared with other elements. It is created when the first buffer is
/// needed.
#[derive(Default)]
pub struct PrivatePool(Option<gst::BufferPool>);

impl PrivatePool {
    /// Returns a buffer from the pool. The pool is configured on the first call, so later calls
    /// must pass the same `request`.
    pub fn acquire(
        &mut self,
        element: &impl ElementImpl,
        request: &Request,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let pool = match &self.0 {
            Some(pool) => pool,
            None => self.0.insert({
                let pool = request.new_pool(&Allocation::default());
                pool.map_err(|_| gst::FlowError::Error)?
            }),
        };
        acquire(element, pool)
    }
}

impl Drop for PrivatePool {
    fn drop(&mut self) {
        if let Some(pool) = &self.0 {
            // Even if deactivation fails, the pool is freed together with its last buffer.
            let _ = pool.set_active(false);
        }
    }
}

/// Returns a buffer from `pool`, activating it if necessary. A failed allocation is posted as an error.
pub fn acquire(
    element: &impl ElementImpl,
    pool: &gst::BufferPool,
) -> Result<gst::Buffer, gst::FlowError> {
    // Activating a pool allocates its minimum number of buffers, so it can fail for lack of memory.
    let activation = if pool.is_active() { Ok(()) } else { pool.set_active(true) };
    match activation.map_err(|_| gst::FlowError::Error).and_then(|()| pool.acquire_buffer(None)) {
        Err(gst::FlowError::Error) => {
            let (_, bytes, ..) = pool.config().params().unwrap_or_default();
            Err(memory::allocation_error(bytes as usize)).or_flow_error(element)
        }
        outcome => outcome,
    }
}
