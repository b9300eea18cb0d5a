//! Recognises samples that hardware has widened by bit replication.
//!
//! NVIDIA's Jetson receivers move a sample up in its 16-bit word, and fill the bits below it with a
//! copy of the sample's top bits. The 10-bit sample 126 becomes the word 0x1F87:
//!
//! ```text
//! 0001111110 000111
//! sample     its top six bits
//! ```

/// Returns the shift at which `words` hold samples of `depth` bits with their top bits repeated
/// below them, or `None` if there is no such shift. Each item of `words` is the value of a 16-bit
/// word and the number of times that it occurs.
///
/// Words that are 0 fit any shift and are ignored. An eighth of the other words may break the rule,
/// because some sensors send rows of metadata with the picture.
pub fn replicated_shift(
    words: impl Iterator<Item = (u16, u32)> + Clone,
    depth: u32,
) -> Option<u32> {
    // A single repeated bit would match by chance too often.
    (2..=depth.min(16 - depth)).rev().find(|&shift| {
        let (mut total, mut matching, mut has_low_bits) = (0, 0, false);
        for (word, count) in words.clone().filter(|&(word, count)| word != 0 && count != 0) {
            let (top_bits, low_bits) = (word >> depth, word & ((1 << shift) - 1));
            total += u64::from(count);
            if low_bits == top_bits {
                matching += u64::from(count);
                has_low_bits |= low_bits != 0;
            }
        }
        has_low_bits && 8 * matching >= 7 * total
    })
}
