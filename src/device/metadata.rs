//! Streams a metadata capture node only because some drivers otherwise capture no images. The data
//! is never read.

use std::ffi::c_int;
use std::path::Path;

use rustix::io::Result;

use super::ioctl::zeroed;
use super::log::{Outcome, log};
use super::node::DeviceFile;
use super::uapi;

const BUFFER_TYPE: u32 = uapi::V4L2_BUF_TYPE_META_CAPTURE;
const MEMORY: u32 = uapi::V4L2_MEMORY_MMAP;

/// A metadata node that is streaming. Dropping this closes the node, which stops it.
pub struct MetadataStream {
    _file: DeviceFile,
}

impl MetadataStream {
    /// Opens the metadata node at `path`, queues buffers of `buffer_bytes` bytes, and starts it.
    /// The buffers are never dequeued, so the driver discards the data once they are full.
    pub fn start(path: &Path, buffer_bytes: u32) -> Result<Self> {
        let file = DeviceFile::open(path, path.display().to_string())?;
        let result = start_streaming(&file, buffer_bytes);
        log!(
            Info,
            "{file}: VIDIOC_S_FMT, VIDIOC_REQBUFS and VIDIOC_STREAMON: {}",
            Outcome(&result)
        );
        result.map(|()| Self { _file: file })
    }
}

fn start_streaming(file: &DeviceFile, buffer_bytes: u32) -> Result<()> {
    let mut format = uapi::v4l2_format { type_: BUFFER_TYPE, ..zeroed() };
    uapi::VIDIOC_G_FMT.call(file, &mut format)?;
    format.fmt.meta.buffersize = buffer_bytes;
    uapi::VIDIOC_S_FMT.call(file, &mut format)?;

    let mut request =
        uapi::v4l2_requestbuffers { count: 1, type_: BUFFER_TYPE, memory: MEMORY, ..zeroed() };
    uapi::VIDIOC_REQBUFS.call(file, &mut request)?;
    for index in 0..request.count {
        let mut buffer =
            uapi::v4l2_buffer { index, type_: BUFFER_TYPE, memory: MEMORY, ..zeroed() };
        // SAFETY: the kernel follows no pointer in a single-planar, memory-mapped buffer.
        unsafe { uapi::VIDIOC_QBUF.call_with_pointers(file, &mut buffer)? };
    }
    uapi::VIDIOC_STREAMON.call(file, &mut (BUFFER_TYPE as c_int))
}
