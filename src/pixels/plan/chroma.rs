//! Plans the steps that change the resolution of chroma.

use super::picture::{Component, Picture};
use super::planner::Planner;
use crate::format::{Family, Subsampling};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{Average, AverageCells, top_bits};
use crate::pixels::steps::Rows;

/// Upsamples chroma horizontally, by repeating samples, until at most `max_subsampling` pixels of a
/// row share a sample.
///
/// Vertical upsampling needs no step, because any step can read the same row twice.
pub fn upsample(planner: &mut Planner, mut picture: Picture, max_subsampling: usize) -> Picture {
    let mut chroma = picture.family.subsampling();
    while chroma.horizontal > max_subsampling {
        chroma.horizontal /= 2;
        let width = picture.shape().width.div_ceil(chroma.horizontal);
        for component in &mut picture.colours[1..] {
            let rows = planner.planar(*component);
            *component = planner.interleaved(&[rows.into(); 2]).seen_as(width, 1).into();
        }
    }
    Picture { family: Family::Yuv(chroma), ..picture }
}

/// Downsamples chroma, by averaging two samples at a time, until it is subsampled at least as much
/// as `wanted` in both directions.
///
/// `rounding` is added to 16-bit samples in the last averaging step, so that truncating them to the
/// output's depth rounds to nearest. That depth is `bits`.
pub fn downsample(
    planner: &mut Planner,
    mut picture: Picture,
    wanted: Subsampling,
    rounding: u16,
    bits: u32,
) -> Picture {
    if let Some(cells) =
        average_cells(planner, picture, wanted, AverageCells { rounding, mask: top_bits(bits) })
    {
        return cells;
    }
    let mut chroma = picture.family.subsampling();
    while chroma.vertical < wanted.vertical || chroma.horizontal < wanted.horizontal {
        let is_vertical = chroma.vertical < wanted.vertical;
        *if is_vertical { &mut chroma.vertical } else { &mut chroma.horizontal } *= 2;
        let is_last = chroma.vertical >= wanted.vertical && chroma.horizontal >= wanted.horizontal;
        let rounding = if is_last { rounding } else { 0 };

        let [_, cb, cr] = &mut picture.colours;
        if is_vertical && cb.rows == cr.rows && cb.rows.shape.channels == 2 {
            cb.rows = halve_vertically(planner, cb.rows, rounding);
            cr.rows = cb.rows;
            continue;
        }
        for component in [cb, cr] {
            let rows = planner.planar(*component);
            let halve = if is_vertical { halve_vertically } else { halve_horizontally };
            *component = halve(planner, rows, rounding).into();
        }
    }
    Picture { family: Family::Yuv(chroma), ..picture }
}

/// Downsamples 16-bit 4:4:4 to 4:2:0 in one step. Returns `None`, and adds no step, for any other
/// change of subsampling, for an odd width, or if no kernel may do the work of several steps.
fn average_cells(
    planner: &mut Planner,
    picture: Picture,
    wanted: Subsampling,
    kernel: AverageCells,
) -> Option<Picture> {
    let (shape, [luma, cb, cr]) = (picture.shape(), picture.colours);
    let applies = planner.fuses
        && picture.family.subsampling() == Subsampling::NONE
        && wanted == Subsampling { horizontal: 2, vertical: 2 }
        && shape.depth == Depth::U16
        && shape.width.is_multiple_of(2);
    if !applies {
        return None;
    }
    let taps =
        [cb, cr].map(|channel| planner.planar(channel).pair(planner.interlace_fields)).concat();
    let shape = shape.reduced(2).plain(shape.width / 2, 2, Depth::U16);
    let rows = planner.add("average 2x2 cells", kernel, taps, shape);
    let rows = rows.masked_with(kernel.mask);
    let colours = [luma, Component { rows, index: 0 }, Component { rows, index: 1 }];
    Some(Picture { family: Family::Yuv(wanted), colours, ..picture })
}

fn halve_vertically(planner: &mut Planner, rows: Rows, rounding: u16) -> Rows {
    let (depth, channels) = (rows.shape.depth, rows.shape.channels);
    let kernel = Average { depth, channels, rounding, is_last_unpaired: false };
    planner.add(
        "average vertically",
        kernel,
        rows.pair(planner.interlace_fields),
        rows.shape.reduced(2),
    )
}

fn halve_horizontally(planner: &mut Planner, rows: Rows, rounding: u16) -> Rows {
    let (depth, width) = (rows.shape.depth, rows.shape.width);
    let columns = [0, 1]
        .map(|index| planner.planar(Component { rows: rows.seen_as(width.div_ceil(2), 2), index }));
    let kernel = Average { depth, channels: 1, rounding, is_last_unpaired: width % 2 == 1 };
    planner.add("average horizontally", kernel, columns, columns[0].shape)
}
