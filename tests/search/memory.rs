//! What a search takes from the heap.

use postpack::search::Segment;
use postpack::{PostingList, PostingWriter, Query, Record, Result, Searcher};

use crate::heap;

/// The term `[n]` is in every doc whose id is a multiple of `n`, for `n` from 1 to 3.
struct Multiples {
    doc_count: u32,
    lists: [Vec<u8>; 3],
}

impl Multiples {
    fn new(doc_count: u32) -> Self {
        let lists = [1, 2, 3].map(|step| {
            let mut writer = PostingWriter::recording(Record::Positions);
            for doc in (0..doc_count).step_by(step as usize) {
                // Later docs score more, so that nothing is pruned.
                let positions = [step, 10, 20, 30, 40];
                let freq = 1 + (4 * doc / doc_count) as usize;
                writer.push_with_positions(doc, &positions[..freq], 0).unwrap();
            }
            writer.finish()
        });
        Self { doc_count, lists }
    }
}

impl Segment for Multiples {
    type Bytes<'a> = &'a [u8];

    fn doc_count(&self) -> u32 {
        self.doc_count
    }

    fn list(&self, term: &[u8], _: Record) -> Result<Option<PostingList<&[u8]>>> {
        PostingList::open(&self.lists[usize::from(term[0]) - 1][..]).map(Some)
    }
}

#[test]
fn ten_times_the_docs_take_no_more_memory() {
    let searchers = [400_000, 4_000_000].map(|docs| Searcher::new([Multiples::new(docs)]).unwrap());
    let terms = || [[1], [2], [3]].map(Query::term);
    let queries = [
        Query::any(terms()),
        Query::all(terms()),
        Query::at_least(2, terms()).without(Query::phrase([[2], [3]])),
        Query::phrase([[1], [2]]).preferring(Query::term([3])),
    ];
    for query in &queries {
        let [few, many] = searchers.each_ref().map(|searcher| {
            let (found, usage) = heap::measure(|| searcher.search(query).count_and_top(10));
            assert_eq!(found.unwrap().1.len(), 10);
            usage.peak
        });
        assert!(many <= few + few / 2 && many < 4 << 20, "{few} and {many} bytes for {query:?}");
    }
}
