//! Finding a query's best docs by BM25.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use anyhow::Result;
use postpack::{
    BLOCK_LEN, Bm25, DocCursor, DocId, DocLengths, FixedVec, Hit, OwnedBytes, Record, TopK,
};

use super::query::{List, Query};
use super::scorer::{Scorer, has_freqs};
use super::stretches::search_each;

/// A score and its doc, the best least. Scores are never negative, so their bits sort as they do.
type Rank = (Reverse<u32>, DocId);

/// Best first, with ties going to the lower id.
pub fn best(query: &Query, top: usize) -> Result<Vec<Hit>> {
    let store = query.store;
    let top = top.min(store.doc_count() as usize);
    let lengths = Lengths(store.doc_lengths()?);
    let bm25 = Bm25::new(store.doc_count().into(), store.average_doc_len());

    let mut clauses = Vec::new();
    for (index, terms) in query.must.iter().chain(&query.should).enumerate() {
        match query.lists(terms, Record::Freqs)? {
            Some(lists) => clauses.push(lists),
            None if index < query.must.len() => return Ok(Vec::new()),
            None => {}
        }
    }
    let is_union = query.must_not.is_empty() && (query.must.is_empty() || clauses.len() == 1);
    if is_union && clauses.iter().all(|lists| has_freqs(lists)) {
        let cursors = clauses.into_iter().flatten().map(List::into_term_cursor);
        return Ok(TopK::new(top, bm25, &lengths).union(cursors.collect::<postpack::Result<_>>()?));
    }
    let hits = search_each(store.doc_count(), query.candidates()?.size_hint(), |docs| {
        let scorers = clauses.iter().enumerate();
        let scorers =
            scorers.map(|(index, lists)| Scorer::new(lists, index < query.must.len(), bm25));
        best_within(query, docs, scorers.collect::<Result<_>>()?, &lengths, top)
    })?;
    let mut hits = hits.concat();
    hits.sort_unstable();
    let hits = hits.into_iter().take(top);
    Ok(hits.map(|(Reverse(bits), doc)| Hit { doc, score: f32::from_bits(bits) }).collect())
}

/// Sifts candidates by doc ids, then by frequencies, and reads positions only for those left.
fn best_within(
    query: &Query,
    docs: Range<DocId>,
    mut scorers: Vec<Scorer>,
    lengths: &Lengths,
    top: usize,
) -> Result<Vec<Rank>> {
    scorers.sort_by(|a, b| b.ceiling().total_cmp(&a.ceiling()));
    let sum = |scorers: &[Scorer]| scorers.iter().map(Scorer::ceiling).sum::<f32>();
    let before: Vec<f32> = (0..scorers.len()).map(|index| sum(&scorers[..index])).collect();
    let after: Vec<f32> = (0..scorers.len()).map(|index| sum(&scorers[index + 1..])).collect();
    // Sums in another order than the score's may be rounded differently at each addition.
    let rounding = 1.0 - 4.0 * f32::EPSILON * (scorers.len() + 1) as f32;

    let (mut candidates, mut excluded) = (query.candidates()?, query.excluded_phrases()?);
    let (mut best, mut threshold) = (BinaryHeap::<Rank>::new(), 0.0);
    let (mut block, mut from) = ([0; BLOCK_LEN], docs.start);
    while candidates.seek(from) < docs.end {
        let mut len = candidates.read_block(&mut block);
        for (index, scorer) in scorers.iter_mut().enumerate() {
            if before[index] + after[index] < threshold * rounding {
                len = scorer.retain(&mut block[..len]);
            }
        }
        for &doc in block[..len].iter().take_while(|&&doc| doc < docs.end) {
            if doc < from {
                continue;
            }
            let (doc_len, mut bound) = (lengths.doc_len(doc), 0.0);
            let may_be_hit = scorers.iter_mut().zip(&after).all(|(scorer, after)| {
                bound += scorer.bound(doc, doc_len);
                bound + after >= threshold * rounding
            });
            if !may_be_hit || bound <= threshold {
                continue;
            }
            let score: f32 = scorers.iter_mut().map(|scorer| scorer.score(doc, doc_len)).sum();
            from = scorers.iter().map(Scorer::first_allowed).fold(doc, DocId::max);
            if from > doc || score <= threshold || excluded.seek(doc) == doc {
                continue;
            }
            best.push((Reverse(score.to_bits()), doc));
            if best.len() > top {
                best.pop();
            }
            if best.len() == top {
                threshold = best.peek().map_or(f32::MAX, |worst| f32::from_bits(worst.0.0));
            }
        }
    }
    Ok(best.into_vec())
}

/// Without stored lengths, all docs count as equally long.
struct Lengths(Option<FixedVec<u32, OwnedBytes>>);

impl DocLengths for Lengths {
    #[inline]
    fn doc_len(&self, doc: DocId) -> u32 {
        self.0.as_ref().map_or(1, |lengths| lengths.doc_len(doc))
    }
}
