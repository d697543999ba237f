//! Packing integers at a fixed width.

pub(crate) mod linear;
mod packers;

pub use packers::*;
