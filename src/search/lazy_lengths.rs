//! Ranks remote stores exactly, while fetching few of their doc lengths.
//!
//! A doc whose length has not been fetched is scored with the least length that its lists' block
//! maxima allow. No score rises with the length, so that is an upper bound on its true score. Once the
//! best `k` docs by such scores all have exact scores, they are the true best `k`.

use futures_util::future::try_join_all;

use super::segment::Segment;
use crate::error::Result;
use crate::postings::{BlockMax, DocCursor, DocId, PostingList};
use crate::rank::{DocLengths, Ranked};
use crate::store::remote::{LengthPages, block_on};

/// The pages of lengths in the first round trip, unless the best `k` docs alone need more.
const FIRST_PAGES: usize = 48;
/// The docs that the first ranking lists beyond `k`.
const FIRST_DEPTH: usize = 256;
/// With more than one posting per this many docs, lists touch most pages and are slow to walk.
const DOCS_PER_POSTING: usize = 4;

/// The lengths of the docs in some lists of one store: exact if fetched, and otherwise lower bounds.
pub(super) struct LazyLengths<'a> {
    pages: LengthPages<'a>,
    /// By rising doc.
    lower_bounds: Vec<(DocId, u32)>,
}

impl<'a> LazyLengths<'a> {
    /// `None` if the segment has all its lengths at hand, or had better fetch them all.
    fn new<B: AsRef<[u8]>>(
        segment: &'a impl Segment,
        lists: &[Option<PostingList<B>>],
    ) -> Option<Self> {
        let pages = segment.as_store()?.length_pages()?;
        let postings: usize = lists.iter().flatten().map(PostingList::len).sum();
        if postings > segment.doc_count() as usize / DOCS_PER_POSTING {
            return None;
        }
        let mut lower_bounds = Vec::with_capacity(postings);
        for list in lists.iter().flatten() {
            push_lower_bounds(list, segment.doc_count(), &mut lower_bounds);
        }
        // A doc in several lists keeps its highest bound.
        lower_bounds.sort_by_key(|&(doc, len)| (doc, u32::MAX - len));
        lower_bounds.dedup_by_key(|&mut (doc, _)| doc);
        Some(Self { pages, lower_bounds })
    }

    fn lower_bound(&self, doc: DocId) -> Option<u32> {
        let place = self.lower_bounds.binary_search_by_key(&doc, |&(doc, _)| doc).ok()?;
        Some(self.lower_bounds[place].1)
    }

    /// Whether the doc's score is exact. One in none of the lists scores the same at any length.
    fn is_exact(&self, doc: DocId) -> bool {
        self.lower_bound(doc).is_none() || self.pages.get(doc).is_some()
    }
}

impl DocLengths for LazyLengths<'_> {
    fn doc_len(&self, doc: DocId) -> u32 {
        self.lower_bound(doc).map_or(0, |bound| self.pages.get(doc).unwrap_or(bound))
    }
}

/// Adds each doc of a list, with the least length that the maxima allow at its frequency.
///
/// Scorers rely on no score passing either its block's maxima or the list's, and each can be the
/// tighter of the two.
fn push_lower_bounds<B: AsRef<[u8]>>(
    list: &PostingList<B>,
    doc_count: u32,
    bounds: &mut Vec<(DocId, u32)>,
) {
    let Ok(mut cursor) = list.term_cursor() else {
        return bounds.extend(list.iter().take_while(|&doc| doc < doc_count).map(|doc| (doc, 0)));
    };
    let list_max = list.list_max();
    while cursor.doc() < doc_count {
        let (doc, freq) = (cursor.doc(), cursor.freq());
        let least_len = |max: BlockMax| {
            max.corners().filter(|&(most, _)| most >= freq).map(|(_, len)| len).min()
        };
        let least = least_len(list_max).max(list.block_max(doc).and_then(least_len));
        bounds.push((doc, least.unwrap_or(0)));
        cursor.advance();
    }
}

/// Ranks to a given depth. A segment with no [`LazyLengths`] is scored with its own lengths.
type Rank<'a> = dyn FnMut(usize, &[Option<LazyLengths<'_>>]) -> Result<Vec<Ranked>> + 'a;

/// Lazy lengths for each segment that gains by them. The rest fetch all their lengths, at once.
///
/// With `fetch_all`, none is lazy.
pub(super) fn prepare<'a, S: Segment, B: AsRef<[u8]>>(
    segments: &'a [S],
    lists: &[Vec<Option<PostingList<B>>>],
    fetch_all: bool,
) -> Result<Vec<Option<LazyLengths<'a>>>> {
    let (mut lazy, mut fetches) = (Vec::new(), Vec::new());
    for (segment, lists) in segments.iter().zip(lists) {
        let has_lists = lists.iter().any(Option::is_some);
        let store = segment.as_store().filter(|_| has_lists);
        let lengths = if has_lists && !fetch_all { LazyLengths::new(segment, lists) } else { None };
        if lengths.is_none() {
            fetches.extend(store.and_then(|store| Some((segment, store.prefetch_doc_lengths()?))));
        }
        lazy.push(lengths);
    }
    fetches.iter().try_for_each(|(segment, _)| segment.doc_lengths().map(drop))?;
    Ok(lazy)
}

/// The true best `k` docs, in at most two round trips.
///
/// The first fetches the lengths of the docs that look best. The second fetches those of every doc that
/// still ranks above the `k`-th exact score. Fetching only lowers scores, so no third is needed.
pub(super) fn top(
    k: usize,
    mut lazy: Vec<Option<LazyLengths<'_>>>,
    rank: &mut Rank<'_>,
) -> Result<Vec<Ranked>> {
    if k == 0 || lazy.iter().all(Option::is_none) {
        return rank(k, &lazy);
    }
    let (mut depth, mut is_first) = (k.saturating_add(FIRST_DEPTH), true);
    loop {
        let mut hits = rank(depth, &lazy)?;
        let is_exact = |&(segment, doc, _): &Ranked| {
            lazy[segment].as_ref().is_none_or(|lengths| lengths.is_exact(doc))
        };
        let kth_exact = (0..hits.len()).filter(|&place| is_exact(&hits[place])).nth(k - 1);
        match kth_exact {
            Some(place) => hits.truncate(place + 1),
            None if hits.len() == depth && !is_first => {
                depth = depth.saturating_mul(8);
                continue;
            }
            None => {}
        }
        if hits.iter().all(is_exact) {
            return Ok(hits);
        }

        let mut pages = 0;
        for (place, &(segment, doc, _)) in hits.iter().enumerate() {
            if is_first && place >= k && pages >= FIRST_PAGES {
                break;
            }
            if let Some(lengths) = lazy[segment].as_mut().filter(|it| !it.is_exact(doc)) {
                pages += lengths.pages.want(doc);
            }
        }
        block_on(try_join_all(lazy.iter_mut().flatten().map(|lengths| lengths.pages.fetch())))?;
        is_first = false;
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::push_lower_bounds;
    use crate::postings::{PostingList, PostingWriter, Record};

    #[test]
    fn a_lower_bound_lies_between_the_lists_maxima_and_the_true_length() {
        let rng = &mut StdRng::seed_from_u64(1);
        for _ in 0..50 {
            let mut writer = PostingWriter::recording(Record::Freqs);
            let mut postings = Vec::new();
            for doc in 0..1_000 {
                let freq = rng.random_range(1..40);
                let len = freq * rng.random_range(10..30);
                writer.push_with_freq(doc, freq, len).unwrap();
                postings.push((freq, len));
            }
            let (list, mut bounds) = (PostingList::open(writer.finish()).unwrap(), Vec::new());
            push_lower_bounds(&list, 1_000, &mut bounds);
            assert_eq!(bounds.len(), postings.len());
            for ((freq, len), (_, bound)) in postings.into_iter().zip(bounds) {
                let covers = |(most, least)| most >= freq && least <= bound;
                assert!(bound <= len && list.list_max().corners().any(covers), "{freq} {bound}");
            }
        }
    }
}
