//! The part of a file that is looked at, and how alike its bytes are at a distance.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Holds a frame of 12 megapixels in the widest format.
const MOST_BYTES_READ: u64 = 128 << 20;

/// A larger difference between two bytes says no more than this one. The cap keeps the low bytes of
/// deep samples, which are noise, from drowning the high ones.
const LARGEST_DIFFERENCE: u8 = 32;

/// The bytes that are compared at each place.
const RUN: usize = 192;

/// How files begin that are not raw frames.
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

pub struct Dump {
    /// The start of the file, or all of it.
    pub head: Vec<u8>,
    pub length: u64,
}

impl Dump {
    pub fn read(path: &Path) -> Result<Self, DumpError> {
        // Opening a pipe would wait for its writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(if metadata.is_dir() { DumpError::Folder } else { DumpError::NotAFile });
        }
        let mut head = Vec::new();
        let wanted = metadata.len().min(MOST_BYTES_READ);
        head.try_reserve_exact(wanted as usize).map_err(io::Error::from)?;
        File::open(path)?.take(wanted).read_to_end(&mut head)?;
        Self::new(head, metadata.len())
    }

    pub fn new(head: Vec<u8>, length: u64) -> Result<Self, DumpError> {
        let &first = head.first().ok_or(DumpError::Empty)?;
        if let Some(kind) = file_kind(&head) {
            Err(DumpError::NotRaw(kind))
        } else if head.iter().all(|&byte| byte == first) {
            Err(DumpError::Blank(first))
        } else {
            Ok(Self { head, length })
        }
    }

    /// The mean difference between `count` bytes from `start` and those `lag` further on.
    pub fn mismatch(&self, start: usize, lag: usize, count: usize) -> Option<f32> {
        let run = |start: usize| self.head.get(start..)?.get(..count);
        let (first, second) = (run(start)?, run(start.checked_add(lag)?)?);
        (count > 0).then(|| total_difference(first, second) as f32 / count as f32)
    }

    /// The mismatch of `runs` short runs from all over the first `span` bytes.
    pub fn mean_mismatch(&self, lag: usize, runs: usize, span: usize) -> f32 {
        let span = span.min(self.head.len().saturating_sub(lag));
        mean(run_starts(runs, span).filter_map(|start| self.mismatch(start, lag, RUN)))
    }

    /// The same, but as sums, for every lag up to `longest`.
    pub fn mismatches(&self, longest: usize, runs: usize) -> Vec<u32> {
        let mut totals = vec![0; longest + 1];
        for start in run_starts(runs, self.head.len().saturating_sub(longest)) {
            let Some(run) = self.head[start..].first_chunk::<RUN>() else { continue };
            for (total, later) in totals.iter_mut().zip(self.head[start..].windows(RUN)) {
                *total += u32::from(short_difference(run, &later[..RUN]));
            }
        }
        totals
    }
}

fn run_starts(runs: usize, span: usize) -> impl Iterator<Item = usize> {
    spread(runs).map(move |(along, _)| (along * span.saturating_sub(RUN) as f64) as usize)
}

fn file_kind(head: &[u8]) -> Option<&'static str> {
    match head {
        // A JPEG's first segment is short, which sets it apart from bright pixels.
        [0xFF, 0xD8, 0xFF, 0xE1, _, _, b'E', b'x', ..]
        | [0xFF, 0xD8, 0xFF, 0xC0..=0xFE, 0..=2, ..] => Some("a JPEG picture or Motion JPEG"),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => Some("an MP4 video or a HEIF picture"),
        _ if is_text(&head[..head.len().min(1 << 16)]) => Some("text"),
        _ => SIGNATURES.iter().find(|(start, _)| head.starts_with(start)).map(|&(_, kind)| kind),
    }
}

/// A picture with the value of a line feed would have the values beside it too.
fn is_text(bytes: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    bytes.contains(&b'\n')
        && bytes.iter().any(u8::is_ascii_alphanumeric)
        && !bytes.iter().any(is_control)
}

pub fn difference(first: u8, second: u8) -> u8 {
    first.abs_diff(second).min(LARGEST_DIFFERENCE)
}

/// Whether a mean mismatch is as large as that of random bytes, which is 88% of the cap.
pub fn is_random(mismatch: f32) -> bool {
    mismatch > 0.81 * f32::from(LARGEST_DIFFERENCE)
}

fn total_difference(first: &[u8], second: &[u8]) -> u64 {
    let chunks = first.chunks(1024).zip(second.chunks(1024));
    chunks.map(|(first, second)| u64::from(short_difference(first, second))).sum()
}

/// For up to 2047 bytes, which cannot overflow. A sum of 16 bits makes the fastest vector loop.
#[inline]
fn short_difference(first: &[u8], second: &[u8]) -> u16 {
    first.iter().zip(second).map(|(&a, &b)| u16::from(difference(a, b))).fold(0, u16::wrapping_add)
}

/// Points that cover the unit square evenly, and fall in step with no period of a file.
pub fn spread(count: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
    use std::f64::consts::SQRT_2;
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    (0..count).map(move |index| {
        let index = index as f64;
        let jitter = (index * index * SQRT_2 + 0.5).fract();
        ((index + jitter) / count as f64, (index * GOLDEN_RATIO + 0.5).fract())
    })
}

/// 0 if there are no values.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let add = |(sum, count): (f64, u32), value| (sum + f64::from(value), count + 1);
    let (sum, count) = values.into_iter().fold((0.0, 0), add);
    (sum / f64::from(count.max(1))) as f32
}
