//! Placeholder that keeps the manifest valid.

fn main() {}
