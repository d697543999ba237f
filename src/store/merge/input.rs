//! One store of a merge, and the new ids of its docs.

use crate::bit_vector::{BitVector, RankSelect};
use crate::postings::DocId;
use crate::store::Store;

#[derive(Clone, Debug)]
pub(super) struct Input<'a> {
    pub store: &'a Store,
    /// `None` if no doc is deleted.
    live: Option<&'a BitVector>,
    pub live_count: u32,
    /// The new id of the first live doc.
    base: DocId,
}

impl<'a> Input<'a> {
    /// `live` has a bit for each doc.
    pub fn new(store: &'a Store, live: Option<&'a BitVector>, base: DocId) -> Self {
        let live_count = live.map_or(store.doc_count(), |live| live.rank1(live.len()) as u32);
        Self { store, live: live.filter(|_| live_count < store.doc_count()), live_count, base }
    }

    #[inline]
    fn is_live(&self, doc: DocId) -> bool {
        self.live.is_none_or(|live| live.get(doc as usize) == Some(true))
    }

    /// `doc` is below the store's doc count.
    #[inline(always)]
    pub fn new_doc(&self, doc: DocId) -> Option<DocId> {
        let live_before = || self.live.map_or(doc, |live| live.rank1(doc as usize) as u32);
        self.is_live(doc).then(|| self.base + live_before())
    }

    pub fn live_docs(&self) -> impl Iterator<Item = DocId> {
        (0..self.store.doc_count()).filter(|&doc| self.is_live(doc))
    }
}
