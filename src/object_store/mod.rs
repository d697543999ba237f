//! Stores in object storage, through the [`object_store`] crate.
//!
//! A [`Bucket`] opens and writes stores in any [`ObjectStore`](object_store::ObjectStore). With the
//! feature `s3`, `S3` does so for `s3://` URLs. Either gives a plain [`Store`](crate::Store), which
//! fetches ranges as they are needed.
//!
//! ```
//! use std::sync::Arc;
//!
//! use object_store::memory::InMemory;
//! use postpack::PostingWriter;
//! use postpack::object_store::Bucket;
//!
//! let bucket = Bucket::new(Arc::new(InMemory::new()));
//! let path = "numbers.postpack".into();
//!
//! let mut list = PostingWriter::new();
//! list.extend_from_slice(&[2, 3, 5, 7])?;
//! let mut out = bucket.create(&path)?;
//! out.add("prime", &list.finish())?;
//! out.finish()?;
//!
//! let store = bucket.open(&path)?;
//! assert_eq!(store.get("prime")?.map(|list| list.len()), Some(4));
//! # Ok::<(), postpack::Error>(())
//! ```
//!
//! Requests run on two threads that this module starts, so callers need no async runtime. In async
//! code, use the calls that end in `_async`, and give the others a thread that may block.

mod bucket;
#[cfg(feature = "s3")]
mod download;
mod failure;
mod object;
#[cfg(feature = "s3")]
mod s3;
mod upload;

pub use self::bucket::Bucket;
#[cfg(feature = "s3")]
pub use self::download::Download;
#[cfg(feature = "s3")]
pub use self::s3::S3;
pub use self::upload::Upload;
pub use crate::store::remote::RangeCache;

#[cfg(all(doctest, feature = "s3", feature = "tantivy-common"))]
#[doc = include_str!("../../docs/object-storage.md")]
struct ObjectStoragePage;
