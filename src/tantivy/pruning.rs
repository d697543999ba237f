//! Serves tantivy's `TopDocs` from the search that block maxima prune.

use tantivy::Score;

use super::clause::Clause;
use super::matching::{SegmentLists, gather, only_terms};
use super::scoring::{Scoring, Similarity};
use crate::fixed_vec::FixedVec;
use crate::postings::{DocId, PostingList, Record};
use crate::rank::TopK;
use crate::store::OwnedBytes;

/// The hits sought at first, which fill the usual page of results.
const FIRST_BATCH: usize = 10;
const BATCH_GROWTH: usize = 10;
/// Up to here, scoring all of one list costs less than ranking its docs here and again in tantivy.
const MAX_UNPRUNED_LEN: usize = 1024;

/// A union or an intersection of terms with frequencies, all of one field, in one segment.
pub(super) struct PrunedSearch {
    needs_all: bool,
    /// Each with its weight.
    lists: Vec<(f32, PostingList<OwnedBytes>)>,
    similarity: Similarity,
    lengths: FixedVec<u32, OwnedBytes>,
    first_batch: usize,
}

impl PrunedSearch {
    /// `None` if the clause is of any other kind, or pruning would not pay.
    pub fn new(
        clause: &Clause,
        scoring: &Scoring,
        segment: SegmentLists<'_>,
    ) -> tantivy::Result<Option<Self>> {
        let (parts, scorings) = match (clause, scoring) {
            (Clause::All(parts) | Clause::Any(parts), Scoring::Sum(scorings)) => {
                (&parts[..], &scorings[..])
            }
            _ => (std::slice::from_ref(clause), std::slice::from_ref(scoring)),
        };
        let similarities: Option<Vec<_>> = scorings.iter().map(Scoring::similarity).collect();
        let (Some(terms), Some(similarities @ [similarity, ..])) =
            (only_terms(parts), similarities.as_deref())
        else {
            return Ok(None);
        };
        let needs_all = matches!(clause, Clause::All(_));
        let lists = terms.iter().zip(similarities).map(|(term, similarity)| {
            Ok(segment.list(term, Record::Freqs)?.map(|list| (similarity.idf, list)))
        });
        let lists = gather(needs_all, lists)?.unwrap_or_default();
        if terms.iter().any(|term| term.field() != similarity.field)
            || lists.iter().any(|(_, list)| list.record() < Record::Freqs)
            || matches!(&lists[..], [(_, only)] if only.len() <= MAX_UNPRUNED_LEN)
        {
            return Ok(None);
        }
        let lengths = segment.doc_lengths(similarity.field)?;
        // Deleted docs take places in a batch too.
        let first_batch = if segment.reader.has_deletes() { 2 * FIRST_BATCH } else { FIRST_BATCH };
        Ok(Some(Self { needs_all, lists, similarity: *similarity, lengths, first_batch }))
    }

    /// Offers every doc that beats the threshold, which `collect` raises as it fills.
    ///
    /// tantivy does not say how many hits it wants. So they are offered best first, from ever larger
    /// searches, until the threshold shows that it has enough. Equal scores come in order of id,
    /// which is what its tie-breaking relies on.
    pub fn run(
        &self,
        mut threshold: Score,
        collect: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> tantivy::Result<()> {
        let (mut offered, mut batch) = (0, self.first_batch);
        loop {
            let cursors =
                self.lists.iter().map(|(weight, list)| Ok((*weight, list.term_cursor()?)));
            let cursors = cursors.collect::<crate::Result<_>>()?;
            let search = TopK::new(batch, self.similarity.bm25, &self.lengths);
            let hits = match self.needs_all {
                true => search.weighted_intersection(cursors)?,
                false => search.weighted_union(cursors)?,
            };
            for hit in hits.iter().skip(offered) {
                if hit.score > threshold {
                    threshold = collect(hit.doc, hit.score);
                }
                if hit.score <= threshold {
                    return Ok(());
                }
            }
            if hits.len() < batch {
                return Ok(());
            }
            (offered, batch) = (batch, batch.saturating_mul(BATCH_GROWTH));
        }
    }
}
