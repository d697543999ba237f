//! The `postings` module.
