//! Statistics of small rectangles of one channel, including an estimate of their compressed size.
//!
//! The estimate follows lossless coders such as JPEG-LS, without producing any output. First
//! [`Patches::residuals`] predicts each sample from its neighbours and keeps the error. Then
//! [`Patches::entropy`] counts the bits that those errors would need.

use super::statistics::mean;

/// Equal-sized rectangles of samples from one channel.
#[derive(Clone)]
pub struct Patches {
    pub width: usize,
    pub height: usize,
    /// The samples of the first rectangle in row-major order, then those of the second, and so on.
    pub values: Vec<i32>,
}

/// A view of one small rectangle of samples, out of the set that a [`Patches`] holds.
#[derive(Clone, Copy)]
pub struct Patch<'a> {
    width: usize,
    values: &'a [i32],
}

impl Patch<'_> {
    pub fn at(self, x: usize, y: usize) -> i32 {
        self.values[y * self.width + x]
    }
}

impl Patches {
    pub fn iter(&self) -> impl Iterator<Item = Patch<'_>> {
        let patches = self.values.chunks_exact((self.width * self.height).max(1));
        patches.map(|values| Patch { width: self.width, values })
    }

    /// Builds a new `width` by `height` rectangle of samples from each existing rectangle (patch),
    /// by calling `value(patch, x, y)` for every position in the new one.
    pub fn map(
        &self,
        width: usize,
        height: usize,
        value: impl Fn(Patch, usize, usize) -> i32,
    ) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for patch in self.iter() {
            for y in 0..height {
                values.extend((0..width).map(|x| value(patch, x, y)));
            }
        }
        Self { width, height, values }
    }

    /// Shifts out the low bits that carry no information, from samples of depth `bits`.
    ///
    /// A sample that was widened, say from 10 to 16 bits, has low bits that are zeros or copies of
    /// its high bits. They would inflate the prediction errors although a coder need not store
    /// them. Low bits are redundant if all the values that occur are still distinct without them.
    pub fn without_redundant_low_bits(&self, bits: u32) -> Self {
        let (mut is_seen, mut distinct) = (vec![false; 1 << bits], Vec::new());
        for &value in &self.values {
            // In the usual case, two values soon differ in only the lowest bit, so no bit is
            // redundant.
            if is_seen[value as usize ^ 1] {
                return self.clone();
            } else if !std::mem::replace(&mut is_seen[value as usize], true) {
                distinct.push(value);
            }
        }
        distinct.sort_unstable();
        let highest_differing_bits = distinct.windows(2).map(|pair| (pair[0] ^ pair[1]).ilog2());
        self.shifted_right(highest_differing_bits.min().unwrap_or(0))
    }

    pub fn shifted_right(&self, bits: u32) -> Self {
        Self { values: self.values.iter().map(|value| value >> bits).collect(), ..*self }
    }

    /// Returns the error of predicting each sample from four neighbours. The top row and the outer
    /// columns of each rectangle of samples lack those neighbours, and are dropped.
    ///
    /// ```text
    /// NW  N  NE
    /// W   x        prediction of x = (W + N) / 2 + (NE - NW) / 4
    /// ```
    pub fn residuals(&self) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for (above, row) in self.row_pairs() {
            values.extend(above.windows(3).zip(row.windows(2)).map(|(above, row)| {
                row[1] - ((2 * (row[0] + above[1]) + above[2] - above[0] + 2) >> 2)
            }));
        }
        Self { width: self.width.saturating_sub(2), height: self.height.saturating_sub(1), values }
    }

    /// Yields each pair of adjacent rows within each rectangle of samples, as the upper row and the
    /// lower row.
    fn row_pairs(&self) -> impl Iterator<Item = (&[i32], &[i32])> {
        self.iter().flat_map(|patch| {
            let rows = patch.values.chunks_exact(patch.width);
            rows.clone().zip(rows.skip(1))
        })
    }

    /// Subtracts the part of these values that `reference` predicts. The prediction is `reference`
    /// times a least-squares gain, which is limited to between 0 and 4.
    pub fn decorrelated_from(mut self, reference: &Self) -> Self {
        let energy = dot(&reference.values, &reference.values).max(1.0);
        let gain = (dot(&self.values, &reference.values) / energy).clamp(0.0, 4.0);
        // The gain is applied in fixed point, with 8 fractional bits.
        let gain = (gain * 256.0) as i32;
        for (value, reference) in self.values.iter_mut().zip(&reference.values) {
            *value -= (gain * reference + 128) >> 8;
        }
        self
    }

    /// Estimates the mean number of bits needed to store one of these values, which must be
    /// prediction errors (residuals). Returns `None` if the rectangles of samples are too small to
    /// measure.
    ///
    /// As in JPEG, a residual is stored as its bit length, which is entropy-coded, followed by that
    /// many raw bits for the sign and the magnitude. Large residuals cluster at edges, so bit
    /// lengths are counted separately for each *context*: the bit length of the sum of the
    /// magnitudes above and to the left.
    pub fn entropy(&self) -> Option<f32> {
        const LENGTHS: usize = 24;
        let bit_length =
            |value: u32| ((u32::BITS - value.leading_zeros()) as usize).min(LENGTHS - 1);
        let mut histograms = [[0u32; LENGTHS]; LENGTHS];
        for (above, row) in self.row_pairs() {
            for (above, pair) in above[1..].iter().zip(row.windows(2)) {
                let context = bit_length(above.unsigned_abs() + pair[0].unsigned_abs());
                histograms[context][bit_length(pair[1].unsigned_abs())] += 1;
            }
        }
        let (mut bits, mut samples) = (0.0, 0.0);
        for histogram in histograms {
            let total = histogram.iter().sum::<u32>() as f32;
            samples += total;
            for (length, &count) in histogram.iter().enumerate().filter(|(_, count)| **count > 0) {
                // An ideal coder spends log2(1 / p) bits on a symbol that has probability p.
                bits += count as f32 * ((total / count as f32).log2() + length as f32);
            }
        }
        (samples > 0.0).then(|| bits / samples)
    }

    /// Estimates the mean number of bits needed to store one of these samples without predicting
    /// it, from how often each value occurs. That beats prediction where there is nothing but noise
    /// around one level, as in a frame without light. Returns `None` unless nearly all samples are
    /// close to one level.
    pub fn noise_entropy(&self) -> Option<f32> {
        const LEVELS: usize = 64;
        let lowest = mean(self.values.iter().map(|&value| value as f32)) as i32 - LEVELS as i32 / 2;
        // The last bin counts the samples that are far from the mean.
        let mut counts = [0; LEVELS + 1];
        for &value in &self.values {
            counts[((value - lowest) as usize).min(LEVELS)] += 1;
        }
        let shares = counts.map(|count| count as f32 / self.values.len() as f32);
        let bits = shares.iter().filter(|&&share| share > 0.0).map(|share| -share * share.log2());
        (shares[LEVELS] < 0.005).then(|| bits.sum())
    }

    /// Returns the mean sample value of each rectangle in this set.
    pub fn means(&self) -> Vec<f32> {
        self.iter().map(|patch| mean(patch.values.iter().map(|&value| value as f32))).collect()
    }

    /// Returns every sample minus the mean of the rectangle that it belongs to.
    pub fn deviations(&self) -> Vec<i32> {
        let mut deviations = Vec::with_capacity(self.values.len());
        for patch in self.iter() {
            let mean = patch.values.iter().sum::<i32>() / patch.values.len() as i32;
            deviations.extend(patch.values.iter().map(|value| value - mean));
        }
        deviations
    }

    /// Returns the correlation coefficient of two channels, from -1 to 1. The mean of each
    /// rectangle of samples is removed first, so the result compares local detail and not the
    /// overall colour of the scene.
    pub fn correlation(&self, other: &Self) -> f32 {
        let (ours, theirs) = (self.deviations(), other.deviations());
        dot(&ours, &theirs) / (dot(&ours, &ours).sqrt() * dot(&theirs, &theirs).sqrt()).max(1.0)
    }

    pub fn is_constant(&self) -> bool {
        self.values.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Measures spatial structure: about 0 for noise, and up to 1 for a picture.
    ///
    /// In a picture, adjacent areas are more alike than distant areas; in noise they are not. The
    /// result is one minus the ratio of those two differences. The areas are 4x4 blocks, because
    /// summing 16 samples reveals a dim scene that sensor noise hides in single samples.
    pub fn coherence(&self) -> f32 {
        const SIDE: usize = 4;
        let blocks = self.map(self.width / SIDE, self.height / SIDE, |patch, x, y| {
            (0..SIDE * SIDE).map(|at| patch.at(SIDE * x + at % SIDE, SIDE * y + at / SIDE)).sum()
        });
        // The square root stops a few strong edges from outweighing everything else.
        let distance = |(a, b): (&i32, &i32)| (a.abs_diff(*b) as f32).sqrt();
        let horizontal =
            mean(blocks.row_pairs().flat_map(|(_, row)| row.iter().zip(&row[1..])).map(distance));
        let vertical =
            mean(blocks.row_pairs().flat_map(|(above, row)| above.iter().zip(row)).map(distance));
        // Pair each block with one in a patch that lies a third of the way through the list.
        let skip = blocks.iter().count() / 3 * blocks.width * blocks.height + blocks.width / 2;
        let distant =
            mean(blocks.values.iter().zip(blocks.values.iter().cycle().skip(skip)).map(distance));
        if distant == 0.0 || horizontal + vertical == 0.0 {
            0.0
        } else {
            1.0 - horizontal.max(vertical) / distant
        }
    }
}

fn dot(first: &[i32], second: &[i32]) -> f32 {
    first.iter().zip(second).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum::<i64>() as f32
}
