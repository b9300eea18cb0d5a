//! Reads a media device's graph from the kernel.

use std::os::fd::BorrowedFd;

use rustix::fs::Dev;
use rustix::io::{Errno, Result};

use super::graph::{Entity, EntityId, Graph, Link, Pad, Role};
use crate::device::ioctl::{KernelStruct, c_string, zeroed};
use crate::device::uapi;

/// The four arrays that `MEDIA_IOC_G_TOPOLOGY` returns. Their entries refer to each other by id.
pub struct Topology {
    entities: Vec<uapi::media_v2_entity>,
    interfaces: Vec<uapi::media_v2_interface>,
    pads: Vec<uapi::media_v2_pad>,
    links: Vec<uapi::media_v2_link>,
}

impl Topology {
    pub fn read(media: BorrowedFd) -> Result<Self> {
        let mut counted: uapi::media_v2_topology = zeroed();
        // SAFETY: all the addresses are null, so the kernel only fills in the lengths of the
        // arrays.
        unsafe { uapi::MEDIA_IOC_G_TOPOLOGY.call_with_pointers(media, &mut counted)? };

        let mut filled = counted;
        let topology = Self {
            entities: allocate(filled.num_entities, &mut filled.ptr_entities),
            interfaces: allocate(filled.num_interfaces, &mut filled.ptr_interfaces),
            pads: allocate(filled.num_pads, &mut filled.ptr_pads),
            links: allocate(filled.num_links, &mut filled.ptr_links),
        };
        // SAFETY: each address is that of a vector in `topology`, of the length stated beside it.
        unsafe { uapi::MEDIA_IOC_G_TOPOLOGY.call_with_pointers(media, &mut filled)? };
        // A driver that is still loading can change the graph between the two calls.
        if filled.topology_version == counted.topology_version {
            Ok(topology)
        } else {
            Err(Errno::AGAIN)
        }
    }

    pub fn graph(&self) -> Graph {
        let entity = |entity: &uapi::media_v2_entity| Entity {
            id: entity.id,
            name: c_string(&entity.name),
            role: match entity.function {
                uapi::MEDIA_ENT_F_CAM_SENSOR => Role::Sensor { lens: self.lens_of(entity.id) },
                uapi::MEDIA_ENT_F_IO_V4L => Role::VideoNode,
                _ => Role::Other,
            },
        };
        let pad = |id: u32| {
            let pad = self.pads.iter().find(|pad| pad.id == id)?;
            Some(Pad { entity: pad.entity_id, index: pad.index })
        };
        let link = |link: &uapi::media_v2_link| {
            Some(Link { source: pad(link.source_id)?, sink: pad(link.sink_id)?, flags: link.flags })
        };
        Graph {
            entities: self.entities.iter().map(entity).collect(),
            links: self.links_of_type(uapi::MEDIA_LNK_FL_DATA_LINK).filter_map(link).collect(),
        }
    }

    /// Returns each media graph entity that has a device file, together with the device number of
    /// that file.
    pub fn device_numbers(&self) -> impl Iterator<Item = (EntityId, Dev)> {
        self.links_of_type(uapi::MEDIA_LNK_FL_INTERFACE_LINK).filter_map(|link| {
            let interface = self.interfaces.iter().find(|other| other.id == link.source_id)?;
            Some((
                link.sink_id,
                rustix::fs::makedev(interface.devnode.major, interface.devnode.minor),
            ))
        })
    }

    fn lens_of(&self, sensor: EntityId) -> Option<EntityId> {
        let is_lens = |id: &EntityId| {
            self.entities
                .iter()
                .any(|other| other.id == *id && other.function == uapi::MEDIA_ENT_F_LENS)
        };
        self.links_of_type(uapi::MEDIA_LNK_FL_ANCILLARY_LINK)
            .filter(|link| link.source_id == sensor)
            .map(|link| link.sink_id)
            .find(is_lens)
    }

    fn links_of_type(&self, link_type: u32) -> impl Iterator<Item = &uapi::media_v2_link> {
        self.links.iter().filter(move |link| link.flags & uapi::MEDIA_LNK_FL_LINK_TYPE == link_type)
    }
}

/// Allocates a vector for the kernel to fill in `MEDIA_IOC_G_TOPOLOGY`. It has `length` entries,
/// and its address is stored in `address`.
fn allocate<T: KernelStruct + Clone>(length: u32, address: &mut u64) -> Vec<T> {
    let mut entries = vec![zeroed::<T>(); length as usize];
    *address = entries.as_mut_ptr().expose_provenance() as u64;
    entries
}
