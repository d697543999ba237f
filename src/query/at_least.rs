//! The docs that enough cursors have.

use super::batched::{Batched, Operator, batched_cursor};
use super::filter::LEAPS;
use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED, window_end};

/// The docs that get a minimum number of votes. Each cursor casts its votes for each of its docs.
pub(crate) struct AtLeast<C>(Batched<Poll<C>>);

impl<C: DocCursor> AtLeast<C> {
    /// `least` is above 0, and all votes together fit a `u32`.
    pub(crate) fn new(least: u32, voters: Vec<(u32, C)>) -> Self {
        Self(Batched::new(Poll { least, voters, tally: Vec::new() }))
    }
}

batched_cursor!(AtLeast<C>);

struct Poll<C> {
    least: u32,
    voters: Vec<(u32, C)>,
    /// The votes for each id of the window.
    tally: Vec<u32>,
}

impl<C: DocCursor> Poll<C> {
    /// Moves every cursor to `target`, and returns the lowest doc and its votes.
    fn seek_all(&mut self, target: DocId) -> (DocId, u32) {
        let docs = self.voters.iter_mut().map(|(_, cursor)| cursor.seek(target));
        let doc = docs.min().unwrap_or(TERMINATED);
        let voters = self.voters.iter().filter(|(_, cursor)| cursor.doc() == doc);
        (doc, voters.map(|(votes, _)| votes).sum())
    }
}

impl<C: DocCursor> Operator for Poll<C> {
    const RETAINS: Keep = Keep::Present;

    fn size_hint(&self) -> u32 {
        let sizes = self.voters.iter().map(|(_, cursor)| cursor.size_hint());
        sizes.fold(0, u32::saturating_add) / self.least
    }

    fn next_batch(
        &mut self,
        from: DocId,
        _: &mut [DocId; BLOCK_LEN],
        window: &mut Window,
    ) -> Option<usize> {
        let first = Some(self.seek_all(from).0).filter(|&doc| doc != TERMINATED)?;
        let (start, words) = window.open(first);
        let end = window_end(start, words);
        self.tally.clear();
        self.tally.resize(64 * words.len(), 0);
        for (votes, cursor) in &mut self.voters {
            let mut doc = cursor.doc();
            while doc < end {
                let bit = (doc - start) as usize;
                self.tally[bit] += *votes;
                words[bit / 64] |= u64::from(self.tally[bit] >= self.least) << (bit % 64);
                doc = cursor.advance();
            }
        }
        Some(0)
    }

    fn leap(&mut self, mut target: DocId) -> Option<DocId> {
        for _ in 0..LEAPS {
            let (doc, votes) = self.seek_all(target);
            if doc == TERMINATED || votes >= self.least {
                return Some(doc);
            }
            target = doc + 1;
        }
        None
    }

    fn retain(&mut self, docs: &mut [DocId]) -> usize {
        let mut kept = 0;
        for index in 0..docs.len() {
            let (doc, votes) = self.seek_all(docs[index]);
            let is_kept = doc == docs[index] && votes >= self.least;
            docs[kept] = docs[index];
            kept += usize::from(is_kept);
        }
        kept
    }
}
