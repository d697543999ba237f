//! Words, stemming, query syntax and the labels of hits, as the `postpack` command has them.
//!
//! An [`Analyzer`] turns text into terms, and a store records it. A [`QueryParser`] reads that record,
//! so queries are split as the documents were. A store that is built like this one is the command's own.
//!
//! ```
//! use postpack::text::{Analyzer, QueryParser};
//! use postpack::{IndexBuilder, Record, Searcher, Store, StoreWriter};
//!
//! let analyzer = Analyzer::new().stemming("english")?;
//! let (mut builder, mut tokenizer) = (IndexBuilder::new(Record::Positions), analyzer.tokenizer());
//! for text in ["The red foxes", "A fox's red den"] {
//!     builder.add_with(|tokens| tokenizer.split(text, |term| tokens.push(term)))?;
//! }
//! let mut bytes = Vec::new();
//! let mut out = StoreWriter::new(&mut bytes);
//! analyzer.record_in(&mut out)?;
//! builder.write_to(out)?;
//!
//! let searcher = Searcher::new([Store::from_bytes(bytes)?])?;
//! let parser = QueryParser::new(searcher.segments())?;
//! assert_eq!(searcher.count(&parser.parse("red AND fox")?)?, 2);
//! assert_eq!(searcher.count(&parser.parse("\"red fox\"")?)?, 1);
//! # Ok::<(), postpack::Error>(())
//! ```

mod analyzer;
mod labels;
mod parser;
mod stems;
mod syntax;
mod words;

pub use analyzer::{Analyzer, Tokenizer};
pub use labels::{Label, Labels, LineTable};
pub use parser::QueryParser;
