//! Odd queries, bad ones, and the limits.

use postpack::search::{MAX_CLAUSES, MAX_DEPTH};
use postpack::*;

use crate::collection::{finish, store_of};

fn searcher(record: Record) -> Searcher {
    let docs = ["red fox", "fox red", "red old fox", "", "red red"];
    Searcher::new([store_of(record, docs.map(str::split_whitespace))]).unwrap()
}

fn docs(query: Query) -> Vec<DocId> {
    let hits = searcher(Record::Positions).top(&query, usize::MAX).unwrap();
    let mut docs = Vec::from_iter(hits.iter().map(|hit| hit.doc));
    docs.sort();
    docs
}

fn limit_of(searcher: &Searcher, query: &Query) -> u64 {
    match (searcher.count(query), searcher.top(query, 1)) {
        (Err(Error::LimitExceeded { .. }), Err(Error::LimitExceeded { limit, .. })) => limit,
        other => panic!("{other:?}"),
    }
}

#[test]
fn slop_allows_words_in_between_and_then_swaps() {
    let phrase = |slop| docs(Query::phrase(["red", "fox"]).with_slop(slop));
    assert_eq!([phrase(0), phrase(1), phrase(2)], [vec![0], vec![0, 2], vec![0, 1, 2]]);
    assert_eq!(docs(Query::phrase(["red", "red"]).with_slop(u32::MAX)), [4]);
    assert_eq!(docs(Query::phrase_at([(u32::MAX, "fox"), (u32::MAX - 2, "red")])), [2]);
}

#[test]
fn empty_groups_match_nothing() {
    for nothing in [Query::all([]), Query::any([]), Query::phrase([""; 0]), Query::prefix("z")] {
        assert!(docs(nothing.clone()).is_empty());
        assert!(docs(Query::all([Query::term("fox"), nothing.clone()])).is_empty());
        assert_eq!(docs(Query::any([Query::term("old"), nothing.clone()])), [2]);
        assert_eq!(docs(Query::everything().without(nothing)), [0, 1, 2, 3, 4]);
    }
    let no_stores: Searcher = Searcher::new([]).unwrap();
    assert_eq!(no_stores.search(&Query::everything()).count_and_top(5).unwrap(), (0, vec![]));
}

#[test]
fn too_many_clauses_are_refused() {
    let (searcher, words) =
        (searcher(Record::Positions), |count| std::iter::repeat_n("red", count));
    assert_eq!(searcher.count(&Query::any(words(MAX_CLAUSES).map(Query::term))).unwrap(), 4);
    let too_long = Query::any(words(MAX_CLAUSES + 1).map(Query::term));
    assert_eq!(limit_of(&searcher, &too_long), MAX_CLAUSES as u64);
    assert_eq!(limit_of(&searcher, &Query::phrase(words(MAX_CLAUSES + 1))), MAX_CLAUSES as u64);
    assert_eq!(searcher.clone().with_max_clauses(usize::MAX).count(&too_long).unwrap(), 4);
    assert_eq!(searcher.clone().with_max_clauses(3).count(&Query::prefix("")).unwrap(), 4);
    assert_eq!(limit_of(&searcher.with_max_clauses(2), &Query::prefix("")), 2);
}

#[test]
fn too_deep_a_query_is_refused_and_a_long_chain_is_not_deep() {
    let searcher = searcher(Record::Positions);
    let nested = |depth| {
        (1..depth).fold(Query::term("old"), |query, level| match level % 2 {
            0 => Query::all([query, Query::term("red")]),
            _ => Query::any([query, Query::term("old")]),
        })
    };
    assert_eq!(searcher.top(&nested(MAX_DEPTH), 5).unwrap().len(), 1);
    for depth in [MAX_DEPTH + 1, 300_000] {
        assert_eq!(limit_of(&searcher, &nested(depth)), MAX_DEPTH as u64);
    }
    let chain = (0..1000).fold(Query::term("red"), |query, _| query.without(Query::term("fox")));
    assert_eq!(docs(chain), [4]);
}

#[test]
fn bad_boosts_and_phrases_without_positions_are_errors() {
    let fox = || Query::term("fox");
    let nested = Query::any([fox().boosted(1e9)]).boosted(1e9);
    let single = [-1.0, f32::NAN, f32::INFINITY].map(|boost| fox().boosted(boost));
    for query in single.into_iter().chain([nested, fox().boosted(-1.0).boosted(-1.0)]) {
        let error = searcher(Record::Freqs).top(&query, 1).unwrap_err();
        assert!(error.to_string().contains("boost"), "{error}");
    }
    assert_eq!(docs(fox().boosted(-0.0)), [0, 1, 2]);
    let error = searcher(Record::Freqs).count(&Query::phrase(["red", "fox"])).unwrap_err();
    assert!(error.to_string().contains("positions"), "{error}");
}

#[test]
fn stores_of_impacts_rank_by_them_and_do_not_mix_with_text() {
    let mut builder = IndexBuilder::of_impacts();
    builder.add_impacts([("cat", 20), ("dog", 20)]).unwrap();
    builder.add_impacts([("cat", 250)]).unwrap();
    let impacts = finish(builder);
    let query = Query::any([Query::term("cat"), Query::term("dog").boosted(0.5)]);
    let hits = Searcher::new([&impacts]).unwrap().top(&query, 5).unwrap();
    assert_eq!(
        Vec::from_iter(hits.iter().map(|hit| (hit.doc, hit.score))),
        [(1, 250.0), (0, 30.0)]
    );
    let text = store_of(Record::Freqs, [["cat"]]);
    assert!(Searcher::new([impacts, text]).unwrap_err().to_string().contains("impacts"));
}

#[test]
fn verify_names_a_doc_that_is_shorter_than_its_list_was_told() {
    let mut list = PostingWriter::recording(Record::Freqs);
    (0..1000).for_each(|doc| list.push_with_freq(doc, 1, 20).unwrap());
    let list = list.finish();
    let verify = |length_of_900| {
        let (mut file, mut lengths) = (Vec::new(), [20; 1000]);
        lengths[900] = length_of_900;
        let mut writer = StoreWriter::new(&mut file);
        writer.add("fox", &list).unwrap();
        writer.set_doc_lengths(&lengths).unwrap();
        writer.finish().unwrap();
        Store::from_bytes(file).unwrap().verify()
    };
    assert!(verify(20).is_ok() && verify(25).is_ok());
    let error = verify(2).unwrap_err().to_string();
    assert!(error.contains("\"fox\"") && error.contains("doc 900"), "{error}");
}
