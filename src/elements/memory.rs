//! Allocates frames in such a way that running out of memory is an error on the bus.
//!
//! GStreamer 1.22's system allocator aborts the process when an allocation fails, so the elements'
//! pools use [`FallibleAllocator`] instead. Where GStreamer allocates internally, the elements call
//! [`check_available`] just before.

use glib::translate::{IntoGlib, IntoGlibPtr};
use gst::prelude::*;
use gst::subclass::prelude::*;

pub fn allocation_error(bytes: usize) -> gst::ErrorMessage {
    gst::error_msg!(
        gst::ResourceError::NoSpaceLeft,
        ("A buffer of {bytes} bytes cannot be allocated; free some memory, or reduce the size or \
          the stride")
    )
}

/// Checks that `bytes` can be allocated, by reserving and freeing them without touching them. This
/// is only a best effort, since another thread may take the memory afterwards.
pub fn check_available(bytes: usize) -> Result<(), gst::ErrorMessage> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // Without this, the compiler may remove the unused allocation and assume that it succeeded.
    std::hint::black_box(&trial);
    outcome.map_err(|_| allocation_error(bytes))
}

glib::wrapper! {
    /// An allocator of ordinary system memory that returns null instead of aborting when it fails.
    pub struct FallibleAllocator(ObjectSubclass<imp::FallibleAllocator>)
        @extends gst::Allocator, gst::Object;
}

impl FallibleAllocator {
    /// Returns a fallible allocator to use instead of `allocator` if that is the system allocator,
    /// and `None` if it is a special one that must be kept. An `allocator` of `None` means
    /// GStreamer's default.
    pub fn replacing(allocator: Option<&gst::Allocator>) -> Option<gst::Allocator> {
        let system = gst::Allocator::find(Some("SystemMemory"));
        let is_system = allocator.cloned().or_else(|| gst::Allocator::find(None)) == system;
        is_system.then(|| glib::Object::new::<Self>().upcast())
    }
}

mod imp {
    use super::*;

    #[derive(Default)]
    pub struct FallibleAllocator;

    #[glib::object_subclass]
    impl ObjectSubclass for FallibleAllocator {
        const NAME: &'static str = "GstV4l2PixAllocator";
        type Type = super::FallibleAllocator;
        type ParentType = gst::Allocator;
    }

    impl ObjectImpl for FallibleAllocator {}

    impl GstObjectImpl for FallibleAllocator {}

    // SAFETY: `alloc` gives null or a new memory of the system allocator, which also frees it.
    unsafe impl AllocatorImpl for FallibleAllocator {
        unsafe fn alloc(
            &self,
            size: usize,
            params: &gst::AllocationParams,
        ) -> *mut gst::ffi::GstMemory {
            allocate(size, params).into_glib_ptr()
        }
    }
}

/// Allocates memory with the alignment, prefix and padding of `params`, or returns `None` if there
/// is not enough. The whole block is zeroed, which satisfies the flags for a zeroed prefix or
/// padding.
fn allocate(size: usize, params: &gst::AllocationParams) -> Option<gst::Memory> {
    let mask = params.align() | gst::Memory::default_alignment();
    let max_size = size.checked_add(params.prefix())?.checked_add(params.padding())?;
    // SAFETY: the block has room for `max_size` bytes after at most `mask` that are skipped. The
    // memory becomes its only owner, and frees it.
    unsafe {
        let block = std::ptr::NonNull::new(glib::ffi::g_try_malloc0(max_size.checked_add(mask)?))?;
        let block = block.as_ptr();
        Some(glib::translate::from_glib_full(gst::ffi::gst_memory_new_wrapped(
            params.flags().into_glib(),
            block.byte_add(block.addr().wrapping_neg() & mask),
            max_size,
            params.prefix(),
            size,
            block,
            Some(glib::ffi::g_free),
        )))
    }
}
