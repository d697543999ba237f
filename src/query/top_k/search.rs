//! MaxScore with block maxima.
//!
//! Only *essential* terms propose docs: those without which the others could not reach the hits
//! so far. The search moves in stretches that end with a block of an essential term. It skips a
//! stretch whose bounds are too low, and within one, consults the other terms for a doc only while
//! their bounds could still lift it.

use super::hits::{Hit, Hits};
use super::term::Term;
use crate::postings::{DocCursor, DocId, TERMINATED, TermCursor};
use crate::query::bm25::{Bm25, DocLengths};

pub(super) struct Search<'a, B, L: ?Sized> {
    /// The essential terms come last.
    terms: Vec<Term<B>>,
    lengths: &'a L,
    hits: Hits,
    /// Each term's score in the doc at hand, in the query's order.
    scores: Vec<f32>,
}

impl<'a, B: AsRef<[u8]>, L: DocLengths + ?Sized> Search<'a, B, L> {
    pub(super) fn new(
        k: usize,
        bm25: Bm25,
        lengths: &'a L,
        terms: impl IntoIterator<Item = (f32, TermCursor<B>)>,
    ) -> Self {
        let terms = terms.into_iter().enumerate();
        let terms: Vec<_> =
            terms.map(|(order, (weight, cursor))| Term::new(order, weight, cursor, bm25)).collect();
        Self { hits: Hits::new(k, terms.len()), scores: vec![0.0; terms.len()], terms, lengths }
    }

    pub(super) fn union(mut self) -> Vec<Hit> {
        self.terms.sort_unstable_by(|a, b| a.list_bound.total_cmp(&b.list_bound));
        let mut from = 0;
        while let Some(essential) = self.first_essential()
            && let Some((first, last)) = self.stretch(essential, from)
        {
            if let Some(essential) = self.bound_stretch(first, last) {
                self.search_stretch::<false>(essential, first, last);
            }
            from = last + 1;
        }
        self.hits.into_sorted()
    }

    /// Every hit holds the rarest term, so that one alone proposes docs.
    pub(super) fn intersection(mut self) -> Vec<Hit> {
        self.terms.sort_unstable_by_key(|term| std::cmp::Reverse(term.cursor.size_hint()));
        let mut from = 0;
        while self.first_essential().is_some()
            && let Some((first, last)) = self.stretch(self.terms.len() - 1, from)
        {
            if self.bound_stretch(first, last).is_some() {
                self.search_stretch::<true>(self.terms.len() - 1, first, last);
            }
            from = self.terms.iter().map(|term| term.cursor.doc()).fold(last + 1, DocId::max);
        }
        self.hits.into_sorted()
    }

    /// The first term that, with those before it, could make a hit somewhere.
    fn first_essential(&self) -> Option<usize> {
        let mut bound = 0.0;
        self.terms.iter().position(|term| {
            bound += term.list_bound;
            self.hits.admits(bound)
        })
    }

    /// The first and last id of the next stretch.
    fn stretch(&mut self, essential: usize, from: DocId) -> Option<(DocId, DocId)> {
        let essentials = &mut self.terms[essential..];
        let first = essentials.iter().map(|term| term.cursor.doc()).min()?.max(from);
        let block_ends = essentials.iter_mut().map(|term| {
            term.bound_at(first);
            term.block_end()
        });
        Some((first, block_ends.min()?)).filter(|_| first != TERMINATED)
    }

    /// Notes each term's `bound_before`, and returns the first term that is essential in the stretch.
    fn bound_stretch(&mut self, first: DocId, last: DocId) -> Option<usize> {
        let (mut bound, mut essential) = (0.0, None);
        for (index, term) in self.terms.iter_mut().enumerate() {
            term.bound_before = bound;
            bound += term.bound_over(first, last);
            if essential.is_none() && self.hits.admits(bound) {
                essential = Some(index);
            }
        }
        essential
    }

    /// With `ALL`, a hit must hold every term.
    fn search_stretch<const ALL: bool>(&mut self, essential: usize, first: DocId, last: DocId) {
        let (others, essentials) = self.terms.split_at_mut(essential);
        let others_bound = essentials[0].bound_before;
        let mut doc =
            essentials.iter_mut().map(|term| term.cursor.seek(first)).fold(TERMINATED, DocId::min);
        while doc <= last {
            let doc_len = self.lengths.doc_len(doc);
            let (mut score, mut next) = (0.0, TERMINATED);
            for term in &mut *essentials {
                self.scores[term.order] = 0.0;
                if term.cursor.doc() == doc {
                    self.scores[term.order] = term.score(doc_len);
                    score += self.scores[term.order];
                    term.cursor.advance();
                }
                next = next.min(term.cursor.doc());
            }
            let is_complete = self.hits.admits(score + others_bound)
                && others.iter_mut().rev().all(|term| {
                    if !self.hits.admits(score + term.bound_at(doc) + term.bound_before) {
                        return false;
                    }
                    let is_held = term.cursor.seek(doc) == doc;
                    self.scores[term.order] = if is_held { term.score(doc_len) } else { 0.0 };
                    score += self.scores[term.order];
                    is_held || !ALL
                });
            if is_complete && self.hits.admits(score) {
                self.hits.offer(doc, self.scores.iter().fold(0.0, |sum, score| sum + score));
            }
            doc = next;
        }
    }
}
