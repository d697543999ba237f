//! A mapped file as [`OwnedBytes`].

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Deref;

use memmap2::Mmap;
use ownedbytes::{OwnedBytes, StableDeref};

struct Mapping(Mmap);

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

// SAFETY: a mapping stays at its address until it is dropped, wherever its handle moves.
unsafe impl StableDeref for Mapping {}

pub(super) fn map(file: &File) -> io::Result<OwnedBytes> {
    // SAFETY: the file must not change while it is mapped. This crate never changes a finished
    // store: it replaces one by renaming, which leaves the mapped file alone. No library can hold
    // other programs to that, so `Store::open` states the condition and offers a way round it.
    let mapping = unsafe { Mmap::map(file) }?;
    Ok(OwnedBytes::new(Mapping(mapping)))
}
