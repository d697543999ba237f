//! The `tantivy` module.
