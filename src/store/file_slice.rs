//! Stores in tantivy-common's files: read by ranges, blocking or not.

use ownedbytes::OwnedBytes;
use tantivy_common::{TerminatingWrite, file_slice::FileSlice};

use super::index::Index;
use super::options::StoreOptions;
use super::reader::{Store, open_list};
use super::sections::{Section, SectionKey};
use super::side_data::NameLookup;
use super::source::Source;
use super::writer::StoreWriter;
use crate::error::Result;
use crate::fixed_vec::FixedVec;
use crate::postings::{DocId, PostingList, Record};

impl<W: TerminatingWrite> StoreWriter<W> {
    /// Writes to a file of a tantivy `Directory`, which [`finish`](Self::finish) terminates.
    pub fn terminating(out: W) -> Self {
        Self::with_commit(out, W::terminate)
    }
}

impl StoreOptions {
    /// Like [`Store::from_file_slice`], with these options.
    pub fn open_file_slice(self, file: FileSlice) -> Result<Store> {
        self.open_source(Source::Ranges(file))
    }

    /// Like [`Store::from_file_slice_async`], with these options.
    pub async fn open_file_slice_async(self, file: FileSlice) -> Result<Store> {
        let source = Source::Ranges(file);
        let index = Index::read_async(&source, self.checksums).await?;
        Ok(Store::assemble(source, index, self.checksums))
    }
}

/// Range reads. The async calls work on any store and under any executor, and fail as their
/// blocking namesakes do.
impl Store {
    /// Opens a file that is read by ranges: two now, and then one for each list asked for.
    ///
    /// Nothing but the dictionary and its tables is kept, so each read is checked anew. For a slice
    /// that is mapped or in memory, passing `file.read_bytes()?` to [`StoreOptions::open_bytes`] is
    /// faster, as pages are then checked once.
    ///
    /// # Errors
    /// Those of [`from_bytes`](Self::from_bytes), and [`Io`](crate::Error::Io) if a read fails or
    /// returns the wrong number of bytes.
    pub fn from_file_slice(file: FileSlice) -> Result<Self> {
        StoreOptions::new().open_file_slice(file)
    }

    /// [`from_file_slice`](Self::from_file_slice), without blocking.
    pub async fn from_file_slice_async(file: FileSlice) -> Result<Self> {
        StoreOptions::new().open_file_slice_async(file).await
    }

    /// [`get`](Self::get), without blocking.
    pub async fn get_async(
        &self,
        term: impl AsRef<[u8]>,
    ) -> Result<Option<PostingList<OwnedBytes>>> {
        self.get_with_async(term, Record::Positions).await
    }

    /// [`get_with`](Self::get_with), without blocking.
    pub async fn get_with_async(
        &self,
        term: impl AsRef<[u8]>,
        record: Record,
    ) -> Result<Option<PostingList<OwnedBytes>>> {
        let Some(range) = self.index.locate(term.as_ref(), record)? else { return Ok(None) };
        let bytes = self.pages.read_async(range).await;
        open_list(term.as_ref(), bytes, record).map(Some)
    }

    /// [`doc_lengths`](Self::doc_lengths), without blocking.
    pub async fn doc_lengths_async(&self) -> Result<Option<FixedVec<u32, OwnedBytes>>> {
        let read = self.read_section_async(SectionKey::DocLengths).await?;
        read.map(|read| self.open_table(read)).transpose()
    }

    /// [`doc_column`](Self::doc_column), without blocking.
    pub async fn doc_column_async(&self, name: &str) -> Result<Option<FixedVec<u64, OwnedBytes>>> {
        let read = self.read_section_async(SectionKey::Column(name.into())).await?;
        read.map(|read| self.open_table(read)).transpose()
    }

    /// [`section`](Self::section), without blocking.
    pub async fn section_async(&self, name: &str) -> Result<Option<OwnedBytes>> {
        let read = self.read_section_async(SectionKey::Opaque(name.into())).await?;
        Ok(read.map(|(bytes, _)| bytes))
    }

    /// [`doc_name`](Self::doc_name), without blocking.
    pub async fn doc_name_async(&self, doc: DocId) -> Result<Option<OwnedBytes>> {
        let Some(name) = NameLookup::new(self, doc) else { return Ok(None) };
        let text = name.text_range(self.pages.read_async(name.offsets_range()).await)?;
        let bytes = self.pages.read_async(text).await;
        bytes.map(Some).map_err(|error| SectionKey::DocNames.blame(error))
    }

    async fn read_section_async(&self, key: SectionKey) -> Result<Option<(OwnedBytes, &Section)>> {
        let Some(section) = self.index.sections.get(&key) else { return Ok(None) };
        let bytes = self.pages.read_async(section.range.clone()).await;
        Ok(Some((bytes.map_err(|error| key.blame(error))?, section)))
    }
}
