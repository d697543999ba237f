//! The block packers.
