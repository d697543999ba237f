//! Makes a sparse index from a finished dictionary.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use ownedbytes::OwnedBytes;

use super::{DOCS_PER_NAME_SAMPLE, keys, stamp};
use crate::error::Result;
use crate::postings::varint;
use crate::store::layout::PartSummary;
use crate::store::lazy_section::{LazySection, Sink};
use crate::store::list_table::ListTable;
use crate::store::sections::SectionKey;

/// The most bytes in a group's lists and term block together, unless it has only one term.
const MAX_GROUP_LEN: usize = 32 << 10;
/// A dictionary and offset table smaller than this are cheaper to fetch whole.
const MIN_TABLE_LEN: usize = 256 << 10;

/// Adds the two sections for a finished dictionary and offset table, unless those are small.
pub(in crate::store) fn add_sections(
    sections: &mut BTreeMap<SectionKey, LazySection<'_>>,
    [dictionary, offsets]: [&OwnedBytes; 2],
    term_count: u64,
    lists_end: u64,
) -> Result<()> {
    if dictionary.len() + offsets.len() < MIN_TABLE_LEN {
        return Ok(());
    }
    let mut head = stamp(PartSummary::of(dictionary), PartSummary::of(offsets));
    let table = ListTable::open(dictionary.clone(), offsets.clone(), term_count, lists_end)?;
    let [groups, blocks] = cut_into_groups(&table)?;

    // The name offsets come earlier in the file, so the sampler has seen them when it is asked.
    let sampler = Rc::new(RefCell::new(NameSampler::default()));
    if let Some(LazySection { width, write }) = sections.remove(&SectionKey::NameOffsets) {
        sampler.borrow_mut().width = width;
        let sampler = Rc::clone(&sampler);
        let write = move |sink: Sink<'_>| {
            write(&mut |bytes| {
                sampler.borrow_mut().feed(bytes);
                sink(bytes)
            })
        };
        sections.insert(SectionKey::NameOffsets, LazySection { width, write: Box::new(write) });
    }
    let write_index = move |sink: Sink<'_>| {
        sampler.borrow().write(&mut head);
        sink(&head)?;
        sink(&groups)
    };
    let [index_key, blocks_key] = keys();
    sections.insert(index_key, LazySection { width: 0, write: Box::new(write_index) });
    sections
        .insert(blocks_key, LazySection { width: 0, write: Box::new(move |sink| sink(&blocks)) });
    Ok(())
}

/// Returns the groups' entries in the index proper, and their term blocks.
fn cut_into_groups(table: &ListTable) -> Result<[Vec<u8>; 2]> {
    let (mut index, mut blocks) = (Vec::new(), Vec::new());
    let mut group: Option<OpenGroup> = None;
    let (mut previous, mut entry) = (Vec::new(), Vec::new());
    let mut walk = table.walk(&[]);
    while let Some(ordinal) = walk.step()? {
        let (term, list_len) = (walk.term(), table.list_range(ordinal)?.len());
        write_block_entry(&previous, term, list_len, &mut entry);
        match &mut group {
            Some(group) if group.len() + entry.len() + list_len <= MAX_GROUP_LEN => {
                blocks.extend_from_slice(&entry);
                group.block_len += entry.len();
                group.lists_len += list_len;
            }
            _ => {
                let next = OpenGroup { first_term: term.into(), lists_len: list_len, block_len: 0 };
                if let Some(full) = group.replace(next) {
                    full.write(&mut index);
                }
            }
        }
        term.clone_into(&mut previous);
    }
    if let Some(last) = group {
        last.write(&mut index);
    }
    Ok([index, blocks])
}

struct OpenGroup {
    first_term: Vec<u8>,
    lists_len: usize,
    block_len: usize,
}

impl OpenGroup {
    fn len(&self) -> usize {
        self.lists_len + self.block_len
    }

    fn write(&self, index: &mut Vec<u8>) {
        for number in [self.lists_len, self.block_len, self.first_term.len()] {
            varint::write(number as u64, index);
        }
        index.extend_from_slice(&self.first_term);
    }
}

fn write_block_entry(previous: &[u8], term: &[u8], list_len: usize, entry: &mut Vec<u8>) {
    let shared = previous.iter().zip(term).take_while(|(old, new)| old == new).count();
    entry.clear();
    for number in [list_len, shared, term.len() - shared] {
        varint::write(number as u64, entry);
    }
    entry.extend_from_slice(&term[shared..]);
}

/// Picks the samples out of the table of name offsets, as its bytes stream past.
#[derive(Default)]
struct NameSampler {
    /// The bits in each offset.
    width: u32,
    bytes_seen: usize,
    /// The first eight bytes from each sampled offset on.
    words: Vec<[u8; 8]>,
}

impl NameSampler {
    fn feed(&mut self, bytes: &[u8]) {
        // A whole number of bytes, so each sample starts on one.
        let stride = (DOCS_PER_NAME_SAMPLE / 8 * self.width as usize).max(8);
        let (start, end) = (self.bytes_seen, self.bytes_seen + bytes.len());
        self.words.resize(end.div_ceil(stride), [0; 8]);
        for (sample, word) in self.words.iter_mut().enumerate().skip(start / stride) {
            for (at, byte) in (sample * stride..end).zip(word).filter(|(at, _)| *at >= start) {
                *byte = bytes[at - start];
            }
        }
        self.bytes_seen = end;
    }

    /// Writes the number of samples, and each as its distance from the one before.
    fn write(&self, index: &mut Vec<u8>) {
        let mask = u64::MAX.unbounded_shr(u64::BITS - self.width);
        varint::write(self.words.len() as u64, index);
        let mut last = 0;
        for sample in self.words.iter().map(|&word| u64::from_le_bytes(word) & mask) {
            varint::write(sample.saturating_sub(last), index);
            last = sample;
        }
    }
}
