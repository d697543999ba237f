//! Reads that do not block.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::reader::{Store, open_list};
use super::sections::{Section, SectionKey};
use super::side_data::NameLookup;
use crate::error::Result;
use crate::fixed_vec::FixedVec;
use crate::postings::{DocId, PostingList, Record};

/// These work on any store and under any executor, and fail as their blocking namesakes do.
impl Store {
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
        let term = term.as_ref();
        #[cfg(feature = "object-store")]
        if let Some(remote) = &self.remote {
            return remote.find(term, record).await;
        }
        let Some(range) = self.locate(term, record)? else { return Ok(None) };
        open_list(term, self.pages.read_async(range).await, record).map(Some)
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
        #[cfg(feature = "object-store")]
        if self.remote.is_some() {
            return Ok(self.fetch_doc_names(&[doc]).await?.pop().flatten());
        }
        let Some(name) = NameLookup::new(self, doc) else { return Ok(None) };
        let text = name.text_range(self.pages.read_async(name.offsets_range()).await)?;
        let bytes = self.pages.read_async(text).await;
        bytes.map(Some).map_err(|error| SectionKey::DocNames.blame(error))
    }

    async fn read_section_async(&self, key: SectionKey) -> Result<Option<(OwnedBytes, &Section)>> {
        let Some(section) = self.index.sections.get(&key) else { return Ok(None) };
        let bytes = self.read_async(section.range.clone()).await;
        Ok(Some((bytes.map_err(|error| key.blame(error))?, section)))
    }

    async fn read_async(&self, range: Range<usize>) -> Result<OwnedBytes> {
        #[cfg(feature = "object-store")]
        if let Some(remote) = &self.remote {
            return remote.read(range).await;
        }
        self.pages.read_async(range).await
    }
}
