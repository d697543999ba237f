//! Scores a clause's docs as tantivy would.

use tantivy::query::Bm25StatisticsProvider;
use tantivy::schema::Field;
use tantivy::{Score, Term};

use super::clause::Clause;
use super::doc_set::CursorDocSet;
use super::matching::{Matches, SegmentLists};
use super::scored::{BulkScorer, Collect, score_union};
use crate::postings::{Cursor, DocCursor, Record, TermCursor};
use crate::query::{Bm25, DocLengths, Phrase};

/// What the whole index says about a term or a phrase.
#[derive(Clone, Copy)]
pub(super) struct Similarity {
    pub field: Field,
    pub bm25: Bm25,
    pub idf: f32,
}

impl Similarity {
    fn new<'a>(
        field: Field,
        terms: impl IntoIterator<Item = &'a Term>,
        statistics: &dyn Bm25StatisticsProvider,
    ) -> tantivy::Result<Self> {
        let doc_count = statistics.total_num_docs()?;
        let average_len = statistics.total_num_tokens(field)? as f32 / doc_count.max(1) as f32;
        let bm25 = Bm25::new(doc_count, average_len);
        let idfs = terms.into_iter().map(|term| Ok(bm25.idf(statistics.doc_freq(term)?)));
        Ok(Self { field, bm25, idf: idfs.sum::<tantivy::Result<f32>>()? })
    }

    fn scorer<C: DocCursor + Send + 'static>(
        self,
        lists: SegmentLists<'_>,
        boost: Score,
        cursor: C,
        freq: impl Fn(&mut C) -> u32 + Send + 'static,
    ) -> tantivy::Result<Box<dyn BulkScorer>> {
        let (weight, lengths) = (self.idf * boost, lists.doc_lengths(self.field)?);
        Ok(CursorDocSet::of_small_ids(cursor).into_bulk_scorer(move |cursor| {
            self.bm25.score(weight, freq(cursor), lengths.doc_len(cursor.doc()))
        }))
    }
}

/// How to score a clause, in the clause's own shape.
pub(super) enum Scoring {
    /// Every match scores the same.
    Constant,
    Bm25(Similarity),
    /// The sum over the clause's parts that match.
    Sum(Vec<Scoring>),
}

impl Scoring {
    pub fn new(clause: &Clause, statistics: &dyn Bm25StatisticsProvider) -> tantivy::Result<Self> {
        Ok(match clause {
            Clause::Term(term) => Self::Bm25(Similarity::new(term.field(), [term], statistics)?),
            Clause::Phrase(terms) => match terms.first() {
                Some((_, first)) => {
                    let terms = terms.iter().map(|(_, term)| term);
                    Self::Bm25(Similarity::new(first.field(), terms, statistics)?)
                }
                None => Self::Constant,
            },
            _ => {
                let parts = scored_parts(clause).iter().map(|part| Self::new(part, statistics));
                Self::Sum(parts.collect::<Result<_, _>>()?)
            }
        })
    }

    pub fn similarity(&self) -> Option<Similarity> {
        if let Self::Bm25(similarity) = self { Some(*similarity) } else { None }
    }

    /// Collects every match and its score, in order of id.
    pub fn score_all(
        &self,
        clause: &Clause,
        lists: SegmentLists<'_>,
        collect: Collect<'_>,
    ) -> tantivy::Result<()> {
        if let (Self::Sum(scorings), Clause::Any(_)) = (self, clause) {
            score_union(&mut part_scorers(scorings, clause, lists, 1.0)?, collect);
        } else if let Some(mut scorer) = self.scorer(clause, lists, 1.0)? {
            scorer.score_until(tantivy::TERMINATED, collect);
        }
        Ok(())
    }

    /// `None` if no doc can match.
    pub fn scorer(
        &self,
        clause: &Clause,
        lists: SegmentLists<'_>,
        boost: Score,
    ) -> tantivy::Result<Option<Box<dyn BulkScorer>>> {
        match (self, clause) {
            (Self::Bm25(similarity), Clause::Term(term)) => {
                let scorer = lists.list(term, Record::Freqs)?.map(|list| match list.record() {
                    Record::Docs => {
                        similarity.scorer(lists, boost, list.into_cursor(), |_: &mut Cursor<_>| 1)
                    }
                    _ => {
                        similarity.scorer(lists, boost, list.into_term_cursor()?, TermCursor::freq)
                    }
                });
                scorer.transpose()
            }
            (Self::Bm25(similarity), Clause::Phrase(terms)) => {
                let scorer = |phrase| {
                    similarity.scorer(lists, boost, phrase, |phrase: &mut Phrase<_>| phrase.freq())
                };
                lists.phrase(terms)?.map(scorer).transpose()
            }
            (Self::Sum(scorings), _) => {
                let Some(matches) = lists.matches(clause)? else { return Ok(None) };
                Ok(Some(sum(matches, part_scorers(scorings, clause, lists, boost)?)))
            }
            _ => {
                let scorer =
                    |matches| CursorDocSet::of_small_ids(matches).into_bulk_scorer(move |_| boost);
                Ok(lists.matches(clause)?.map(scorer))
            }
        }
    }
}

fn part_scorers(
    scorings: &[Scoring],
    clause: &Clause,
    lists: SegmentLists<'_>,
    boost: Score,
) -> tantivy::Result<Vec<Box<dyn BulkScorer>>> {
    let parts = scorings.iter().zip(scored_parts(clause));
    parts.filter_map(|(scoring, part)| scoring.scorer(part, lists, boost).transpose()).collect()
}

fn scored_parts(clause: &Clause) -> &[Clause] {
    match clause {
        Clause::All(parts) | Clause::Any(parts) => parts,
        Clause::Without(include, _) => std::slice::from_ref(include),
        Clause::Term(_) | Clause::Phrase(_) => &[],
    }
}

/// The matches are found a block at a time, and the parts follow only to the docs that are scored.
fn sum(matches: Matches, mut parts: Vec<Box<dyn BulkScorer>>) -> Box<dyn BulkScorer> {
    CursorDocSet::of_small_ids(matches).into_bulk_scorer(move |matches| {
        let doc = matches.doc();
        let score = |part: &mut Box<dyn BulkScorer>| (part.seek(doc) == doc).then(|| part.score());
        parts.iter_mut().filter_map(score).sum()
    })
}
