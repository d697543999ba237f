//! Finding a query's best docs by BM25.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::Result;
use postpack::{
    Bm25, DocCursor, DocId, DocLengths, FixedVec, Hit, OwnedBytes, Phrase, Record, TERMINATED,
    TermCursor, TopK,
};

use super::query::{Docs, List, Query, docs_of, is_phrase, phrase};

/// Best first, with ties going to the lower id.
pub fn best(query: &Query, top: usize) -> Result<Vec<Hit>> {
    let store = query.store;
    let top = top.min(store.doc_count() as usize);
    let lengths = Lengths(store.doc_lengths()?);
    let average_len = if store.total_doc_len() > 0 { store.average_doc_len() } else { 1.0 };
    let bm25 = Bm25::new(store.doc_count().into(), average_len);

    let mut clauses = Vec::new();
    for (index, terms) in query.must.iter().chain(&query.should).enumerate() {
        match query.lists(terms, Record::Freqs)? {
            Some(lists) => clauses.push(lists),
            None if index < query.must.len() => return Ok(Vec::new()),
            None => {}
        }
    }
    let is_uniform =
        query.must_not.is_empty() && (query.must.is_empty() || query.should.is_empty());
    if is_uniform && clauses.iter().all(|lists| has_freqs(lists)) {
        let cursors = clauses.into_iter().flatten().map(List::into_term_cursor);
        let cursors = cursors.collect::<postpack::Result<_>>()?;
        let pruned = TopK::new(top, bm25, &lengths);
        return Ok(if query.must.is_empty() {
            pruned.union(cursors)
        } else {
            pruned.intersection(cursors)
        });
    }
    let scorers = clauses.into_iter().map(|lists| Scorer::new(lists, &bm25));
    let mut scorers = scorers.collect::<Result<Vec<_>>>()?;
    Ok(best_of_all(query.matches()?, top, |doc| {
        let doc_len = lengths.doc_len(doc);
        let parts =
            scorers.iter_mut().filter_map(|scorer| Some((scorer.weight, scorer.freq_in(doc)?)));
        parts.map(|(weight, freq)| bm25.score(weight, freq, doc_len)).sum()
    }))
}

fn has_freqs(clause: &[List]) -> bool {
    matches!(clause, [list] if list.record() >= Record::Freqs)
}

fn best_of_all(
    mut docs: impl DocCursor,
    top: usize,
    mut score: impl FnMut(DocId) -> f32,
) -> Vec<Hit> {
    // Scores are never negative, so their bits sort as they do. The worst hit is on top.
    let mut best = BinaryHeap::new();
    while docs.doc() != TERMINATED {
        let hit = (Reverse(score(docs.doc()).to_bits()), docs.doc());
        if best.len() < top {
            best.push(hit);
        } else if let Some(mut worst) = best.peek_mut().filter(|worst| hit < **worst) {
            *worst = hit;
        }
        docs.advance();
    }
    let hits = best.into_sorted_vec().into_iter();
    hits.map(|(Reverse(bits), doc)| Hit { doc, score: f32::from_bits(bits) }).collect()
}

/// Without stored lengths, all docs count as equally long.
struct Lengths(Option<FixedVec<u32, OwnedBytes>>);

impl DocLengths for Lengths {
    fn doc_len(&self, doc: DocId) -> u32 {
        self.0.as_ref().map_or(1, |lengths| lengths.doc_len(doc))
    }
}

struct Scorer {
    weight: f32,
    occurrences: Occurrences,
}

enum Occurrences {
    Once(Docs),
    Term(Box<TermCursor<OwnedBytes>>),
    Phrase(Box<Phrase<OwnedBytes>>),
}

impl Scorer {
    /// As in Lucene, a phrase weighs what its terms do together.
    fn new(mut lists: Vec<List>, bm25: &Bm25) -> Result<Self> {
        let weight = lists.iter().map(|list| bm25.idf(list.len() as u64)).sum();
        let occurrences = if is_phrase(&lists) {
            Occurrences::Phrase(phrase(lists)?.into())
        } else if has_freqs(&lists) {
            Occurrences::Term(lists.remove(0).into_term_cursor()?.into())
        } else {
            Occurrences::Once(docs_of(lists)?)
        };
        Ok(Self { weight, occurrences })
    }

    fn freq_in(&mut self, doc: DocId) -> Option<u32> {
        match &mut self.occurrences {
            Occurrences::Once(docs) => (docs.seek(doc) == doc).then_some(1),
            Occurrences::Term(term) => (term.seek(doc) == doc).then(|| term.freq()),
            Occurrences::Phrase(phrase) => (phrase.seek(doc) == doc).then(|| phrase.freq()),
        }
    }
}
