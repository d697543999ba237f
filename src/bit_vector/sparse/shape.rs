//! Where the parts of an Elias–Fano body lie, and how one is written.
//!
//! A position splits into its `low_width` low bits and the rest, its *bucket*. The body is one
//! stream of bits:
//!
//! 1. the high bits: for each bucket, a one for each position in it, then a zero;
//! 2. the low bits of each position;
//! 3. for every 64th one of the high bits, the number of zeros before it;
//! 4. for every 64th zero of the high bits, the number of ones before it.
//!
//! The first one and the first zero have no sample, so a small vector has none at all.

use crate::bit_vector::stream::{MAX_FIELD_WIDTH, low_mask, put_field, width_of};

/// The ones, or the zeros, of the high bits from one sample to the next.
pub(super) const SAMPLE_STEP: u64 = 64;

/// Keeps every bit offset far from overflow, and every sample within one read.
const MAX_ONES: u64 = 1 << 48;

/// Every size that follows from a vector's length and its number of ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SparseShape {
    pub(super) len: u64,
    pub(super) ones: u64,
    /// The number of high bits, and so the bit at which the low bits start.
    pub(super) lows_start: u64,
    one_samples_start: u64,
    zero_samples_start: u64,
    pub(super) low_width: u32,
    one_sample_width: u8,
    zero_sample_width: u8,
}

impl SparseShape {
    /// The shape of `len` bits of which `ones` are set, unless there can be no such vector.
    #[inline(always)]
    pub(crate) fn new(len: u64, ones: u64) -> Option<Self> {
        if ones > len || ones > MAX_ONES || usize::try_from(ones).is_err() {
            return None;
        }
        let low_width = log2_of_ratio(len.max(1), ones.max(1)).min(MAX_FIELD_WIDTH);
        let buckets = (len >> low_width) + u64::from(len & low_mask(low_width) != 0);
        let one_sample_width = width_of(buckets.saturating_sub(1));
        let lows_start = ones + buckets;
        let one_samples_start = lows_start + ones * u64::from(low_width);
        Some(Self {
            len,
            ones,
            lows_start,
            one_samples_start,
            zero_samples_start: one_samples_start + samples_of(ones) * u64::from(one_sample_width),
            low_width,
            one_sample_width: one_sample_width as u8,
            zero_sample_width: width_of(ones) as u8,
        })
    }

    /// The size of the body.
    #[inline(always)]
    pub(crate) fn byte_len(&self) -> u64 {
        let (end, _) = self.sample_field::<false>(self.last_sample::<false>() + 1);
        end.div_ceil(8)
    }

    /// Appends the body for `positions`, which must rise strictly and agree with the shape.
    pub(crate) fn write(&self, positions: impl Iterator<Item = u64>, out: &mut Vec<u8>) {
        let start = out.len();
        let byte_len = usize::try_from(self.byte_len()).expect("capacity overflow");
        out.resize(start + byte_len, 0);
        let body = &mut out[start..];

        let mut rank = 0;
        let mut zero_sample = 1;
        for position in positions {
            debug_assert!(rank < self.ones && position < self.len);
            let bucket = position >> self.low_width;
            put_field(body, bucket + rank, 1);
            put_field(body, self.low_start(rank), position & low_mask(self.low_width));
            if rank > 0 && rank % SAMPLE_STEP == 0 {
                put_field(body, self.sample_field::<true>(rank / SAMPLE_STEP).0, bucket);
            }
            while zero_sample * SAMPLE_STEP < bucket {
                put_field(body, self.sample_field::<false>(zero_sample).0, rank);
                zero_sample += 1;
            }
            rank += 1;
        }
        debug_assert_eq!(rank, self.ones);
        for sample in zero_sample..=self.last_sample::<false>() {
            put_field(body, self.sample_field::<false>(sample).0, rank);
        }
    }

    /// The bit at which the low bits of the one with this rank start.
    #[inline(always)]
    pub(super) fn low_start(&self, rank: u64) -> u64 {
        self.lows_start.wrapping_add(rank.wrapping_mul(self.low_width.into()))
    }

    /// The number of the last sample of the ones, or of the zeros; 0 if there is none.
    #[inline(always)]
    pub(super) fn last_sample<const BIT: bool>(&self) -> u64 {
        samples_of(if BIT { self.ones } else { self.lows_start - self.ones })
    }

    /// The first bit and the width of a sample. They are numbered from 1.
    #[inline(always)]
    pub(super) fn sample_field<const BIT: bool>(&self, sample: u64) -> (u64, u32) {
        let (start, width) = match BIT {
            true => (self.one_samples_start, self.one_sample_width),
            false => (self.zero_samples_start, self.zero_sample_width),
        };
        (start.wrapping_add(sample.wrapping_sub(1).wrapping_mul(width.into())), width.into())
    }
}

#[inline(always)]
fn samples_of(count: u64) -> u64 {
    count.saturating_sub(1) / SAMPLE_STEP
}

/// `(large / small).ilog2()` without the division, which would slow the opening of every list.
#[inline(always)]
fn log2_of_ratio(large: u64, small: u64) -> u32 {
    let shift = small.leading_zeros() - large.leading_zeros();
    shift - u32::from(small << shift > large)
}
