//! Finding one doc of a block without decoding the others.
//!
//! The docs that share their high bits form a *bucket*: a row of ones, ended by a zero. A select
//! on the zeros finds a target's bucket, and only that bucket's low bits are compared.

use std::hint::select_unpredictable;

use super::{EliasFano, MAX_HIGH_BITS, MAX_WIDTH};
use crate::bitpack::linear::read_word;
use crate::postings::DocId;
use crate::simd::Simd;

/// The bits that one unaligned read covers, wherever in a byte they start.
const READ_BITS: u32 = 57;

/// For each width, the number of fields in one read, and a word with the lowest bit of each set.
static FIELDS: [(u32, u64); MAX_WIDTH as usize + 1] = {
    let (mut fields, mut width) = ([(0, 0); _], 1);
    while width <= MAX_WIDTH {
        let count = READ_BITS / width;
        fields[width as usize] = (count, ((1 << (count * width)) - 1) / ((1 << width) - 1));
        width += 1;
    }
    fields
};

impl EliasFano {
    /// The index and the id of the first doc at or after `target`, an id in the block's range.
    ///
    /// `None` means that the block has to be decoded instead: its docs are spread too unevenly, or
    /// it is damaged. Whatever the bytes, an id lies from `target` to the block's last.
    #[inline(always)]
    pub(in crate::postings) fn successor<S: Simd>(
        &self,
        simd: S,
        body: &[u8],
        target: DocId,
    ) -> Option<(usize, DocId)> {
        // One word more, so that a read may start at any place.
        let highs: &[u8; MAX_HIGH_BITS / 8 + 8] = body.get(self.highs_start()..)?.first_chunk()?;
        let (width, &(per_read, ones)) = (self.width % 32, FIELDS.get(self.width as usize)?);
        let (offset, low_mask) = (target.wrapping_sub(self.first), (1 << width) - 1);
        let bucket = offset >> width;
        let place = bucket_start(simd, highs, bucket) % MAX_HIGH_BITS as u32;
        let ahead = read_word(highs, place as usize / 8) >> (place % 8) & ((1 << READ_BITS) - 1);
        let rank = place.checked_sub(bucket)?;
        // The last bucket has no zero to end it.
        let bucket_len = ahead.trailing_ones().min((self.count as u32).checked_sub(rank)?);
        let lows_from =
            |rank: u32| read_word(body, (rank * width / 8) as usize) >> (rank * width % 8);

        // Counts the bucket's lows that are below the target's, a word of fields at a time.
        let (wanted, tops) = (u64::from(offset & low_mask) * ones, ones << width.checked_sub(1)?);
        let mut passed = 0;
        loop {
            let lows = lows_from(rank + passed);
            // With each field's top bit set aside, no borrow crosses into the next field.
            let rest_below = !(lows | tops).wrapping_sub(wanted & !tops);
            let below = (!lows & wanted | !(lows ^ wanted) & rest_below) & tops;
            let fields = (bucket_len - passed).min(per_read);
            let count = (below & ((1 << (fields * width)) - 1)).count_ones();
            passed += count;
            if count < per_read {
                break;
            }
        }
        // This is 64 if the word has no set bit left, which the last check refuses.
        let empty_buckets = (ahead >> passed).trailing_zeros();
        let low = lows_from(rank + passed) as u32 & low_mask;
        let doc = self.first.wrapping_add((bucket + empty_buckets) << width | low);
        let rank = (rank + passed) as usize;
        (empty_buckets < 64 && target <= doc && doc <= self.last && rank < self.count)
            .then_some((rank, doc))
    }
}

/// The place among the high bits that follows `bucket` zeros.
#[inline(always)]
fn bucket_start<S: Simd>(simd: S, highs: &[u8; MAX_HIGH_BITS / 8 + 8], bucket: u32) -> u32 {
    let (zero, mut zeros, mut word, mut passed) = (bucket.saturating_sub(1), 0, 0, 0);
    for index in 0..MAX_HIGH_BITS / 64 - 1 {
        zeros += read_word(highs, 8 * index).count_zeros();
        word += usize::from(zeros <= zero);
        passed = select_unpredictable(zeros <= zero, zeros, passed);
    }
    let place = 64 * word as u32 + simd.select_in_word(!read_word(highs, 8 * word), zero - passed);
    select_unpredictable(bucket == 0, 0, place + 1)
}
