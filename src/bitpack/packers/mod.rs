//! Packing blocks of 32, 128 or 256 integers, in the layouts of the `bitpacking` crate.

mod coding;
mod kernels;
mod packer;
mod scalar;
mod select;
mod words;

pub use packer::BlockPacker;
