//! Scores a clause's docs as tantivy would.

use tantivy::query::Bm25StatisticsProvider;
use tantivy::schema::Field;
use tantivy::{Score, Term};

use super::clause::Clause;
use super::frequencies::Frequencies;
use super::matching::{Matches, SegmentLists};
use super::scored::{Block, BulkScorer, Formula, bulk_scorer, score_union};
use crate::fixed_vec::FixedVec;
use crate::postings::{BLOCK_LEN, DocId, Record};
use crate::rank::{Bm25, DocLengths};
use crate::store::OwnedBytes;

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

    fn scorer(
        self,
        lists: SegmentLists<'_>,
        boost: Score,
        cursor: impl Frequencies,
    ) -> tantivy::Result<Box<dyn BulkScorer>> {
        let (weight, lengths) = (self.idf * boost, lists.doc_lengths(self.field)?);
        Ok(bulk_scorer(cursor, Bm25Formula { bm25: self.bm25, weight, lengths }))
    }
}

struct Bm25Formula {
    bm25: Bm25,
    weight: f32,
    lengths: FixedVec<u32, OwnedBytes>,
}

impl<C: Frequencies> Formula<C> for Bm25Formula {
    type Input = u32;

    #[inline(always)]
    fn input(&mut self, cursor: &mut C) -> u32 {
        cursor.frequency()
    }

    fn read(
        &mut self,
        cursor: &mut C,
        end: DocId,
        docs: &mut Block<DocId>,
        freqs: &mut Block<u32>,
    ) -> usize {
        cursor.read_frequencies(end, docs, freqs)
    }

    fn score(&mut self, doc: DocId, freq: u32) -> Score {
        self.bm25.score(self.weight, freq, self.lengths.doc_len(doc))
    }

    fn score_block(&mut self, docs: &[DocId], freqs: &[u32], scores: &mut [Score]) {
        let (all_lengths, mut lengths) = (self.lengths.as_borrowed(), [0; BLOCK_LEN]);
        for (length, &doc) in lengths.iter_mut().zip(docs) {
            *length = all_lengths.doc_len(doc);
        }
        for ((score, &freq), &length) in scores.iter_mut().zip(freqs).zip(&lengths) {
            *score = self.bm25.score(self.weight, freq, length);
        }
    }
}

/// The matches are found by a cursor of their own, and the parts follow only to the docs scored.
struct SumFormula(Vec<Box<dyn BulkScorer>>);

impl Formula<Matches> for SumFormula {
    type Input = ();

    fn input(&mut self, _: &mut Matches) {}

    fn score(&mut self, doc: DocId, (): ()) -> Score {
        self.0.iter_mut().filter_map(|part| (part.seek(doc) == doc).then(|| part.score())).sum()
    }

    fn score_block(&mut self, docs: &[DocId], _: &[()], scores: &mut [Score]) {
        scores.fill(0.0);
        self.0.iter_mut().for_each(|part| part.add_scores(docs, scores));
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
        collect: &mut dyn FnMut(DocId, Score),
    ) -> tantivy::Result<()> {
        if let (Self::Sum(scorings), Clause::Any(_)) = (self, clause) {
            score_union(&mut part_scorers(scorings, clause, lists, 1.0)?, collect);
        } else if let Some(mut scorer) = self.scorer(clause, lists, 1.0)? {
            scorer.score_until(tantivy::TERMINATED, &mut |docs, scores| {
                docs.iter().zip(scores).for_each(|(&doc, &score)| collect(doc, score));
            });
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
                    Record::Docs => similarity.scorer(lists, boost, list.into_cursor()),
                    _ => similarity.scorer(lists, boost, list.into_term_cursor()?),
                });
                scorer.transpose()
            }
            (Self::Bm25(similarity), Clause::Phrase(terms)) => lists
                .phrase(terms)?
                .map(|phrase| similarity.scorer(lists, boost, phrase))
                .transpose(),
            (Self::Sum(scorings), _) => {
                let Some(matches) = lists.matches(clause)? else { return Ok(None) };
                let parts = part_scorers(scorings, clause, lists, boost)?;
                Ok(Some(bulk_scorer(matches, SumFormula(parts))))
            }
            _ => Ok(lists
                .matches(clause)?
                .map(|matches| bulk_scorer(matches, move |_: &mut Matches| boost))),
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
