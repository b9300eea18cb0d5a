//! Loads the start of a file, and rejects files that are clearly not raw video.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The largest number of bytes that is loaded from a file: enough for a 12-megapixel frame at 8
/// bytes a pixel.
const MAX_BYTES_READ: u64 = 128 << 20;

/// The magic numbers of common file types, each with the description that the error message uses.
const SIGNATURES: [(&[u8], &str); 10] = [
    (b"\x89PNG\r\n\x1a\n", "a PNG picture"),
    (b"II*\0\x08\0\0\0", "a TIFF or DNG picture"),
    (b"MM\0*\0\0\0\x08", "a TIFF or DNG picture"),
    (b"GIF89a", "a GIF picture"),
    (b"YUV4MPEG2 ", "a Y4M video"),
    (b"\x1a\x45\xdf\xa3", "a Matroska or WebM video"),
    (b"\x1f\x8b\x08\x08", "a gzip archive"),
    (b"\xfd7zXZ\0", "an xz archive"),
    (b"PK\x03\x04", "a zip archive"),
    (b"\x7fELF", "a program"),
];

#[derive(Debug, thiserror::Error)]
pub enum DumpError {
    #[error("cannot read it: {0}")]
    Unreadable(#[from] io::Error),
    #[error("it is a folder; name a file in it")]
    Folder,
    #[error("it is a pipe or a device; save some frames to a file, and name that")]
    NotAFile,
    #[error("it is empty")]
    Empty,
    #[error("it is {0}, not a raw dump")]
    NotRaw(&'static str),
    #[error("every byte that was read is {0:#04x}, which shows nothing; capture a lit scene")]
    Blank(u8),
}

/// A file that may hold raw frames.
pub struct Dump {
    /// The first 128 MiB of the file, or the whole file if it is shorter.
    pub head: Vec<u8>,
    /// The length of the whole file in bytes, including any part that was not loaded.
    pub file_length: u64,
}

impl Dump {
    /// Loads the start of the file at `path`. Fails if the path is not a readable regular file, or
    /// if the file is empty, blank or of a known type such as PNG.
    pub fn read(path: &Path) -> Result<Self, DumpError> {
        // Check the file type before opening, because opening a FIFO blocks until it has a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(if metadata.is_dir() { DumpError::Folder } else { DumpError::NotAFile });
        }
        let mut head = Vec::new();
        let wanted = metadata.len().min(MAX_BYTES_READ);
        head.try_reserve_exact(wanted as usize).map_err(io::Error::from)?;
        File::open(path)?.take(wanted).read_to_end(&mut head)?;
        Self::new(head, metadata.len())
    }

    /// Wraps the first bytes of a file. Fails if they are empty, all equal, or of a known file
    /// type.
    pub fn new(head: Vec<u8>, file_length: u64) -> Result<Self, DumpError> {
        let &first = head.first().ok_or(DumpError::Empty)?;
        if let Some(kind) = file_kind(&head) {
            Err(DumpError::NotRaw(kind))
        } else if head.iter().all(|&byte| byte == first) {
            Err(DumpError::Blank(first))
        } else {
            Ok(Self { head, file_length })
        }
    }

    /// Makes a dump whose whole content is `bytes`, without checking that they are raw video.
    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self { file_length: bytes.len() as u64, head: bytes }
    }
}

/// Describes a file that starts with `head`, or returns `None` if its type is not recognised.
fn file_kind(head: &[u8]) -> Option<&'static str> {
    match head {
        // Bright pixels can also start with FF D8 FF. So require an Exif tag too, or the short
        // length that the first segment of any other JPEG has.
        [0xFF, 0xD8, 0xFF, 0xE1, _, _, b'E', b'x', ..]
        | [0xFF, 0xD8, 0xFF, 0xC0..=0xFE, 0..=2, ..] => Some("a JPEG picture or Motion JPEG"),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => Some("an MP4 video or a HEIF picture"),
        _ if is_text(&head[..head.len().min(1 << 16)]) => Some("text"),
        _ => SIGNATURES.iter().find(|(start, _)| head.starts_with(start)).map(|&(_, kind)| kind),
    }
}

/// Returns whether `bytes` have line feeds and letters or digits, but no other control characters
/// than white space. A picture fails this test: if it contains the value 10 (line feed), it also
/// contains nearby values such as 8 and 11, which are control characters.
fn is_text(bytes: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    bytes.contains(&b'\n')
        && bytes.iter().any(u8::is_ascii_alphanumeric)
        && !bytes.iter().any(is_control)
}
