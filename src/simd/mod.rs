//! A few lane operations per instruction set, and the choice among them.
//!
//! An algorithm is written once, generic over [`Simd`], and entered through [`dispatch!`]. Every
//! primitive is safe to call: a vector can only be made from a token that proves the CPU has its
//! instructions, and loads and stores take slices.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod lanes;
#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
mod neon;
// Each target uses a different part of these two.
#[allow(dead_code)]
mod pair;
mod portable;
mod shorts;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
#[cfg(target_arch = "x86_64")]
mod sse;
#[allow(dead_code)]
mod tables;
#[cfg(test)]
mod tests;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod token;
mod word;

pub use backend::Backend;
pub(crate) use backend::{Cpu, dispatch};
pub(crate) use lanes::{
    GROUP_LEN, Groups, Lanes, MAX_LANES, MAX_UNPACK_WIDTH, Simd, UNPACK_REACH, Wide,
};
pub(crate) use shorts::{MAX_SHORT_WIDTH, MAX_SHORTS, Shorts};
pub(crate) use word::prefetch;
