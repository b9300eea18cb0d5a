//! Macros that run NEON instructions on the 64-bit halves of vectors.
//!
//! An instruction that needs a Q register or a list of consecutive registers has to name them. Such
//! operands use d0 to d15, which every build has, and q13 to q15 serve as scratch. Scratch must be
//! declared by its D registers: without the `neon` target feature, `out("q15") _` protects nothing.

/// Runs the instructions `$text`. Its operands come in four groups: D registers that are written,
/// updated and read, and then anything else in the syntax of `asm!`, including the options.
macro_rules! asm_in_class {
    (
        $class:ident; $($text:expr),+;
        [$($kind:ident $out:ident = $place:expr),*] [$($both:ident = $updated:expr),*]
        [$($in:ident = $value:expr),*] $($rest:tt)*
    ) => {
        std::arch::asm!(
            ".fpu neon", $($text,)+
            $($out = $kind($class) $place,)* $($both = inout($class) $updated,)*
            $($in = in($class) $value,)* $($rest)*
        )
    };
}

/// Like `asm_in_class!`, with as many registers as `build.rs` has found that the compiler allows.
#[cfg(has_32_d_registers)]
macro_rules! neon_asm {
    ($($all:tt)*) => { asm_in_class!(dreg; $($all)*) };
}

#[cfg(not(has_32_d_registers))]
macro_rules! neon_asm {
    ($($all:tt)*) => { asm_in_class!(dreg_low16; $($all)*) };
}

/// Runs instructions that touch only their declared registers. Any operands after the three groups
/// of `asm_in_class!` must end with a comma. Only code that has a `Neon` may reach this.
macro_rules! registers_only {
    ($($text:expr),+; $out:tt $both:tt $in:tt $($rest:tt)*) => {
        // SAFETY: the `Neon` proves that the CPU has the instructions, which touch no memory.
        unsafe {
            neon_asm!($($text),+; $out $both $in $($rest)* options(pure, nomem, nostack, preserves_flags))
        }
    };
}

/// Like `registers_only!`, for instructions that read named registers. The compiler keeps these in
/// program order. Otherwise it would compute several operands early, and have to copy each into
/// place.
macro_rules! in_order {
    ($($text:expr),+; $out:tt $both:tt $in:tt $($rest:tt)*) => {
        // SAFETY: the `Neon` proves that the CPU has the instructions, which touch no memory.
        unsafe { neon_asm!($($text),+; $out $both $in $($rest)* options(nomem, nostack, preserves_flags)) }
    };
}

/// Runs the instruction `$text` once for each half of the named vectors, and evaluates to the two
/// halves of the result `{r}`. With `r = VECTOR`, the instruction also reads `{r}`.
macro_rules! by_halves {
    ($text:expr; r = $start:expr, $($name:ident = $vector:expr),+ $(; $($rest:tt)+)?) => {{
        let (mut result, $($name),+) = ($start.halves(), $($vector.halves()),+);
        registers_only!($text; [] [r = result[0]] [$($name = $name[0]),+] $($($rest)+,)?);
        registers_only!($text; [] [r = result[1]] [$($name = $name[1]),+] $($($rest)+,)?);
        result
    }};
    ($text:expr; $($name:ident = $vector:expr),+ $(; $($rest:tt)+)?) => {{
        let (mut result, $($name),+) = ([0.0_f64; 2], $($vector.halves()),+);
        registers_only!($text; [lateout r = result[0]] [] [$($name = $name[0]),+] $($($rest)+,)?);
        registers_only!($text; [lateout r = result[1]] [] [$($name = $name[1]),+] $($($rest)+,)?);
        result
    }};
}

/// Runs instructions that compute the halves `{r0}` and `{r1}` of a result by way of q13 to q15, and
/// evaluates to those. They must read all their inputs before they write either.
macro_rules! with_scratch {
    ($($text:expr),+; $in:tt $($name:ident = const $value:expr),*) => {{
        let mut result = [0.0_f64; 2];
        registers_only!(
            $($text),+; [lateout r0 = result[0], lateout r1 = result[1]] [] $in $($name = const $value,)*
            out("d26") _, out("d27") _, out("d28") _, out("d29") _, out("d30") _, out("d31") _,
        );
        result
    }};
}

/// Picks the signed or the unsigned form of an instruction for lanes of type `$lane`. In `$work`,
/// `typed!(BEFORE, AFTER)` puts a data type such as `s16` between two pieces of text, given an
/// operand `bits`.
macro_rules! by_sign {
    ($lane:ty, $work:expr) => {
        if const { <$lane>::IS_SIGNED } {
            macro_rules! typed {
                ($before:expr, $after:expr) => {
                    concat!($before, ".s{bits} ", $after)
                };
            }
            $work
        } else {
            macro_rules! typed {
                ($before:expr, $after:expr) => {
                    concat!($before, ".u{bits} ", $after)
                };
            }
            $work
        }
    };
}
