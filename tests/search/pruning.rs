//! How much a search scores, counted by the doc lengths that it asks for.

use std::cell::Cell;

use postpack::search::Segment;
use postpack::*;
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::collection::{Collection, spelling, store_of};

struct Metered {
    store: Store,
    lengths: FixedVec<u32, OwnedBytes>,
    scored: Cell<usize>,
    lookups: Cell<usize>,
}

impl Metered {
    fn searcher(store: Store) -> Searcher<Self> {
        let lengths = store.doc_lengths().unwrap().unwrap();
        Searcher::new([Self { store, lengths, scored: 0.into(), lookups: 0.into() }]).unwrap()
    }
}

impl DocLengths for Metered {
    fn doc_len(&self, doc: DocId) -> u32 {
        self.scored.set(self.scored.get() + 1);
        self.lengths.doc_len(doc)
    }
}

impl Segment for Metered {
    type Bytes<'a> = OwnedBytes;

    fn doc_count(&self) -> u32 {
        self.store.doc_count()
    }

    fn list(&self, term: &[u8], record: Record) -> Result<Option<PostingList<OwnedBytes>>> {
        self.lookups.set(self.lookups.get() + 1);
        self.store.get_with(term, record)
    }

    fn doc_lengths(&self) -> Result<Option<&dyn DocLengths>> {
        Ok(Some(self))
    }

    fn total_doc_len(&self) -> u64 {
        self.store.total_doc_len()
    }
}

fn random_searcher() -> Searcher<Metered> {
    let collection = Collection::random(&mut StdRng::seed_from_u64(5), 60_000);
    Metered::searcher(collection.store(Record::Freqs, 0..60_000))
}

#[test]
fn a_search_stops_once_ties_fill_its_hits() {
    let lines = ["get health status ok", "put some other thing"];
    let docs = (0..200_000).map(|doc| lines[doc % 2].split(' '));
    let searcher = Metered::searcher(store_of(Record::Positions, docs));
    let words = ["get", "health", "status", "ok"];
    for len in 1..=4 {
        let terms = || words[..len].iter().map(Query::term);
        for query in [Query::any(terms()), Query::all(terms()), Query::phrase(&words[..len])] {
            let docs = Vec::from_iter(searcher.top(&query, 10).unwrap().iter().map(|hit| hit.doc));
            assert_eq!(docs, [0, 2, 4, 6, 8, 10, 12, 14, 16, 18]);
            assert!(searcher.segments()[0].scored.take() < 3_000, "{query:?}");
        }
    }
}

#[test]
fn repeats_fold_into_one_weight() {
    let searcher = random_searcher();
    let terms = || (0..8).map(|word| Query::term(spelling(word)));
    let weighted = searcher.top(&Query::any(terms()).boosted(1000.0), 10).unwrap();
    let segment = &searcher.segments()[0];
    let work = (segment.lookups.take(), segment.scored.take());
    assert_eq!(searcher.top(&Query::any(terms().cycle().take(8_000)), 10).unwrap(), weighted);
    assert_eq!((segment.lookups.take(), segment.scored.take()), work);
}

#[test]
fn no_union_scores_a_posting_twice_and_a_short_one_skips_most() {
    let searcher = random_searcher();
    let segment = &searcher.segments()[0];
    for (words, k, most_percent) in [(0..1, 10, 50), (0..40, 10, 70), (0..120, 50_000, 100)] {
        let lens =
            words.clone().map(|word| segment.store.get(spelling(word)).unwrap().unwrap().len());
        let postings: usize = lens.sum();
        searcher.top(&Query::any(words.map(|word| Query::term(spelling(word)))), k).unwrap();
        let scored = segment.scored.take();
        assert!(100 * scored <= most_percent * postings, "{scored} of {postings}");
    }
}

#[test]
fn only_the_docs_that_a_sparse_filter_passes_are_scored() {
    let searcher = random_searcher();
    let filter = SparseBitVector::from_positions(60_000, (0..60_000).step_by(100)).unwrap();
    let query = Query::any([Query::term("w0"), Query::term("w1")]);
    assert_eq!(searcher.search(&query).within(|_| filter.cursor()).top(10).unwrap().len(), 10);
    assert!(searcher.segments()[0].scored.take() <= 2 * 600);
}
