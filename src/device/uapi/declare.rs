//! The macros that declare the kernel's items. Each also defines a function that returns the items'
//! facts for the tests.

/// Declares constants.
macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr;)+) => {
        $($(#[$doc])* pub const $name: $type = $value;)+

        #[cfg(test)]
        pub(super) fn constant_facts() -> Vec<super::tests::Fact> {
            vec![$(super::tests::Fact::new(stringify!($name), $name as u64)),+]
        }
    };
}

/// Declares ioctls, each as `NAME: Request<Argument> = direction(group, number);`.
macro_rules! ioctls {
    ($($name:ident: $request:ident<$argument:ty> = $direction:ident $code:tt;)+) => {
        $(pub const $name: $request<$argument> = $request::$direction $code;)+

        #[cfg(test)]
        pub(super) fn ioctl_facts(time_bytes: usize) -> Vec<super::tests::Fact> {
            vec![$(super::tests::Fact::new(stringify!($name), $name.opcode(time_bytes).into())),+]
        }
    };
}

/// Declares structs, and the unions inside them. A struct has the name of its C tag. The C unions
/// have no tags, so they are checked as part of the structs that hold them.
///
/// | Field name | In C |
/// |---|---|
/// | `width` | The field of that name |
/// | `type_` | The field `type`, whose name is a keyword in Rust |
/// | `anonymous` | A union without a name |
/// | `_reserved`, or another that starts with `_` | Bytes that stay zero, and that newer headers may give a name |
macro_rules! structs {
    ($(
        $(#[$attribute:meta])*
        $kind:ident $name:ident $(<$time:ident>)? { $($field:ident: $type:ty),+ $(,)? }
    )+) => {
        $(
            $(#[$attribute])*
            #[allow(non_camel_case_types)]
            #[derive(Clone, Copy)]
            #[repr(C)]
            pub $kind $name $(<$time = i64>)? { $(pub $field: $type),+ }

            // SAFETY: the bounds require that every bit pattern is valid for each field.
            unsafe impl $(<$time>)? KernelStruct for $name $(<$time>)?
            where
                $($type: KernelStruct),+
            {
                #[cfg(test)]
                fn members() -> Vec<super::tests::Member> {
                    use {super::tests::Member, std::mem::offset_of};
                    [$(Member::with_nested::<$type>(stringify!($field), offset_of!(Self, $field))),+]
                        .concat()
                }
            }
        )+

        #[cfg(test)]
        pub(super) fn struct_facts<Time: KernelStruct>() -> Vec<super::tests::Fact> {
            use super::tests::Fact;
            [$(Fact::of_type::<$name $(<$time>)?>(stringify!($kind), stringify!($name))),+].concat()
        }
    };
}

pub(super) use {constants, ioctls, structs};
