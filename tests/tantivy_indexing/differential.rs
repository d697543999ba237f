//! The same random adds, deletes, merges and queries on our fields and on a plain index.

use std::collections::BTreeMap;
use std::mem::discriminant;

use postpack::tantivy::{Clause, SegmentStores};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tantivy::collector::{Count, DocSetCollector, TopDocs};
use tantivy::directory::RamDirectory;
use tantivy::indexer::NoMergePolicy;
use tantivy::query::{Query, QueryParser};
use tantivy::schema::{
    FAST, Field, INDEXED, IndexRecordOption, STORED, Schema, TEXT, TextFieldIndexing, TextOptions,
};
use tantivy::snippet::SnippetGenerator;
use tantivy::{
    DocAddress, Index, IndexSettings, IndexSortByField, IndexWriter, Order, Searcher,
    TantivyDocument, Term, doc,
};

use crate::{positions, searcher};

/// Ours, but for the last two.
const TEXT_FIELDS: [&str; 5] = ["body", "flat", "tag", "title", "note"];
const BODY: Field = Field::from_field_id(0);
const TITLE: Field = Field::from_field_id(3);
const ID: Field = Field::from_field_id(5);
const RANK: Field = Field::from_field_id(6);

fn own_fields() -> [(Field, TextFieldIndexing); 3] {
    let flat = positions().set_index_option(IndexRecordOption::WithFreqs).set_fieldnorms(false);
    let tag = TextFieldIndexing::default().set_tokenizer("whitespace");
    [(0, positions()), (1, flat), (2, tag)].map(|(id, how)| (Field::from_field_id(id), how))
}

/// One of the two indexes.
struct Side {
    is_ours: bool,
    directory: RamDirectory,
    settings: IndexSettings,
    threads: usize,
    open: Option<(SegmentStores, Index, IndexWriter)>,
}

impl Side {
    fn reopen(&mut self) {
        if let Some((_, _, writer)) = self.open.take() {
            writer.wait_merging_threads().unwrap();
        }
        let mut schema = Schema::builder();
        for (name, (_, indexing)) in TEXT_FIELDS.into_iter().zip(own_fields()) {
            let stored = TextOptions::from(STORED);
            let options = if self.is_ours { stored } else { stored.set_indexing_options(indexing) };
            schema.add_text_field(name, options);
        }
        TEXT_FIELDS[3..].iter().for_each(|name| _ = schema.add_text_field(name, TEXT));
        schema.add_u64_field("id", INDEXED | FAST);
        schema.add_u64_field("rank", FAST);
        let stores = SegmentStores::indexing(own_fields());
        let mut builder = Index::builder().schema(schema.build()).settings(self.settings.clone());
        if self.is_ours {
            builder = builder.register_plugin(stores.plugin());
        }
        let index = builder.open_or_create(self.directory.clone()).unwrap();
        let writer =
            index.writer_with_num_threads(self.threads, self.threads * 15_000_000).unwrap();
        self.open = Some((stores, index, writer));
        self.writer().set_merge_policy(Box::new(NoMergePolicy));
    }

    fn writer(&mut self) -> &mut IndexWriter {
        &mut self.open.as_mut().unwrap().2
    }

    fn searcher(&self) -> Searcher {
        searcher(&self.open.as_ref().unwrap().1)
    }

    /// Merges the `count` segments that have the lowest ids.
    fn merge(&mut self, count: usize) {
        let searcher = self.searcher();
        let mut readers = searcher.segment_readers().to_vec();
        readers.sort_by_key(|reader| reader.fast_fields().u64("id").unwrap().min_value());
        let ids = Vec::from_iter(readers.iter().take(count).map(|reader| reader.segment_id()));
        if !ids.is_empty() {
            self.writer().merge(&ids).wait().unwrap();
        }
    }

    /// The query, and the kinds of its errors.
    fn parse(&self, text: &str, is_conjunction: bool) -> (Box<dyn Query>, Vec<String>) {
        let (stores, index, _) = self.open.as_ref().unwrap();
        macro_rules! parse_with {
            ($parser:expr) => {{
                let mut parser = $parser;
                parser.set_field_boost(Field::from_field_id(1), 1.5);
                parser.set_field_boost(TITLE, 2.0);
                if is_conjunction {
                    parser.set_conjunction_by_default();
                }
                let (lenient, mut errors) = parser.parse_query_lenient(text);
                let strict = parser.parse_query(text).map_err(|error| errors.push(error));
                let kinds = errors.iter().map(|error| format!("{:?}", discriminant(error)));
                (strict.unwrap_or(lenient), kinds.collect())
            }};
        }
        let fields = if is_conjunction { vec![BODY] } else { vec![BODY, TITLE] };
        match self.is_ours {
            true => parse_with!(stores.query_parser(index, fields)),
            false => parse_with!(QueryParser::for_index(index, fields)),
        }
    }
}

fn word(rng: &mut StdRng) -> String {
    format!("w{}", 60f64.powf(rng.random()) as u32)
}

/// tantivy rounds lengths above 40.
fn random_doc(rng: &mut StdRng, id: u64, most_words: usize) -> TantivyDocument {
    let mut doc = doc!(ID => id, RANK => rng.random_range(0..5u64));
    for field in (0..5).map(Field::from_field_id) {
        for _ in 0..rng.random_range(0..3) {
            let len = rng.random_range(0..=if field == BODY { most_words / 2 } else { 3 });
            // The default tokenizer drops a long word, and leaves a hole.
            let word = |_| match rng.random_range(0..30) {
                0 => "x".repeat(50),
                1..4 => word(rng).to_uppercase() + ",",
                _ => word(rng),
            };
            doc.add_text(field, Vec::from_iter((0..len).map(word)).join(" "));
        }
    }
    doc
}

/// Clears `has_scores` if it uses something that we score in another way.
fn random_query(rng: &mut StdRng, depth: u32, has_scores: &mut bool) -> String {
    let [a, b, c] = [(); 3].map(|()| word(rng));
    let field = TEXT_FIELDS[rng.random_range(0..5)];
    match rng.random_range(if depth == 0 { 0..20 } else { 14..34 }) {
        0..6 => a,
        6..12 => format!("{field}:{a}"),
        12 => format!("{field}:\"{a} {b}\""),
        13 => format!("\"{a} w1\""),
        14 => format!("body:\"w1 {} {a}\"", "x".repeat(50)),
        15 => format!("{field}:[{a} TO {b}}}"),
        16 => format!("{field}: IN [{a} {b} {c}]"),
        17 => ["id:[100 TO 600]", "\",\"", "*", "nowhere:a", "body.x:a"][rng.random_range(0..5)]
            .into(),
        18 | 19 => {
            *has_scores = false;
            // With slop, tantivy lets one occurrence stand for both places of a repeated word.
            let a = if a == "w3" { "w4" } else { &a };
            format!("body:\"{a} w3\"{}", ["*", "~1", "~3"][rng.random_range(0..3)])
        }
        20 | 21 => format!("({})^2.5", random_query(rng, depth - 1, has_scores)),
        kind => {
            let part = |_| {
                // Excluding a phrase would trip a debug assertion in tantivy's own query.
                match ["", "", "", "+", "-"][rng.random_range(0..5)] {
                    "-" => format!("-{field}:{}", word(rng)),
                    sign => format!("{sign}({})", random_query(rng, depth - 1, has_scores)),
                }
            };
            let parts = Vec::from_iter((0..2 + kind % 3).map(part));
            parts.join([" ", " ", " OR ", " AND "][kind % 4])
        }
    }
}

fn id_of(searcher: &Searcher, address: DocAddress) -> u64 {
    let ids = searcher.segment_reader(address.segment_ord).fast_fields().u64("id").unwrap();
    ids.first(address.doc_id).unwrap()
}

/// Every match, best first. Pairing `TopDocs` with another collector turns pruning off.
fn ranked(searcher: &Searcher, query: &dyn Query) -> Vec<(f32, DocAddress)> {
    searcher.search(query, &(TopDocs::with_limit(5000).order_by_score(), Count)).unwrap().0
}

fn scores_by_id(searcher: &Searcher, hits: &[(f32, DocAddress)]) -> BTreeMap<u64, f32> {
    let readers = searcher.segment_readers().iter();
    let ids = Vec::from_iter(readers.map(|reader| reader.fast_fields().u64("id").unwrap()));
    let id = |at: DocAddress| ids[at.segment_ord as usize].first(at.doc_id).unwrap();
    hits.iter().map(|&(score, address)| (id(address), score)).collect()
}

/// Returns whether the query has matches. `tolerance` is `None` if the statistics may differ.
fn compare(sides: &[Side; 2], rng: &mut StdRng, tolerance: Option<f32>) -> bool {
    let (depth, mut has_scores) = (rng.random_range(0..3), true);
    let (text, is_conjunction) = (random_query(rng, depth, &mut has_scores), rng.random());
    let [(query, errors), (native, native_errors)] =
        sides.each_ref().map(|side| side.parse(&text, is_conjunction));
    assert_eq!(errors, native_errors, "{text}");
    let [ours, theirs] = sides.each_ref().map(Side::searcher);
    let (hits, native_hits) = (ranked(&ours, &query), ranked(&theirs, &native));
    let (found, expected) = (scores_by_id(&ours, &hits), scores_by_id(&theirs, &native_hits));
    assert!(found.keys().eq(expected.keys()), "{text}");
    if let Some(tolerance) = tolerance.filter(|_| has_scores) {
        for (score, right) in found.values().zip(expected.values()) {
            assert!((score - right).abs() <= tolerance * right, "{text}: {score}, not {right}");
        }
    }
    assert_eq!(ours.search(&query, &Count).unwrap(), hits.len(), "{text}");
    let docs = ours.search(&query, &DocSetCollector).unwrap();
    assert_eq!(docs, hits.iter().map(|hit| hit.1).collect(), "{text}");
    let limit = [1, 10, 50][rng.random_range(0..3)];
    let best = ours.search(&query, &TopDocs::with_limit(limit).order_by_score()).unwrap();
    assert_eq!(best.len(), hits.len().min(limit), "{text}");
    for ((score, address), (right, _)) in best.iter().zip(&hits) {
        let own = found[&id_of(&ours, *address)];
        assert!((score - right).abs().max((score - own).abs()) <= 1e-5 * right, "{text}");
    }
    if let (Some(&(_, address)), Some(_)) = (hits.first(), tolerance.filter(|_| has_scores)) {
        let stores = &sides[0].open.as_ref().unwrap().0;
        let doc: TantivyDocument = ours.doc(address).unwrap();
        let snippet = |generator: SnippetGenerator| generator.snippet_from_doc(&doc).to_html();
        assert_eq!(
            snippet(stores.snippet_generator(&ours, &query, BODY).unwrap()),
            snippet(SnippetGenerator::create(&theirs, &native, BODY).unwrap()),
            "{text}"
        );
    }
    !hits.is_empty()
}

fn run(seed: u64, threads: usize, sort_by_field: Option<IndexSortByField>, most_words: usize) {
    let rng = &mut StdRng::seed_from_u64(seed);
    let mut sides = [true, false].map(|is_ours| {
        let settings = IndexSettings { sort_by_field: sort_by_field.clone(), ..Default::default() };
        Side { is_ours, directory: RamDirectory::create(), settings, threads, open: None }
    });
    sides.iter_mut().for_each(Side::reopen);
    let (mut next_id, mut with_matches) = (0, 0);
    for round in 0..12 {
        for _ in 0..rng.random_range(50..250) {
            let (doc, doomed) =
                (random_doc(rng, next_id, most_words), rng.random_range(0..=next_id));
            let (choice, text) = (rng.random_range(0..100), format!("+{} +flat:w9", word(rng)));
            next_id += 1;
            for side in &mut sides {
                side.writer().add_document(doc.clone()).unwrap();
                if choice == 0 {
                    let query = side.parse(&text, true).0;
                    side.writer().delete_query(query).unwrap();
                } else if choice < 8 {
                    side.writer().delete_term(Term::from_field_u64(ID, doomed));
                }
            }
        }
        // Threads share out docs at random, so only a full merge leaves the same statistics.
        let merged = if round % 3 == 2 { [2, 3, usize::MAX][rng.random_range(0..3)] } else { 0 };
        for side in &mut sides {
            match round % 5 {
                3 => drop(side.writer().rollback().unwrap()),
                _ => drop(side.writer().commit().unwrap()),
            }
            if round % 5 >= 3 {
                side.reopen();
            }
            side.merge(if threads > 1 && merged > 0 { usize::MAX } else { merged });
        }
        // After a merge with deletes, tantivy estimates the number of tokens. It does so exactly
        // only from norms that are not rounded, which `flat` lacks.
        let tolerance = match (round < 2, most_words <= 40) {
            (true, true) => 1e-4,
            (false, true) => 0.03,
            _ => 0.11,
        };
        let tolerance = Some(tolerance).filter(|_| threads == 1 || merged > 0);
        with_matches += (0..25).filter(|_| compare(&sides, rng, tolerance)).count();
    }
    assert!(with_matches > 150, "{with_matches}");
}

#[test]
fn with_one_thread() {
    run(1, 1, None, 40);
}

#[test]
fn with_several_threads_and_long_docs() {
    run(2, 3, None, 200);
}

#[test]
fn in_an_index_sorted_by_a_field_with_ties() {
    run(3, 1, Some(IndexSortByField { field: "rank".into(), order: Order::Desc }), 40);
}

#[test]
fn a_clause_may_mix_our_fields_with_tantivys() {
    let (directory, settings) = (RamDirectory::create(), IndexSettings::default());
    let mut side = Side { is_ours: true, directory, settings, threads: 1, open: None };
    side.reopen();
    let rng = &mut StdRng::seed_from_u64(4);
    (0..500).for_each(|id| _ = side.writer().add_document(random_doc(rng, id, 40)).unwrap());
    side.writer().commit().unwrap();
    let (searcher, stores) = (side.searcher(), &side.open.as_ref().unwrap().0);
    let note = Field::from_field_id(4);
    let either = Clause::any([Clause::word(BODY, "w3"), Clause::words(note, ["w1", "w1"])]);
    let clause = either.preferring(Clause::word(note, "w4").boosted(3.0));
    let hits = ranked(&searcher, &stores.query(clause.without(Clause::word(BODY, "w5"))));
    let text = "+(body:w3 note:\"w1 w1\") note:w4^3 -body:w5";
    assert_eq!(hits, ranked(&searcher, &side.parse(text, false).0));
    assert!(hits.len() > 50);
    // No copy of tantivy's field was made.
    assert!(format!("{stores:?}").contains("open: 1"), "{stores:?}");

    let mut parser = stores.query_parser(searcher.index(), vec![BODY, TITLE]);
    parser.allow_regexes();
    parser.set_field_fuzzy(BODY, false, 1, true);
    assert!(parser.parse_query("title:/w.*/").unwrap().count(&searcher).unwrap() > 0);
    for (text, reason) in [("body:/w.*/", "no regular expressions"), ("w1", "no fuzzy terms")] {
        assert!(parser.parse_query(text).unwrap_err().to_string().contains(reason));
    }
}

#[test]
fn clauses_nest_deeper_than_the_librarys_queries() {
    let (directory, settings) = (RamDirectory::create(), IndexSettings::default());
    let mut side = Side { is_ours: true, directory, settings, threads: 1, open: None };
    side.reopen();
    let words = Vec::from_iter((0..2 * postpack::search::MAX_DEPTH).map(|n| format!("w{n}")));
    words.iter().for_each(|word| _ = side.writer().add_document(doc!(BODY => &**word)).unwrap());
    side.writer().commit().unwrap();
    let (searcher, stores) = (side.searcher(), &side.open.as_ref().unwrap().0);
    let terms = || words.iter().map(|word| Clause::word(BODY, word));
    let nested = terms().reduce(|before, term| Clause::any([before, term])).unwrap();
    let hits = ranked(&searcher, &stores.query(nested));
    assert_eq!(hits, ranked(&searcher, &stores.query(Clause::any(terms()))));
    assert_eq!(hits.len(), words.len());
}

#[test]
fn statistics_can_be_given() {
    let rng = &mut StdRng::seed_from_u64(5);
    let [small, large] = [20, 400].map(|docs| {
        let (directory, settings) = (RamDirectory::create(), IndexSettings::default());
        let mut side = Side { is_ours: true, directory, settings, threads: 1, open: None };
        side.reopen();
        side.writer().add_document(doc!(BODY => "w1 w2 w3", ID => 0u64)).unwrap();
        (1..docs).for_each(|id| _ = side.writer().add_document(random_doc(rng, id, 40)).unwrap());
        side.writer().commit().unwrap();
        (side.searcher(), side.open.unwrap().0)
    });
    let first_score = |(searcher, stores): &(Searcher, SegmentStores)| {
        let query = stores.query(Clause::words(BODY, ["w1", "w2", "w3"]));
        let (top, given) = (TopDocs::with_limit(99).order_by_score(), large.1.statistics(&large.0));
        let hits = searcher.search_with_statistics_provider(&query, &top, &given).unwrap();
        (scores_by_id(searcher, &hits)[&0], scores_by_id(searcher, &ranked(searcher, &query))[&0])
    };
    let ((given, own), (_, expected)) = (first_score(&small), first_score(&large));
    assert!(given == expected && own != expected, "{given} {own} {expected}");
}
