//! The postings that one thread has gathered since it last wrote them out.
//!
//! A term's postings are a stream of varints. An odd one starts a doc, and holds the gap from the
//! doc before. An even one is an occurrence in that doc, and holds the gap from the position before.

use std::hash::BuildHasher;
use std::io;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use postpack::{DocId, Record};

use super::varint;

/// Addresses are `u32`s; this leaves room for the words that take a part over the limit.
pub const MAX_BYTES: usize = 1 << 30;
const LINK_LEN: usize = size_of::<u32>();

/// A stream is a chain of chunks, which grow so that rare terms waste little.
fn chunk_len(level: u8) -> usize {
    8 << level.min(7)
}

pub struct Part {
    record: Record,
    /// Each term followed by its first chunk, and the later chunks. A link follows each chunk.
    arena: Vec<u8>,
    terms: HashTable<Term>,
    hasher: RandomState,
}

struct Term {
    start: u32,
    len: u32,
    /// Where the stream's next byte goes, and where its last chunk ends.
    tail: u32,
    chunk_end: u32,
    level: u8,
    /// One more than the last doc, so that no gap is 0.
    next_doc: u32,
    last_position: u32,
}

impl Part {
    pub fn new(record: Record) -> Self {
        Self { record, arena: Vec::new(), terms: HashTable::new(), hasher: RandomState::default() }
    }

    /// Saves the copies that growing would make. Pages cost nothing until they are written.
    pub fn reserve(&mut self, limit: usize) {
        // Where that much address space is not to be had, the arena grows as it goes.
        self.arena.try_reserve_exact(limit + limit / 8).ok();
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// Includes room for the table to double, which it may do at any word.
    pub fn memory(&self) -> usize {
        self.arena.len() + 3 * self.terms.allocation_size()
    }

    /// Docs must not go down, nor positions within a doc.
    #[inline]
    pub fn add(&mut self, word: &[u8], doc: DocId, position: u32) {
        let Self { arena, terms, hasher, record } = self;
        let hash = hasher.hash_one(word);
        let term = match terms.find_mut(hash, |term| term.text(arena) == word) {
            Some(term) => term,
            None => {
                let term = Term::new(arena, word);
                terms.insert_unique(hash, term, |term| hasher.hash_one(term.text(arena))).into_mut()
            }
        };
        if term.next_doc != doc + 1 {
            term.push(arena, u64::from(doc + 1 - term.next_doc) << 1 | 1);
            (term.next_doc, term.last_position) = (doc + 1, 0);
        }
        match record {
            Record::Docs => {}
            Record::Freqs => term.push(arena, 0),
            _ => {
                term.push(arena, u64::from(position - term.last_position) << 1);
                term.last_position = position;
            }
        }
    }

    /// Gives each term and its stream to `write`, in the order of the terms.
    pub fn drain(
        &mut self,
        mut write: impl FnMut(&[u8], &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let Self { arena, terms, .. } = std::mem::replace(self, Self::new(self.record));
        let mut terms: Vec<Term> = terms.into_iter().collect();
        terms.sort_unstable_by_key(|term| term.text(&arena));
        let mut stream = Vec::new();
        terms.iter().try_for_each(|term| {
            term.read_stream(&arena, &mut stream);
            write(term.text(&arena), &stream)
        })
    }
}

impl Term {
    fn new(arena: &mut Vec<u8>, word: &[u8]) -> Self {
        let start = arena.len() as u32;
        arena.extend_from_slice(word);
        let (tail, chunk_end) = add_chunk(arena, 0);
        let len = word.len() as u32;
        Self { start, len, tail, chunk_end, level: 0, next_doc: 0, last_position: 0 }
    }

    #[inline]
    fn text<'a>(&self, arena: &'a [u8]) -> &'a [u8] {
        &arena[self.start as usize..][..self.len as usize]
    }

    #[inline]
    fn push(&mut self, arena: &mut Vec<u8>, value: u64) {
        varint::write(value, |byte| {
            if self.tail == self.chunk_end {
                self.grow(arena);
            }
            arena[self.tail as usize] = byte;
            self.tail += 1;
        });
    }

    #[cold]
    fn grow(&mut self, arena: &mut Vec<u8>) {
        let link = self.chunk_end as usize;
        self.level = self.level.saturating_add(1);
        (self.tail, self.chunk_end) = add_chunk(arena, self.level);
        arena[link..][..LINK_LEN].copy_from_slice(&self.tail.to_le_bytes());
    }

    fn read_stream(&self, arena: &[u8], stream: &mut Vec<u8>) {
        stream.clear();
        let (mut start, mut level) = ((self.start + self.len) as usize, 0u8);
        while start + chunk_len(level) != self.chunk_end as usize {
            let (chunk, after) = arena[start..].split_at(chunk_len(level));
            stream.extend_from_slice(chunk);
            let link = after.first_chunk().expect("a link follows each chunk");
            (start, level) = (u32::from_le_bytes(*link) as usize, level.saturating_add(1));
        }
        stream.extend_from_slice(&arena[start..self.tail as usize]);
    }
}

/// Returns where the new chunk starts and ends.
fn add_chunk(arena: &mut Vec<u8>, level: u8) -> (u32, u32) {
    let start = arena.len();
    let end = start + chunk_len(level);
    arena.resize(end + LINK_LEN, 0);
    (start as u32, end as u32)
}

/// Reads a term's stream back, a doc at a time.
pub struct StreamReader<'a> {
    bytes: &'a [u8],
    next_doc: u32,
}

impl<'a> StreamReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next_doc: 0 }
    }

    /// Moves to the next doc. The positions of the one before must have been read.
    #[inline]
    pub fn next_doc(&mut self) -> Option<DocId> {
        self.next_doc += (varint::read(&mut self.bytes)? >> 1) as u32;
        Some(self.next_doc - 1)
    }

    /// Appends the doc's positions, which are all 0 where only frequencies are recorded.
    #[inline]
    pub fn read_positions(&mut self, positions: &mut Vec<u32>) {
        let mut position = 0;
        while self.bytes.first().is_some_and(|byte| byte & 1 == 0)
            && let Some(value) = varint::read(&mut self.bytes)
        {
            position += (value >> 1) as u32;
            positions.push(position);
        }
    }
}
