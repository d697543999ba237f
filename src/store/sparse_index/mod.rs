//! The sparse index, with which a remote reader finds a list without fetching the dictionary.
//!
//! It cuts the terms into *groups* of neighbours. The index proper is small, and has each group's
//! first term and the place of its lists. The group's other terms are in its *term block*. A reader
//! fetches the block and the group's lists together, so a look-up still takes one round trip.
//!
//! Both are named sections, which docs/format.md describes.

mod build;
#[cfg(feature = "object-store")]
mod find;
mod read;
mod verify;

use std::ops::Range;

pub(super) use self::build::add_sections;
#[cfg(feature = "object-store")]
pub(super) use self::read::{Group, SparseIndex};
use super::layout::PartSummary;
use super::sections::{Directory, SectionKey};
use crate::error::Error;

/// The index has the offset of the name of every doc whose id is a multiple of this.
const DOCS_PER_NAME_SAMPLE: usize = 512;

/// The sections of the index proper and of the term blocks.
pub(super) fn keys() -> [SectionKey; 2] {
    ["postpack.sparse-index", "postpack.term-blocks"].map(|name| SectionKey::Opaque(name.into()))
}

/// Where the index proper and the term blocks are, if a store has both.
pub(super) fn ranges(directory: &Directory) -> Option<[Range<usize>; 2]> {
    let [index, blocks] = keys().map(|key| Some(directory.get(&key)?.range.clone()));
    Some([index?, blocks?])
}

/// Makes damage to the pages under a term block say so.
pub(super) fn blame_blocks(error: Error) -> Error {
    let [_, blocks] = keys();
    blocks.blame(error)
}

/// The bytes that start the index, and tie it to one dictionary and one offset table. A release
/// that does not know these sections copies them in a merge, and they must then be ignored.
fn stamp(dictionary: PartSummary, offsets: PartSummary) -> Vec<u8> {
    [dictionary.checksum.to_le_bytes(), offsets.checksum.to_le_bytes()].concat()
}
