//! A buffer next to an inaccessible guard page, so that any access past that end of it crashes the
//! test.

use rustix::mm::{MapFlags, MprotectFlags, ProtFlags, mmap_anonymous, mprotect, munmap};

pub struct Guarded {
    mapping: *mut std::ffi::c_void,
    mapped_bytes: usize,
    contents: std::ops::Range<usize>,
}

impl Guarded {
    pub fn new(contents: &[u8], is_guard_before: bool) -> Self {
        let page = rustix::param::page_size();
        let open_bytes = contents.len().next_multiple_of(page);
        let mapped_bytes = open_bytes + 2 * page;
        // SAFETY: the mapping is new, and only pages inside it are made accessible.
        let mapping = unsafe {
            let mapping = mmap_anonymous(
                std::ptr::null_mut(),
                mapped_bytes,
                ProtFlags::empty(),
                MapFlags::PRIVATE,
            )
            .unwrap();
            mprotect(
                mapping.byte_add(page),
                open_bytes,
                MprotectFlags::READ | MprotectFlags::WRITE,
            )
            .unwrap();
            mapping
        };
        let start = if is_guard_before { page } else { page + open_bytes - contents.len() };
        let mut guarded = Self { mapping, mapped_bytes, contents: start..start + contents.len() };
        guarded.bytes().copy_from_slice(contents);
        guarded
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: `contents` lies in the accessible pages, which `self` owns exclusively.
        unsafe {
            std::slice::from_raw_parts_mut(
                self.mapping.byte_add(self.contents.start).cast(),
                self.contents.len(),
            )
        }
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: no slice of the mapping outlives `self`.
        unsafe { munmap(self.mapping, self.mapped_bytes).unwrap() }
    }
}
