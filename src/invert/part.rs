//! The postings that one thread has gathered since it last spilled.
//!
//! A term's postings are a stream of varints. An odd one starts a doc, and holds the gap from the
//! doc before. An even one is an occurrence in that doc: it holds the gap from the position before,
//! modulo 2³², or where there are no positions, what it adds to the frequency.

use std::hint::select_unpredictable;

use super::scratch::{short_varint, write_varint};
use super::term_table::{TermTable, is_same_term};
use crate::postings::{DocId, Record};

/// Addresses are `u32`s; this leaves room for the token that takes a part over the limit.
pub(super) const MAX_BYTES: usize = 1 << 30;
const LINK_LEN: usize = size_of::<u32>();
const HEADER_LEN: usize = 20;

/// A stream is a chain of chunks, which grow so that rare terms waste little.
fn chunk_len(level: u8) -> usize {
    8 << level
}
const MAX_LEVEL: u8 = 7;

pub(super) struct Part {
    record: Record,
    /// Each term as a header, its bytes and its first chunk, so that a rare term is one cache miss;
    /// and the later chunks. A link to the next follows each chunk.
    arena: Vec<u8>,
    terms: TermTable,
}

struct Header {
    /// Where the stream's next byte goes, and where its last chunk ends.
    tail: u32,
    chunk_end: u32,
    /// One more than the last doc, so that no gap is 0.
    next_doc: u32,
    last_position: u32,
    term_len: u16,
    level: u8,
}

impl Header {
    #[inline(always)]
    fn read(arena: &[u8], address: u32) -> Self {
        let words = arena[address as usize..][..HEADER_LEN].as_chunks().0;
        let word = |at: usize| u32::from_ne_bytes(words[at]);
        let (tail, chunk_end, next_doc) = (word(0), word(1), word(2));
        let (last_position, rest) = (word(3), word(4));
        let (term_len, level) = (rest as u16, (rest >> 16) as u8);
        Self { tail, chunk_end, next_doc, last_position, term_len, level }
    }

    #[inline(always)]
    fn write(&self, arena: &mut [u8], address: u32) {
        let rest = u32::from(self.term_len) | u32::from(self.level) << 16;
        let values = [self.tail, self.chunk_end, self.next_doc, self.last_position, rest];
        let words = arena[address as usize..][..HEADER_LEN].as_chunks_mut().0;
        words.iter_mut().zip(values).for_each(|(word, value)| *word = value.to_ne_bytes());
    }

    #[inline(always)]
    fn push(&mut self, arena: &mut Vec<u8>, value: u64) {
        write_varint(value, |byte| {
            if self.tail == self.chunk_end {
                self.level = (self.level + 1).min(MAX_LEVEL);
                (self.tail, self.chunk_end) = link_chunk(arena, self.chunk_end, self.level);
            }
            arena[self.tail as usize] = byte;
            self.tail += 1;
        });
    }
}

impl Part {
    pub fn new(record: Record) -> Self {
        // The first byte is unused, since the table takes address 0 for an empty slot.
        Self { record, arena: vec![0], terms: TermTable::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.terms.len() == 0
    }

    #[inline]
    pub fn memory(&self) -> usize {
        self.arena.len() + self.terms.memory()
    }

    /// Makes the arena as large as `limit` allows, since doubling would overshoot that. Pages cost
    /// nothing until they are written.
    pub fn reserve(&mut self, limit: usize) {
        let capacity = limit.saturating_sub(self.terms.memory()) + (4 << 10);
        self.arena.shrink_to(capacity);
        // Where that much address space is not to be had, the arena grows as it goes.
        self.arena.try_reserve_exact(capacity.saturating_sub(self.arena.len())).ok();
    }

    /// Adds an occurrence: `value` is its position, or where there are none, what it adds to the
    /// frequency. Docs must not go down, and the term must be within `MAX_TERM_LEN`.
    ///
    /// Returns whether the part may have grown.
    #[inline(always)]
    pub fn add(&mut self, term: &[u8], doc: DocId, value: u32) -> bool {
        let hash = self.terms.hash(term);
        let is_term = |address| is_same_term(term, term_at(&self.arena, address));
        let found = self.terms.find(hash, is_term);
        let address = found.unwrap_or_else(|| self.insert(term, hash));
        let mut header = Header::read(&self.arena, address);
        let doc_gap = doc + 1 - header.next_doc;
        let step = value.wrapping_sub(select_unpredictable(doc_gap == 0, header.last_position, 0));
        header.next_doc = doc + 1;
        header.last_position = if self.record == Record::Positions { value } else { 0 };

        // Whether the doc is new and how long the varints are cannot be predicted, so both are
        // written with one store and no branch. The link after a stream's last chunk is unused.
        let (gap_bytes, gap_len) = short_varint(doc_gap << 1 | 1);
        let (gap_bytes, gap_len) = select_unpredictable(doc_gap == 0, (0, 0), (gap_bytes, gap_len));
        let (step_bytes, step_len) = short_varint(step << 1);
        let len = gap_len + if self.record == Record::Docs { 0 } else { step_len };
        let room = header.chunk_end - header.tail;
        if (doc_gap | step) >> 27 != 0 || room < len.max((size_of::<u64>() - LINK_LEN) as u32) {
            header.write(&mut self.arena, address);
            self.push_bytewise(address, doc_gap, step);
            return true;
        }
        let bytes = (gap_bytes | step_bytes << (8 * gap_len)).to_le_bytes();
        self.arena[header.tail as usize..][..bytes.len()].copy_from_slice(&bytes);
        header.tail += len;
        header.write(&mut self.arena, address);
        found.is_none()
    }

    /// Appends an occurrence that is large, or near the end of its chunk.
    #[inline(never)]
    fn push_bytewise(&mut self, address: u32, doc_gap: u32, step: u32) {
        let mut header = Header::read(&self.arena, address);
        if doc_gap != 0 {
            header.push(&mut self.arena, u64::from(doc_gap) << 1 | 1);
        }
        if self.record != Record::Docs {
            header.push(&mut self.arena, u64::from(step) << 1);
        }
        header.write(&mut self.arena, address);
    }

    #[inline(never)]
    fn insert(&mut self, term: &[u8], hash: u32) -> u32 {
        let address = self.arena.len() as u32;
        self.arena.extend_from_slice(&[0; HEADER_LEN]);
        self.arena.extend_from_slice(term);
        let (tail, chunk_end) = add_chunk(&mut self.arena, 0);
        let term_len = term.len() as u16;
        Header { tail, chunk_end, next_doc: 0, last_position: 0, term_len, level: 0 }
            .write(&mut self.arena, address);
        self.terms.insert(hash, address);
        address
    }

    /// Readies the part for [`sorted`](Self::sorted). It takes no more until it is cleared.
    pub fn sort(&mut self) {
        self.terms.sort(&|address| term_at(&self.arena, address));
    }

    /// The term of this rank, and the pieces of its stream.
    pub fn sorted(&self, rank: usize) -> Option<(&[u8], impl Iterator<Item = &[u8]> + Clone)> {
        let address = self.terms.sorted(rank)?;
        let header = Header::read(&self.arena, address);
        let first = address as usize + HEADER_LEN + usize::from(header.term_len);
        let chunks = std::iter::successors(Some((first, 0)), move |&(start, level)| {
            let end = start + chunk_len(level);
            let link = self.arena[end..].first_chunk().filter(|_| end != header.chunk_end as usize);
            Some((u32::from_ne_bytes(*link?) as usize, (level + 1).min(MAX_LEVEL)))
        });
        // Later chunks lie higher, so only the last is cut by the tail.
        let pieces = chunks.map(move |(start, level)| {
            &self.arena[start..(start + chunk_len(level)).min(header.tail as usize)]
        });
        Some((term_at(&self.arena, address), pieces))
    }

    pub fn clear(&mut self) {
        self.arena.truncate(1);
        self.terms.clear();
    }
}

#[inline(always)]
fn term_at(arena: &[u8], address: u32) -> &[u8] {
    let len = Header::read(arena, address).term_len;
    &arena[address as usize + HEADER_LEN..][..len.into()]
}

/// Returns where the new chunk starts and ends.
#[inline]
fn add_chunk(arena: &mut Vec<u8>, level: u8) -> (u32, u32) {
    let start = arena.len();
    let end = start + chunk_len(level);
    arena.resize(end + LINK_LEN, 0);
    (start as u32, end as u32)
}

/// Adds a chunk after the one that ends at `link`.
#[cold]
fn link_chunk(arena: &mut Vec<u8>, link: u32, level: u8) -> (u32, u32) {
    let (start, end) = add_chunk(arena, level);
    arena[link as usize..][..LINK_LEN].copy_from_slice(&start.to_ne_bytes());
    (start, end)
}
