//! postpack's lists inside [tantivy](https://docs.rs/tantivy).
//!
//! | to | use |
//! |---|---|
//! | keep a store for each segment, through commits and merges | [`SegmentStores`] |
//! | search them under tantivy's `Searcher` and collectors | [`SegmentStores::query`], [`Clause`] |
//! | give any cursor to tantivy as a `DocSet`, `Postings` or `Scorer` | [`CursorDocSet`] |
//! | copy a field out of an index | [`write_index`], [`write_segment`] |
//!
//! ```
//! use postpack::tantivy::{Clause, SegmentStores};
//! use tantivy::collector::Count;
//! use tantivy::schema::{Schema, TEXT};
//! use tantivy::{Index, doc};
//!
//! let mut schema = Schema::builder();
//! let body = schema.add_text_field("body", TEXT);
//! let stores = SegmentStores::new([body]);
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

mod clause;
mod copy;
mod doc_set;
mod frequencies;
mod matching;
mod plugin;
mod pruning;
mod query;
mod scored;
mod scoring;
mod segment_stores;

pub use clause::Clause;
pub use copy::{write_index, write_segment};
pub use doc_set::CursorDocSet;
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
