//! Reading a list with frequencies a block at a time, as ranking and phrases do.

mod corners;

pub(crate) use corners::CORNERS_PER_BLOCK;
