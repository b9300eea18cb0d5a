//! The steps that give chroma another resolution.

use crate::format::{Family, Subsampling};
use crate::pixels::kernels::Average;
use crate::pixels::steps::{Builder, Component, Picture, Rows};

/// Repeats chroma across until no more than `across` pixels share it.
///
/// Repeating it down takes no step, since any step can read a row twice.
pub fn enlarge(steps: &mut Builder, mut picture: Picture, across: usize) -> Picture {
    let mut chroma = picture.family.subsampling();
    while chroma.horizontal > across {
        chroma.horizontal /= 2;
        let width = picture.shape().width.div_ceil(chroma.horizontal);
        for component in &mut picture.colours[1..] {
            let rows = steps.apart(*component);
            *component = steps.together(&[rows.into(); 2]).seen_as(width, 1).into();
        }
    }
    Picture { family: Family::Yuv(chroma), ..picture }
}

/// Averages chroma, two samples at a time, until it is no finer than `wanted`.
///
/// `rounding` is added to words at the end, and makes up for the bits that will be cut off.
pub fn reduce(
    steps: &mut Builder,
    mut picture: Picture,
    wanted: Subsampling,
    rounding: u16,
) -> Picture {
    let mut chroma = picture.family.subsampling();
    while chroma.vertical < wanted.vertical || chroma.horizontal < wanted.horizontal {
        let is_down = chroma.vertical < wanted.vertical;
        *if is_down { &mut chroma.vertical } else { &mut chroma.horizontal } *= 2;
        let is_last = chroma.vertical >= wanted.vertical && chroma.horizontal >= wanted.horizontal;
        let rounding = if is_last { rounding } else { 0 };

        let [_, cb, cr] = &mut picture.colours;
        if is_down && cb.rows == cr.rows && cb.rows.shape.channels == 2 {
            cb.rows = halve_down(steps, cb.rows, rounding);
            cr.rows = cb.rows;
            continue;
        }
        for component in [cb, cr] {
            let rows = steps.apart(*component);
            let halve = if is_down { halve_down } else { halve_across };
            *component = halve(steps, rows, rounding).into();
        }
    }
    Picture { family: Family::Yuv(chroma), ..picture }
}

fn halve_down(steps: &mut Builder, rows: Rows, rounding: u16) -> Rows {
    let (depth, channels) = (rows.shape.depth, rows.shape.channels);
    let kernel = Average { depth, channels, rounding, is_last_alone: false };
    steps.add("average down", kernel, rows.pair(steps.fields), rows.shape.reduced(2))
}

fn halve_across(steps: &mut Builder, rows: Rows, rounding: u16) -> Rows {
    let (depth, width) = (rows.shape.depth, rows.shape.width);
    let columns = [0, 1]
        .map(|index| steps.apart(Component { rows: rows.seen_as(width.div_ceil(2), 2), index }));
    let kernel = Average { depth, channels: 1, rounding, is_last_alone: width % 2 == 1 };
    steps.add("average across", kernel, columns, columns[0].shape)
}
