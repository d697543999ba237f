//! What blocks of ids and of values share: the count in front, and copying to the caller's buffer.

use crate::bitpack::linear::PACK_SLACK;
use crate::error::{Error, Result};
use crate::postings::BLOCK_LEN;

/// Room for any block.
pub const MAX_BYTES: usize = 4 * BLOCK_LEN + 16;

/// Starts a block that is not full, and is followed by its count. No header has this value.
const PARTIAL: u8 = 0xFD;

/// A block being written, with the room that the packers need past its end.
pub(super) struct Draft {
    bytes: [u8; MAX_BYTES + PACK_SLACK],
    len: usize,
}

impl Draft {
    #[inline(always)]
    pub(super) fn new(count: usize) -> Result<Self> {
        if count > BLOCK_LEN {
            let (found, limit) = (count as u64, BLOCK_LEN as u64);
            return Err(Error::LimitExceeded { what: "the length of a block", found, limit });
        }
        let mut draft = Self { bytes: [0; _], len: 0 };
        if count < BLOCK_LEN {
            draft.extend([PARTIAL, count as u8]);
        }
        Ok(draft)
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, bytes: impl IntoIterator<Item = u8>) {
        bytes.into_iter().for_each(|byte| self.grow(1)[0] = byte);
    }

    /// Adds `len` zeros, and lends them with the zeros that follow.
    #[inline(always)]
    pub(super) fn grow(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        &mut self.bytes[self.len - len..]
    }

    #[inline(always)]
    pub(super) fn copy_to(&self, out: &mut [u8]) -> Result<usize> {
        let (needed, found) = (self.len as u64, out.len() as u64);
        let Some(out) = out.get_mut(..self.len) else {
            return Err(Error::TooShort { what: "the output for a block", needed, found });
        };
        out.copy_from_slice(&self.bytes[..self.len]);
        Ok(self.len)
    }
}

/// The number of items in the block that starts `bytes`, and where the rest of it starts.
#[inline(always)]
pub(super) fn read_count(bytes: &[u8]) -> Option<(usize, usize)> {
    if *bytes.first()? != PARTIAL {
        return Some((BLOCK_LEN, 0));
    }
    let count = usize::from(*bytes.get(1)?);
    (count < BLOCK_LEN).then_some((count, 2))
}

#[cold]
pub(super) fn damaged() -> Error {
    Error::damaged("the block", "it is cut short or malformed")
}
