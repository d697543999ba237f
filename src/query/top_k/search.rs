//! MaxScore with block maxima.
//!
//! Only *essential* terms propose docs: those without which the others could not reach the hits
//! so far. The search moves in stretches that end with a block of an essential term, and skips a
//! stretch whose bounds are too low. Within one, each essential term sifts its block by its own
//! scores. The *lead*, which is the last term, also tests its docs against the term before it.
//! What is left is scored in full, for as long as the remaining terms could still lift it.

use std::mem::take;

use super::candidates::Candidates;
use super::hits::{Hit, Hits};
use super::term::Term;
use crate::postings::{DocCursor, DocId, TERMINATED, TermCursor};
use crate::query::bm25::{Bm25, DocLengths};
use crate::simd::{Simd, dispatch};

/// Testing docs against a list this many times as long as theirs costs about as much as reading
/// their lengths, if those are scattered.
const COMPARABLE: u64 = 8;
/// From this many ids on, the docs of a block are scattered rather than dense.
const LONG_STRETCH: DocId = 4096;

pub(super) struct Search<'a, B, L: ?Sized> {
    /// The essential terms come last.
    terms: Vec<Term<B>>,
    lengths: &'a L,
    hits: Hits,
    /// Each term's score in the doc at hand, in the query's order.
    scores: Vec<f32>,
    candidates: Candidates,
    /// The docs of the stretch that are to be scored.
    strong: Vec<DocId>,
    /// Those that are to be scored if the term before the lead holds them.
    weak: Vec<DocId>,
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
        let (hits, scores) = (Hits::new(k, terms.len()), vec![0.0; terms.len()]);
        let (candidates, strong, weak) = (Candidates::new(), Vec::new(), Vec::new());
        Self { terms, lengths, hits, scores, candidates, strong, weak }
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
        let block_ends = essentials.iter_mut().map(|term| term.block_end(first));
        let mut last = block_ends.min().filter(|_| first != TERMINATED)?;
        // Among dense lists, ending with the blocks of the others too buys tighter bounds.
        if last - first < LONG_STRETCH {
            last = self.terms.iter_mut().map(|term| term.block_end(first)).fold(last, DocId::min);
        }
        Some((first, last))
    }

    /// Notes each term's bounds in the stretch, and returns the first term that is essential there.
    fn bound_stretch(&mut self, first: DocId, last: DocId) -> Option<usize> {
        let (mut bound, mut essential) = (0.0, None);
        for (index, term) in self.terms.iter_mut().enumerate() {
            (term.bound_before, term.stretch_bound) = (bound, term.bound_over(first, last));
            bound += term.stretch_bound;
            if essential.is_none() && self.hits.admits(bound) {
                essential = Some(index);
            }
        }
        essential
    }

    /// With `ALL`, a hit must hold every term.
    fn search_stretch<const ALL: bool>(&mut self, essential: usize, first: DocId, last: DocId) {
        dispatch!(|simd| self.propose::<_, ALL>(simd, essential, first, last));
        let (strong, weak) = (take(&mut self.strong), take(&mut self.weak));
        let (mut strong_left, mut weak_left) = (&strong[..], &weak[..]);
        while let Some(&doc) = weak_left.first() {
            self.score_before::<ALL>(&mut strong_left, doc);
            let second = self.terms.len() - 2;
            if self.terms[second].cursor.seek(doc) == TERMINATED {
                break;
            }
            let (tested, mut held) = self.terms[second].cursor.find_in_block(weak_left);
            while held != 0 {
                let doc = weak_left[held.trailing_zeros() as usize];
                self.score_before::<ALL>(&mut strong_left, doc);
                strong_left = strong_left.strip_prefix(&[doc]).unwrap_or(strong_left);
                self.score::<ALL>(doc);
                held &= held - 1;
            }
            weak_left = &weak_left[tested.max(1)..];
        }
        self.score_before::<ALL>(&mut strong_left, TERMINATED);
        (self.strong, self.weak) = (strong, weak);
    }

    /// Fills `strong` and `weak`. A hit is proposed by the last of its terms, if by no other.
    #[inline(always)]
    fn propose<S: Simd, const ALL: bool>(
        &mut self,
        simd: S,
        essential: usize,
        first: DocId,
        last: DocId,
    ) {
        let Self { terms, lengths, hits, candidates, strong, weak, .. } = self;
        strong.clear();
        weak.clear();
        let Some((lead, others)) = terms.split_last_mut() else { return };
        lead.propose(simd, first, last, hits, candidates);
        let Some(second) = others.last() else {
            lead.score_all(*lengths, candidates);
            return candidates.append_scoring(simd, hits.floor(0.0), strong);
        };
        let needs_second = ALL || !hits.admits(lead.stretch_bound + second.bound_before);
        let [lead_len, second_len] =
            [&*lead, second].map(|term| u64::from(term.cursor.size_hint()));
        let is_cheap_to_test = second_len <= COMPARABLE * lead_len && last - first >= LONG_STRETCH;
        if needs_second && (is_cheap_to_test || hits.admits(lead.bound_before)) {
            weak.extend_from_slice(candidates.docs());
        } else {
            lead.score_all(*lengths, candidates);
            candidates.append_scoring(simd, hits.floor(lead.bound_before), weak);
        }
        if !needs_second {
            candidates.append_scoring(simd, hits.floor(second.bound_before), strong);
        }
        if let essentials @ [_, ..] = &mut others[essential..] {
            for term in essentials {
                term.propose(simd, first, last, hits, candidates);
                term.score_all(*lengths, candidates);
                candidates.append_scoring(simd, hits.floor(term.bound_before), strong);
            }
            strong.sort();
            strong.dedup();
        }
    }

    /// Scores those of `docs` that come before `end`, and drops them.
    #[inline]
    fn score_before<const ALL: bool>(&mut self, docs: &mut &[DocId], end: DocId) {
        while let Some((&doc, rest)) = docs.split_first().filter(|(doc, _)| **doc < end) {
            self.score::<ALL>(doc);
            *docs = rest;
        }
    }

    fn score<const ALL: bool>(&mut self, doc: DocId) {
        let (doc_len, mut score) = (self.lengths.doc_len(doc), 0.0);
        let is_complete = self.terms.iter_mut().rev().all(|term| {
            if !self.hits.admits(score + term.stretch_bound + term.bound_before) {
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
    }
}
