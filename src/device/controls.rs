//! Sets controls by the names that `v4l2-ctl` and `v4l2src` give them.

use std::os::fd::{AsFd, OwnedFd};

use rustix::io::Result as IoResult;
use v4l2_sys_mit as v4l2;

use super::{ioctl, kernel_text};

#[derive(Clone, Debug)]
pub struct Control {
    pub id: u32,
    /// As in `alpha_component`.
    pub name: String,
    pub kind: ControlKind,
    pub min: i64,
    /// For a bitmask, the bits that it has.
    pub max: i64,
    pub step: u64,
    pub is_writable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlKind {
    /// Also a boolean, and the index into a menu of integers.
    Integer,
    Integer64,
    Menu,
    Bitmask,
    Button,
}

/// A value for the control of some name.
pub struct ControlSetting {
    pub name: String,
    pub value: ControlValue,
}

pub enum ControlValue {
    Number(i64),
    /// The name of an item of a menu.
    Item(String),
}

impl From<&str> for ControlValue {
    fn from(text: &str) -> Self {
        let hexadecimal =
            text.strip_prefix("0x").and_then(|digits| i64::from_str_radix(digits, 16).ok());
        let number = text.parse().ok().or(hexadecimal).or(text.parse::<bool>().ok().map(i64::from));
        number.map_or_else(|| Self::Item(text.to_owned()), Self::Number)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("there is no such control; the device has: {}", .0.join(", "))]
    Unknown(Vec<String>),
    #[error("{found} is outside its range of {min} to {max}")]
    OutOfRange { found: i64, min: i64, max: i64 },
    #[error("{found:#x} has bits outside its mask of {mask:#x}")]
    OutOfMask { found: i64, mask: i64 },
    #[error("{found:?} is not in its menu; give a number or one of: {}", items.join(", "))]
    UnknownItem { found: String, items: Vec<String> },
    #[error("the driver refused it: {0}")]
    Refused(std::io::Error),
}

/// Something that has controls: a video node or a sub-device.
pub trait Controls {
    /// The controls that hold one number, with their limits as they are now.
    fn list(&self) -> Vec<Control>;
    fn menu(&self, control: &Control) -> Vec<(i64, String)>;
    fn get(&self, control: &Control) -> IoResult<i64>;
    fn set(&self, control: &Control, value: i64) -> IoResult<()>;
}

fn writable(owner: &dyn Controls) -> impl Iterator<Item = Control> {
    owner.list().into_iter().filter(|control| control.is_writable)
}

/// Those that [`set_by_name`] takes, each once.
pub fn names(owners: &[&dyn Controls]) -> Vec<String> {
    let mut names = Vec::new();
    for control in owners.iter().flat_map(|owner| writable(*owner)) {
        if !names.contains(&control.name) {
            names.push(control.name);
        }
    }
    names
}

/// Sets the control on the first of `owners` that has one of this name.
pub fn set_by_name(
    owners: &[&dyn Controls],
    ControlSetting { name, value }: &ControlSetting,
) -> Result<(), ControlError> {
    let wanted = normalised(name);
    let found = owners
        .iter()
        .find_map(|owner| Some((owner, writable(*owner).find(|control| control.name == wanted)?)));
    let (owner, control) = found.ok_or_else(|| ControlError::Unknown(names(owners)))?;
    let number = match value {
        ControlValue::Number(number) => control.checked(*number)?,
        ControlValue::Item(item) => menu_index(owner.menu(&control), item)?,
    };
    owner.set(&control, number).map_err(|errno| ControlError::Refused(errno.into()))
}

fn menu_index(menu: Vec<(i64, String)>, wanted: &str) -> Result<i64, ControlError> {
    match menu.iter().find(|(_, name)| *name == normalised(wanted)) {
        Some(&(index, _)) => Ok(index),
        None => Err(ControlError::UnknownItem {
            found: wanted.to_owned(),
            items: menu.into_iter().map(|(_, name)| name).collect(),
        }),
    }
}

impl Control {
    /// The kernel would clamp or mask a bad value without a word.
    fn checked(&self, number: i64) -> Result<i64, ControlError> {
        let Self { min, max, .. } = *self;
        match self.kind {
            ControlKind::Button => Ok(number),
            ControlKind::Bitmask => {
                // A mask with bit 31 set is negative once it has been through a C `int`.
                let unsigned = |bits: i64| i32::try_from(bits).map_or(bits, |n| (n as u32).into());
                let (found, mask) = (unsigned(number), unsigned(max));
                (found & !mask == 0).then_some(found).ok_or(ControlError::OutOfMask { found, mask })
            }
            _ if (min..=max).contains(&number) => Ok(number),
            _ => Err(ControlError::OutOfRange { found: number, min, max }),
        }
    }

    fn from_kernel(query: v4l2::v4l2_query_ext_ctrl) -> Option<Self> {
        let kind = match query.type_ {
            v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER
            | v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN
            | v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU => ControlKind::Integer,
            v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64 => ControlKind::Integer64,
            v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU => ControlKind::Menu,
            v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BITMASK => ControlKind::Bitmask,
            v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON => ControlKind::Button,
            _ => return None,
        };
        let unusable = v4l2::V4L2_CTRL_FLAG_DISABLED | v4l2::V4L2_CTRL_FLAG_HAS_PAYLOAD;
        (query.flags & unusable == 0).then(|| Self {
            id: query.id,
            // `c_char` is signed on some CPUs and unsigned on others.
            name: normalised(&kernel_text(&query.name.map(|letter| letter.to_ne_bytes()[0]))),
            kind,
            min: query.minimum,
            max: query.maximum,
            step: query.step,
            is_writable: query.flags & v4l2::V4L2_CTRL_FLAG_READ_ONLY == 0,
        })
    }
}

impl Controls for OwnedFd {
    fn list(&self) -> Vec<Control> {
        let after = |id: u32| {
            let mut query = v4l2::v4l2_query_ext_ctrl {
                id: id | v4l2::V4L2_CTRL_FLAG_NEXT_CTRL,
                ..ioctl::zeroed()
            };
            ioctl::QUERY_EXT_CTRL.call(self.as_fd(), &mut query).ok()?;
            (query.id > id).then_some(query)
        };
        std::iter::successors(after(0), |query| after(query.id))
            .filter_map(Control::from_kernel)
            .collect()
    }

    fn menu(&self, control: &Control) -> Vec<(i64, String)> {
        if control.kind != ControlKind::Menu {
            return Vec::new();
        }
        let item = |index: i64| {
            let mut query =
                v4l2::v4l2_querymenu { id: control.id, index: index as u32, ..ioctl::zeroed() };
            // A menu may have gaps.
            ioctl::QUERYMENU.call(self.as_fd(), &mut query).ok()?;
            // SAFETY: the member is bytes, and the union began as zeros.
            Some((index, normalised(&kernel_text(&unsafe { query.__bindgen_anon_1.name }))))
        };
        (control.min..=control.max).filter_map(item).collect()
    }

    fn get(&self, control: &Control) -> IoResult<i64> {
        exchange(&ioctl::G_EXT_CTRLS, self, control, 0)
    }

    fn set(&self, control: &Control, value: i64) -> IoResult<()> {
        exchange(&ioctl::S_EXT_CTRLS, self, control, value).map(drop)
    }
}

/// Sends one control's value, and returns the driver's.
fn exchange(
    request: &ioctl::Request<v4l2::v4l2_ext_controls>,
    owner: &OwnedFd,
    control: &Control,
    value: i64,
) -> IoResult<i64> {
    let is_wide = control.kind == ControlKind::Integer64;
    let mut entry = v4l2::v4l2_ext_control { id: control.id, ..ioctl::zeroed() };
    if is_wide {
        entry.__bindgen_anon_1.value64 = value;
    } else {
        entry.__bindgen_anon_1.value = value as i32;
    }
    let mut entries =
        v4l2::v4l2_ext_controls { count: 1, controls: &raw mut entry, ..ioctl::zeroed() };
    // SAFETY: `controls` leads to one control, whose size of 0 says that it holds no pointer.
    unsafe { request.call_with_pointers(owner.as_fd(), &mut entries)? };
    let answer = entry.__bindgen_anon_1;
    // SAFETY: both members are integers, and the union began as zeros.
    Ok(unsafe { if is_wide { answer.value64 } else { answer.value.into() } })
}

/// "Alpha Component" becomes `alpha_component`.
fn normalised(name: &str) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<&str>>().join("_").to_ascii_lowercase()
}
