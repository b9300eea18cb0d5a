//! The real [`Driver`]: a `/dev/media*` device, with the sub-devices and video nodes in its graph.

use std::collections::HashMap;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use once_cell::sync::OnceCell;
use rustix::fs::Dev;
use rustix::io::{Errno, Result};

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad, Role};
use super::topology::Topology;
use crate::device::controls::Controls;
use crate::device::enumerate::{self, SizeRange};
use crate::device::ioctl::{Request, zeroed};
use crate::device::log::{Outcome, log};
use crate::device::mode::{Colorimetry, Direction, FrameInterval, Mode};
use crate::device::node::{DeviceFile, VideoNode};
use crate::device::quirks::Quirks;
use crate::device::uapi::{self, V4L2_SEL_TGT_CROP, v4l2_rect};
use crate::device::{pix_format, selection};

/// An open media device, which opens the device files of its entities when they are first needed.
pub struct MediaDevice {
    pub path: PathBuf,
    /// The media graph entity of the video node that was used to find this media device.
    pub node: EntityId,
    media: DeviceFile,
    quirks: Quirks,
    /// The media graph as it was when the device was opened. Only its entities are used.
    graph: Graph,
    paths: HashMap<EntityId, PathBuf>,
    /// The device files of the sub-devices. Each stays open once it has been used, since a lens
    /// loses its position when it is closed.
    subdevices: HashMap<EntityId, OnceCell<DeviceFile>>,
    video_nodes: HashMap<EntityId, OnceCell<Arc<VideoNode>>>,
}

impl MediaDevice {
    /// Opens the media device whose graph contains `node`. Returns `None` if there is no such
    /// device, or if it cannot be opened.
    pub fn containing(node: &Arc<VideoNode>) -> Option<Self> {
        let mut media = Self::containing_number(rustix::fs::fstat(node).ok()?.st_rdev)?;
        media.quirks = node.quirks;
        // The node is shared and not opened again, since some drivers allow only one open file.
        media.video_nodes.insert(media.node, Arc::clone(node).into());
        Some(media)
    }

    /// Opens the media device whose graph has a video node with the device number `node_number`.
    pub(super) fn containing_number(node_number: Dev) -> Option<Self> {
        let mut paths = device_files(&["video", "v4l-subdev"]);
        device_files(&["media"]).into_values().find_map(|path| {
            let media = DeviceFile::open(&path, path.display().to_string()).ok()?;
            let topology = Topology::read(media.as_fd()).ok()?;
            let numbers: Vec<_> = topology.device_numbers().collect();
            let &(node, _) = numbers.iter().find(|(_, number)| *number == node_number)?;
            let graph = topology.graph();
            let (video_nodes, subdevices): (Vec<_>, Vec<_>) = numbers
                .iter()
                .map(|&(id, _)| id)
                .partition(|&id| graph.role(id) == Role::VideoNode);
            let paths =
                numbers.iter().filter_map(|(id, number)| Some((*id, paths.remove(number)?)));
            Some(Self {
                path,
                node,
                media,
                quirks: Quirks::default(),
                graph,
                paths: paths.collect(),
                subdevices: subdevices.into_iter().map(|id| (id, OnceCell::new())).collect(),
                video_nodes: video_nodes.into_iter().map(|id| (id, OnceCell::new())).collect(),
            })
        })
    }

    /// Returns the path of the device file of a media graph entity, or `None` if it has none.
    pub(super) fn path_of(&self, entity: EntityId) -> Option<&Path> {
        self.paths.get(&entity).map(PathBuf::as_path)
    }

    fn open(&self, entity: EntityId) -> Result<DeviceFile> {
        let path = self.path_of(entity).ok_or(Errno::NOTTY)?;
        let name = format!("\"{}\"", self.graph.name(entity));
        let result = DeviceFile::open(path, name.clone());
        log!(Debug, "{name}: opening {}: {}", path.display(), Outcome(&result));
        result
    }

    fn subdevice(&self, entity: EntityId) -> Result<&DeviceFile> {
        self.subdevices.get(&entity).ok_or(Errno::NOTTY)?.get_or_try_init(|| self.open(entity))
    }

    /// Returns the open video node of a media graph entity. Fails if the node does not capture
    /// video.
    fn capture_node(&self, entity: EntityId) -> Result<&VideoNode> {
        let open = || {
            let node = VideoNode::new(self.open(entity)?, Direction::Capture);
            node.map(Arc::new).map_err(|_| Errno::NOTTY)
        };
        Ok(self.video_nodes.get(&entity).ok_or(Errno::NOTTY)?.get_or_try_init(open)?)
    }
}

/// Returns the character devices in `/dev` whose names start with one of `prefixes`, keyed by their
/// device numbers.
fn device_files(prefixes: &[&str]) -> HashMap<Dev, PathBuf> {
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
    fn quirks(&self) -> Quirks {
        self.quirks
    }

    fn graph(&self) -> Result<Graph> {
        Ok(Topology::read(self.media.as_fd())?.graph())
    }

    fn set_link(&self, link: Link) -> Result<()> {
        let [source, sink] = [link.source, link.sink].map(|pad| uapi::media_pad_desc {
            entity: pad.entity,
            index: pad.index as u16,
            ..zeroed()
        });
        let mut request = uapi::media_link_desc { source, sink, flags: link.flags, ..zeroed() };
        let result = uapi::MEDIA_IOC_SETUP_LINK.call(&self.media, &mut request);
        log!(
            Debug,
            "{}: MEDIA_IOC_SETUP_LINK {} -> {} {}: {}",
            self.media,
            self.graph.pad_name(link.source),
            self.graph.pad_name(link.sink),
            if link.is_enabled() { "on" } else { "off" },
            Outcome(&result)
        );
        result
    }

    fn controls(&self, entity: EntityId) -> Option<&dyn Controls> {
        let file =
            self.subdevice(entity).or_else(|_| self.capture_node(entity).map(|node| &node.file));
        Some(file.ok()?)
    }

    fn format(&self, pad: Pad) -> Result<BusFormat> {
        let mut answer = uapi::v4l2_subdev_format {
            which: uapi::V4L2_SUBDEV_FORMAT_ACTIVE,
            pad: pad.index,
            ..zeroed()
        };
        uapi::VIDIOC_SUBDEV_G_FMT.call(self.subdevice(pad.entity)?, &mut answer)?;
        Ok(bus_format(&answer))
    }

    fn set_format(&self, pad: Pad, format: BusFormat) -> Result<()> {
        let mut request = pad_format(uapi::V4L2_SUBDEV_FORMAT_ACTIVE, pad, format);
        let result = uapi::VIDIOC_SUBDEV_S_FMT.call(self.subdevice(pad.entity)?, &mut request);
        let (name, chosen) = (self.graph.pad_name(pad), bus_format(&request));
        match result {
            Ok(()) => {
                log!(Debug, "{name}: VIDIOC_SUBDEV_S_FMT {format}: the driver chose {chosen}")
            }
            Err(errno) => log!(Debug, "{name}: VIDIOC_SUBDEV_S_FMT {format}: {errno}"),
        }
        result
    }

    fn selection(&self, pad: Pad, target: u32) -> Option<v4l2_rect> {
        let mut answer = pad_selection(pad, target);
        uapi::VIDIOC_SUBDEV_G_SELECTION.call(self.subdevice(pad.entity).ok()?, &mut answer).ok()?;
        Some(answer.r)
    }

    fn reset_crop(&self, pad: Pad, (width, height): (u32, u32)) {
        if let Some(crop) = self.selection(pad, V4L2_SEL_TGT_CROP)
            && (crop.width, crop.height) != (width, height)
            && let Ok(subdevice) = self.subdevice(pad.entity)
        {
            let mut request = pad_selection(pad, V4L2_SEL_TGT_CROP);
            request.r = v4l2_rect { left: 0, top: 0, width, height };
            let result = uapi::VIDIOC_SUBDEV_S_SELECTION.call(subdevice, &mut request);
            let name = self.graph.pad_name(pad);
            log!(
                Debug,
                "{name}: VIDIOC_SUBDEV_S_SELECTION crop {width}x{height}: {}",
                Outcome(&result)
            );
        }
    }

    fn can_convert(&self, sink: Pad, input: BusFormat, source: Pad, code: u32) -> bool {
        // A sub-device keeps "try" formats for each open file, apart from those of the hardware.
        let try_code = |request: &Request<uapi::v4l2_subdev_format>, pad: Pad, code| {
            let mut format =
                pad_format(uapi::V4L2_SUBDEV_FORMAT_TRY, pad, BusFormat { code, ..input });
            request.call(self.subdevice(pad.entity)?, &mut format).map(|()| format.format.code)
        };
        // The sink is read back, because some receivers have just one format for all their pads.
        try_code(&uapi::VIDIOC_SUBDEV_S_FMT, sink, input.code) == Ok(input.code)
            && try_code(&uapi::VIDIOC_SUBDEV_S_FMT, source, code) == Ok(code)
            && try_code(&uapi::VIDIOC_SUBDEV_G_FMT, sink, input.code) == Ok(input.code)
    }

    fn bus_codes(&self, pad: Pad) -> Vec<u32> {
        let entry = |index| uapi::v4l2_subdev_mbus_code_enum {
            index,
            pad: pad.index,
            which: uapi::V4L2_SUBDEV_FORMAT_ACTIVE,
            ..zeroed()
        };
        let entries = self
            .subdevice(pad.entity)
            .map(|fd| uapi::VIDIOC_SUBDEV_ENUM_MBUS_CODE.enumerate(fd, entry));
        entries.unwrap_or_default().iter().map(|entry| entry.code).collect()
    }

    fn sizes(&self, pad: Pad, code: u32) -> Vec<SizeRange> {
        let which = uapi::V4L2_SUBDEV_FORMAT_ACTIVE;
        let entry = |index| uapi::v4l2_subdev_frame_size_enum {
            index,
            pad: pad.index,
            code,
            which,
            ..zeroed()
        };
        let sizes = |entry: &uapi::v4l2_subdev_frame_size_enum| {
            SizeRange::between(
                (entry.min_width, entry.min_height),
                (entry.max_width, entry.max_height),
            )
        };
        let entries = self
            .subdevice(pad.entity)
            .map(|fd| uapi::VIDIOC_SUBDEV_ENUM_FRAME_SIZE.enumerate(fd, entry));
        entries.unwrap_or_default().iter().map(sizes).collect()
    }

    fn interval(&self, pad: Pad) -> Option<FrameInterval> {
        let mut answer = uapi::v4l2_subdev_frame_interval { pad: pad.index, ..zeroed() };
        uapi::VIDIOC_SUBDEV_G_FRAME_INTERVAL
            .call(self.subdevice(pad.entity).ok()?, &mut answer)
            .ok()?;
        FrameInterval::from_kernel(answer.interval)
    }

    fn set_interval(&self, pad: Pad, interval: FrameInterval) -> Result<()> {
        let mut request = uapi::v4l2_subdev_frame_interval {
            pad: pad.index,
            interval: interval.to_kernel(),
            ..zeroed()
        };
        let result =
            uapi::VIDIOC_SUBDEV_S_FRAME_INTERVAL.call(self.subdevice(pad.entity)?, &mut request);
        let name = self.graph.pad_name(pad);
        log!(Debug, "{name}: VIDIOC_SUBDEV_S_FRAME_INTERVAL {interval}: {}", Outcome(&result));
        result
    }

    fn is_open(&self, node: EntityId) -> bool {
        let entries = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten();
        let open_files =
            entries("/proc".into()).flat_map(|process| entries(process.path().join("fd")));
        let mut paths = open_files.filter_map(|file| file.path().read_link().ok());
        paths.any(|path| Some(path.as_path()) == self.path_of(node))
    }

    fn mode(&self, node: EntityId) -> Result<Mode> {
        pix_format::get(self.capture_node(node)?)
    }

    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode> {
        pix_format::set(self.capture_node(node)?, mode)
    }

    fn fourccs(&self, node: EntityId, code: u32) -> Vec<u32> {
        let (Ok(node), Ok(current)) = (self.capture_node(node), self.mode(node)) else {
            return Vec::new();
        };
        // The unicam driver of Linux 6.12 lists 16-bit formats that it refuses when they are set.
        let is_accepted = |&fourcc: &u32| {
            let tried =
                pix_format::try_mode(node, current.with_format_and_size(fourcc, current.size()));
            tried.ok().is_none_or(|mode| mode.fourcc == fourcc)
        };
        let listed = enumerate::formats(node, Some(code));
        listed.iter().map(|format| format.fourcc).filter(is_accepted).collect()
    }

    fn scaler_sizes(&self, node: EntityId, fourcc: u32) -> Vec<SizeRange> {
        match (self.capture_node(node), self.mode(node)) {
            (Ok(node), Ok(current)) if selection::can_resize(node) => {
                enumerate::sizes(node, fourcc, current)
            }
            _ => Vec::new(),
        }
    }
}

/// Returns the argument for a sub-device format ioctl on the media graph pad `pad`. `which` selects
/// the active or the "try" format.
fn pad_format(which: u32, pad: Pad, format: BusFormat) -> uapi::v4l2_subdev_format {
    let format = uapi::v4l2_mbus_framefmt {
        code: format.code,
        width: format.width,
        height: format.height,
        field: format.field,
        colorspace: format.colorimetry.colorspace,
        xfer_func: format.colorimetry.transfer as u16,
        quantization: format.colorimetry.quantization as u16,
        ycbcr_enc: format.colorimetry.encoding as u16,
        ..zeroed()
    };
    uapi::v4l2_subdev_format { which, pad: pad.index, format, ..zeroed() }
}

/// Returns the argument for a sub-device ioctl that gets or sets the active selection rectangle
/// `target` of the media graph pad `pad`.
fn pad_selection(pad: Pad, target: u32) -> uapi::v4l2_subdev_selection {
    uapi::v4l2_subdev_selection {
        which: uapi::V4L2_SUBDEV_FORMAT_ACTIVE,
        pad: pad.index,
        target,
        ..zeroed()
    }
}

fn bus_format(uapi::v4l2_subdev_format { format, .. }: &uapi::v4l2_subdev_format) -> BusFormat {
    BusFormat {
        code: format.code,
        width: format.width,
        height: format.height,
        field: format.field,
        colorimetry: Colorimetry {
            colorspace: format.colorspace,
            transfer: format.xfer_func.into(),
            quantization: format.quantization.into(),
            encoding: format.ycbcr_enc.into(),
        },
    }
}
