//! Compares the declarations with the kernel's headers, by having the C compiler check a static
//! assertion for each fact. `CC` names the compiler, which must be for the tests' own target.

use std::io::Write;
use std::process::{Command, Stdio};

use super::{constant_facts, ioctl_facts, struct_facts};
use crate::device::ioctl::KernelStruct;

const HEADERS: [&str; 5] =
    ["stddef.h", "time.h", "linux/videodev2.h", "linux/v4l2-subdev.h", "linux/media.h"];

/// A C expression, and the value that our declarations give it.
#[derive(Clone)]
pub struct Fact {
    expression: String,
    value: u64,
}

impl Fact {
    pub fn new(expression: impl Into<String>, value: u64) -> Self {
        Self { expression: expression.into(), value }
    }

    /// Returns the size of a struct, and the offset and the size of each of its members. `kind` is
    /// `struct`, or `union` for a type that has no name in C and so no facts of its own.
    pub fn of_type<T: KernelStruct>(kind: &str, name: &str) -> Vec<Self> {
        if kind == "union" {
            return Vec::new();
        }
        let mut facts = vec![Self::new(format!("sizeof(struct {name})"), size_of::<T>() as u64)];
        for Member { path, offset, size } in T::members() {
            facts.push(Self::new(format!("offsetof(struct {name}, {path})"), offset as u64));
            facts.push(Self::new(format!("sizeof(((struct {name} *)0)->{path})"), size as u64));
        }
        facts
    }
}

/// A member of a struct, at any depth.
#[derive(Clone)]
pub struct Member {
    /// How C reaches the member, as in `fmt.pix.width`.
    path: String,
    offset: usize,
    size: usize,
}

impl Member {
    /// Returns a field of type `T` and all the members inside it, as far as C has names for them.
    pub fn with_nested<T: KernelStruct>(field: &str, offset: usize) -> Vec<Self> {
        let nested = |prefix: String| {
            T::members().into_iter().map(move |inner| Self {
                path: format!("{prefix}{}", inner.path),
                offset: offset + inner.offset,
                size: inner.size,
            })
        };
        match field.trim_end_matches('_') {
            reserved if reserved.starts_with('_') => Vec::new(),
            "anonymous" => nested(String::new()).collect(),
            name => {
                let whole = Self { path: name.into(), offset, size: size_of::<T>() };
                std::iter::once(whole).chain(nested(format!("{name}."))).collect()
            }
        }
    }
}

/// Compiles `facts` with the given options. Returns the compiler's messages if it disagrees.
pub fn check(facts: &[Fact], options: &[&str]) -> Result<(), String> {
    let includes = HEADERS.map(|header| format!("#include <{header}>\n")).concat();
    let assertions = facts.iter().map(|Fact { expression, value }| {
        format!("_Static_assert(({expression}) == {value}u, \"{expression} is not {value}\");\n")
    });
    let source = includes + &assertions.collect::<String>();

    // The shell splits `CC`, which may include options.
    let mut compiler = Command::new("sh")
        .args(["-c", "exec ${CC:-cc} -fsyntax-only -w -x c - \"$@\"", "sh"])
        .args(options)
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = compiler.stdin.take().unwrap();
    // A compiler that stops reading early also fails, and its messages say why.
    std::thread::spawn(move || input.write_all(source.as_bytes()));
    let output = compiler.wait_with_output().unwrap();
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into())
    }
}

/// Checks every declaration, with the `options` that make C's `time_t` the same as `Time`.
fn assert_headers_agree<Time: KernelStruct>(options: &[&str]) {
    let time_bytes = size_of::<Time>();
    let time = vec![Fact::new("sizeof(time_t)", time_bytes as u64)];
    let facts = [time, constant_facts(), struct_facts::<Time>(), ioctl_facts(time_bytes)].concat();
    check(&facts, options).unwrap_or_else(|messages| panic!("{messages}"));
}

#[test]
fn the_headers_agree_with_a_64_bit_time_t() {
    assert_headers_agree::<i64>(&["-D_TIME_BITS=64", "-D_FILE_OFFSET_BITS=64"]);
}

/// Of the C libraries, only glibc still offers a 32-bit `time_t`.
#[cfg(all(target_pointer_width = "32", target_env = "gnu"))]
#[test]
fn the_headers_agree_with_a_32_bit_time_t() {
    assert_headers_agree::<i32>(&["-U_TIME_BITS"]);
}

#[test]
fn a_wrong_layout_is_caught_inside_nested_and_anonymous_unions() {
    let facts = struct_facts::<i64>();
    for expression in [
        "sizeof(struct v4l2_capability)",
        "offsetof(struct v4l2_format, fmt.pix_mp.xfer_func)",
        "sizeof(((struct v4l2_frmsizeenum *)0)->stepwise.max_height)",
    ] {
        let right = facts.iter().find(|fact| fact.expression == expression).expect(expression);
        let wrong = right.value + 1;
        let messages = check(&[Fact::new(expression, wrong)], &[]).unwrap_err();
        assert!(messages.contains(&format!("{expression} is not {wrong}")), "{messages}");
    }
}
