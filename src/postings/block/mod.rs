//! One block on its own, for engines that keep postings in their own pages or buffers.
//!
//! A block holds up to 128 rising ids, or up to 128 values of any kind, in the forms that lists
//! use. It records its own size, so blocks may lie end to end. Nothing here allocates.
//!
//! Give `open` the bytes from the block to the end of its page, if there are more. Decoding reads
//! whole vectors, and has to copy a block that fewer than 64 bytes follow.
//!
//! A block has no checksum. On damaged bytes every call gives an error or some answer: none panics
//! or reads out of bounds, and ids still rise from the previous id to [`IdBlock::last`].
//!
//! ```
//! use postpack::block::{self, IdBlock, ValueBlock};
//! use postpack::{BLOCK_LEN, Favor};
//!
//! let mut page = [0; 4096];
//! let middle = block::encode_ids(Some(100), &[104, 107, 250], Favor::Size, &mut page)?;
//! block::encode_values(&[1, 9, 2], &mut page[middle..])?;
//!
//! let ids = IdBlock::open(Some(100), &page)?;
//! assert_eq!(ids.decode(&mut [0; BLOCK_LEN])?, [104, 107, 250]);
//! assert_eq!(ids.seek(105)?, Some((1, 107)));
//! assert_eq!(ValueBlock::open(&page[ids.byte_len()..])?.get(1), Some(9));
//! # Ok::<(), postpack::Error>(())
//! ```

mod envelope;
mod ids;
mod values;

pub use envelope::MAX_BYTES;
pub use ids::{IdBlock, encode_ids};
pub use values::{ValueBlock, encode_values};
