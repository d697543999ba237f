//! Seeded query trees: every match has the oracle's score, and every way to rank gives the same hits.

use postpack::rank::Similarity;
use postpack::search::{Hit, Statistics};
use postpack::{BitVector, CompressedBitVector, Query, Record, Searcher, SparseBitVector};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::collection::Collection;
use crate::lists::on_every_backend;
use crate::oracle::{Formula, Tree};

const KS: [usize; 5] = [0, 1, 3, 10, 200];

fn bm25(collection: &Collection, k1: f64, b: f64) -> impl Fn(&[usize], usize, usize) -> f64 {
    let docs = collection.docs.len() as f64;
    let idf = move |held: u64| (1.0 + (docs - held as f64 + 0.5) / (held as f64 + 0.5)).ln();
    let idfs = Vec::from_iter(collection.doc_freqs.iter().copied().map(idf));
    move |words, freq, len| {
        let (freq, len) = (freq as f64, len as f64 / collection.average_len);
        let idf: f64 = words.iter().map(|&word| idfs[word]).sum();
        idf * (k1 + 1.0) * freq / (freq + k1 * (1.0 - b + b * len))
    }
}

fn first(hits: &[Hit], k: usize) -> &[Hit] {
    &hits[..k.min(hits.len())]
}

/// Holds a searcher of one store against the oracle, and its pruned hits against all of them.
fn check(searcher: &Searcher, collection: &Collection, tree: &Tree, formula: &Formula<'_>) {
    let query = tree.query();
    let all = searcher.top(&query, usize::MAX).unwrap();
    let expected = Vec::from_iter(collection.docs.iter().map(|text| tree.score(text, formula)));
    assert_eq!(all.len(), expected.iter().flatten().count(), "{query:?}");
    for hit in &all {
        let score = expected[hit.doc as usize].unwrap_or(f64::NAN);
        assert!((f64::from(hit.score) - score).abs() <= 1e-5 * score, "{hit:?} {score} {query:?}");
    }
    assert!(all.is_sorted_by(|a, b| (b.score, a.doc) < (a.score, b.doc)), "{query:?}");
    on_every_backend(|| {
        assert_eq!(searcher.count(&query).unwrap(), all.len() as u64, "{query:?}");
        for k in KS {
            assert_eq!(searcher.top(&query, k).unwrap(), first(&all, k), "{k} {query:?}");
        }
    });
}

#[test]
fn bm25_hits_are_those_of_scoring_every_match() {
    let rng = &mut StdRng::seed_from_u64(1);
    for (doc_count, rounds) in [(40, 150), (6_000, 250), (100_000, 12)] {
        let collection = Collection::random(rng, doc_count);
        let searcher = collection.searcher(Record::Positions, &[0]);
        for round in 0..rounds {
            let (k1, b) = [(1.2, 0.75), (0.0, 0.5), (3.0, 0.0), (0.4, 1.0), (1.2, 0.75)][round % 5];
            let searcher = searcher.clone().with_similarity(Similarity::bm25(k1, b).unwrap());
            let tree = Tree::random(rng, 1 + round as u32 % if rounds > 100 { 3 } else { 2 }, true);
            check(&searcher, &collection, &tree, &bm25(&collection, k1.into(), b.into()));
        }
    }
}

#[test]
fn so_are_those_of_impacts_custom_scores_and_lists_without_frequencies() {
    let rng = &mut StdRng::seed_from_u64(2);
    let collection = Collection::random(rng, 6_000);
    let searcher = collection.searcher(Record::Positions, &[0]);
    let impacts = searcher.clone().with_similarity(Similarity::impacts());
    let custom = searcher.with_similarity(Similarity::custom(|term| {
        move |freq, len| freq as f32 / (len as f32 + term.average_len) / term.doc_freq as f32
    }));
    let custom_formula = |words: &[usize], freq: usize, len: usize| {
        let doc_freq = words.iter().map(|&word| collection.doc_freqs[word]).min().unwrap();
        freq as f64 / (len as f64 + collection.average_len) / doc_freq as f64
    };
    let docs_only = collection.searcher(Record::Docs, &[0]);
    let b = if docs_only.segments()[0].has_doc_lengths() { 0.75 } else { 0.0 };
    let once = bm25(&collection, 1.2, b);
    for round in 0..80 {
        let tree = Tree::random(rng, 1 + round % 3, true);
        check(&impacts, &collection, &tree, &|_, freq, _| freq as f64);
        check(&custom, &collection, &tree, &custom_formula);
        let tree = Tree::random(rng, 1 + round % 3, false);
        check(&docs_only, &collection, &tree, &|words, _, len| once(words, 1, len));
    }
}

#[test]
fn segments_and_shards_rank_as_one_store_and_pages_follow_on() {
    const STARTS: [usize; 5] = [0, 0, 2_500, 2_510, 5_000];

    let rng = &mut StdRng::seed_from_u64(3);
    let collection = Collection::random(rng, 8_000);
    let whole = collection.searcher(Record::Positions, &[0]);
    let split = collection.searcher(Record::Positions, &STARTS);
    let shards =
        Vec::from_iter(split.segments().iter().map(|store| Searcher::new([store]).unwrap()));
    let renumber = |hit: &Hit| Hit { store: 0, doc: STARTS[hit.store] as u32 + hit.doc, ..*hit };
    for round in 0..150 {
        let (query, k) =
            (Tree::random(rng, 1 + round % 3, true).query(), KS[1 + round as usize % 4]);
        let expected = whole.top(&query, 3 * k).unwrap();

        let (count, mut hits) = split.search(&query).count_and_top(k).unwrap();
        assert_eq!(count, whole.count(&query).unwrap());
        for _ in 0..2 {
            let Some(&last) = hits.last() else { break };
            hits.extend(split.search(&query).after(last).top(k).unwrap());
        }
        assert_eq!(Vec::from_iter(hits.iter().map(renumber)), expected, "{query:?}");

        let sum: Statistics = shards.iter().map(|shard| shard.statistics([&query]).unwrap()).sum();
        let mut merged = Vec::new();
        for (store, shard) in shards.iter().enumerate() {
            let hits = shard.search(&query).with_statistics(&sum).top(k).unwrap();
            merged.extend(hits.iter().map(|hit| renumber(&Hit { store, ..*hit })));
        }
        merged.sort_by(|a, b| b.score.total_cmp(&a.score));
        assert_eq!(first(&merged, k), first(&expected, k), "{query:?}");
    }
    let (fox, nothing) = (Query::term("w1"), Statistics::default());
    let error = whole.search(&fox).with_statistics(&nothing).top(1).unwrap_err();
    assert!(error.to_string().contains("\"w1\""), "{error}");
}

#[test]
fn filters_and_deleted_docs_only_take_hits_away() {
    let rng = &mut StdRng::seed_from_u64(4);
    let collection = Collection::random(rng, 8_000);
    let searcher = collection.searcher(Record::Positions, &[0, 3_000]);
    for round in 0..150 {
        let mut flags =
            |share: f64| [0, 1].map(|_| Vec::from_iter((0..9_000).map(|_| rng.random_bool(share))));
        let passes = flags([0.0, 0.002, 0.02, 0.5, 0.99][round % 5]);
        let is_deleted = flags([0.0, 0.1, 0.9][round % 3]);
        let plain = passes.clone().map(BitVector::from_iter);
        let sparse = passes.clone().map(SparseBitVector::from_iter);
        let deleted = is_deleted.clone().map(CompressedBitVector::from_iter);

        let query = Tree::random(rng, round as u32 % 4, true).query();
        let mut expected = searcher.top(&query, usize::MAX).unwrap();
        let flag = |flags: &[Vec<bool>; 2], hit: &Hit| flags[hit.store][hit.doc as usize];
        expected.retain(|hit| flag(&passes, hit) && !flag(&is_deleted, hit));
        let search = || searcher.search(&query).excluding(|store| deleted[store].cursor());
        let searches = [
            search().within(|store| plain[store].cursor()),
            search().within(|store| sparse[store].cursor()),
        ];
        for search in searches {
            assert_eq!(search.count().unwrap(), expected.len() as u64, "{query:?}");
            for k in [1, 10, usize::MAX] {
                assert_eq!(search.top(k).unwrap(), first(&expected, k), "{k} {query:?}");
            }
        }
    }
}
