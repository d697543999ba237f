//! Checksums of the text files that were indexed, which tell whether a hit's line can be shown.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use postpack::{DocId, Store, StoreWriter};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::input::Line;

/// Little-endian `u32`s: the store's doc count, then each file's first doc, end doc and checksum.
const SECTION: &str = "postpack.checksums";
/// Longer files get none, since reading one again would keep a search waiting.
const MAX_TEXT_LEN: u64 = 1 << 30;

/// A CRC-32 of lines and their numbers. It is of the text with its accents composed, so that a store
/// does not depend on how its file was saved.
#[derive(Default)]
pub struct Checksum {
    hasher: crc32fast::Hasher,
    /// Lines wait here, since the hasher is many times faster on long inputs.
    pending: Vec<u8>,
    text_len: u64,
}

impl Checksum {
    const BATCH_LEN: usize = 32 << 10;

    pub fn add(&mut self, line: &Line) {
        if self.is_too_long() {
            return;
        }
        let text: Cow<str> = match line.text.is_ascii() || is_nfc(line.text) {
            true => line.text.into(),
            false => line.text.nfc().collect(),
        };
        self.text_len += text.len() as u64;
        self.pending.extend(line.number.to_le_bytes());
        if self.pending.len() + text.len() < Self::BATCH_LEN {
            return self.pending.extend_from_slice(text.as_bytes());
        }
        self.hasher.update(&self.pending);
        self.hasher.update(text.as_bytes());
        self.pending.clear();
    }

    pub fn is_too_long(&self) -> bool {
        self.text_len > MAX_TEXT_LEN
    }

    pub fn finish(mut self) -> Option<u32> {
        self.hasher.update(&self.pending);
        (!self.is_too_long()).then(|| self.hasher.finalize())
    }
}

/// The docs and the checksum of each file, in the order of the docs.
#[derive(Default)]
pub struct Checksums(Vec<(Range<DocId>, u32)>);

impl Checksums {
    /// Gives none if another program has added or dropped docs.
    pub fn of(store: &Store) -> Result<Self> {
        let Some(section) = store.section(SECTION)? else { return Ok(Self::default()) };
        let entries = section.strip_prefix(&store.doc_count().to_le_bytes()).unwrap_or_default();
        let entries = entries.as_chunks().0.as_chunks().0.iter().map(|entry: &[[u8; 4]; 3]| {
            let [start, end, checksum] = entry.map(u32::from_le_bytes);
            (start..end, checksum)
        });
        Ok(Self(
            entries.filter(|(docs, _)| docs.start.max(docs.end) <= store.doc_count()).collect(),
        ))
    }

    pub fn push(&mut self, docs: Range<DocId>, checksum: Checksum) {
        self.0.extend(checksum.finish().filter(|_| !docs.is_empty()).map(|sum| (docs, sum)));
    }

    /// Adds those of a store whose docs are numbered from `first_doc` on.
    pub fn append(&mut self, first_doc: DocId, other: &Self) {
        let shifted = |docs: &Range<DocId>| first_doc + docs.start..first_doc + docs.end;
        self.0.extend(other.0.iter().map(|(docs, checksum)| (shifted(docs), *checksum)));
    }

    /// The checksum of the file that `doc` came from.
    pub fn get(&self, doc: DocId) -> Option<u32> {
        let (docs, checksum) = self.0.get(self.0.partition_point(|(docs, _)| docs.end <= doc))?;
        docs.contains(&doc).then_some(*checksum)
    }

    pub fn write_to<W: Write>(self, doc_count: u32, out: &mut StoreWriter<W>) -> Result<()> {
        if !self.0.is_empty() {
            let entries = self.0.into_iter().flat_map(|(docs, sum)| [docs.start, docs.end, sum]);
            let numbers = [doc_count].into_iter().chain(entries);
            out.add_section(SECTION, &numbers.flat_map(u32::to_le_bytes).collect::<Vec<_>>())?;
        }
        Ok(())
    }
}
