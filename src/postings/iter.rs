//! The iterator over a list's docs.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::blocks::Blocks;
use super::buffer::DocBuffer;
use super::{BLOCK_LEN, DocId};

/// The docs of a [`PostingList`](super::PostingList), from either end.
///
/// It ends early at a damaged block.
#[derive(Clone)]
pub struct Docs<'a> {
    blocks: Blocks<'a>,
    ranks: Range<usize>,
    /// The docs last read at the front and at the back, and their ranks.
    ends: [(Range<usize>, DocBuffer); 2],
}

impl<'a> Docs<'a> {
    pub(super) fn new(blocks: Blocks<'a>) -> Self {
        let ends = [(0..0, DocBuffer::new()), (0..0, DocBuffer::new())];
        Self { blocks, ranks: 0..blocks.layout.len, ends }
    }

    #[inline]
    fn doc_at(&mut self, end: usize, rank: Option<usize>) -> Option<DocId> {
        let (rank, (held, buffer)) = (rank?, &mut self.ends[end]);
        if !held.contains(&rank) {
            let first = self.blocks.decode_around_rank(rank, buffer);
            *held = first.map_or(0..0, |first| first..first.saturating_add(buffer.len()));
            if !held.contains(&rank) {
                self.ranks = 0..0;
                return None;
            }
        }
        Some(buffer.block()[(rank - held.start) % BLOCK_LEN])
    }
}

impl Iterator for Docs<'_> {
    type Item = DocId;

    #[inline]
    fn next(&mut self) -> Option<DocId> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<DocId> {
        let rank = self.ranks.nth(n);
        self.doc_at(0, rank)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranks.size_hint()
    }

    fn last(mut self) -> Option<DocId> {
        self.next_back()
    }
}

impl DoubleEndedIterator for Docs<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<DocId> {
        self.nth_back(0)
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<DocId> {
        let rank = self.ranks.nth_back(n);
        self.doc_at(1, rank)
    }
}

impl ExactSizeIterator for Docs<'_> {}
impl FusedIterator for Docs<'_> {}

impl fmt::Debug for Docs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Docs").field("ranks", &self.ranks).finish_non_exhaustive()
    }
}
