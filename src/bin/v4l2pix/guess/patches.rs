//! Small rectangles of one channel, and the bits that a lossless coder would spend on them.

use super::dump::mean;

/// Rectangles of one size, one after the other.
#[derive(Clone)]
pub struct Patches {
    pub width: usize,
    pub height: usize,
    pub values: Vec<i32>,
}

/// One of them.
#[derive(Clone, Copy)]
pub struct Patch<'a> {
    width: usize,
    pub values: &'a [i32],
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

    /// Makes a patch of `width` by `height` from each of these.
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

    /// Drops low bits that follow from the others, as zeros and the repeats of a widened sample do.
    pub fn without_idle_bits(&self, bits: u32) -> Self {
        let (mut is_seen, mut seen) = (vec![false; 1 << bits], Vec::new());
        for &value in &self.values {
            if is_seen[value as usize ^ 1] {
                return self.clone();
            } else if !std::mem::replace(&mut is_seen[value as usize], true) {
                seen.push(value);
            }
        }
        seen.sort_unstable();
        let idle = seen.windows(2).map(|pair| (pair[0] ^ pair[1]).ilog2()).min().unwrap_or(0);
        self.shifted(idle)
    }

    pub fn shifted(&self, bits: u32) -> Self {
        Self { values: self.values.iter().map(|value| value >> bits).collect(), ..*self }
    }

    /// What is left of each sample after a prediction from its neighbours to the left and above.
    pub fn residuals(&self) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for (above, row) in self.row_pairs() {
            values.extend(above.windows(3).zip(row.windows(2)).map(|(above, row)| {
                row[1] - ((2 * (row[0] + above[1]) + above[2] - above[0] + 2) >> 2)
            }));
        }
        Self { width: self.width.saturating_sub(2), height: self.height.saturating_sub(1), values }
    }

    /// Each row but a patch's first, after the one above it.
    fn row_pairs(&self) -> impl Iterator<Item = (&[i32], &[i32])> {
        self.iter().flat_map(|patch| {
            let rows = patch.values.chunks_exact(patch.width);
            rows.clone().zip(rows.skip(1))
        })
    }

    /// Takes away as much of `guide` as these values follow.
    pub fn less(mut self, guide: &Self) -> Self {
        let share = (dot(&self.values, &guide.values) / dot(&guide.values, &guide.values).max(1.0))
            .clamp(0.0, 4.0);
        let share = (share * 256.0) as i32;
        for (value, guide) in self.values.iter_mut().zip(&guide.values) {
            *value -= (share * guide + 128) >> 8;
        }
        self
    }

    /// The mean bits that these residuals take, each coded by its size given its neighbours' sizes.
    pub fn entropy(&self) -> Option<f32> {
        const SIZES: usize = 24;
        let size = |value: u32| ((u32::BITS - value.leading_zeros()) as usize).min(SIZES - 1);
        let mut counts = [[0u32; SIZES]; SIZES];
        for (above, row) in self.row_pairs() {
            for (above, pair) in above[1..].iter().zip(row.windows(2)) {
                let context = size(above.unsigned_abs() + pair[0].unsigned_abs());
                counts[context][size(pair[1].unsigned_abs())] += 1;
            }
        }
        let (mut bits, mut samples) = (0.0, 0.0);
        for context in counts {
            let total = context.iter().sum::<u32>() as f32;
            samples += total;
            // A residual of `size` bits has a sign and `size - 1` bits below its top one.
            for (size, &count) in context.iter().enumerate().filter(|(_, count)| **count > 0) {
                bits += count as f32 * ((total / count as f32).log2() + size as f32);
            }
        }
        (samples > 0.0).then(|| bits / samples)
    }

    pub fn means(&self) -> Vec<f32> {
        self.iter().map(|patch| mean(patch.values.iter().map(|&value| value as f32))).collect()
    }

    /// Each value less the mean of its patch.
    pub fn deviations(&self) -> Vec<i32> {
        let mut deviations = Vec::with_capacity(self.values.len());
        for patch in self.iter() {
            let centre = patch.values.iter().sum::<i32>() / patch.values.len() as i32;
            deviations.extend(patch.values.iter().map(|value| value - centre));
        }
        deviations
    }

    /// Of the detail within patches, from -1 to 1.
    pub fn correlation(&self, other: &Self) -> f32 {
        let (ours, theirs) = (self.deviations(), other.deviations());
        dot(&ours, &theirs) / (dot(&ours, &ours).sqrt() * dot(&theirs, &theirs).sqrt()).max(1.0)
    }

    pub fn is_constant(&self) -> bool {
        self.values.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// How much more a block of samples is like its neighbours than like a block of another patch:
    /// 0 for noise, and up to 1 for a picture. Blocks show a scene that noise hides in single samples.
    pub fn coherence(&self) -> f32 {
        const SIDE: usize = 4;
        let blocks = self.map(self.width / SIDE, self.height / SIDE, |patch, x, y| {
            (0..SIDE * SIDE).map(|at| patch.at(SIDE * x + at % SIDE, SIDE * y + at / SIDE)).sum()
        });
        // The root keeps a few strong edges from counting for more than all the rest.
        let distance = |(a, b): (&i32, &i32)| (a.abs_diff(*b) as f32).sqrt();
        let across =
            mean(blocks.row_pairs().flat_map(|(_, row)| row.iter().zip(&row[1..])).map(distance));
        let down =
            mean(blocks.row_pairs().flat_map(|(above, row)| above.iter().zip(row)).map(distance));
        let elsewhere = blocks.iter().count() / 3 * blocks.width * blocks.height + blocks.width / 2;
        let far = mean(
            blocks.values.iter().zip(blocks.values.iter().cycle().skip(elsewhere)).map(distance),
        );
        if far == 0.0 || across + down == 0.0 { 0.0 } else { 1.0 - across.max(down) / far }
    }
}

fn dot(first: &[i32], second: &[i32]) -> f32 {
    first.iter().zip(second).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum::<i64>() as f32
}
