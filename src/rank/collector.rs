//! The top-k search loop.

use super::hits::{Hits, Ranked};
use super::scan::Scan;
use super::scorers::{Context, Scorer};

/// Collects the `k` best matches of several segments, carrying the threshold from each to the next.
/// It holds `None` if `k` is 0.
pub(crate) struct Collector(Option<Hits>);

impl Collector {
    /// With `after`, only the hits that rank after that one count.
    pub(crate) fn new(k: usize, after: Option<Ranked>) -> Self {
        Self((k > 0).then(|| Hits::new(k, after)))
    }

    /// Searches one segment. Segments must come in rising order.
    pub(crate) fn search(
        &mut self,
        (segment, doc_count): (usize, u32),
        scorer: &mut dyn Scorer,
        context: &mut Context<'_>,
    ) {
        let Some(hits) = &mut self.0 else { return };
        hits.start_segment(segment);
        if scorer.offer_best_first(context, hits) {
            return;
        }
        if hits.is_filling_first_page() {
            hits.raise_floor(scorer.score_reached_by(hits.k(), context));
        }
        let (mut scan, mut batch) = (Scan::new(scorer, doc_count), context.take_batch());
        while scan.next_batch(scorer, hits.threshold_at(scan.next_id()), context, &mut batch) {
            hits.offer(&batch);
        }
        context.give_back(batch);
    }

    /// The hits, best first. Among equals, the earlier segment wins, and then the lower id.
    pub(crate) fn finish(self) -> Vec<Ranked> {
        self.0.map_or(Vec::new(), |mut hits| hits.sorted())
    }
}
