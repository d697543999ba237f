//! Parses a sparse index and its term blocks.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::stamp;
use crate::error::{Error, Result};
use crate::postings::varint;
use crate::store::MAX_TERM_LEN;
use crate::store::index::Part;
use crate::store::layout::{Fields, Footer, HEADER_LEN};

#[cold]
fn malformed() -> Error {
    Error::damaged("the sparse index", "it is malformed")
}

pub(in crate::store) struct SparseIndex {
    pub(super) groups: Vec<Group>,
    #[cfg_attr(not(feature = "object-store"), expect(dead_code))]
    pub(super) name_samples: Vec<usize>,
}

/// Neighbouring terms. The ranges are of the store's file.
pub(in crate::store) struct Group {
    pub first_term: OwnedBytes,
    pub lists: Range<usize>,
    /// Empty if the first term is the only one.
    pub block: Range<usize>,
}

impl SparseIndex {
    /// `None` if it was made for another dictionary. The groups must fill the lists and `blocks`.
    pub fn parse(
        bytes: &OwnedBytes,
        footer: &Footer,
        blocks: Range<usize>,
    ) -> Result<Option<Self>> {
        let stamp =
            stamp(footer.parts[Part::Dictionary as usize], footer.parts[Part::Offsets as usize]);
        if !bytes.starts_with(&stamp) {
            return Ok(None);
        }
        let bytes = bytes.slice(stamp.len()..bytes.len());
        Self::try_parse(&bytes, footer.lists_end as usize, blocks).map(Some).ok_or_else(malformed)
    }

    fn try_parse(bytes: &OwnedBytes, lists_end: usize, blocks: Range<usize>) -> Option<Self> {
        let mut fields = Fields(bytes);
        let (mut name_samples, mut sample) = (Vec::new(), 0usize);
        for _ in 0..number(&mut fields)? {
            sample = sample.checked_add(number(&mut fields)?)?;
            name_samples.push(sample);
        }

        let mut groups = Vec::new();
        let (mut lists, mut block) = (HEADER_LEN..HEADER_LEN, blocks.start..blocks.start);
        while !fields.0.is_empty() {
            lists = lists.end..lists.end.checked_add(number(&mut fields)?)?;
            block = block.end..block.end.checked_add(number(&mut fields)?)?;
            let term_len = number(&mut fields)?;
            let term_start = bytes.len() - fields.0.len();
            fields.bytes(term_len)?;
            let first_term = bytes.slice(term_start..term_start + term_len);
            groups.push(Group { first_term, lists: lists.clone(), block: block.clone() });
        }
        (lists.end == lists_end && block.end == blocks.end).then_some(Self { groups, name_samples })
    }
}

impl Group {
    /// Calls `visit` with each term and the place of its list, given the bytes of the term block.
    pub fn for_each_term(
        &self,
        block: &[u8],
        mut visit: impl FnMut(&[u8], Range<usize>) -> Result<()>,
    ) -> Result<()> {
        // The first list takes the bytes that the others leave.
        let (mut fields, mut first_len) = (Fields(block), self.lists.len());
        while !fields.0.is_empty() {
            let entry = BlockEntry::read(&mut fields);
            first_len =
                entry.and_then(|it| first_len.checked_sub(it.list_len)).ok_or_else(malformed)?;
        }
        let mut term = self.first_term.to_vec();
        let mut list = self.lists.start..self.lists.start + first_len;
        visit(&term, list.clone())?;

        let mut fields = Fields(block);
        while let Some(BlockEntry { list_len, shared, suffix }) = BlockEntry::read(&mut fields) {
            if shared > term.len() || shared + suffix.len() > MAX_TERM_LEN {
                return Err(malformed());
            }
            term.truncate(shared);
            term.extend_from_slice(suffix);
            list = list.end..list.end + list_len;
            visit(&term, list.clone())?;
        }
        Ok(())
    }
}

struct BlockEntry<'a> {
    list_len: usize,
    /// The number of bytes that the term shares with the one before.
    shared: usize,
    suffix: &'a [u8],
}

impl<'a> BlockEntry<'a> {
    fn read(fields: &mut Fields<'a>) -> Option<Self> {
        let (list_len, shared, suffix_len) = (number(fields)?, number(fields)?, number(fields)?);
        Some(Self { list_len, shared, suffix: fields.bytes(suffix_len)? })
    }
}

fn number(fields: &mut Fields<'_>) -> Option<usize> {
    let mut len = 0;
    let number = varint::read(fields.0, &mut len)?;
    fields.bytes(len).map(|_| number)
}
