//! The choice of a kernel by block size, back end and width.
//!
//! Everything here is generic, so a program compiles only the operations that it calls.

use super::kernels::Kernel;
use super::words::{Pairs, Single};
use crate::simd::{Cpu, Lanes, Simd};

/// Runs `kernel` on a block of `N` values in ordinary registers, at a width of at most 32.
#[inline(always)]
pub(super) fn scalar<const N: usize, K: Kernel>(kernel: &mut K, width: u32) -> bool {
    if const { N == 32 } {
        at_width::<Single, K>((), kernel, width)
    } else if const { N == 128 } {
        at_width::<Pairs<2>, K>((), kernel, width)
    } else {
        at_width::<Pairs<4>, K>((), kernel, width)
    }
}

/// The same in SIMD registers, or `None` if the block or the back end has no use for them.
#[inline(always)]
#[allow(unused_variables, reason = "some targets have only the portable back end")]
pub(super) fn simd<const N: usize, K: Kernel>(kernel: &mut K, width: u32) -> Option<bool> {
    if const { N == 32 } {
        return None;
    }
    match Cpu::active() {
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx512(simd) => Some(on::<N, _, K>(simd, kernel, width)),
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx2(simd) => Some(on::<N, _, K>(simd, kernel, width)),
        #[cfg(target_arch = "x86_64")]
        Cpu::Sse(simd) => Some(on::<N, _, K>(simd, kernel, width)),
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Cpu::Neon(simd) => Some(on::<N, _, K>(simd, kernel, width)),
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        Cpu::Simd128(simd) => Some(on::<N, _, K>(simd, kernel, width)),
        Cpu::Portable(_) => None,
    }
}

#[inline(always)]
#[allow(dead_code, reason = "some targets have only the portable back end")]
fn on<const N: usize, S: Simd, K: Kernel>(simd: S, kernel: &mut K, width: u32) -> bool {
    if const { N == 128 } {
        at_width::<S::Four, K>(simd, kernel, width)
    } else {
        at_width::<S::Eight, K>(simd, kernel, width)
    }
}

/// One copy serves every width in a debug build, which 33 would only make slow to compile.
#[cfg(debug_assertions)]
fn at_width<V: Lanes<Cpu: Entry>, K: Kernel>(cpu: V::Cpu, kernel: &mut K, width: u32) -> bool {
    cpu.call(
        #[inline(always)]
        move || kernel.run::<V>(cpu, width),
    )
}

/// Jumps to a copy of the kernel in which the width is a constant.
#[cfg(not(debug_assertions))]
fn at_width<V: Lanes<Cpu: Entry>, K: Kernel>(cpu: V::Cpu, kernel: &mut K, width: u32) -> bool {
    macro_rules! jump {
        ($($width:literal)*) => {
            match width {
                $($width => cpu.call(#[inline(always)] move || kernel.run::<V>(cpu, $width)),)*
                _ => false,
            }
        };
    }
    jump!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32)
}

/// The way into a function of its own, compiled for the instructions that some lanes need.
trait Entry: Copy {
    fn call(self, kernel: impl FnOnce() -> bool) -> bool;
}

impl Entry for () {
    #[inline(never)]
    fn call(self, kernel: impl FnOnce() -> bool) -> bool {
        kernel()
    }
}

impl<S: Simd> Entry for S {
    #[inline(always)]
    fn call(self, kernel: impl FnOnce() -> bool) -> bool {
        self.enter(kernel)
    }
}
