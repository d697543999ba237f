//! Reading a list with frequencies a block at a time, as ranking and phrases do.

mod bitmap;
mod corners;
mod reader;

pub(crate) use corners::CORNERS_PER_BLOCK;
pub(crate) use reader::{BlockReader, Found};
