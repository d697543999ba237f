//! postpack's lists inside [tantivy](https://docs.rs/tantivy).
//!
//! | to | use |
//! |---|---|
//! | index text fields in tantivy's place | [`SegmentStores::indexing`] |
//! | keep a copy of fields that tantivy indexes | [`SegmentStores::new`] |
//! | parse users' queries | [`SegmentStores::query_parser`] |
//! | search them under tantivy's `Searcher` and collectors | [`SegmentStores::query`], [`Clause`] |
//! | give any cursor to tantivy as a `DocSet`, `Postings` or `Scorer` | [`CursorDocSet`] |
//! | copy a field out of an index | [`write_index`], [`write_segment`] |
//!
//! ```
//! use postpack::tantivy::{Clause, SegmentStores};
//! use tantivy::collector::Count;
//! use tantivy::schema::{IndexRecordOption, STORED, Schema, TextFieldIndexing};
//! use tantivy::{Index, doc};
//!
//! let mut schema = Schema::builder();
//! let body = schema.add_text_field("body", STORED);
//! let positions = IndexRecordOption::WithFreqsAndPositions;
//! let indexing = TextFieldIndexing::default().set_index_option(positions);
//! let stores = SegmentStores::indexing([(body, indexing)]);
//! let builder = Index::builder().schema(schema.build()).register_plugin(stores.plugin());
//! let index = builder.create_in_ram()?;
//!
//! let mut writer = index.writer_with_num_threads(1, 15_000_000)?;
//! writer.add_document(doc!(body => "a small step"))?;
//! writer.commit()?;
//!
//! let query = stores.query(Clause::words(body, ["small", "step"]));
//! assert_eq!(index.reader()?.searcher().search(&query, &Count)?, 1);
//! # Ok::<(), tantivy::TantivyError>(())
//! ```

// What the schema says.
mod fields;
// A segment's file, and keeping it open.
mod copy;
mod open_segments;
mod segment_file;
mod segment_stores;
// Writing.
mod doc_order;
mod field_indexer;
mod plugin;
// Searching.
mod clause;
mod doc_set;
mod expansion;
mod parser;
mod query;
mod scorers;
mod snippets;
mod statistics;
mod weight;

pub use clause::{Boost, Clause};
pub use copy::{write_index, write_segment};
pub use doc_set::CursorDocSet;
pub use parser::QueryParser;
pub use query::StoreQuery;
pub use segment_stores::SegmentStores;
use tantivy::TantivyError;
use tantivy::error::DataCorruption;

use crate::error::Error;

#[cfg(doctest)]
#[doc = include_str!("../../docs/tantivy.md")]
mod manual {}

impl From<Error> for TantivyError {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error.into(),
            Error::Damaged { .. } | Error::NotAStore => {
                DataCorruption::comment_only(error.to_string()).into()
            }
            _ => Self::InvalidArgument(error.to_string()),
        }
    }
}
