//! The part of a store that is read on opening: it finds any list without touching the pages.

use std::ops::Range;
use std::sync::OnceLock;

use ownedbytes::OwnedBytes;

use super::layout::{
    FOOTER_LEN, Footer, HEADER_LEN, INDEX_PARTS, PAGE_LEN, STREAM_WIDTH, explain_missing_footer,
    packed_len, record_code, width_for,
};
use super::list_table::ListTable;
use super::sections::{Directory, parse_directory};
use super::source::Source;
use crate::error::{Error, Result};
use crate::fixed_vec::FixedVec;
use crate::postings::Record;

/// The parts of the index, as in [`INDEX_PARTS`].
#[derive(Clone, Copy)]
pub(super) enum Part {
    Dictionary,
    Offsets,
    PageStreams,
    Checksums,
    Directory,
}

impl Part {
    /// Where it is in the file. The footer's lengths add up to the file's, so they fit a `usize`.
    pub fn range(self, footer: &Footer) -> Range<usize> {
        let before: u64 = footer.parts[..self as usize].iter().map(|part| part.len).sum();
        let start = (footer.pages_end + before) as usize;
        start..start + footer.parts[self as usize].len as usize
    }
}

/// Bytes of a file that hold some parts of its index.
pub(super) struct IndexBytes {
    pub bytes: OwnedBytes,
    /// Where they start in the file.
    pub start: usize,
    /// Whether parts are held against their checksums.
    pub check: bool,
}

impl IndexBytes {
    pub fn part(&self, part: Part, footer: &Footer) -> Result<OwnedBytes> {
        let range = part.range(footer);
        let bytes = self.bytes.slice(range.start - self.start..range.end - self.start);
        if self.check && crc32fast::hash(&bytes) != footer.parts[part as usize].checksum {
            let name = format!("the {}", INDEX_PARTS[part as usize]);
            return Err(Error::damaged(name, "it does not match its checksum"));
        }
        Ok(bytes)
    }
}

pub(super) struct Index {
    pub footer: Footer,
    /// Set on opening, except in a remote store with a sparse index.
    list_table: OnceLock<ListTable>,
    /// For each page, the code of the record whose stream its first byte belongs to.
    page_streams: FixedVec<u8, OwnedBytes>,
    pub checksums: OwnedBytes,
    pub sections: Directory,
}

impl Index {
    /// Takes two reads: the footer, then the index.
    pub fn read(source: &Source, checksums: bool) -> Result<Self> {
        let tail = source.read(tail_of(source))?;
        let Some(footer) = Footer::parse(&tail, source.len(), checksums)? else {
            return Err(explain_missing_footer(&source.read(head_of(source))?, &tail));
        };
        Self::parse_whole(footer, source.read(index_of(source, &footer))?, checksums)
    }

    #[cfg(feature = "tantivy-common")]
    pub async fn read_async(source: &Source, checksums: bool) -> Result<Self> {
        let tail = source.read_async(tail_of(source)).await?;
        let footer = Self::parse_footer(source, &tail, checksums).await?;
        Self::parse_whole(footer, source.read_async(index_of(source, &footer)).await?, checksums)
    }

    /// Parses the file's last [`FOOTER_LEN`] bytes, and reads its first only to explain a failure.
    #[cfg(any(feature = "tantivy-common", feature = "object-store"))]
    pub async fn parse_footer(source: &Source, tail: &[u8], checksums: bool) -> Result<Footer> {
        match Footer::parse(tail, source.len(), checksums)? {
            Some(footer) => Ok(footer),
            None => Err(explain_missing_footer(&source.read_async(head_of(source)).await?, tail)),
        }
    }

    fn parse_whole(footer: Footer, bytes: OwnedBytes, check: bool) -> Result<Self> {
        let bytes = IndexBytes { bytes, start: footer.pages_end as usize, check };
        let index = Self::parse(footer, &bytes)?;
        index.load_list_table(&bytes)?;
        Ok(index)
    }

    /// Parses the parts from the page streams on, and leaves the list table unset.
    pub fn parse(footer: Footer, bytes: &IndexBytes) -> Result<Self> {
        let page_streams = bytes.part(Part::PageStreams, &footer)?;
        let checksums = bytes.part(Part::Checksums, &footer)?;
        let directory = bytes.part(Part::Directory, &footer)?;

        let list_pages = footer.lists_end.div_ceil(PAGE_LEN as u64);
        let holds = |part: Part, count, width| {
            packed_len(count, width) == Some(footer.parts[part as usize].len)
        };
        if !(holds(Part::Offsets, footer.term_count.saturating_add(1), width_for(footer.lists_end))
            && holds(Part::PageStreams, list_pages, STREAM_WIDTH)
            && holds(Part::Checksums, footer.pages_end.div_ceil(PAGE_LEN as u64), u32::BITS)
            && footer.term_count < footer.lists_end)
        {
            return Err(Error::damaged("the footer", "its counts do not fit its tables"));
        }
        Ok(Self {
            footer,
            list_table: OnceLock::new(),
            page_streams: FixedVec::from_parts(page_streams, STREAM_WIDTH, list_pages as usize)?,
            checksums,
            sections: parse_directory(&directory, &footer)?,
        })
    }

    /// Sets the list table from bytes that hold the dictionary and the offsets.
    pub fn load_list_table(&self, bytes: &IndexBytes) -> Result<&ListTable> {
        let footer = &self.footer;
        let dictionary = bytes.part(Part::Dictionary, footer)?;
        bytes.part(Part::Offsets, footer)?;
        // With what follows them as padding, the offsets are quicker to read.
        let offsets_start = Part::Offsets.range(footer).start - bytes.start;
        let offsets = bytes.bytes.slice(offsets_start..bytes.bytes.len());
        let table = ListTable::open(dictionary, offsets, footer.term_count, footer.lists_end)?;
        Ok(self.list_table.get_or_init(|| table))
    }

    #[inline]
    pub fn loaded_list_table(&self) -> Option<&ListTable> {
        self.list_table.get()
    }

    /// The list table, which is read from `source` if it has not been yet.
    #[inline]
    pub fn list_table(&self, source: &Source) -> Result<&ListTable> {
        self.loaded_list_table().map_or_else(|| self.read_list_table(source), Ok)
    }

    #[cold]
    fn read_list_table(&self, source: &Source) -> Result<&ListTable> {
        let start = self.footer.pages_end as usize;
        let bytes = source.read(start..Part::Offsets.range(&self.footer).end)?;
        self.load_list_table(&IndexBytes { bytes, start, check: true })
    }

    /// Drops the pages at the end of a list that start in a stream which `record` does not need.
    #[inline]
    pub fn narrow(&self, list: Range<usize>, record: Record) -> Range<usize> {
        if record == Record::Positions {
            return list;
        }
        let (mut low, mut high) = (list.start / PAGE_LEN + 1, list.end.div_ceil(PAGE_LEN));
        while low < high {
            let middle = low.midpoint(high);
            if self.page_streams.get(middle) <= Some(record_code(record)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        list.start..list.end.min(low.saturating_mul(PAGE_LEN))
    }
}

fn head_of(source: &Source) -> Range<usize> {
    0..HEADER_LEN.min(source.len())
}

fn tail_of(source: &Source) -> Range<usize> {
    source.len().saturating_sub(FOOTER_LEN)..source.len()
}

fn index_of(source: &Source, footer: &Footer) -> Range<usize> {
    footer.pages_end as usize..source.len() - FOOTER_LEN
}
