//! The channels of a picture between steps.
//!
//! A channel stays where it was made, which may be in turn with others in one row. It is split
//! off only when a step wants it alone, and merged only when the row that is wanted is not there.

use super::builder::Builder;
use super::program::{Rows, Shape, Tap};
use crate::format::{Family, Field};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{Deepen, Fill, Kernel, Merge, PixelOrder, Split, TopBytes};

/// One of the channels that take turns in some rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Component {
    pub rows: Rows,
    pub index: usize,
}

impl From<Rows> for Component {
    fn from(rows: Rows) -> Self {
        Self { rows, index: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alpha {
    Constant(u8),
    Varying(Component),
}

#[derive(Clone, Copy)]
pub struct Picture {
    pub family: Family,
    /// A grey or Bayer sample is all three.
    pub colours: [Component; 3],
    pub alpha: Alpha,
}

/// What the next steps would like a picture to be.
#[derive(Clone, Copy)]
pub struct Target {
    pub depth: Depth,
    /// A kernel that can store RGB in this order does.
    pub order: PixelOrder,
    /// For input that has none, or whose own is not wanted.
    pub alpha: u8,
    pub wants_alpha: bool,
}

impl Picture {
    /// The picture in rows of whole pixels.
    pub fn of_pixels(rows: Rows, order: PixelOrder) -> Self {
        let places = if order == PixelOrder::Bgra { [2, 1, 0] } else { [0, 1, 2] };
        let colours = places.map(|index| Component { rows, index });
        Self { family: Family::Rgb, colours, alpha: Alpha::Varying(Component { rows, index: 3 }) }
    }

    /// The order of its colours, if they are in rows of whole 8-bit pixels.
    pub fn order(&self) -> PixelOrder {
        let rows = self.colours[0].rows;
        let has = |order: &PixelOrder| Self::of_pixels(rows, *order).colours == self.colours;
        let is_whole = (rows.shape.channels, rows.shape.depth) == (4, Depth::Bytes);
        let found = [PixelOrder::Rgba, PixelOrder::Bgra].into_iter().find(has);
        found.filter(|_| is_whole).unwrap_or(PixelOrder::Apart)
    }

    /// That of its first colour alone, which is never subsampled.
    pub fn shape(&self) -> Shape {
        let shape = self.colours[0].rows.shape;
        shape.plain(shape.width, 1, shape.depth)
    }
}

impl Builder {
    /// One row, which stands for all.
    pub fn constant(&mut self, value: [u8; 2], like: Shape) -> Component {
        const DOWN: usize = 1 << 16;
        let shape = Shape { height: 1, down: DOWN, ..like.plain(like.width, 1, like.depth) };
        let kernel = Fill { value, depth: like.depth };
        self.add(format!("fill with {}", value[1]), kernel, None::<Rows>, shape).into()
    }

    pub fn alpha_of(&mut self, picture: &Picture) -> Component {
        match picture.alpha {
            Alpha::Constant(value) => self.constant([value; 2], picture.shape()),
            Alpha::Varying(component) => component,
        }
    }

    /// Rows of this channel alone.
    pub fn apart(&mut self, Component { rows, index }: Component) -> Rows {
        let Shape { width, channels, depth, .. } = rows.shape;
        if channels == 1 {
            return rows;
        }
        let shape = rows.shape.plain(width, 1, depth);
        let known = self.splits.iter().find(|(split, _)| *split == rows).map(|&(_, step)| step);
        let step = known.unwrap_or_else(|| {
            let step = self.add_many("split", Split { channels, depth }, [rows], (channels, shape))
                [0]
            .step;
            self.splits.push((rows, step));
            step
        });
        Rows { step, output: index, shape }
    }

    /// The rows that both were split from, and the place that `second` has in them.
    pub fn before_split(&self, first: Rows, second: Rows) -> Option<Component> {
        let is_source = |&&(_, step): &&(Rows, usize)| step == first.step && step == second.step;
        self.splits
            .iter()
            .find(is_source)
            .map(|&(rows, _)| Component { rows, index: second.output })
    }

    pub fn colours_apart(&mut self, picture: &Picture) -> [Rows; 3] {
        picture.colours.map(|colour| self.apart(colour))
    }

    /// Rows in which one, two or four channels take turns.
    pub fn together(&mut self, components: &[Component]) -> Rows {
        let (rows, channels) = (components[0].rows, components.len());
        let is_in_place =
            |(index, component): (usize, &Component)| *component == Component { rows, index };
        if rows.shape.channels == channels && components.iter().enumerate().all(is_in_place) {
            return rows;
        }
        let sources: Vec<Rows> =
            components.iter().map(|&component| self.apart(component)).collect();
        if let [only] = sources[..] {
            return only;
        }
        let finest = sources.iter().map(|rows| rows.shape).min_by_key(|shape| shape.down);
        let shape = finest.expect("there are channels");
        let kernel = Merge { channels, depth: shape.depth };
        self.add("merge", kernel, sources, shape.plain(shape.width, channels, shape.depth))
    }

    /// Widens bytes that hold `field` to words, if that is `depth`.
    pub fn widened(&mut self, component: Component, field: Field, depth: Depth) -> Component {
        if (component.rows.shape.depth, depth) != (Depth::Bytes, Depth::Words) {
            return component;
        }
        let rows = self.apart(component);
        self.add("widen to 16 bits", Deepen(field), [rows], rows.shape.at_depth(depth)).into()
    }

    /// Cuts words to bytes, if that is `depth`.
    pub fn top_bits(&mut self, component: Component, depth: Depth) -> Component {
        if (component.rows.shape.depth, depth) != (Depth::Words, Depth::Bytes) {
            return component;
        }
        let rows = self.apart(component);
        self.add("cut to 8 bits", TopBytes, [rows], rows.shape.at_depth(depth)).into()
    }

    /// The [top bits](Self::top_bits) of every channel.
    pub fn narrowed(&mut self, picture: Picture, depth: Depth) -> Picture {
        let mut cut = |component: Component| self.top_bits(component, depth);
        let colours = picture.colours.map(&mut cut);
        let alpha = match picture.alpha {
            Alpha::Varying(component) => Alpha::Varying(cut(component)),
            constant => constant,
        };
        Picture { colours, alpha, ..picture }
    }

    /// Adds a step that makes red, green and blue of `shape`, in the order of `target`.
    pub fn add_rgb(
        &mut self,
        label: &str,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        (shape, target): (Shape, Target),
    ) -> Picture {
        let (label, shape) = (target.describe(label), shape.plain(shape.width, 1, target.depth));
        if target.order != PixelOrder::Apart {
            let rows = self.add(label, kernel, taps, shape.plain(shape.width, 4, target.depth));
            return Picture::of_pixels(rows, target.order);
        }
        let rows = self.add_many(label, kernel, taps, (3, shape));
        let colours = [0, 1, 2].map(|index| rows[index].into());
        Picture { family: Family::Rgb, colours, alpha: Alpha::Constant(target.alpha) }
    }
}

impl Target {
    pub fn apart(self, depth: Depth) -> Self {
        Self { depth, order: PixelOrder::Apart, ..self }
    }

    pub fn describe(&self, label: &str) -> String {
        match self.order {
            PixelOrder::Apart => label.to_owned(),
            order => format!("{label}, merged as {}", format!("{order:?}").to_uppercase()),
        }
    }
}
