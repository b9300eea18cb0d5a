//! Reads a media device's graph from the kernel.

use std::os::fd::BorrowedFd;

use rustix::fs::Dev;
use rustix::io::{Errno, Result};

use super::graph::{Entity, EntityId, Graph, Link, Pad, Role};
use super::uapi;
use crate::device::ioctl::{KernelStruct, c_string, zeroed};

/// The four arrays that `MEDIA_IOC_G_TOPOLOGY` returns. Their entries refer to each other by id.
pub struct Topology {
    entities: Vec<uapi::Entity>,
    interfaces: Vec<uapi::Interface>,
    pads: Vec<uapi::Pad>,
    links: Vec<uapi::Link>,
}

impl Topology {
    pub fn read(media: BorrowedFd) -> Result<Self> {
        let mut counted: uapi::Topology = zeroed();
        // SAFETY: all the addresses are null, so the kernel only fills in the lengths of the
        // arrays.
        unsafe { uapi::G_TOPOLOGY.call_with_pointers(media, &mut counted)? };

        let mut filled = counted;
        let topology = Self {
            entities: allocate(&mut filled.entities),
            interfaces: allocate(&mut filled.interfaces),
            pads: allocate(&mut filled.pads),
            links: allocate(&mut filled.links),
        };
        // SAFETY: each address is that of a vector in `topology`, of the length stated beside it.
        unsafe { uapi::G_TOPOLOGY.call_with_pointers(media, &mut filled)? };
        // A driver that is still loading can change the graph between the two calls.
        if filled.version == counted.version { Ok(topology) } else { Err(Errno::AGAIN) }
    }

    pub fn graph(&self) -> Graph {
        let entity = |entity: &uapi::Entity| Entity {
            id: entity.id,
            name: c_string(&entity.name),
            role: match entity.function {
                uapi::ENT_F_CAM_SENSOR => Role::Sensor { lens: self.lens_of(entity.id) },
                uapi::ENT_F_IO_V4L => Role::VideoNode,
                _ => Role::Other,
            },
        };
        let pad = |id: u32| {
            let pad = self.pads.iter().find(|pad| pad.id == id)?;
            Some(Pad { entity: pad.entity_id, index: pad.index })
        };
        let link = |link: &uapi::Link| {
            Some(Link { source: pad(link.source_id)?, sink: pad(link.sink_id)?, flags: link.flags })
        };
        Graph {
            entities: self.entities.iter().map(entity).collect(),
            links: self.links_of_type(uapi::LNK_FL_DATA_LINK).filter_map(link).collect(),
        }
    }

    /// Returns each media graph entity that has a device file, together with the device number of
    /// that file.
    pub fn device_numbers(&self) -> impl Iterator<Item = (EntityId, Dev)> {
        self.links_of_type(uapi::LNK_FL_INTERFACE_LINK).filter_map(|link| {
            let interface = self.interfaces.iter().find(|other| other.id == link.source_id)?;
            Some((link.sink_id, rustix::fs::makedev(interface.major, interface.minor)))
        })
    }

    fn lens_of(&self, sensor: EntityId) -> Option<EntityId> {
        let is_lens = |id: &EntityId| {
            self.entities.iter().any(|other| other.id == *id && other.function == uapi::ENT_F_LENS)
        };
        self.links_of_type(uapi::LNK_FL_ANCILLARY_LINK)
            .filter(|link| link.source_id == sensor)
            .map(|link| link.sink_id)
            .find(is_lens)
    }

    fn links_of_type(&self, link_type: u32) -> impl Iterator<Item = &uapi::Link> {
        self.links.iter().filter(move |link| link.flags & uapi::LNK_FL_LINK_TYPE == link_type)
    }
}

/// Allocates a vector for the kernel to fill in `MEDIA_IOC_G_TOPOLOGY`. It has `array.length`
/// entries, and its address is stored in `array`.
fn allocate<T: KernelStruct + Clone>(array: &mut uapi::Array) -> Vec<T> {
    let mut entries = vec![zeroed::<T>(); array.length as usize];
    array.address = entries.as_mut_ptr().expose_provenance() as u64;
    entries
}
