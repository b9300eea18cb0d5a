//! Finds out how many floating-point registers the compiler lets inline assembly use on 32-bit ARM.
//! That depends on the target and on the version of Rust, and no stable `cfg` tells.

const USES_ALL_32: &str = r#"
    #![no_std]
    pub fn probe(value: f64) {
        unsafe { core::arch::asm!("/* {} */", in(dreg) value) }
    }
"#;

fn main() {
    autocfg::rerun_path("build.rs");
    autocfg::emit_possibility("arm_with_fpu");
    autocfg::emit_possibility("has_32_d_registers");
    let target = ["ARCH", "ABI"].map(|part| std::env::var(format!("CARGO_CFG_TARGET_{part}")));
    if target == [Ok("arm".to_owned()), Ok("eabihf".to_owned())] {
        autocfg::emit("arm_with_fpu");
        if autocfg::new().probe_raw(USES_ALL_32).is_ok() {
            autocfg::emit("has_32_d_registers");
        }
    }
}
