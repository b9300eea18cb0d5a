//! A media device's entities and links, as plain data.

use std::collections::{HashSet, VecDeque};

use crate::device::uapi;

pub type EntityId = u32;

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub entities: Vec<Entity>,
    /// The media graph's data links, which join a source pad to a sink pad. Other kinds of link are
    /// left out.
    pub links: Vec<Link>,
}

#[derive(Clone, Debug)]
pub struct Entity {
    pub id: EntityId,
    pub name: String,
    pub role: Role,
}

/// What a media graph entity does, as far as configuring a camera is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Sensor { lens: Option<EntityId> },
    VideoNode,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pad {
    pub entity: EntityId,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub source: Pad,
    pub sink: Pad,
    /// The link's `MEDIA_LNK_FL_*` flags. All are kept, because a request to enable or disable the
    /// link must repeat the other flags unchanged.
    pub flags: u32,
}

/// The names of the sensors that could feed a video node, when no enabled link selects one of them.
#[derive(Debug, PartialEq, Eq)]
pub struct SeveralSensors(pub Vec<String>);

impl Link {
    pub const ENABLED: u32 = uapi::MEDIA_LNK_FL_ENABLED;
    pub const IMMUTABLE: u32 = uapi::MEDIA_LNK_FL_IMMUTABLE;

    pub fn is_enabled(&self) -> bool {
        self.flags & Self::ENABLED != 0
    }

    /// Returns whether the link is enabled, and the driver allows it to be disabled.
    pub fn can_be_disabled(&self) -> bool {
        self.flags & (Self::ENABLED | Self::IMMUTABLE) == Self::ENABLED
    }

    pub fn with_enabled(self, is_enabled: bool) -> Self {
        Self { flags: self.flags & !Self::ENABLED | u32::from(is_enabled), ..self }
    }

    /// Returns a media graph link's source pad and sink pad, which identify the link whatever its
    /// flags are.
    pub fn ends(&self) -> (Pad, Pad) {
        (self.source, self.sink)
    }
}

impl Graph {
    pub fn name(&self, id: EntityId) -> &str {
        self.entity(id).map_or("?", |entity| &entity.name)
    }

    /// Returns a pad's name in the notation of `media-ctl`, such as `"csi2":4`.
    pub fn pad_name(&self, pad: Pad) -> String {
        format!("\"{}\":{}", self.name(pad.entity), pad.index)
    }

    pub fn role(&self, id: EntityId) -> Role {
        self.entity(id).map_or(Role::Other, |entity| entity.role)
    }

    fn entity(&self, id: EntityId) -> Option<&Entity> {
        self.entities.iter().find(|entity| entity.id == id)
    }

    fn is_sensor(&self, id: EntityId) -> bool {
        matches!(self.role(id), Role::Sensor { .. })
    }

    /// Returns whether `pad` is a source pad from which a sensor sends embedded data. A sensor
    /// sends images from its first source pad, and embedded data from any later one.
    pub fn is_sensor_metadata_pad(&self, pad: Pad) -> bool {
        let is_earlier =
            |link: &Link| link.source.entity == pad.entity && link.source.index < pad.index;
        self.is_sensor(pad.entity) && self.links.iter().any(is_earlier)
    }

    /// Returns the media graph links that lead from a sensor to the video node `node`, beginning at
    /// the sensor. A path of enabled links is preferred; without one, the shortest path through any
    /// links is returned.
    ///
    /// Returns `None` if no sensor has a path, or if the enabled links feed the node from something
    /// other than one sensor, such as an HDMI bridge. Fails if no path is enabled and several
    /// sensors could be linked to the node.
    pub fn path_from_sensor(&self, node: EntityId) -> Result<Option<Vec<Link>>, SeveralSensors> {
        let from_sensors = |mut paths: Vec<Vec<Link>>| {
            paths.retain(|path| self.is_sensor(path[0].source.entity));
            paths
        };
        let enabled = self.shortest_paths(node, Link::is_enabled);
        if !enabled.is_empty() {
            let mut paths = from_sensors(enabled);
            return Ok(paths.pop().filter(|_| paths.is_empty()));
        }
        let mut paths = from_sensors(self.shortest_paths(node, |_| true));
        if paths.len() > 1 {
            let names = paths.iter().map(|path| self.name(path[0].source.entity).to_owned());
            return Err(SeveralSensors(names.collect()));
        }
        Ok(paths.pop())
    }

    /// Searches the media graph upstream from the video node `node`, breadth first, along the links
    /// that `may_follow` accepts. Returns one path from each sensor that is found, and from each
    /// other entity without inputs.
    fn shortest_paths(&self, node: EntityId, may_follow: fn(&Link) -> bool) -> Vec<Vec<Link>> {
        let mut paths = Vec::new();
        let mut seen = HashSet::from([node]);
        let mut pending = VecDeque::from([(node, Vec::new())]);
        while let Some((entity, path)) = pending.pop_front() {
            let mut inputs: Vec<&Link> =
                self.links.iter().filter(|link| link.sink.entity == entity).collect();
            if !path.is_empty() && (inputs.is_empty() || self.is_sensor(entity)) {
                paths.push(path);
                continue;
            }
            // A sensor sends images from its first source pad, and embedded data from a later one.
            inputs.sort_by_key(|link| link.source.index);
            for link in inputs.into_iter().filter(|link| may_follow(link)) {
                if seen.insert(link.source.entity) {
                    pending.push_back((link.source.entity, [&[*link], &path[..]].concat()));
                }
            }
        }
        paths
    }

    /// Returns all the enabled media graph links downstream of `entity`, the nearest first.
    pub fn downstream_links(&self, entity: EntityId) -> Vec<Link> {
        self.enabled_links_reached(entity, |link, entity| link.source.entity == entity)
    }

    /// Returns all the enabled media graph links that can be reached from `entity` by going
    /// upstream or downstream along enabled links, the nearest first.
    pub fn connected_links(&self, entity: EntityId) -> Vec<Link> {
        self.enabled_links_reached(entity, |link, entity| {
            link.source.entity == entity || link.sink.entity == entity
        })
    }

    fn enabled_links_reached(
        &self,
        start: EntityId,
        leads_from: fn(&Link, EntityId) -> bool,
    ) -> Vec<Link> {
        let mut reached = Vec::new();
        let mut pending = VecDeque::from([start]);
        while let Some(entity) = pending.pop_front() {
            for link in &self.links {
                if link.is_enabled() && leads_from(link, entity) && !reached.contains(link) {
                    reached.push(*link);
                    let is_downstream = link.source.entity == entity;
                    pending.push_back(if is_downstream { link.sink } else { link.source }.entity);
                }
            }
        }
        reached
    }

    /// Returns the enabled media graph links that serve outputs other than the capture whose links
    /// are `path`. Each connects another video node or leads to a sub-device that is not on `path`,
    /// and can be disabled without affecting `path`.
    pub fn links_of_other_outputs(&self, path: &[Link]) -> Vec<Link> {
        let is_on_path = |entity| path.iter().any(|link| link.sink.entity == entity);
        let serves_other_output = |link: &&Link| {
            !is_on_path(link.sink.entity) || self.role(link.source.entity) == Role::VideoNode
        };
        self.links
            .iter()
            .filter(serves_other_output)
            .filter(|link| link.can_be_disabled())
            .copied()
            .collect()
    }

    /// Returns the changes that enable the chain of media graph links `path`, in the order in which
    /// to apply them. First, other links that share a pad with a disabled link of the path are
    /// disabled. Then the disabled links of the path are enabled.
    pub fn changes_to_enable(&self, path: &[Link]) -> Vec<Link> {
        let is_on_path = |link: &&Link| path.iter().any(|step| step.ends() == link.ends());
        let missing: Vec<&Link> =
            self.links.iter().filter(is_on_path).filter(|link| !link.is_enabled()).collect();
        let competing = self.links.iter().filter(|link| {
            link.can_be_disabled()
                && missing.iter().any(|step| step.source == link.source || step.sink == link.sink)
        });
        let enabled = missing.iter().map(|link| link.with_enabled(true));
        competing.map(|link| link.with_enabled(false)).chain(enabled).collect()
    }
}
