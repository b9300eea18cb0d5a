//! The planner, which adds steps to a program and keeps track of where channels are.
//!
//! A channel stays in the rows in which it was produced, even if they interleave it with other
//! channels. It is deinterleaved only when a step needs it alone, and at most once.

use std::sync::Arc;

use super::chroma;
use super::picture::{Alpha, Component, Picture, Target};
use crate::format::{Family, Field, Layout, Size, Subsampling};
use crate::pixels::fast_paths::FastPaths;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    Deinterleave, Fill, Interleave, Kernel, MapPixels, Narrow, PixelOperation, PixelOrder, Widen,
};
use crate::pixels::level::VectorLevel;
use crate::pixels::sensor::ShadingTable;
use crate::pixels::steps::{Builder, Program, Rows, Shape, Tap};

/// A list of conversion steps under construction. It adds the steps that rearrange channels only
/// when they are needed.
pub struct Planner {
    builder: Builder,
    /// Each set of interleaved rows that has been deinterleaved, with the planar rows that resulted.
    deinterleaved: Vec<(Rows, Vec<Rows>)>,
    pub level: VectorLevel,
    /// Whether a kernel may do the work of several steps. It is false when fast paths are off.
    pub fuses: bool,
    /// The number of fields in a frame: 2 for interlaced video and 1 for progressive video.
    pub interlace_fields: usize,
    /// The lens shading gains for grey or Bayer input, if it is to be corrected.
    pub shading: Option<Arc<ShadingTable>>,
}

impl Planner {
    /// Starts an empty list of conversion steps for input frames with the pixel layout `from` and
    /// the given `size`.
    pub fn new(
        level: VectorLevel,
        fast_paths: FastPaths,
        from: &Layout,
        size: Size,
        is_interlaced: bool,
    ) -> Self {
        let interlace_fields = if is_interlaced { 2 } else { 1 };
        let builder = Builder::new(level, fast_paths, from, size, interlace_fields);
        Self {
            builder,
            deinterleaved: Vec::new(),
            level,
            fuses: fast_paths.are_on(),
            interlace_fields,
            shading: None,
        }
    }

    /// Completes the list of steps and returns it as a runnable program. `planes` names the step
    /// outputs that are written to the output frame, which has the pixel layout `to` and the given
    /// `size`.
    pub fn finish(self, to: &Layout, size: Size, planes: &[Rows]) -> Program {
        self.builder.finish(to, size, planes)
    }

    /// Returns the rows of the input frame's plane with the index `plane`.
    pub fn input(&self, plane: usize) -> Rows {
        self.builder.input(plane)
    }

    /// Adds a conversion step that runs `kernel`, and returns a handle to its one output. `taps`
    /// selects the rows of earlier steps that the kernel reads, and `shape` gives the output's
    /// dimensions and sample type.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        shape: Shape,
    ) -> Rows {
        self.add_many(label, kernel, taps, 1, shape)[0]
    }

    /// Adds a conversion step that runs `kernel`, and returns handles to its outputs, of which
    /// there are `outputs`. `taps` selects the rows of earlier steps that the kernel reads, and
    /// `shape` gives each output's dimensions and sample type.
    pub fn add_many(
        &mut self,
        label: impl Into<String>,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        outputs: usize,
        shape: Shape,
    ) -> Vec<Rows> {
        let taps = taps.into_iter().map(Into::into).collect();
        self.builder.add(label.into(), kernel, taps, outputs, shape)
    }

    /// Returns the order in which a kernel should read the colours of `picture`: as packed pixels
    /// if they are stored so and a kernel may do the work of several steps, and otherwise as planar
    /// rows.
    pub fn read_order(&self, picture: &Picture) -> PixelOrder {
        if self.fuses { picture.order() } else { PixelOrder::Planar }
    }
    /// Adds a step that produces a constant channel, in which every sample has the little-endian
    /// bytes `value`. The channel's width and sample depth are copied from `like`. Only one row is
    /// computed, and it is reused for the whole picture.
    pub fn constant(&mut self, value: [u8; 2], like: Shape) -> Component {
        // A subsampling greater than any frame's height makes the one row cover the whole picture.
        const ALL_ROWS: usize = 1 << 16;
        let shape = Shape {
            height: 1,
            vertical_subsampling: ALL_ROWS,
            ..like.plain(like.width, 1, like.depth)
        };
        let kernel = Fill { value, depth: like.depth };
        self.add(format!("fill with {}", value[1]), kernel, None::<Rows>, shape).into()
    }

    /// Returns the picture's alpha as a channel, adding a constant channel if it has none.
    pub fn alpha_of(&mut self, picture: &Picture) -> Component {
        match picture.alpha {
            Alpha::Constant(value) => self.constant([value; 2], picture.shape()),
            Alpha::Varying(component) => component,
        }
    }

    /// Returns rows that contain only the given channel, adding a deinterleaving step if necessary.
    pub fn planar(&mut self, Component { rows, index }: Component) -> Rows {
        let Shape { width, channels, depth, .. } = rows.shape;
        if channels == 1 {
            return rows;
        }
        if let Some((_, planes)) = self.deinterleaved.iter().find(|(source, _)| *source == rows) {
            return planes[index];
        }
        let (kernel, shape) = (Deinterleave { channels, depth }, rows.shape.plain(width, 1, depth));
        let planes = self.add_many("deinterleave", kernel, [rows], channels, shape);
        let plane = planes[index];
        self.deinterleaved.push((rows, planes));
        plane
    }

    /// If the channels `first` and `second` were both deinterleaved from the same rows, returns
    /// those interleaved rows and the index of `second` among their channels, so that a kernel can
    /// read them directly. Otherwise returns `None`.
    pub fn interleaved_source(&self, first: Rows, second: Rows) -> Option<Component> {
        self.deinterleaved.iter().find_map(|(rows, planes)| {
            let index_of = |wanted| planes.iter().position(|plane| plane.is_same_output(wanted));
            index_of(first).and(index_of(second)).map(|index| Component { rows: *rows, index })
        })
    }

    /// Returns planar rows for each of the picture's three colours.
    pub fn planar_colours(&mut self, picture: &Picture) -> [Rows; 3] {
        picture.colours.map(|colour| self.planar(colour))
    }

    /// Returns planar rows for the picture's three colours and its alpha.
    pub fn planar_channels(&mut self, picture: &Picture) -> [Rows; 4] {
        let ([first, second, third], alpha) =
            (self.planar_colours(picture), self.alpha_of(picture));
        [first, second, third, self.planar(alpha)]
    }

    /// Adds a step that applies `operation` to each pixel of `picture`, after upsampling any chroma,
    /// and stores the result in `order`.
    pub fn map_pixels(
        &mut self,
        label: &str,
        operation: impl PixelOperation,
        picture: Picture,
        order: PixelOrder,
    ) -> Picture {
        let picture =
            if picture.family.is_yuv() { chroma::upsample(self, picture, 1) } else { picture };
        let is_packed = picture.family == Family::Rgb && picture.has_alpha_in_place();
        let from = if is_packed { self.read_order(&picture) } else { PixelOrder::Planar };
        let taps = match from {
            PixelOrder::Planar => self.planar_channels(&picture).to_vec(),
            _ => vec![picture.colours[0].rows],
        };
        // Colours may have fewer rows than alpha, and a constant alpha has only one.
        let shapes = taps.iter().map(|rows| rows.shape);
        let shape = shapes.min_by_key(|shape| shape.vertical_subsampling).expect("there are rows");
        let kernel = MapPixels { operation, depth: shape.depth, from, to: order };
        let shape = shape.plain(shape.width, order.channels(), shape.depth);
        if order != PixelOrder::Planar {
            return Picture::of_pixels(self.add(order.describe(label), kernel, taps, shape), order);
        }
        let rows = self.add_many(label, kernel, taps, 4, shape);
        let family =
            if picture.family.is_yuv() { Family::Yuv(Subsampling::NONE) } else { picture.family };
        let colours = [0, 1, 2].map(|index| rows[index].into());
        Picture { family, colours, alpha: Alpha::Varying(rows[3].into()) }
    }

    /// Like [`Self::map_pixels`], for an operation that changes only alpha. Subsampled chroma and
    /// grey stay as they are.
    pub fn map_alpha(
        &mut self,
        label: &str,
        operation: impl PixelOperation,
        picture: Picture,
        order: PixelOrder,
    ) -> Picture {
        let mapped = self.map_pixels(label, operation, picture, order);
        if picture.family == Family::Rgb {
            mapped
        } else {
            Picture { alpha: mapped.alpha, ..picture }
        }
    }

    /// Returns rows in which the one to four channels in `components` are interleaved in the
    /// given order, adding an interleaving step if necessary.
    pub fn interleaved(&mut self, components: &[Component]) -> Rows {
        let (rows, channels) = (components[0].rows, components.len());
        let is_in_place =
            |(index, component): (usize, &Component)| *component == Component { rows, index };
        if rows.shape.channels == channels && components.iter().enumerate().all(is_in_place) {
            return rows;
        }
        let sources: Vec<Rows> =
            components.iter().map(|&component| self.planar(component)).collect();
        if let [only] = sources[..] {
            return only;
        }
        let finest =
            sources.iter().map(|rows| rows.shape).min_by_key(|shape| shape.vertical_subsampling);
        let shape = finest.expect("there are channels");
        let kernel = Interleave { channels, depth: shape.depth };
        self.add("interleave", kernel, sources, shape.plain(shape.width, channels, shape.depth))
    }

    /// Widens an 8-bit channel to 16 bits if `depth` asks for that, and otherwise returns it
    /// unchanged. `field` is the channel's bit field in the input format.
    pub fn widened(&mut self, component: Component, field: Field, depth: Depth) -> Component {
        if (component.rows.shape.depth, depth) != (Depth::U8, Depth::U16) {
            return component;
        }
        let rows = self.planar(component);
        self.add("widen to 16 bits", Widen(field), [rows], rows.shape.at_depth(depth)).into()
    }

    /// Truncates a 16-bit channel to 8 bits if `depth` asks for that, and otherwise returns it
    /// unchanged.
    pub fn truncated(&mut self, component: Component, depth: Depth) -> Component {
        if (component.rows.shape.depth, depth) != (Depth::U16, Depth::U8) {
            return component;
        }
        let rows = self.planar(component);
        self.add("truncate to 8 bits", Narrow, [rows], rows.shape.at_depth(depth)).into()
    }

    /// Truncates every 16-bit channel of `picture` to 8 bits, if `depth` asks for that.
    pub fn narrowed(&mut self, picture: Picture, depth: Depth) -> Picture {
        let mut truncate = |component: Component| self.truncated(component, depth);
        let colours = picture.colours.map(&mut truncate);
        let alpha = match picture.alpha {
            Alpha::Varying(component) => Alpha::Varying(truncate(component)),
            constant => constant,
        };
        Picture { colours, alpha, ..picture }
    }

    /// Adds a conversion step whose kernel produces RGB, and returns the resulting picture. `shape`
    /// gives the picture's width and height, and `target` gives its bit depth and pixel order.
    pub fn add_rgb(
        &mut self,
        label: &str,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        shape: Shape,
        target: Target,
    ) -> Picture {
        let (label, shape) =
            (target.order.describe(label), shape.plain(shape.width, 1, target.depth));
        if target.order != PixelOrder::Planar {
            let rows = self.add(
                label,
                kernel,
                taps,
                shape.plain(shape.width, target.order.channels(), target.depth),
            );
            return Picture::of_pixels(rows, target.order);
        }
        let rows = self.add_many(label, kernel, taps, 3, shape);
        let colours = [0, 1, 2].map(|index| rows[index].into());
        Picture { family: Family::Rgb, colours, alpha: Alpha::Constant(target.alpha) }
    }
}
