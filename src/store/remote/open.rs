//! Opens a remote store in two round trips: its tail, and then all else that it keeps.

use std::ops::Range;
use std::sync::Arc;

use futures_util::future::{try_join, try_join_all};
use ownedbytes::OwnedBytes;

use super::Remote;
use super::cache::RangeCache;
use super::fetcher::{Fetcher, MAX_GAP, coalesce, span};
use crate::error::Result;
use crate::store::index::{Index, IndexBytes, Part};
use crate::store::layout::{FOOTER_LEN, Footer};
use crate::store::pages::whole_pages;
use crate::store::sections::{Directory, SectionKey, parse_directory};
use crate::store::source::{RangeReader, Source};
use crate::store::sparse_index::{self, SparseIndex};
use crate::store::{Store, StoreOptions};

/// The bytes at the end of a file that are asked for before anything is known of it.
pub(crate) const TAIL_LEN: usize = 64 << 10;
/// Named sections, such as a tokenizer's settings, are read on opening while they fit in this.
const SMALL_SECTIONS_LEN: usize = 128 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct RemoteOptions {
    pub cache: RangeCache,
    /// Whether opening reads the dictionary and the doc lengths, however large.
    pub preload: bool,
}

impl RemoteOptions {
    /// `tail` is the last [`TAIL_LEN`] bytes of `file`, or all of a shorter one.
    pub async fn open(&self, file: Arc<dyn RangeReader>, tail: OwnedBytes) -> Result<Store> {
        if tail.len() == file.len() {
            return StoreOptions::new().open_bytes(tail);
        }
        let source = Source::Ranges(file);
        let footer = Index::parse_footer(&source, &tail[tail.len() - FOOTER_LEN..], true).await?;
        let tail = IndexBytes { start: source.len() - tail.len(), bytes: tail, check: true };
        let tail = extend(&source, tail, Part::Directory.range(&footer).start).await?;
        let directory = parse_directory(&tail.part(Part::Directory, &footer)?, &footer)?;

        let sparse = !self.preload && sparse_index::ranges(&directory).is_some();
        let first_part = if sparse { Part::PageStreams } else { Part::Dictionary };
        let wanted = self.opening_sections(&directory);
        let (mut tail, fetched) = try_join(
            extend(&source, tail, first_part.range(&footer).start),
            fetch_unchecked(&source, &wanted, &footer),
        )
        .await?;

        let mut store = Store::assemble(source.clone(), Index::parse(footer, &tail)?, true);
        // A damaged section is left out here, and gives its error when it is asked for.
        let check = |(range, pages): (Range<usize>, OwnedBytes)| {
            Some((range.clone(), store.pages.check_and_trim(&pages, range).ok()?))
        };
        let mut remote = Remote {
            index: Arc::clone(&store.index),
            fetcher: Fetcher::new(Arc::clone(&store.pages), self.cache.clone()),
            sparse_index: None,
            searches_without_lengths: 0.into(),
            opening_sections: wanted.into_iter().zip(fetched).filter_map(check).collect(),
        };
        remote.sparse_index = sparse_index::ranges(&directory).and_then(|[index, blocks]| {
            SparseIndex::parse(remote.opening_section(&index)?, &footer, blocks).ok()?
        });
        if !sparse || remote.sparse_index.is_none() {
            tail = extend(&source, tail, Part::Dictionary.range(&footer).start).await?;
            store.index.load_list_table(&tail)?;
        }
        store.remote = Some(Arc::new(remote));
        Ok(store)
    }

    /// The sections to read on opening, in the order of the file.
    fn opening_sections(&self, directory: &Directory) -> Vec<Range<usize>> {
        let [index_key, blocks_key] = sparse_index::keys();
        let mut room = SMALL_SECTIONS_LEN;
        let mut is_wanted = |key: &SectionKey, len: usize| match key {
            SectionKey::DocLengths => self.preload,
            // Even with the dictionary at hand, its samples save a round trip for names.
            _ if *key == index_key => true,
            SectionKey::Opaque(_) if *key != blocks_key && len <= room => {
                room -= len;
                true
            }
            _ => false,
        };
        let sections = directory.iter().filter(|(key, at)| is_wanted(key, at.range.len()));
        sections.map(|(_, at)| at.range.clone()).filter(|range| !range.is_empty()).collect()
    }
}

/// Makes the bytes at the end of the file reach back to `start`.
async fn extend(source: &Source, tail: IndexBytes, start: usize) -> Result<IndexBytes> {
    if tail.start <= start {
        return Ok(tail);
    }
    let front = source.read_async(start..tail.start).await?;
    Ok(IndexBytes { bytes: OwnedBytes::new([&*front, &*tail.bytes].concat()), start, ..tail })
}

/// The whole pages under each of some ascending ranges.
async fn fetch_unchecked(
    source: &Source,
    ranges: &[Range<usize>],
    footer: &Footer,
) -> Result<Vec<OwnedBytes>> {
    let pages_end = footer.pages_end as usize;
    let pages: Vec<_> = ranges.iter().map(|range| whole_pages(range, pages_end)).collect();
    let requests: Vec<_> =
        coalesce(&pages, MAX_GAP).map(|pieces| fetch_together(source, pieces)).collect();
    Ok(try_join_all(requests).await?.concat())
}

async fn fetch_together(source: &Source, pieces: &[Range<usize>]) -> Result<Vec<OwnedBytes>> {
    let Range { start, end } = span(pieces);
    let bytes = source.read_async(start..end).await?;
    Ok(pieces.iter().map(|piece| bytes.slice(piece.start - start..piece.end - start)).collect())
}
