//! The matches of a conjunction, found before any of them is scored.

use std::ops::Range;

use crate::postings::{BLOCK_LEN, DocCursor, DocId, PostingList};
use crate::query::Intersection;
use crate::rank::batch::Batch;

/// If any list is shorter, the conjunction ends before a second set of cursors has paid for itself.
const MIN_LIST_LEN: usize = 256;
/// Looking up and scoring one match costs about as much as scoring this many postings in bulk.
const POSTINGS_PER_MATCH: i64 = 5;
/// A window that goes without the intersection earns one credit for this many of its postings, so that
/// the intersection is tried again later.
const RETRY_SHARE: i64 = 32;
/// Caps the credit, so that it runs out soon after matches turn from few to many.
const MAX_CREDIT: i64 = 1 << 13;

/// Intersecting ids is several times faster than scoring them, so where matches are few it pays to
/// score only those. Where they are many, scoring the rarest term first prunes more.
pub(in crate::rank) struct IdIntersection<'a> {
    matches: Box<dyn DocCursor + Send + 'a>,
    /// Matches past the last window, which were read in the same block as its own.
    ahead: Vec<DocId>,
    /// The work that it has recently saved, in postings. It is used while this is not negative.
    credit: i64,
}

impl<'a> IdIntersection<'a> {
    /// The intersection of these lists, or `None` if one is too short for it to pay.
    pub(in crate::rank) fn of<'l, B: AsRef<[u8]> + Clone + Send + 'a + 'l>(
        lists: impl Iterator<Item = &'l PostingList<B>> + Clone,
    ) -> Option<Self> {
        lists.clone().all(|list| list.len() >= MIN_LIST_LEN).then(|| {
            let matches = Intersection::new(lists.map(|list| list.clone().into_cursor()).collect());
            Self { matches: Box::new(matches), ahead: Vec::new(), credit: 0 }
        })
    }

    /// No later window has a match below this id.
    pub(super) fn next_candidate(&self) -> DocId {
        self.ahead.first().copied().unwrap_or_else(|| self.matches.doc())
    }

    /// Appends the window's matches to `out` if that is likely to be faster than scoring the
    /// `postings` that the rarest term has there, and returns whether it did.
    pub(super) fn try_fill(
        &mut self,
        window: &Range<DocId>,
        postings: u32,
        out: &mut Batch,
    ) -> bool {
        if self.credit < 0 {
            self.credit += i64::from(postings) / RETRY_SHARE;
            return false;
        }
        self.matches.seek(window.start);
        let mut block = [0; BLOCK_LEN];
        while self.matches.doc() < window.end {
            let count = self.matches.read_block(&mut block);
            self.ahead.extend_from_slice(&block[..count]);
        }
        let [start, end] =
            [window.start, window.end].map(|id| self.ahead.partition_point(|&doc| doc < id));
        out.push_unscored(&self.ahead[start..end]);
        self.ahead.drain(..end);
        let saved = i64::from(postings) - POSTINGS_PER_MATCH * (end - start) as i64;
        self.credit = (self.credit + saved).min(MAX_CREDIT);
        true
    }
}
