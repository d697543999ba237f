//! Our cursors and queries inside tantivy, beside tantivy's own.
#![cfg(feature = "tantivy")]

mod store_support;

use std::collections::BTreeMap;
use std::fs;

use postpack::tantivy::{Clause, CursorDocSet, SegmentStores, write_index};
use postpack::{Record, Store, StoreWriter};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use store_support::{Corpus, build};
use tantivy::collector::{Count, DocSetCollector, TopDocs};
use tantivy::indexer::NoMergePolicy;
use tantivy::postings::Postings;
use tantivy::query::{BooleanQuery, BoostQuery, Occur, PhraseQuery, Query, TermQuery};
use tantivy::schema::{
    FAST, Field, INDEXED, IndexRecordOption, OwnedValue, STORED, STRING, Schema, TEXT,
};
use tantivy::{
    DocAddress, Index, IndexSettings, IndexSortByField, IndexWriter, Order, ReloadPolicy, Searcher,
    TERMINATED, TantivyDocument, TantivyError, Term, doc,
};
use tempfile::TempDir;

const BODY: Field = Field::from_field_id(0);
const TAG: Field = Field::from_field_id(1);
const JSON: Field = Field::from_field_id(2);
const ID: Field = Field::from_field_id(3);
const NOTE: Field = Field::from_field_id(4);

#[derive(Clone, Copy, PartialEq)]
enum Setup {
    Plugin,
    SortedWithPlugin,
    NoPlugin,
}

/// An index of three segments, with deleted docs in each.
struct Fixture {
    corpus: Corpus,
    stores: SegmentStores,
    index: Index,
    writer: IndexWriter,
    directory: TempDir,
}

impl Fixture {
    fn new(setup: Setup) -> Self {
        let mut schema = Schema::builder();
        schema.add_text_field("body", TEXT);
        schema.add_text_field("tag", STRING);
        schema.add_json_field("json", TEXT);
        schema.add_u64_field("id", INDEXED | FAST);
        schema.add_text_field("note", STORED);
        let stores = SegmentStores::new([JSON, BODY, TAG, BODY]);
        let mut builder = Index::builder().schema(schema.build());
        if setup != Setup::NoPlugin {
            builder = builder.register_plugin(stores.plugin());
        }
        if setup == Setup::SortedWithPlugin {
            let sort_by_field = Some(IndexSortByField { field: "id".into(), order: Order::Desc });
            builder = builder.settings(IndexSettings { sort_by_field, ..Default::default() });
        }
        let directory = tempfile::tempdir().unwrap();
        let index = builder.create_in_dir(&directory).unwrap();
        let mut writer = index.writer_with_num_threads(1, 15_000_000).unwrap();
        writer.set_merge_policy(Box::new(NoMergePolicy));

        let mut corpus = Corpus::random(1, 1800, 200);
        // Lengths that tantivy rounds.
        corpus.0.iter_mut().step_by(50).for_each(|words| *words = words.repeat(9));
        for segment in 0..3 {
            for (id, words) in corpus.0.iter().enumerate().skip(segment).step_by(3) {
                let text: String = words.iter().map(|word| format!("w{word} ")).collect();
                let json = BTreeMap::from([
                    ("count".to_string(), OwnedValue::I64(id as i64 % 2)),
                    ("text".to_string(), OwnedValue::Str(text.clone())),
                ]);
                let tag = format!("t{}", id % 7);
                writer
                    .add_document(doc!(BODY => text, TAG => tag, JSON => OwnedValue::from(json), ID => id as u64))
                    .unwrap();
            }
            writer.commit().unwrap();
        }
        writer.delete_term(Term::from_field_text(TAG, "t3"));
        writer.commit().unwrap();
        Self { corpus, stores, index, writer, directory }
    }

    fn merge(&mut self, segments: usize) {
        self.writer
            .merge(&self.index.searchable_segment_ids().unwrap()[..segments])
            .wait()
            .unwrap();
        self.writer.garbage_collect_files().wait().unwrap();
    }

    fn searcher(&self) -> Searcher {
        let builder = self.index.reader_builder().reload_policy(ReloadPolicy::Manual);
        builder.try_into().unwrap().searcher()
    }

    fn store_files(&self) -> Vec<std::path::PathBuf> {
        let paths = fs::read_dir(&self.directory).unwrap().map(|file| file.unwrap().path());
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "postpack")).collect()
    }
}

fn word(number: u32) -> Clause {
    Clause::word(BODY, &format!("w{number}"))
}

fn json_term(path: &str) -> Term {
    Term::from_field_json_path(JSON, path, false)
}

fn random_clause(rng: &mut StdRng, depth: u32) -> Clause {
    // Some of these are in no doc.
    let number = |rng: &mut StdRng| 260f64.powf(rng.random()) as u32;
    let parts = |rng: &mut StdRng| {
        (0..rng.random_range(1..4)).map(|_| random_clause(rng, depth - 1)).collect()
    };
    match rng.random_range(if depth == 0 { 0..9 } else { 5..16 }) {
        0..6 => word(number(rng)),
        6 => Clause::word(TAG, &format!("t{}", rng.random_range(0..8))),
        7 => Clause::words(
            BODY,
            (0..rng.random_range(2..4)).map(|_| format!("w{}", number(rng) % 4 + 1)),
        ),
        8 => {
            let mut term = json_term("count");
            term.append_type_and_fast_value(rng.random_range(0..2i64));
            term.into()
        }
        9..12 => Clause::All(parts(rng)),
        12..15 => Clause::Any(parts(rng)),
        // Excluding a phrase would trip a debug assertion in tantivy's own query.
        _ => random_clause(rng, depth - 1)
            .without(Clause::Any(vec![word(number(rng)), word(number(rng))])),
    }
}

fn native(clause: &Clause) -> Box<dyn Query> {
    match clause {
        Clause::Term(term) => Box::new(TermQuery::new(term.clone(), IndexRecordOption::WithFreqs)),
        Clause::Phrase(terms) => {
            let terms = terms.iter().map(|(offset, term)| (*offset as usize, term.clone()));
            Box::new(PhraseQuery::new_with_offset(terms.collect()))
        }
        Clause::All(parts) => {
            Box::new(BooleanQuery::intersection(parts.iter().map(native).collect()))
        }
        Clause::Any(parts) => Box::new(BooleanQuery::union(parts.iter().map(native).collect())),
        Clause::Without(include, exclude) => Box::new(BooleanQuery::new(vec![
            (Occur::Must, native(include)),
            (Occur::MustNot, native(exclude)),
        ])),
        _ => unreachable!(),
    }
}

fn top(searcher: &Searcher, query: &dyn Query, limit: usize) -> Vec<(f32, DocAddress)> {
    searcher.search(query, &TopDocs::with_limit(limit).order_by_score()).unwrap()
}

/// Pairing `TopDocs` with another collector turns pruning off.
fn all_scores(searcher: &Searcher, query: &dyn Query) -> BTreeMap<DocAddress, f32> {
    let (hits, _) = searcher
        .search(query, &(TopDocs::with_limit(searcher.num_docs() as usize).order_by_score(), Count))
        .unwrap();
    hits.into_iter().map(|(score, address)| (address, score)).collect()
}

fn assert_same_results(searcher: &Searcher, ours: &dyn Query, theirs: &dyn Query) -> usize {
    let is_close = |a: f32, b: f32| (a - b).abs() <= 1e-4 * b;
    let expected = all_scores(searcher, theirs);
    assert_eq!(searcher.search(ours, &Count).unwrap(), expected.len(), "{ours:?}");
    assert_eq!(
        searcher.search(ours, &DocSetCollector).unwrap(),
        expected.keys().copied().collect()
    );
    let scores = all_scores(searcher, ours);
    assert!(scores.keys().eq(expected.keys()), "{ours:?}");
    assert!(scores.iter().all(|(address, &score)| is_close(score, expected[address])), "{ours:?}");

    let mut ranked = Vec::from_iter(expected.values().copied());
    ranked.sort_by(|a, b| b.total_cmp(a));
    let best = top(searcher, ours, 5);
    assert_eq!(best.len(), ranked.len().min(5));
    for (&(score, address), right) in best.iter().zip(ranked) {
        assert!(is_close(score, right) && is_close(score, expected[&address]), "{ours:?}");
        assert!(is_close(ours.explain(searcher, address).unwrap().value(), score));
    }
    expected.len()
}

fn assert_same_queries(stores: &SegmentStores, searcher: &Searcher, seed: u64) {
    let mut rng = StdRng::seed_from_u64(seed);
    let gapped =
        Clause::Phrase([0, 2].map(|offset| (offset, Term::from_field_text(BODY, "w1"))).into());
    let clauses = (0..60).map(|round| random_clause(&mut rng, round % 3)).chain([gapped]);
    let found = clauses.map(|clause| {
        assert_same_results(searcher, &stores.query(clause.clone()), &*native(&clause))
    });
    assert!(found.filter(|&count| count > 0).count() > 30);
}

fn drain(postings: &mut dyn Postings) -> store_support::Postings {
    let mut all = Vec::new();
    while postings.doc() != TERMINATED {
        let mut positions = vec![7];
        postings.append_positions_with_offset(3, &mut positions);
        all.push((postings.doc(), postings.term_freq(), positions));
        postings.advance();
    }
    all
}

fn assert_same_postings(stores: &SegmentStores, searcher: &Searcher) {
    for reader in searcher.segment_readers() {
        for field in [BODY, TAG, JSON] {
            let (store, index) =
                (stores.get(reader, field).unwrap(), reader.inverted_index(field).unwrap());
            store.verify().unwrap();
            assert_eq!(
                (store.len(), store.doc_count()),
                (index.terms().num_terms(), reader.max_doc())
            );
            for (term, list) in store.iter().map(Result::unwrap) {
                let info = index.terms().get(&term).unwrap().unwrap();
                let read = |option| index.read_postings_from_terminfo(&info, option).unwrap();
                if field == TAG || term.starts_with(b"count") {
                    let docs = drain(&mut read(IndexRecordOption::Basic));
                    assert!(list.iter().eq(docs.iter().map(|posting| posting.0)));
                } else {
                    let mut ours = CursorDocSet::new(list.into_term_cursor().unwrap()).unwrap();
                    assert_eq!(
                        drain(&mut ours),
                        drain(&mut read(IndexRecordOption::WithFreqsAndPositions))
                    );
                }
            }
        }
    }
}

fn assert_follows_commits_and_merges(setup: Setup) {
    let mut fixture = Fixture::new(setup);
    for segments in [3, 2, 1] {
        let searcher = fixture.searcher();
        assert_eq!(searcher.segment_readers().len(), segments);
        assert_eq!(
            fixture.store_files().len(),
            if setup == Setup::NoPlugin { 0 } else { segments }
        );
        assert_same_postings(&fixture.stores, &searcher);
        assert_same_queries(&fixture.stores, &searcher, segments as u64);
        drop(searcher);
        fixture.merge(segments.min(2));
    }
}

#[test]
fn stores_follow_commits_deletes_and_merges() {
    assert_follows_commits_and_merges(Setup::Plugin);
}

#[test]
fn stores_follow_a_sorted_index() {
    assert_follows_commits_and_merges(Setup::SortedWithPlugin);
}

#[test]
fn an_index_without_the_plugin_gets_stores_in_memory() {
    assert_follows_commits_and_merges(Setup::NoPlugin);
}

#[test]
fn an_old_searcher_outlives_its_files_and_then_its_stores_are_closed() {
    let mut fixture = Fixture::new(Setup::Plugin);
    let old = fixture.searcher();
    fixture.merge(3);
    let query = fixture.stores.query(word(2));
    assert!(assert_same_results(&old, &query, &*native(&word(2))) > 0);
    assert!(format!("{:?}", fixture.stores).contains("open: 3"));
    drop(old);
    query.count(&fixture.searcher()).unwrap();
    assert!(format!("{:?}", fixture.stores).contains("open: 1"));
}

#[test]
fn a_reopened_index_needs_the_plugin_only_to_write() {
    let Fixture { writer, directory, .. } = Fixture::new(Setup::Plugin);
    writer.wait_merging_threads().unwrap();
    let (mut index, stores) = (Index::open_in_dir(&directory).unwrap(), SegmentStores::new([BODY]));
    let writer = |index: &Index| index.writer_with_num_threads::<TantivyDocument>(1, 15_000_000);
    assert_same_queries(&stores, &index.reader().unwrap().searcher(), 4);
    assert!(matches!(writer(&index), Err(TantivyError::MissingPlugin(_))));

    // The merged segment's file then lacks two of the fields, whose stores are built in memory.
    index.register_plugin(stores.plugin());
    writer(&index).unwrap().merge(&index.searchable_segment_ids().unwrap()).wait().unwrap();
    assert_same_postings(&stores, &index.reader().unwrap().searcher());
}

#[test]
fn scores_agree_over_many_blocks_and_windows_of_ids() {
    let mut schema = Schema::builder();
    schema.add_text_field("body", TEXT);
    let index = Index::create_in_ram(schema.build());
    let mut writer = index.writer_with_num_threads(1, 50_000_000).unwrap();
    for id in 0..20_000 {
        let words = [1, 3, 4095, 4096, 9000].into_iter().filter(|step| id % step == 0);
        let text: String = words.map(|step| format!("w{step} ")).collect();
        writer.add_document(doc!(BODY => text)).unwrap();
    }
    writer.commit().unwrap();
    let (searcher, stores) = (index.reader().unwrap().searcher(), SegmentStores::new([]));
    let either = |a, b| Clause::any([word(a), word(b)]);
    let unions = [(either(3, 4096), 6670), (either(4095, 4096), 9), (either(9000, 4096), 7)];
    // One term is pruned only if its list is long.
    for (clause, count) in unions.into_iter().chain([(word(3), 6667), (word(9000), 3)]) {
        let query = stores.query(clause.clone());
        assert_eq!(assert_same_results(&searcher, &query, &*native(&clause)), count);
    }
}

#[test]
fn pruning_keeps_the_hits_and_the_ties_of_exhaustive_scoring_at_any_limit() {
    let fixture = Fixture::new(Setup::Plugin);
    let searcher = fixture.searcher();
    let words = || vec![word(1), word(2), word(5)];
    for clause in [word(1), Clause::Any(words()), Clause::All(words())] {
        let query = fixture.stores.query(clause);
        let mut ranked = Vec::from_iter(
            all_scores(&searcher, &query).into_iter().map(|(address, score)| (score, address)),
        );
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for limit in [1, 10, 19, 20, 21, 199, 200, 201, 5000] {
            assert_eq!(top(&searcher, &query, limit), ranked[..limit.min(ranked.len())]);
        }
    }
}

#[test]
fn our_query_nests_in_tantivys() {
    let fixture = Fixture::new(Setup::Plugin);
    let clause = Clause::Any(vec![word(1), Clause::words(BODY, ["w2", "w3"])]);
    for occur in [Occur::Must, Occur::Should, Occur::MustNot] {
        let nest = |inner| {
            let boosted: Box<dyn Query> = Box::new(BoostQuery::new(inner, 2.5));
            BooleanQuery::new(vec![(occur, boosted), (Occur::Must, native(&word(4)))])
        };
        let ours = nest(Box::new(fixture.stores.query(clause.clone())));
        assert!(assert_same_results(&fixture.searcher(), &ours, &nest(native(&clause))) > 0);
    }
}

#[test]
fn bad_queries_say_why_and_empty_ones_match_nothing() {
    let fixture = Fixture::new(Setup::Plugin);
    let searcher = fixture.searcher();
    let mixed = [BODY, JSON].map(|field| (0, Term::from_field_text(field, "a")));
    for (clause, words) in [
        (Clause::words(TAG, ["no", "such"]), "positions"),
        (word(1).without(Clause::word(NOTE, "a")), r#"field "note" is not indexed"#),
        (Clause::word(Field::from_field_id(9), "a"), "no field 9"),
        (Clause::Phrase(mixed.into()), "different fields"),
    ] {
        let error = fixture.stores.query(clause).count(&searcher).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    for clause in [Clause::All(vec![]), Clause::Any(vec![]), Clause::Phrase(vec![])] {
        assert_eq!(top(&searcher, &fixture.stores.query(clause), 3), []);
    }
    let count = |clause| fixture.stores.query(clause).count(&searcher).unwrap();
    assert_eq!(count(Clause::words(BODY, ["w1"])), count(word(1)));
}

#[test]
fn a_damaged_store_file_fails_the_search() {
    let fixture = Fixture::new(Setup::Plugin);
    let path = &fixture.store_files()[0];
    let mut bytes = fs::read(path).unwrap();
    bytes[20] ^= 1;
    fs::write(path, bytes).unwrap();
    let error = fixture.stores.query(word(1)).count(&fixture.searcher()).unwrap_err();
    assert!(matches!(error, TantivyError::DataCorruption(_)), "{error}");
    assert!(error.to_string().contains("do not match their checksum"), "{error}");
}

#[test]
fn a_whole_index_becomes_the_store_of_its_live_docs() {
    let fixture = Fixture::new(Setup::NoPlugin);
    let searcher = fixture.searcher();
    let mut live = Corpus::default();
    for reader in searcher.segment_readers() {
        let ids = reader.fast_fields().u64("id").unwrap();
        let words = |doc| fixture.corpus.0[ids.first(doc).unwrap() as usize].clone();
        live.0.extend(reader.doc_ids_alive().map(words));
    }
    let mut bytes = Vec::new();
    let mut out = StoreWriter::new(&mut bytes);
    write_index(&searcher, BODY, &mut out).unwrap();
    out.set_doc_names(live.names()).unwrap();
    out.add_doc_column("sum", &live.sums()).unwrap();
    out.add_section("settings", b"lowercase").unwrap();
    out.finish().unwrap();
    assert!(bytes == live.bytes(Record::Positions));

    let tags: Store =
        build(|out| Ok(write_index(&searcher, TAG, out).map_err(std::io::Error::other)?));
    assert_eq!((tags.len(), tags.record(), tags.has_doc_lengths()), (6, Record::Docs, false));
}
