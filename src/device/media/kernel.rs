//! The real [`Driver`]: `/dev/media*`, and the sub-devices and video nodes that it names.

use std::collections::HashMap;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use once_cell::sync::OnceCell;
use rustix::fs::Dev;
use rustix::io::{Errno, Result};
use v4l2_sys_mit::{V4L2_SEL_TGT_COMPOSE, V4L2_SEL_TGT_CROP, v4l2_fract, v4l2_selection};

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad};
use super::topology::Topology;
use super::uapi;
use crate::device::controls::Controls;
use crate::device::ioctl::{G_SELECTION, zeroed};
use crate::device::{Colour, Direction, Interval, Kind, Mode, Sizes, offers, open_node};

pub struct MediaDevice {
    pub path: PathBuf,
    /// The video node that it was found by.
    pub node: EntityId,
    media: OwnedFd,
    /// Opened when first needed, and then kept: a lens loses its position when it is closed.
    files: HashMap<EntityId, (PathBuf, OnceCell<OwnedFd>)>,
}

impl MediaDevice {
    /// The media device that has `node` in its graph, if there is one that can be opened.
    pub fn containing(node: BorrowedFd) -> Option<Self> {
        let node_number = rustix::fs::fstat(node).ok()?.st_rdev;
        let mut paths = device_nodes(&["video", "v4l-subdev"]);
        device_nodes(&["media"]).into_values().find_map(|path| {
            let media = open_node(&path).ok()?;
            let numbers: Vec<_> = Topology::read(media.as_fd()).ok()?.device_numbers().collect();
            let &(own, _) = numbers.iter().find(|(_, number)| *number == node_number)?;
            let mut files: HashMap<_, _> = numbers
                .iter()
                .filter_map(|(id, number)| Some((*id, (paths.remove(number)?, OnceCell::new()))))
                .collect();
            // Some drivers can be open only once.
            files.insert(own, (PathBuf::new(), node.try_clone_to_owned().ok()?.into()));
            Some(Self { path, node: own, media, files })
        })
    }

    fn file(&self, entity: EntityId) -> Result<&OwnedFd> {
        let (path, file) = self.files.get(&entity).ok_or(Errno::NOTTY)?;
        file.get_or_try_init(|| open_node(path))
    }

    fn fd(&self, entity: EntityId) -> Result<BorrowedFd<'_>> {
        self.file(entity).map(AsFd::as_fd)
    }

    /// Fails for nodes that do not capture pictures, such as those for embedded data.
    fn capture_node(&self, node: EntityId) -> Result<(BorrowedFd<'_>, Kind)> {
        let fd = self.fd(node)?;
        Ok((fd, Kind::of(fd, Direction::Capture).map_err(|_| Errno::NOTTY)?))
    }
}

/// The character devices in `/dev` whose names start with one of `prefixes`.
fn device_nodes(prefixes: &[&str]) -> HashMap<Dev, PathBuf> {
    let entries = Path::new("/dev").read_dir().into_iter().flatten().flatten();
    let node = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        prefixes.iter().find(|prefix| name.starts_with(**prefix))?;
        let status = entry.metadata().ok()?;
        status.file_type().is_char_device().then(|| (status.rdev(), entry.path()))
    };
    entries.filter_map(node).collect()
}

impl Driver for MediaDevice {
    fn graph(&self) -> Result<Graph> {
        Ok(Topology::read(self.media.as_fd())?.graph())
    }

    fn set_link(&self, link: Link) -> Result<()> {
        let [source, sink] = [link.source, link.sink].map(|pad| uapi::PadDescription {
            entity: pad.entity,
            index: pad.index as u16,
            ..zeroed()
        });
        let mut request = uapi::LinkDescription { source, sink, flags: link.flags, ..zeroed() };
        uapi::SETUP_LINK.call(self.media.as_fd(), &mut request)
    }

    fn controls(&self, entity: EntityId) -> Option<&dyn Controls> {
        Some(self.file(entity).ok()?)
    }

    fn format(&self, pad: Pad) -> Result<BusFormat> {
        let mut answer = uapi::PadFormat { which: uapi::FORMAT_ACTIVE, pad: pad.index, ..zeroed() };
        uapi::SUBDEV_G_FMT.call(self.fd(pad.entity)?, &mut answer)?;
        Ok(BusFormat {
            code: answer.code,
            width: answer.width,
            height: answer.height,
            field: answer.field,
            colour: Colour {
                space: answer.colorspace,
                transfer: answer.xfer_func.into(),
                quantization: answer.quantization.into(),
                encoding: answer.ycbcr_enc.into(),
            },
        })
    }

    fn set_format(&self, pad: Pad, format: BusFormat) -> Result<()> {
        let mut request = uapi::PadFormat {
            which: uapi::FORMAT_ACTIVE,
            pad: pad.index,
            code: format.code,
            width: format.width,
            height: format.height,
            field: format.field,
            colorspace: format.colour.space,
            xfer_func: format.colour.transfer as u16,
            quantization: format.colour.quantization as u16,
            ycbcr_enc: format.colour.encoding as u16,
            ..zeroed()
        };
        uapi::SUBDEV_S_FMT.call(self.fd(pad.entity)?, &mut request)
    }

    fn bus_codes(&self, pad: Pad) -> Vec<u32> {
        let entry = |index| uapi::CodeEntry {
            index,
            pad: pad.index,
            which: uapi::FORMAT_ACTIVE,
            ..zeroed()
        };
        let entries =
            self.fd(pad.entity).map(|fd| uapi::SUBDEV_ENUM_MBUS_CODE.enumerate(fd, entry));
        entries.unwrap_or_default().iter().map(|entry| entry.code).collect()
    }

    fn sizes(&self, pad: Pad, code: u32) -> Vec<Sizes> {
        let which = uapi::FORMAT_ACTIVE;
        let entry = |index| uapi::SizeEntry { index, pad: pad.index, code, which, ..zeroed() };
        let sizes = |entry: &uapi::SizeEntry| {
            Sizes::between((entry.min_width, entry.min_height), (entry.max_width, entry.max_height))
        };
        let entries =
            self.fd(pad.entity).map(|fd| uapi::SUBDEV_ENUM_FRAME_SIZE.enumerate(fd, entry));
        entries.unwrap_or_default().iter().map(sizes).collect()
    }

    fn interval(&self, pad: Pad) -> Option<Interval> {
        let mut answer = uapi::PadInterval { pad: pad.index, ..zeroed() };
        uapi::SUBDEV_G_FRAME_INTERVAL.call(self.fd(pad.entity).ok()?, &mut answer).ok()?;
        Interval::from_kernel(answer.interval)
    }

    fn set_interval(&self, pad: Pad, Interval { numerator, denominator }: Interval) -> Result<()> {
        let interval = v4l2_fract { numerator, denominator };
        let mut request = uapi::PadInterval { pad: pad.index, interval, ..zeroed() };
        uapi::SUBDEV_S_FRAME_INTERVAL.call(self.fd(pad.entity)?, &mut request)
    }

    fn mode(&self, node: EntityId) -> Result<Mode> {
        let (fd, kind) = self.capture_node(node)?;
        Mode::read(fd, kind)
    }

    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode> {
        let (fd, kind) = self.capture_node(node)?;
        mode.write(fd, kind)
    }

    fn fourccs(&self, node: EntityId, code: u32) -> Vec<u32> {
        let listed = self.capture_node(node).map(|(fd, kind)| offers::formats(fd, kind, code));
        listed.unwrap_or_default().iter().map(|listed| listed.fourcc).collect()
    }

    fn own_sizes(&self, node: EntityId, fourcc: u32) -> Vec<Sizes> {
        let (Ok((fd, kind)), Ok(current)) = (self.capture_node(node), self.mode(node)) else {
            return Vec::new();
        };
        // Every node lists or accepts sizes, but only one that resizes has these rectangles.
        let resizes = [V4L2_SEL_TGT_CROP, V4L2_SEL_TGT_COMPOSE].into_iter().any(|target| {
            let mut selection = v4l2_selection { type_: kind.buffer_type(), target, ..zeroed() };
            G_SELECTION.call(fd, &mut selection).is_ok()
        });
        if resizes { offers::sizes(fd, kind, fourcc, current) } else { Vec::new() }
    }
}
