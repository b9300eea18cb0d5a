//! The reference decoder for the Raspberry Pi 5's compressed raw format.

/// Decodes the 16-bit sample in column `x` of a compressed row.
pub fn sample(row: &[u8], x: usize) -> u64 {
    let start = x / 8 * 8 + x % 2 * 4;
    let word = i64::from(u32::from_le_bytes(row[start..start + 4].try_into().unwrap()));
    let field = |shift: u32, bits: u32| word >> shift & ((1 << bits) - 1);
    let mode = field(0, 2);

    let levels = if mode == 3 {
        let pair = |code: i64| [16 * (code / 2816) + code % 16, code / 16 % 176];
        [pair(field(2, 15)), pair(field(17, 15))].concat()
    } else {
        let (a, b) = (field(2, 9), field(11, 7));
        let (q1, q2) = match mode == 2 && a >= 384 {
            true => (a, 384 + b),
            false => (a + (64 - b).max(0), a + (b - 64).max(0)),
        };
        let base = |q: i64| (q - 64).clamp(0, if mode == 2 { 384 } else { i64::MAX });
        vec![base(q1) + field(18, 7), q1, q2, base(q2) + field(25, 7)]
    };
    let q = levels[x % 8 / 2];
    let value = [(16 * q).max(32 * q - 5120), 64 * q, 128 * q, (256 * q).max(512 * q - 24064)];
    (value[mode as usize] + 2048).min(65535) as u64
}
