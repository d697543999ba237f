//! Small, fast posting lists for search engines.
//!
//! Write sorted doc ids with a [`PostingWriter`], open the bytes as a [`PostingList`], and walk or
//! [`seek`](DocCursor::seek) through them with a [`DocCursor`]. The bytes are the same on every CPU,
//! and no bytes can make a reader panic.
//!
//! ```
//! use postpack::{DocCursor, PostingList, PostingWriter, TERMINATED};
//!
//! let mut writer = PostingWriter::new();
//! for doc in (0..10_000).step_by(7) {
//!     writer.push(doc)?;
//! }
//! let bytes = writer.finish();
//!
//! let list = PostingList::open(&bytes[..])?;
//! let mut cursor = list.cursor();
//! assert_eq!(cursor.seek(5_000), 5_005);
//! assert_eq!(cursor.advance(), 5_012);
//! assert_eq!(cursor.seek(10_000), TERMINATED);
//! # Ok::<(), postpack::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | keep frequencies and positions | [`Record`], [`TermCursor`] |
//! | combine cursors | [`Intersection`], [`Union`], [`Difference`], [`Phrase`] |
//! | keep many lists in one checksummed file | `StoreWriter`, `Store`, `Merger` |
//! | build a store from the tokens of docs | `IndexBuilder` |
//! | count and rank the matches of a query | [`Query`], [`Searcher`]; for bare cursors, [`TopK`] |
//! | keep blocks in pages of your own | [`block`] |
//! | pack integers | [`FixedVec`], [`BlockPacker`] |
//! | rank and select on bits | [`RankSelect`]: [`BitVector`], [`CompressedBitVector`], [`SparseBitVector`] |
//! | see or force the instruction set | [`Backend`] |
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `store` | stores, and merging them |
//! | `mmap` (default) | `store`, with files mapped rather than read |
//! | `tantivy-common` (default) | `store`, inside any tantivy `Directory` |
//! | `tantivy` | the module `tantivy`: cursors, queries and per-segment stores for tantivy |
//! | `interchange` | the module `interchange`: CIFF and PISA files |
//! | `text` | `store`, and the module `text`: words, stemming and query syntax |
//! | `roaring` | the module `roaring`: conversions and a cursor for Roaring bitmaps |
//! | `object-store` | the module `object_store`: stores in any `ObjectStore` |
//! | `s3` | `object-store`, and `s3://` URLs in the library and the command |
//! | `cli` | the `postpack` command |

// Each module imports only from those above it here.

mod error;

mod simd;

mod bitpack;

mod fixed_vec;

mod bit_vector;

mod postings;

pub mod query;

pub mod rank;

#[cfg(feature = "store")]
mod store;

#[cfg(feature = "store")]
pub mod invert;

pub mod search;

#[cfg(feature = "text")]
pub mod text;

#[cfg(feature = "interchange")]
pub mod interchange;
#[cfg(feature = "object-store")]
pub mod object_store;
#[cfg(feature = "roaring")]
pub mod roaring;
#[cfg(feature = "tantivy")]
pub mod tantivy;

pub use bit_vector::*;
pub use bitpack::*;
pub use error::{Error, Result};
pub use fixed_vec::*;
#[cfg(feature = "store")]
pub use invert::IndexBuilder;
pub use postings::*;
pub use query::{Difference, Intersection, Phrase, Union};
pub use rank::{Bm25, DocLengths, Hit, TopK};
pub use search::{Query, Searcher};
pub use simd::*;
#[cfg(feature = "store")]
pub use store::*;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/lists.md")]
struct ListsPage;

#[cfg(all(doctest, feature = "store"))]
#[doc = include_str!("../docs/ranking.md")]
struct RankingPage;
