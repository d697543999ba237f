//! The part of a store that is read on opening: it finds any list without touching the pages.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::dictionary::Dictionary;
use super::layout::{
    FOOTER_LEN, Footer, HEADER_LEN, INDEX_PARTS, PAGE_LEN, STREAM_WIDTH, explain_missing_footer,
    packed_len, record_code, width_for,
};
use super::sections::{Directory, parse_directory};
use super::source::Source;
use crate::error::{Error, Result};
use crate::fixed_vec::FixedVec;
use crate::postings::Record;

pub(super) struct Index {
    pub footer: Footer,
    pub dictionary: Dictionary,
    /// Where each list starts, and where the last ends.
    offsets: FixedVec<u64, OwnedBytes>,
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
        Self::parse(footer, source.read(index_of(source, &footer))?, checksums)
    }

    #[cfg(feature = "tantivy-common")]
    pub async fn read_async(source: &Source, checksums: bool) -> Result<Self> {
        let tail = source.read_async(tail_of(source)).await?;
        let Some(footer) = Footer::parse(&tail, source.len(), checksums)? else {
            return Err(explain_missing_footer(&source.read_async(head_of(source)).await?, &tail));
        };
        Self::parse(footer, source.read_async(index_of(source, &footer)).await?, checksums)
    }

    /// The footer's lengths are known to add up to the file's, so they fit a `usize`.
    fn parse(footer: Footer, bytes: OwnedBytes, check: bool) -> Result<Self> {
        let mut end = 0;
        let parts = footer.parts.map(|part| {
            end += part.len as usize;
            bytes.slice(end - part.len as usize..end)
        });
        for ((bytes, part), name) in parts.iter().zip(footer.parts).zip(INDEX_PARTS) {
            if check && crc32fast::hash(bytes) != part.checksum {
                return Err(Error::damaged(
                    format!("the {name}"),
                    "it does not match its checksum",
                ));
            }
        }
        let [dictionary, offsets, page_streams, checksums, directory] = parts;

        let offset_count = footer.term_count.saturating_add(1);
        let offset_width = width_for(footer.lists_end);
        let list_pages = footer.lists_end.div_ceil(PAGE_LEN as u64);
        let holds = |bytes: &[u8], count, width| packed_len(count, width) == Some(bytes.len() as _);
        if !(holds(&offsets, offset_count, offset_width)
            && holds(&page_streams, list_pages, STREAM_WIDTH)
            && holds(&checksums, footer.pages_end.div_ceil(PAGE_LEN as u64), u32::BITS)
            && footer.term_count < footer.lists_end)
        {
            return Err(Error::damaged("the footer", "its counts do not fit its tables"));
        }
        // With the parts that follow them as padding, the offsets are quicker to read.
        let offsets = bytes.slice(dictionary.len()..bytes.len());
        Ok(Self {
            footer,
            dictionary: Dictionary::open(dictionary)?,
            offsets: FixedVec::from_parts(offsets, offset_width, offset_count as usize)?,
            page_streams: FixedVec::from_parts(page_streams, STREAM_WIDTH, list_pages as usize)?,
            checksums,
            sections: parse_directory(&directory, &footer)?,
        })
    }

    /// The bytes of `term`'s list that hold `record`.
    #[inline]
    pub fn locate(&self, term: &[u8], record: Record) -> Result<Option<Range<usize>>> {
        let Some(ordinal) = self.dictionary.ordinal(term)? else { return Ok(None) };
        Ok(Some(self.narrow(self.list_range(ordinal)?, record)))
    }

    #[inline]
    pub fn list_range(&self, ordinal: u64) -> Result<Range<usize>> {
        if ordinal >= self.footer.term_count {
            return Err(Error::damaged("the term dictionary", "it has more terms than lists"));
        }
        match (self.offsets.get(ordinal as usize), self.offsets.get(ordinal as usize + 1)) {
            (Some(start), Some(end)) if start < end && end <= self.footer.lists_end => {
                Ok(start as usize..end as usize)
            }
            _ => Err(Error::damaged("the offset table", "a list lies outside the lists")),
        }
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
