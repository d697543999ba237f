//! Fields that postpack indexes inside tantivy, and what must hold for copies as well.
#![cfg(feature = "tantivy")]

mod differential;
mod files;
mod writing;

use postpack::tantivy::{Clause, SegmentStores};
use tantivy::indexer::NoMergePolicy;
use tantivy::query::Query;
use tantivy::schema::{Field, STORED, STRING, Schema, TEXT, TextFieldIndexing};
use tantivy::{Directory, Index, IndexSettings, IndexWriter, ReloadPolicy, Searcher};

const TITLE: Field = Field::from_field_id(0);
const BODY: Field = Field::from_field_id(1);
const KEY: Field = Field::from_field_id(2);
const JSON: Field = Field::from_field_id(3);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Indexing,
    Copying,
}

const MODES: [Mode; 2] = [Mode::Indexing, Mode::Copying];

impl Mode {
    fn stores(self) -> SegmentStores {
        match self {
            Self::Indexing => SegmentStores::indexing([(TITLE, positions()), (BODY, positions())]),
            Self::Copying => SegmentStores::new([TITLE, BODY]),
        }
    }

    fn schema(self) -> Schema {
        let mut schema = Schema::builder();
        for name in ["title", "body"] {
            match self {
                Self::Indexing => schema.add_text_field(name, STORED),
                Self::Copying => schema.add_text_field(name, TEXT | STORED),
            };
        }
        schema.add_text_field("key", STRING);
        schema.add_json_field("json", TEXT);
        schema.build()
    }

    fn create(self, stores: &SegmentStores, directory: impl Directory) -> Index {
        let settings =
            IndexSettings { docstore_compress_dedicated_thread: false, ..Default::default() };
        let builder = Index::builder().schema(self.schema()).settings(settings);
        builder.register_plugin(stores.plugin()).open_or_create(directory).unwrap()
    }
}

fn positions() -> TextFieldIndexing {
    TEXT.get_indexing_options().unwrap().clone()
}

fn writer(index: &Index) -> IndexWriter {
    let writer = index.writer_with_num_threads(1, 15_000_000).unwrap();
    writer.set_merge_policy(Box::new(NoMergePolicy));
    writer
}

fn searcher(index: &Index) -> Searcher {
    index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into().unwrap().searcher()
}

fn merge_all(index: &Index, writer: &mut IndexWriter) {
    writer.merge(&index.searchable_segment_ids().unwrap()).wait().unwrap();
    writer.garbage_collect_files().wait().unwrap();
}

/// The docs that hold some words next to each other.
fn count(
    stores: &SegmentStores,
    searcher: &Searcher,
    field: Field,
    words: &str,
) -> tantivy::Result<usize> {
    stores.query(Clause::words(field, words.split(' '))).count(searcher)
}
