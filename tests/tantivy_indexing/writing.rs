//! Docs that test the limits, and the writer's budget.

use std::collections::BTreeMap;

use postpack::tantivy::SegmentStores;
use postpack::{DocCursor, MAX_POSITIONS_PER_DOC, PostingWriter};
use tantivy::directory::RamDirectory;
use tantivy::indexer::NoMergePolicy;
use tantivy::query::Query;
use tantivy::schema::{Field, OwnedValue, TextFieldIndexing};
use tantivy::tokenizer::{PreTokenizedString, Token, TokenStream, Tokenizer};
use tantivy::{Document, IndexWriter, Term, doc};

use crate::{BODY, JSON, KEY, MODES, Mode, TITLE, count, merge_all, searcher, writer};

fn pre_tokenized(tokens: &[(usize, &str)]) -> PreTokenizedString {
    let token =
        |&(position, text): &(_, &str)| Token { position, text: text.into(), ..Token::default() };
    PreTokenizedString { text: String::new(), tokens: tokens.iter().map(token).collect() }
}

#[test]
fn a_json_key_longer_than_any_term_commits() {
    let stores = SegmentStores::new([BODY, JSON]);
    let index = Mode::Copying.create(&stores, RamDirectory::create());
    let (mut writer, key) = (writer(&index), "k".repeat(70_000));
    let object =
        BTreeMap::from([&*key, "short"].map(|key| (key.to_owned(), OwnedValue::from("fox"))));
    writer.add_document(doc!(BODY => "fox", JSON => OwnedValue::from(object))).unwrap();
    writer.commit().unwrap();
    merge_all(&index, &mut writer);
    for path in [&*key, "short"] {
        let mut term = Term::from_field_json_path(JSON, path, false);
        term.append_type_and_str("fox");
        assert_eq!(stores.query(term).count(&searcher(&index)).unwrap(), 1);
    }
}

#[test]
fn positions_that_go_down_and_tokens_that_are_too_long_commit() {
    for mode in MODES {
        let stores = mode.stores();
        let index = mode.create(&stores, RamDirectory::create());
        let (mut writer, long) = (writer(&index), "x".repeat(70_000));
        let value = pre_tokenized(&[(3, "a"), (1, "a"), (2, "b"), (9, &long)]);
        writer.add_document(doc!(BODY => value, BODY => 7u64, BODY => "c")).unwrap();
        writer.commit().unwrap();
        merge_all(&index, &mut writer);
        let searcher = searcher(&index);
        assert_eq!(count(&stores, &searcher, BODY, "a b a").unwrap(), 1, "{mode:?}");
        let store = stores.get(searcher.segment_reader(0), BODY).unwrap();
        let mut positions = Vec::new();
        store.get("c").unwrap().unwrap().into_term_cursor().unwrap().positions(&mut positions);
        assert_eq!((positions, store.len(), store.total_doc_len()), (vec![5], 3, 4));
    }
}

/// Splits "N" into N times "a".
#[derive(Clone, Default)]
struct Repeat(Token, usize);

impl Tokenizer for Repeat {
    type TokenStream<'a> = Self;

    fn token_stream(&mut self, text: &str) -> Self {
        Self(Token { text: "a".into(), ..Token::default() }, text.parse().unwrap())
    }
}

impl TokenStream for Repeat {
    fn advance(&mut self) -> bool {
        self.0.position = self.0.position.wrapping_add(1);
        self.0.position < self.1
    }

    fn token(&self) -> &Token {
        &self.0
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.0
    }
}

#[test]
fn a_term_at_more_positions_than_a_list_holds_commits() {
    for mode in MODES {
        let stores = mode.stores();
        let index = mode.create(&stores, RamDirectory::create());
        index.tokenizers().register("default", Repeat::default());
        let mut writer = writer(&index);
        writer.add_document(doc!(BODY => "2")).unwrap();
        writer.add_document(doc!(BODY => "17000000")).unwrap();
        writer.commit().unwrap();
        let store = stores.get(searcher(&index).segment_reader(0), BODY).unwrap();
        let mut cursor = store.get("a").unwrap().unwrap().into_term_cursor().unwrap();
        assert_eq!((cursor.freq(), cursor.advance()), (2, 1));
        assert_eq!(cursor.freq() as usize, MAX_POSITIONS_PER_DOC);
    }
}

#[test]
fn the_writers_budget_sees_our_memory() {
    let stores = Mode::Indexing.stores();
    let index = Mode::Indexing.create(&stores, RamDirectory::create());
    // tantivy itself takes about 13 MB, and 300,000 terms 16 MB.
    let mut writer = index.writer_with_num_threads(1, 22_000_000).unwrap();
    writer.set_merge_policy(Box::new(NoMergePolicy));
    for doc in 0..300 {
        let text: String = (0..1000).map(|word| format!("{doc}x{word} ")).collect();
        writer.add_document(doc!(BODY => text)).unwrap();
    }
    writer.commit().unwrap();
    let searcher = searcher(&index);
    let segments = searcher.segment_readers().len();
    assert!((2..6).contains(&segments), "{segments}");
    assert_eq!(count(&stores, &searcher, BODY, "299x998 299x999").unwrap(), 1);
}

#[test]
fn runs_stay_in_format_1_on_request() {
    let docs_only = TextFieldIndexing::default();
    for (mode, only) in MODES.into_iter().flat_map(|mode| [(mode, true), (mode, false)]) {
        let (field, stores) = match mode {
            Mode::Indexing => (BODY, SegmentStores::indexing([(BODY, docs_only.clone())])),
            Mode::Copying => (KEY, SegmentStores::new([KEY])),
        };
        let stores = stores.format_1_only(only);
        let index = mode.create(&stores, RamDirectory::create());
        let mut writer = writer(&index);
        let mut expected = PostingWriter::new().format_1_only(only);
        for doc in 0..3000 {
            writer.add_document(doc!(field => "fox")).unwrap();
            expected.push(doc).unwrap();
        }
        let expected = expected.finish();
        let assert_bytes = || {
            let store = stores.get(searcher(&index).segment_reader(0), field).unwrap();
            assert_eq!(store.get("fox").unwrap().unwrap().as_bytes(), expected, "{mode:?}");
        };
        writer.commit().unwrap();
        assert_bytes();
        merge_all(&index, &mut writer);
        assert_bytes();
    }
}

struct Pair([OwnedValue; 2]);

impl Document for Pair {
    type Value<'a> = &'a OwnedValue;
    type FieldsValuesIter<'a> = std::array::IntoIter<(Field, &'a OwnedValue), 2>;

    fn iter_fields_and_values(&self) -> Self::FieldsValuesIter<'_> {
        [(BODY, &self.0[0]), (TITLE, &self.0[1])].into_iter()
    }
}

#[test]
fn any_type_of_document_is_indexed() {
    let stores = Mode::Indexing.stores();
    let index = Mode::Indexing.create(&stores, RamDirectory::create());
    let mut writer: IndexWriter<Pair> = index.writer_with_num_threads(1, 15_000_000).unwrap();
    writer.add_document(Pair(["Red fox".into(), "den".into()])).unwrap();
    writer.commit().unwrap();
    let found = [(BODY, "red fox"), (BODY, "den"), (TITLE, "den")]
        .map(|(field, words)| count(&stores, &searcher(&index), field, words).unwrap());
    assert_eq!(found, [1, 0, 1]);
}
