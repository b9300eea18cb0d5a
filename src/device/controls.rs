//! Sets a device's controls by the names that `v4l2-ctl` and `v4l2src` give them.

use v4l2_sys_mit as v4l2;

use super::{Device, ioctl, kernel_text};

const SETTABLE_TYPES: [u32; 7] = [
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BITMASK,
    v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON,
];

pub enum ControlValue {
    Number(i64),
    /// The name of an item of a menu.
    Item(String),
}

#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("there is no such control; the device has: {}", .0.join(", "))]
    Unknown(Vec<String>),
    #[error("{found} is outside its range of {min} to {max}")]
    OutOfRange { found: i64, min: i64, max: i64 },
    #[error("{found:?} is not in its menu; give a number or one of: {}", items.join(", "))]
    UnknownItem { found: String, items: Vec<String> },
    #[error("the driver refused it: {0}")]
    Refused(std::io::Error),
}

impl Device {
    pub fn set_control(&self, name: &str, value: &ControlValue) -> Result<(), ControlError> {
        let controls = self.settable_controls();
        let wanted = normalised(name);
        let Some((_, control)) = controls.iter().find(|(name, _)| *name == wanted) else {
            return Err(ControlError::Unknown(
                controls.into_iter().map(|(name, _)| name).collect(),
            ));
        };
        let number = match value {
            ControlValue::Number(number) => *number,
            ControlValue::Item(item) => self.menu_index(control, item)?,
        };
        let (min, max) = (control.minimum, control.maximum);
        if !(min..=max).contains(&number)
            && control.type_ != v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON
        {
            return Err(ControlError::OutOfRange { found: number, min, max });
        }

        let mut setting = v4l2::v4l2_ext_control { id: control.id, ..ioctl::zeroed() };
        if control.type_ == v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64 {
            setting.__bindgen_anon_1.value64 = number;
        } else {
            setting.__bindgen_anon_1.value = number as i32;
        }
        let mut settings =
            v4l2::v4l2_ext_controls { count: 1, controls: &mut setting, ..ioctl::zeroed() };
        // SAFETY: `controls` leads to one control, whose size of 0 says that it holds no pointer.
        unsafe { ioctl::S_EXT_CTRLS.call_with_pointers(self.fd(), &mut settings) }
            .map_err(|errno| ControlError::Refused(errno.into()))
    }

    fn settable_controls(&self) -> Vec<(String, v4l2::v4l2_query_ext_ctrl)> {
        let after = |id: u32| {
            let mut query = v4l2::v4l2_query_ext_ctrl {
                id: id | v4l2::V4L2_CTRL_FLAG_NEXT_CTRL,
                ..ioctl::zeroed()
            };
            ioctl::QUERY_EXT_CTRL
                .call(self.fd(), &mut query)
                .ok()
                .map(|()| query)
                .filter(|next| next.id > id)
        };
        let unusable = v4l2::V4L2_CTRL_FLAG_DISABLED
            | v4l2::V4L2_CTRL_FLAG_READ_ONLY
            | v4l2::V4L2_CTRL_FLAG_HAS_PAYLOAD;
        std::iter::successors(after(0), |control| after(control.id))
            .filter(|control| {
                SETTABLE_TYPES.contains(&control.type_) && control.flags & unusable == 0
            })
            .map(|control| {
                (
                    normalised(&kernel_text(&control.name.map(|letter| letter.to_ne_bytes()[0]))),
                    control,
                )
            })
            .collect()
    }

    fn menu_index(
        &self,
        control: &v4l2::v4l2_query_ext_ctrl,
        wanted: &str,
    ) -> Result<i64, ControlError> {
        let item = |index: i64| {
            let mut query =
                v4l2::v4l2_querymenu { id: control.id, index: index as u32, ..ioctl::zeroed() };
            // A menu may have gaps.
            ioctl::QUERYMENU.call(self.fd(), &mut query).ok()?;
            // SAFETY: the member is bytes, and the union began as zeros.
            Some((index, normalised(&kernel_text(&unsafe { query.__bindgen_anon_1.name }))))
        };
        let is_menu = control.type_ == v4l2::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU;
        let items: Vec<(i64, String)> =
            (control.minimum..=control.maximum).take_while(|_| is_menu).filter_map(item).collect();
        match items.iter().find(|(_, name)| *name == normalised(wanted)) {
            Some(&(index, _)) => Ok(index),
            None => Err(ControlError::UnknownItem {
                found: wanted.to_owned(),
                items: items.into_iter().map(|(_, name)| name).collect(),
            }),
        }
    }
}

/// "Alpha Component" becomes `alpha_component`.
fn normalised(name: &str) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<&str>>().join("_").to_ascii_lowercase()
}
