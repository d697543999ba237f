//! A block of rising ids.

use std::fmt;

use super::envelope::{Draft, damaged, read_count};
use crate::error::Result;
use crate::postings::bitmap::Bitmap;
use crate::postings::body::{Favor, Outline, Plan, gaps};
use crate::postings::buffer::SLOTS;
use crate::postings::frame::BITMAP;
use crate::postings::output::Output;
use crate::postings::writer::check_rising;
use crate::postings::{BLOCK_LEN, DocId, TERMINATED, varint};
use crate::simd::dispatch;

/// Writes up to 128 ids to the start of `out`, and returns the number of bytes written.
///
/// `previous` is the id before them, most often the last of the block before. The reader must be
/// given the same.
///
/// # Errors
/// If there are more than 128 ids, one is not above the one before or is [`TERMINATED`], or `out`
/// is too short; [`MAX_BYTES`](super::MAX_BYTES) is always enough. Nothing is then written.
pub fn encode_ids(
    previous: Option<DocId>,
    ids: &[DocId],
    favor: Favor,
    out: &mut [u8],
) -> Result<usize> {
    let (mut draft, first) = (Draft::new(ids.len())?, first_after(previous));
    check_rising(first, ids)?;
    if let Some(&last) = ids.last() {
        dispatch!(|simd| {
            let gaps = gaps(first, ids);
            let plan = Plan::choose(simd, favor, first, ids, &gaps, false);
            let skipped = last - first - (ids.len() as u32 - 1);
            draft.extend([plan.header()]);
            draft.extend(varint::bytes(skipped.into()));
            plan.write(simd, first, ids, &gaps, draft.grow(plan.len()));
        });
    }
    draft.copy_to(out)
}

#[inline(always)]
fn first_after(previous: Option<DocId>) -> DocId {
    previous.map_or(0, |previous| previous.saturating_add(1))
}

/// The bytes of [`encode_ids`], read where they lie.
#[derive(Clone, Copy)]
pub struct IdBlock<'a> {
    /// Of an empty block, only the count means anything.
    outline: Outline,
    /// From the start of the body to the end of the caller's bytes.
    body: &'a [u8],
    byte_len: usize,
}

impl<'a> IdBlock<'a> {
    /// Measures the block at the start of `bytes`, without decoding it.
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged) if it is cut short or malformed.
    #[inline]
    pub fn open(previous: Option<DocId>, bytes: &'a [u8]) -> Result<Self> {
        Self::parse(first_after(previous), bytes).ok_or_else(damaged)
    }

    #[inline(always)]
    fn parse(first: DocId, bytes: &'a [u8]) -> Option<Self> {
        let (count, mut at) = read_count(bytes)?;
        if count == 0 {
            let outline = Outline { header: 0, first, last: first, count };
            return Some(Self { outline, body: &[], byte_len: at });
        }
        let header = *bytes.get(at)?;
        at += 1;
        let skipped = varint::read::<u32>(bytes, &mut at)?;
        let last = first.saturating_add(skipped).saturating_add(count as u32 - 1);
        let (outline, body) = (Outline { header, first, last, count }, bytes.get(at..)?);
        let len = outline.body_len(body).filter(|_| last != TERMINATED)?;
        Some(Self { outline, body, byte_len: at + len })
    }

    /// The number of ids.
    #[inline]
    pub fn len(&self) -> usize {
        self.outline.count
    }

    /// Whether it has no ids.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The highest id, which takes no decoding: enough to skip the block and open the next.
    #[inline]
    pub fn last(&self) -> Option<DocId> {
        (!self.is_empty()).then_some(self.outline.last)
    }

    /// The bytes that it takes.
    #[inline]
    pub fn byte_len(&self) -> usize {
        self.byte_len
    }

    /// Decodes the ids into the front of `out`, and returns them. The rest of `out` is left with
    /// arbitrary values.
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged) if they do not rise to [`last`](Self::last).
    #[inline]
    pub fn decode<'o>(&self, out: &'o mut [DocId; BLOCK_LEN]) -> Result<&'o [DocId]> {
        if self.is_empty() || self.decode_body(out) {
            Ok(&out[..self.len()])
        } else {
            Err(damaged())
        }
    }

    fn decode_body(&self, out: &mut [DocId; BLOCK_LEN]) -> bool {
        dispatch!(move |simd| {
            if let Some(shape) = self.outline.elias_fano().filter(|_| self.len() == BLOCK_LEN) {
                return shape.full().decode_anywhere(simd, self.body, &mut Output::over(out));
            } else if self.outline.header != BITMAP {
                return self.outline.decode(simd, self.body, &mut Output::over(out)).is_some();
            }
            let mut slots = [0; SLOTS];
            let is_sound = self.outline.decode_bitmap(simd, self.body, &mut slots).is_some();
            out.copy_from_slice(&slots[..BLOCK_LEN]);
            is_sound
        })
    }

    /// The index and the value of the first id at or after `target`. Most blocks answer without being
    /// decoded; for more than about three targets, [`decode`](Self::decode) once instead.
    ///
    /// # Errors
    /// As [`decode`](Self::decode), if the search meets the damage.
    pub fn seek(&self, target: DocId) -> Result<Option<(usize, DocId)>> {
        if self.last().is_none_or(|last| last < target) {
            return Ok(None);
        }
        if let Some(found) = self.seek_in_place(target.max(self.outline.first)) {
            return Ok(Some(found));
        }
        let mut ids = [0; BLOCK_LEN];
        let ids = self.decode(&mut ids)?;
        let index = ids.partition_point(|&id| id < target);
        Ok(Some((index, ids[index])))
    }

    /// `None` if the block has to be decoded instead.
    fn seek_in_place(&self, target: DocId) -> Option<(usize, DocId)> {
        let Outline { header, first, last, count } = self.outline;
        dispatch!(move |simd| {
            if header != BITMAP {
                return self.outline.elias_fano()?.successor(simd, self.body, target);
            }
            let bitmap = Bitmap { bytes: self.body, first, last };
            let index = count.checked_sub(bitmap.count_from(target))?;
            (index < count).then_some((index, bitmap.successor(target)))
        })
    }
}

impl fmt::Debug for IdBlock<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (len, last) = (self.len(), self.last());
        f.debug_struct("IdBlock").field("len", &len).field("last", &last).finish_non_exhaustive()
    }
}
