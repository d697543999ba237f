//! Words, stemming and query syntax, as the `postpack` command has them.

mod analyzer;
mod stems;
mod words;

pub use analyzer::{Analyzer, Tokenizer};
