use postpack::object_store::RangeCache;
use postpack::rank::Similarity;
use postpack::search::Hit;
use postpack::{PostingList, Query, Record, Searcher, Store};

use crate::store_support::{Corpus, assert_fails, list_of};
use crate::{LARGE, Service, local_large, part};

fn any<const N: usize>(words: [&str; N]) -> Query {
    Query::any(words.map(Query::term))
}

fn queries() -> [Query; 8] {
    [
        Query::term("w70"),
        any(["w30", "w400", "absent"]),
        any(["w1", "all"]),
        Query::all(["w20", "w21"].map(Query::term)),
        Query::phrase(["w15", "w16"]),
        Query::any([Query::prefix("w99"), Query::prefix("abc")]),
        Query::everything().preferring(Query::term("w900")).without(Query::term("w9")),
        Query::term("absent"),
    ]
}

/// Stores that have fetched nothing yet, and have no cache.
fn cold(service: &Service, copies: usize) -> Searcher {
    let bucket = service.bucket.clone().with_cache(RangeCache::new(0));
    Searcher::new((0..copies).map(|_| bucket.open(&"a".into()).unwrap())).unwrap()
}

#[test]
fn cold_stores_rank_as_local_ones_do() {
    let service = Service::new();
    service.put("a", &LARGE);
    let local = Searcher::new([local_large(), local_large()]).unwrap();
    let thirds = PostingList::open(list_of(&Vec::from_iter((0..300_000).step_by(3)))).unwrap();
    for query in &queries() {
        assert_eq!(cold(&service, 2).count(query).unwrap(), local.count(query).unwrap());
        assert_eq!(
            cold(&service, 2).statistics([query]).unwrap(),
            local.statistics([query]).unwrap()
        );
        let searches: [&dyn Fn(Searcher) -> Vec<Hit>; 6] = [
            &|searcher| searcher.top(query, 0).unwrap(),
            &|searcher| searcher.top(query, 10).unwrap(),
            &|searcher| searcher.top(query, 3_000).unwrap(),
            &|searcher| searcher.search(query).excluding(|_| thirds.cursor()).top(10).unwrap(),
            &|searcher| {
                searcher.with_similarity(Similarity::bm25(2.0, 1.0).unwrap()).top(query, 1).unwrap()
            },
            &|searcher| match local.top(query, 700).unwrap().last() {
                Some(&hit) => searcher.search(query).after(hit).top(10).unwrap(),
                None => searcher.top(query, usize::MAX).unwrap(),
            },
        ];
        for search in searches {
            assert!(search(cold(&service, 2)) == search(local.clone()), "{query:?}");
        }
    }
}

#[test]
fn open_stores_take_one_round_trip_for_lists_and_two_for_names() {
    let service = Service::new();
    let files = [1, 2, 3].map(|seed| Corpus::random(seed, 8_000, 500).bytes(Record::Positions));
    let bucket = service.bucket.clone().with_cache(RangeCache::new(0));
    let remote = Searcher::new(files.iter().map(|bytes| {
        service.put(&bytes.len().to_string(), bytes);
        bucket.open(&bytes.len().to_string().into()).unwrap()
    }));
    let local = Searcher::new(files.map(|bytes| Store::from_bytes(bytes).unwrap()));
    let (remote, local) = (remote.unwrap(), local.unwrap());

    let query = Query::any([Query::phrase(["w1", "w2"]), Query::prefix("w40"), Query::term("w99")]);
    let (hits, reads) = service.round_trips_of(|| remote.top(&query, 30).unwrap());
    assert_eq!((&hits, reads.round_trips), (&local.top(&query, 30).unwrap(), 1));
    let (names, reads) = service.round_trips_of(|| remote.doc_names(&hits).unwrap());
    let name = |hit: &Hit| local.segments()[hit.store].doc_name(hit.doc).unwrap();
    assert_eq!((&names, reads.round_trips), (&hits.iter().map(name).collect(), 2));
    assert_eq!(local.doc_names(&hits).unwrap(), names);
    assert_fails(remote.doc_names(&[Hit { store: 3, ..hits[0] }]), "out of range");
}

#[test]
fn a_cold_search_fetches_few_lengths_and_a_series_fetches_them_once() {
    let (service, query) = (Service::new(), any(["w300", "w400"]));
    service.put("a", &LARGE);
    let searcher = cold(&service, 2);
    let (_, reads) = service.round_trips_of(|| searcher.top(&query, 10).unwrap());
    let all_lengths = 2 * part(&local_large(), "length").len() as u64;
    assert!(reads.round_trips <= 3 && reads.bytes < all_lengths * 2 / 3, "{reads:?}");

    (0..2).for_each(|_| drop(searcher.top(&query, 10).unwrap()));
    let (_, reads) = service.round_trips_of(|| searcher.top(&query, 10).unwrap());
    assert!(reads.round_trips == 1 && reads.bytes < 200_000, "{reads:?}");
}

#[test]
fn prefixes_take_one_more_round_trip_unless_preloaded() {
    let mut service = Service::new();
    service.put("a", &LARGE);
    let query = Query::any([Query::prefix("w99"), Query::prefix("abc")]);
    let searcher = cold(&service, 2);
    assert_eq!(service.round_trips_of(|| searcher.count(&query).unwrap()).1.round_trips, 2);
    service.bucket = service.bucket.with_preload(true);
    let searcher = cold(&service, 2);
    assert_eq!(service.round_trips_of(|| searcher.top(&query, 10).unwrap()).1.round_trips, 1);
}

#[test]
fn damaged_lengths_fail_a_search() {
    let (service, mut bytes) = (Service::new(), LARGE.clone());
    part(&local_large(), "length").step_by(4096).skip(1).for_each(|at| bytes[at] ^= 1);
    service.put("a", &bytes);
    assert_fails(cold(&service, 1).top(&Query::term("w70"), 10), "doc length table is damaged");
}

#[cfg(feature = "text")]
#[test]
fn the_line_tables_of_all_stores_come_in_one_round_trip() {
    use postpack::text::{Label, Labels, LineTable};

    // With a blank line after each, the table is too large to be read on opening.
    let (mut builder, mut lines) =
        (postpack::IndexBuilder::new(Record::Docs), LineTable::default());
    for _ in 0..10_000 {
        lines.push_line("text", 2 * u64::from(builder.add(["word"]).unwrap()) + 1);
    }
    let service = Service::new();
    let mut out = service.bucket.create(&"a".into()).unwrap();
    lines.record_in(&mut out).unwrap();
    builder.write_to(out).unwrap();

    let searcher = cold(&service, 3);
    let (labels, reads) = service.round_trips_of(|| Labels::of(searcher.segments()).unwrap());
    assert_eq!((reads.round_trips, reads.requests), (1, 3));
    assert_eq!(labels.get(2, 50).unwrap(), Label::Line { file: "text", line: 101 });
}
