//! Reads what a store keeps beside its lists.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::pages::Scan;
use super::reader::Store;
use super::sections::{Section, SectionKey};
use crate::error::{Error, Result};
use crate::fixed_vec::{FixedInt, FixedVec};
use crate::postings::DocId;

/// Each of these fails with [`Error::Damaged`], naming the part, or with [`Error::Io`] if a range
/// read does. A store that is read by ranges fetches the bytes at every call, so keep the result.
impl Store {
    /// Each doc's length, if the store has lengths.
    pub fn doc_lengths(&self) -> Result<Option<FixedVec<u32, OwnedBytes>>> {
        self.read_table(&SectionKey::DocLengths)
    }

    /// The column of that name, if there is one: a number for each doc.
    pub fn doc_column(&self, name: &str) -> Result<Option<FixedVec<u64, OwnedBytes>>> {
        self.read_table(&SectionKey::Column(name.into()))
    }

    /// The section of that name, if there is one.
    pub fn section(&self, name: &str) -> Result<Option<OwnedBytes>> {
        Ok(self.read_section(&SectionKey::Opaque(name.into()))?.map(|(bytes, _)| bytes))
    }

    /// A doc's name, if the store has names and that doc. Reads only the pages that it needs.
    pub fn doc_name(&self, doc: DocId) -> Result<Option<OwnedBytes>> {
        #[cfg(feature = "object-store")]
        if self.remote.is_some() {
            return super::remote::block_on(self.doc_name_async(doc));
        }
        let Some(name) = NameLookup::new(self, doc) else { return Ok(None) };
        let text = name.text_range(self.pages.read(name.offsets_range()))?;
        self.pages.read(text).map(Some).map_err(|error| SectionKey::DocNames.blame(error))
    }

    /// A section's bytes, and its place and width.
    pub(super) fn read_section(&self, key: &SectionKey) -> Result<Option<(OwnedBytes, &Section)>> {
        let Some(section) = self.index.sections.get(key) else { return Ok(None) };
        let bytes = self.read(section.range.clone()).map_err(|error| key.blame(error))?;
        Ok(Some((bytes, section)))
    }

    pub(super) fn read_table<T: FixedInt>(
        &self,
        key: &SectionKey,
    ) -> Result<Option<FixedVec<T, OwnedBytes>>> {
        self.read_section(key)?.map(|read| self.open_table(read)).transpose()
    }

    /// Opens what was read for a section that has a number for each doc.
    pub(super) fn open_table<T: FixedInt>(
        &self,
        (bytes, section): (OwnedBytes, &Section),
    ) -> Result<FixedVec<T, OwnedBytes>> {
        FixedVec::from_parts(self.pages.padded(bytes, &section.range), section.width, self.docs())
    }

    pub(super) fn docs(&self) -> usize {
        self.doc_count() as usize
    }
}

/// What there is beside the lists. None of these reads anything.
impl Store {
    /// Whether the docs have lengths.
    pub fn has_doc_lengths(&self) -> bool {
        self.index.sections.contains_key(&SectionKey::DocLengths)
    }

    /// Whether the docs have names.
    pub fn has_doc_names(&self) -> bool {
        self.index.sections.contains_key(&SectionKey::DocNames)
    }

    /// Whether the frequencies are impacts, as
    /// [`set_holds_impacts`](crate::StoreWriter::set_holds_impacts) says.
    pub fn holds_impacts(&self) -> bool {
        self.index.sections.contains_key(&SectionKey::impacts())
    }

    /// The names of the doc columns, in ascending order.
    pub fn doc_column_names(&self) -> impl Iterator<Item = &str> {
        self.index.sections.keys().filter_map(|key| match key {
            SectionKey::Column(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// The names of the sections, in ascending order.
    pub fn section_names(&self) -> impl Iterator<Item = &str> {
        self.index.sections.keys().filter_map(|key| match key {
            SectionKey::Opaque(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

/// The two steps to a doc's name, apart from the reads, which may block or not.
pub(super) struct NameLookup<'a> {
    offsets: &'a Section,
    text: &'a Section,
    doc: DocId,
}

impl<'a> NameLookup<'a> {
    pub fn new(store: &'a Store, doc: DocId) -> Option<Self> {
        let offsets = store.index.sections.get(&SectionKey::NameOffsets)?;
        let text = store.index.sections.get(&SectionKey::DocNames)?;
        (doc < store.doc_count()).then_some(Self { offsets, text, doc })
    }

    /// The bytes that hold the doc's offset and the next. Every eighth offset starts on a byte.
    pub fn offsets_range(&self) -> Range<usize> {
        let width = self.offsets.width as usize;
        let start = self.offsets.range.start + (self.doc / 8) as usize * width;
        start..start + ((self.place() + 2) * width).div_ceil(8)
    }

    /// Where the name is, given what reading `offsets_range` returned.
    pub fn text_range(&self, offsets: Result<OwnedBytes>) -> Result<Range<usize>> {
        let bytes = offsets.map_err(|error| SectionKey::NameOffsets.blame(error))?;
        let offsets = FixedVec::<u64, &[u8]>::view(&bytes, self.offsets.width, self.place() + 2);
        let text = &self.text.range;
        match (offsets.get(self.place()), offsets.get(self.place() + 1)) {
            (Some(start), Some(end)) if start <= end && end <= text.len() as u64 => {
                Ok(text.start + start as usize..text.start + end as usize)
            }
            _ => {
                let reason = format!("the name of doc {} lies outside the names", self.doc);
                Err(Error::damaged(format!("the {}", SectionKey::NameOffsets), reason))
            }
        }
    }

    fn place(&self) -> usize {
        (self.doc % 8) as usize
    }
}

/// Reads names in ascending order of doc, with few fetches.
pub(super) struct NameScan<'a> {
    store: &'a Store,
    offsets: Scan<'a>,
    text: Scan<'a>,
}

impl<'a> NameScan<'a> {
    pub fn new(store: &'a Store) -> Self {
        let scan = |key| {
            let end = store.index.sections.get(&key).map_or(0, |section| section.range.end);
            Scan::new(&store.pages, end)
        };
        Self { store, offsets: scan(SectionKey::NameOffsets), text: scan(SectionKey::DocNames) }
    }

    /// Where a doc's name is; empty if it has none.
    pub fn range(&mut self, doc: DocId) -> Result<Range<usize>> {
        let Some(name) = NameLookup::new(self.store, doc) else { return Ok(0..0) };
        name.text_range(self.offsets.read(name.offsets_range()))
    }

    pub fn name(&mut self, doc: DocId) -> Result<OwnedBytes> {
        let range = self.range(doc)?;
        self.text.read(range).map_err(|error| SectionKey::DocNames.blame(error))
    }
}
