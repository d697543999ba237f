//! Roaring bitmaps: conversions both ways, and a cursor over one.
//!
//! A [`RoaringCursor`] goes wherever a cursor does, so a bitmap serves as a clause, a filter or the
//! deleted docs as it is.
//!
//! ```
//! use postpack::roaring::{RoaringCursor, to_bitmap, to_list};
//! use postpack::{Difference, PostingList};
//! use roaring::RoaringBitmap;
//!
//! let list = PostingList::open(to_list(&RoaringBitmap::from([2, 3, 5, 7]))?)?;
//! let deleted = RoaringBitmap::from([3, 4]);
//! let live = Difference::new(list.cursor(), RoaringCursor::new(&deleted));
//! assert_eq!(to_bitmap(live), RoaringBitmap::from([2, 5, 7]));
//! # Ok::<(), postpack::Error>(())
//! ```

mod convert;
mod cursor;

pub use self::convert::{extend_writer, to_bitmap, to_list};
pub use self::cursor::RoaringCursor;

#[cfg(all(doctest, feature = "store"))]
#[doc = include_str!("../../docs/roaring.md")]
struct RoaringPage;
