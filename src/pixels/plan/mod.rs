//! Chooses the steps of a conversion: a reader, the colour steps that apply, and a writer.
//!
//! Between them the channels are plain samples of 8 or 16 bits, each at its own resolution.
//! Steps are dropped or fused by these rules:
//!
//! 1. If every plane only needs its bytes moved, one shuffle or copy for each is the whole plan.
//!    One step likewise takes 8-bit RGB to 10-bit words.
//! 2. A plane of plain samples is read, or written, where it lies.
//! 3. Channels are split only for a step that wants them apart, and merged only if they are apart.
//! 4. The last step that makes 8-bit RGB stores whole pixels, if those are what is written next.
//!    Luma and packed fields are likewise made straight from whole pixels, and RGB from YUYV.
//! 5. A step whose rows nothing reads does not run.

mod chroma;
mod colour;
mod plain;
mod read;
mod write;

use super::isa::Depth;
use super::kernels::{PackTenBits, PixelOrder, Shuffle};
use super::steps::{Builder, Program, Rows, Target, packed_shape};
use super::{Conversion, VectorLevel, sensor};
use crate::format::{Channel, Family};

pub fn plan(conversion: &Conversion, level: VectorLevel) -> Program {
    let Conversion { from, to, size, options, .. } = conversion;
    let mut steps = Builder::new(level, from, *size, conversion.is_interlaced);
    let direct =
        shuffle_planes(&mut steps, conversion).or_else(|| pack_ten_bits(&mut steps, conversion));
    let planes = direct.unwrap_or_else(|| {
        let target = target(conversion);
        let picture = match from.family {
            Family::Grey | Family::Bayer(_) => {
                sensor::develop(&mut steps, (from, *size), &options.sensor, (to.family, target))
            }
            Family::Rgb => read::read(&mut steps, conversion, target),
            Family::Yuv(_) => read::read(&mut steps, conversion, target.apart(target.depth)),
            Family::Hsv => read::read(&mut steps, conversion, target.apart(Depth::Words)),
        };
        let picture = colour::convert(&mut steps, conversion, picture, target);
        write::write(&mut steps, conversion, picture)
    });
    steps.finish(to, conversion.output_size(), &planes)
}

/// The output's planes, if each can be made of bytes of one of the input's.
fn shuffle_planes(steps: &mut Builder, conversion: &Conversion) -> Option<Vec<Rows>> {
    let Conversion { from, to, size, options, .. } = conversion;
    let spreads_grey = (from.family, to.family) == (Family::Grey, Family::Rgb);
    if conversion.changes_samples() || (from.family != to.family && !spreads_grey) {
        return None;
    }
    let shuffles = to.planes().iter().map(|plane| {
        let first =
            plane.fields().iter().find(|field| to.family.colours().contains(&field.channel))?;
        let index = from.plane_of(first.channel).or(from.plane_of(Channel::Sample))?;
        let source = &from.planes()[index];
        if source == plane && plane.has_no_spare_bits() {
            return Some((index, None));
        }
        let shuffle = Shuffle::new(source, plane, options.alpha);
        Some((index, Some(shuffle.filter(|_| steps.level.has_byte_shuffle())?)))
    });
    let shuffles: Vec<(usize, Option<Shuffle>)> = shuffles.collect::<Option<_>>()?;
    let planes = shuffles.into_iter().zip(to.planes()).map(|((index, shuffle), plane)| {
        let input = steps.input(index);
        shuffle.map_or(input, |kernel| {
            steps.add(format!("shuffle to {plane}"), kernel, [input], packed_shape(plane, *size))
        })
    });
    Some(planes.collect())
}

fn pack_ten_bits(steps: &mut Builder, conversion: &Conversion) -> Option<Vec<Rows>> {
    let Conversion { from, to, size, options, .. } = conversion;
    if from.family != Family::Rgb || conversion.changes_samples() || !steps.level.has_byte_shuffle()
    {
        return None;
    }
    let (plane, input) = (&to.planes()[0], steps.input(0));
    let kernel = PackTenBits::new(&from.planes()[0], plane, options.alpha)?;
    Some(vec![steps.add(format!("pack to {plane}"), kernel, [input], packed_shape(plane, *size))])
}

fn target(conversion: &Conversion) -> Target {
    let to = &conversion.to;
    let depth = if to.depth() > 8 || needs_words(conversion) { Depth::Words } else { Depth::Bytes };
    let wants_alpha = to.field(Channel::Alpha).is_some();
    let is_whole_bytes = to.family == Family::Rgb && to.depth() == 8 && depth == Depth::Bytes;
    let order = match plain::channels(&to.planes()[0])[..] {
        [Channel::Red, _, Channel::Blue, _] if is_whole_bytes => PixelOrder::Rgba,
        [Channel::Blue, _, Channel::Red, _] if is_whole_bytes => PixelOrder::Bgra,
        _ => PixelOrder::Apart,
    };
    // Padding is written as ones, so opaque alpha serves for it too.
    let alpha = if wants_alpha { conversion.options.alpha } else { u8::MAX };
    Target { depth, order, alpha, wants_alpha }
}

/// Whether 8-bit output would be rounded more than once, were it made in bytes.
fn needs_words(conversion: &Conversion) -> bool {
    let Conversion { from, to, encodings, .. } = conversion;
    let (found, wanted) = (plain::family(from).subsampling(), to.family.subsampling());
    match (from.family, to.family) {
        (Family::Yuv(_), Family::Yuv(_)) => {
            from.depth() > 8
                || encodings[0] != encodings[1]
                || wanted.horizontal > found.horizontal
                || wanted.vertical > 2 * found.vertical
        }
        (Family::Yuv(_), _) => from.depth() > 8,
        _ => wanted.horizontal > 2 || conversion.changes_rgb_range(),
    }
}
