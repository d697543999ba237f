//! What one clause adds to a doc's score.

use anyhow::Result;
use postpack::{Bm25, DocCursor, DocId, Keep, OwnedBytes, Phrase, Record, TermCursor};

use super::query::{Docs, List, docs_with_all, is_phrase, phrase};

pub struct Scorer {
    bm25: Bm25,
    weight: f32,
    is_required: bool,
    /// The docs with all of its words. This runs a block ahead of `occurrences`.
    sieve: Docs,
    occurrences: Occurrences,
}

enum Occurrences {
    Once(Docs),
    Term(Box<TermCursor<OwnedBytes>>),
    Phrase { phrase: Box<Phrase<OwnedBytes>>, rarest: Box<TermCursor<OwnedBytes>> },
}

pub fn has_freqs(clause: &[List]) -> bool {
    matches!(clause, [list] if list.record() >= Record::Freqs)
}

impl Scorer {
    /// As in Lucene, a phrase weighs what its terms do together.
    pub fn new(lists: &[List], is_required: bool, bm25: Bm25) -> Result<Self> {
        let weight = lists.iter().map(|list| bm25.idf(list.len() as u64)).sum();
        let occurrences = match lists.iter().min_by_key(|list| list.len()).cloned() {
            Some(rarest) if is_phrase(lists) => Occurrences::Phrase {
                phrase: phrase(lists.into())?.into(),
                rarest: rarest.into_term_cursor()?.into(),
            },
            Some(only) if has_freqs(lists) => Occurrences::Term(only.into_term_cursor()?.into()),
            _ => Occurrences::Once(docs_with_all(lists.into())),
        };
        Ok(Self { bm25, weight, is_required, sieve: docs_with_all(lists.into()), occurrences })
    }

    /// The most that it scores in any doc.
    pub fn ceiling(&self) -> f32 {
        self.bm25.score(self.weight, u32::MAX, 0)
    }

    /// Moves the candidates that have its words to the front, and counts them.
    pub fn retain(&mut self, candidates: &mut [DocId]) -> usize {
        if self.is_required {
            candidates.len()
        } else {
            self.sieve.retain(candidates, Keep::Present)
        }
    }

    /// The most that it scores in `doc`, found without reading positions.
    #[inline]
    pub fn bound(&mut self, doc: DocId, doc_len: u32) -> f32 {
        match &mut self.occurrences {
            Occurrences::Phrase { phrase, .. } if phrase.doc() > doc => 0.0,
            Occurrences::Term(term) | Occurrences::Phrase { rarest: term, .. } => {
                match term.seek(doc) == doc {
                    true => self.bm25.score(self.weight, term.freq(), doc_len),
                    false => 0.0,
                }
            }
            Occurrences::Once(_) => self.score(doc, doc_len),
        }
    }

    pub fn score(&mut self, doc: DocId, doc_len: u32) -> f32 {
        let freq = match &mut self.occurrences {
            Occurrences::Once(docs) => (docs.seek(doc) == doc).then_some(1),
            Occurrences::Term(term) => (term.seek(doc) == doc).then(|| term.freq()),
            Occurrences::Phrase { phrase, .. } => (phrase.seek(doc) == doc).then(|| phrase.freq()),
        };
        freq.map_or(0.0, |freq| self.bm25.score(self.weight, freq, doc_len))
    }

    /// From the doc last scored on, a required phrase rules out the candidates below this.
    pub fn first_allowed(&self) -> DocId {
        match &self.occurrences {
            Occurrences::Phrase { phrase, .. } if self.is_required => phrase.doc(),
            _ => 0,
        }
    }
}
