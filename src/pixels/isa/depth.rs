//! The two integer widths, 8 and 16 bits, in which unpacked samples are passed from one conversion
//! step to the next.

/// The width of the integer that holds an unpacked sample: 8 or 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    U8,
    U16,
}

impl Depth {
    /// Returns the narrowest depth that can hold a sample of `bits` bits.
    pub fn holding(bits: u32) -> Self {
        if bits > 8 { Self::U16 } else { Self::U8 }
    }

    pub fn bytes(self) -> usize {
        self as usize + 1
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes() as u32
    }
}
