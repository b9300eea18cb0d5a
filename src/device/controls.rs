//! Lists, reads and sets V4L2 controls, by the names that `v4l2-ctl` and `v4l2src` give them.

use rustix::io::Result as IoResult;

use super::ioctl::{self, c_string};
use super::log::{Outcome, log};
use super::node::DeviceFile;
use super::uapi;

/// The description of a control that holds a single number.
#[derive(Clone, Debug)]
pub struct Control {
    pub id: u32,
    /// The driver's name for the control in lower case with underscores, as in `alpha_component`.
    pub name: String,
    pub kind: ControlKind,
    pub min: i64,
    /// The control's largest value or, for a bitmask, all the bits that may be set.
    pub max: i64,
    pub step: u64,
    pub default: i64,
    pub is_writable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlKind {
    /// A 32-bit integer. Booleans and the indices of integer menus are treated as integers too.
    Integer,
    Integer64,
    Menu,
    Bitmask,
    Button,
}

/// A control together with its current state, for showing to the user.
pub struct ControlStatus {
    pub control: Control,
    /// The control's current value, or `None` if it cannot be read, as with a button.
    pub value: Option<i64>,
    /// The index and the name of each item, if the control is a menu.
    pub menu: Vec<(i64, String)>,
}

/// A user's request to set the control called `name` to `value`.
pub struct ControlSetting {
    pub name: String,
    pub value: ControlValue,
}

pub enum ControlValue {
    Number(i64),
    /// The name of one of the items of a menu control.
    Item(String),
}

impl From<&str> for ControlValue {
    /// Parses a decimal or `0x` number, `true` or `false`. Any other text names a menu item.
    fn from(text: &str) -> Self {
        let hexadecimal =
            text.strip_prefix("0x").and_then(|digits| i64::from_str_radix(digits, 16).ok());
        let number = text.parse().ok().or(hexadecimal).or(text.parse::<bool>().ok().map(i64::from));
        number.map_or_else(|| Self::Item(text.to_owned()), Self::Number)
    }
}

/// The reason why a control could not be set.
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

/// Something that has V4L2 controls: a video node or a sub-device.
pub trait Controls {
    /// Returns the V4L2 controls that hold a single number, with their current limits.
    fn list(&self) -> Vec<Control>;
    /// Returns the index and the name of each item of a menu control, or nothing for other
    /// controls.
    fn menu(&self, control: &Control) -> Vec<(i64, String)>;
    fn get(&self, control: &Control) -> IoResult<i64>;
    fn set(&self, control: &Control, value: i64) -> IoResult<()>;
}

fn writable(owner: &dyn Controls) -> impl Iterator<Item = Control> {
    owner.list().into_iter().filter(|control| control.is_writable)
}

/// Returns the names of the writable controls of all `owners` (video nodes and sub-devices),
/// without duplicates.
pub fn writable_names(owners: &[&dyn Controls]) -> Vec<String> {
    let mut names = Vec::new();
    for control in owners.iter().flat_map(|owner| writable(*owner)) {
        if !names.contains(&control.name) {
            names.push(control.name);
        }
    }
    names
}

/// Returns the state of every control of `owners` (video nodes and sub-devices), including
/// read-only ones. If several owners have a control of the same name, only the first is returned.
pub fn statuses(owners: &[&dyn Controls]) -> Vec<ControlStatus> {
    let mut statuses: Vec<ControlStatus> = Vec::new();
    for owner in owners {
        for control in owner.list() {
            if statuses.iter().all(|earlier| earlier.control.name != control.name) {
                let (value, menu) = (owner.get(&control).ok(), owner.menu(&control));
                statuses.push(ControlStatus { control, value, menu });
            }
        }
    }
    statuses
}

/// Returns the value of the control with the `V4L2_CID_*` number `id`, from the first video node or
/// sub-device in `owners` that has that control. Returns `None` if none has it, or if it cannot be
/// read.
pub fn value_by_id(owners: &[&dyn Controls], id: u32) -> Option<i64> {
    owners.iter().find_map(|owner| {
        let control = owner.list().into_iter().find(|control| control.id == id)?;
        owner.get(&control).ok()
    })
}

/// Applies V4L2 control `settings` in order to `owners` (video nodes and sub-devices), and returns
/// those that could not be applied, each with the reason.
///
/// One control can enable another or widen its range: a manual exposure time is refused until
/// automatic exposure is off. So the settings that fail are tried again for as long as any
/// succeeds.
pub fn set_all<'a>(
    owners: &[&dyn Controls],
    settings: &'a [ControlSetting],
) -> Vec<(&'a ControlSetting, ControlError)> {
    let mut pending: Vec<&ControlSetting> = settings.iter().collect();
    loop {
        let attempt =
            |&setting: &&'a ControlSetting| Some((setting, set_by_name(owners, setting).err()?));
        let failures: Vec<_> = pending.iter().filter_map(attempt).collect();
        if failures.len() == pending.len() {
            return failures;
        }
        pending = failures.into_iter().map(|(setting, _)| setting).collect();
    }
}

/// Sets a V4L2 control by name, on the first video node or sub-device in `owners` that has a
/// writable control of that name.
fn set_by_name(
    owners: &[&dyn Controls],
    ControlSetting { name, value }: &ControlSetting,
) -> Result<(), ControlError> {
    let wanted = normalised(name);
    let found = owners
        .iter()
        .find_map(|owner| Some((owner, writable(*owner).find(|control| control.name == wanted)?)));
    let (owner, control) = found.ok_or_else(|| ControlError::Unknown(writable_names(owners)))?;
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
    /// Returns `number` if the control can hold it. The kernel would silently clamp or mask a value
    /// that is out of range, and the user would not learn of the mistake.
    fn checked(&self, number: i64) -> Result<i64, ControlError> {
        let Self { min, max, .. } = *self;
        match self.kind {
            ControlKind::Button => Ok(number),
            ControlKind::Bitmask => {
                // A mask with bit 31 set is negative if it has been stored in a C `int`.
                let unsigned = |bits: i64| i32::try_from(bits).map_or(bits, |n| (n as u32).into());
                let (found, mask) = (unsigned(number), unsigned(max));
                (found & !mask == 0).then_some(found).ok_or(ControlError::OutOfMask { found, mask })
            }
            _ if (min..=max).contains(&number) => Ok(number),
            _ => Err(ControlError::OutOfRange { found: number, min, max }),
        }
    }

    fn from_kernel(query: uapi::v4l2_query_ext_ctrl) -> Option<Self> {
        let kind = match query.type_ {
            uapi::V4L2_CTRL_TYPE_INTEGER
            | uapi::V4L2_CTRL_TYPE_BOOLEAN
            | uapi::V4L2_CTRL_TYPE_INTEGER_MENU => ControlKind::Integer,
            uapi::V4L2_CTRL_TYPE_INTEGER64 => ControlKind::Integer64,
            uapi::V4L2_CTRL_TYPE_MENU => ControlKind::Menu,
            uapi::V4L2_CTRL_TYPE_BITMASK => ControlKind::Bitmask,
            uapi::V4L2_CTRL_TYPE_BUTTON => ControlKind::Button,
            _ => return None,
        };
        let unusable = uapi::V4L2_CTRL_FLAG_DISABLED | uapi::V4L2_CTRL_FLAG_HAS_PAYLOAD;
        (query.flags & unusable == 0).then(|| Self {
            id: query.id,
            name: normalised(&c_string(&query.name)),
            kind,
            min: query.minimum,
            max: query.maximum,
            step: query.step,
            default: query.default_value,
            is_writable: query.flags & uapi::V4L2_CTRL_FLAG_READ_ONLY == 0,
        })
    }
}

impl Controls for DeviceFile {
    fn list(&self) -> Vec<Control> {
        let after = |id: u32| {
            let mut query = uapi::v4l2_query_ext_ctrl {
                id: id | uapi::V4L2_CTRL_FLAG_NEXT_CTRL,
                ..ioctl::zeroed()
            };
            uapi::VIDIOC_QUERY_EXT_CTRL.call(self, &mut query).ok()?;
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
                uapi::v4l2_querymenu { id: control.id, index: index as u32, ..ioctl::zeroed() };
            // A menu may skip some indices, so a failure does not end the list.
            uapi::VIDIOC_QUERYMENU.call(self, &mut query).ok()?;
            Some((index, normalised(&c_string(&query.name))))
        };
        (control.min..=control.max).filter_map(item).collect()
    }

    fn get(&self, control: &Control) -> IoResult<i64> {
        exchange(&uapi::VIDIOC_G_EXT_CTRLS, self, control, 0)
    }

    fn set(&self, control: &Control, value: i64) -> IoResult<()> {
        let result = exchange(&uapi::VIDIOC_S_EXT_CTRLS, self, control, value).map(drop);
        log!(Debug, "{self}: VIDIOC_S_EXT_CTRLS {}={value}: {}", control.name, Outcome(&result));
        result
    }
}

/// Makes the ioctl `request` to get or set one V4L2 control of the device file `owner`. Passes
/// `value` to the driver, and returns the value in the driver's answer.
fn exchange(
    request: &ioctl::Request<uapi::v4l2_ext_controls>,
    owner: &DeviceFile,
    control: &Control,
    value: i64,
) -> IoResult<i64> {
    let is_64_bit = control.kind == ControlKind::Integer64;
    let mut entry = uapi::v4l2_ext_control { id: control.id, ..ioctl::zeroed() };
    if is_64_bit {
        entry.anonymous.value64 = value;
    } else {
        entry.anonymous.value = value as i32;
    }
    let mut entries =
        uapi::v4l2_ext_controls { count: 1, controls: &raw mut entry, ..ioctl::zeroed() };
    // SAFETY: `controls` points to one control, whose size of 0 means that it contains no pointer.
    unsafe { request.call_with_pointers(owner, &mut entries)? };
    let answer = entry.anonymous;
    // SAFETY: both union members are integers, and the union was zeroed at first.
    Ok(unsafe { if is_64_bit { answer.value64 } else { answer.value.into() } })
}

/// Converts a control's name to the form that `v4l2-ctl` uses: "Alpha Component" becomes
/// `alpha_component`.
fn normalised(name: &str) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<&str>>().join("_").to_ascii_lowercase()
}
