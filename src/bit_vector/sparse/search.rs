//! Finding the ones of an Elias–Fano body: by rank, by position, or from a one already found.
//!
//! The common cases are inlined and nearly free of branches. Long gaps and crowded buckets leave
//! through cold functions that search by halves, so nothing is linear. Arithmetic on what was read
//! wraps, because the bytes may be damaged.

use std::hint::select_unpredictable;

use super::SparseBitVector;
use super::shape::{SAMPLE_STEP, SparseShape};
use crate::bit_vector::search::last_where;
use crate::bit_vector::stream::{MAX_FIELD_WIDTH, bits_from, field, low_mask, word_around};
use crate::simd::{Simd, dispatch};

/// The most ones to pass by scanning from a known one, rather than from a sample.
const NEAR: usize = 48;

/// A set bit, and what is needed to go on from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct One {
    /// The number of ones before it.
    pub rank: usize,
    /// Its index in the vector.
    pub position: u64,
    /// Its index among the high bits.
    place: u64,
}

impl<'a> SparseBitVector<&'a [u8]> {
    /// Reads the body at the start of `bytes`. Any bytes are safe.
    #[inline(always)]
    pub(crate) fn view(shape: SparseShape, bytes: &'a [u8]) -> Self {
        Self { shape, bytes }
    }

    /// The one with this rank.
    #[inline(always)]
    pub(crate) fn one_at(&self, simd: impl Simd, rank: usize) -> Option<One> {
        let rank = self.existing(rank as u64)?;
        Some(self.one(rank, self.select_high::<true>(simd, rank)))
    }

    #[inline(always)]
    pub(crate) fn first_one(&self) -> Option<One> {
        self.first_from(0, 0)
    }

    /// The one after `one`.
    #[inline(always)]
    pub(crate) fn next_one(&self, one: One) -> Option<One> {
        self.first_from(one.place.wrapping_add(1), one.rank as u64 + 1)
    }

    /// The one before `one`.
    #[inline(always)]
    pub(crate) fn previous_one(&self, one: One) -> Option<One> {
        let rank = one.rank.checked_sub(1)? as u64;
        let start = one.place.saturating_sub(MAX_FIELD_WIDTH.into());
        let place = match field(self.bytes, start, (one.place - start) as u32).checked_ilog2() {
            Some(offset) => start + u64::from(offset),
            None => self.select_high_outlined::<true>(rank),
        };
        Some(self.one(rank, place))
    }

    /// The one whose rank is `count` above that of `from`.
    #[inline(always)]
    pub(crate) fn one_after(&self, simd: impl Simd, from: One, count: usize) -> Option<One> {
        let rank = self.existing(from.rank.checked_add(count)? as u64)?;
        if count <= NEAR
            && let Ok(place) = self.scan::<true>(simd, from.place, count as u64)
        {
            return Some(self.one(rank, place));
        }
        self.one_at(simd, rank as usize)
    }

    /// The first one at or after `target`, given that `from` is before `target`.
    #[inline(always)]
    pub(crate) fn successor_from(&self, simd: impl Simd, from: One, target: u64) -> Option<One> {
        // Scanning on from `from` is no quicker than a sample, and has to wait for `from`.
        self.successor_of(simd, target).filter(|one| one.rank > from.rank)
    }

    /// The first one at or after `target`.
    #[inline(always)]
    pub(crate) fn successor_of(&self, simd: impl Simd, target: u64) -> Option<One> {
        if target >= self.shape.len {
            return None;
        }
        let start = match (target >> self.shape.low_width).checked_sub(1) {
            Some(bucket_before) => self.select_high::<false>(simd, bucket_before).wrapping_add(1),
            None => 0,
        };
        self.successor_in_bucket(start, target)
    }

    /// The first one at or after `target`, whose bucket starts at the place `start`.
    #[inline(always)]
    fn successor_in_bucket(&self, start: u64, target: u64) -> Option<One> {
        let width = self.shape.low_width;
        let (bucket, low) = (target >> width, target & low_mask(width));
        let rank = start.wrapping_sub(bucket);
        let highs = bits_from(self.bytes, start);
        let lows = bits_from(self.bytes, self.shape.low_start(rank));

        // A bucket holds at most one position on average, so two are passed without a branch.
        let first = highs & u64::from(lows & low_mask(width) < low);
        let second = first & (highs >> 1) & u64::from((lows >> width) & low_mask(width) < low);
        let passed = first + second;
        let rest = highs >> passed;
        if second & rest != 0 || rest == 0 || 3 * width > MAX_FIELD_WIDTH + 1 {
            return self.successor_by_halves(start, target);
        }
        let rank = self.existing(rank.wrapping_add(passed))?;
        let empty_buckets = u64::from(rest.trailing_zeros());
        let low = (lows >> (passed as u32 * width)) & low_mask(width);
        let bucket = bucket + empty_buckets;
        Some(One { rank: rank as usize, position: bucket << width | low, place: bucket + rank })
    }

    /// `successor_in_bucket` for a crowded bucket, a long gap after it, or wide low bits.
    #[inline(never)]
    fn successor_by_halves(self, start: u64, target: u64) -> Option<One> {
        let bucket = target >> self.shape.low_width;
        let rank = self.existing(start.wrapping_sub(bucket))?;
        let mut run = u64::from(bits_from(self.bytes, start).trailing_ones());
        if run > MAX_FIELD_WIDTH.into() {
            let end = self.select_high_outlined::<false>(bucket).wrapping_sub(bucket);
            run = end.min(self.shape.ones).saturating_sub(rank);
        }
        let low = target & low_mask(self.shape.low_width);
        let passed = last_where(0, run, |count| self.low(rank + count - 1) < low);
        self.first_from(start + passed, rank + passed)
    }

    /// The first one at or after the place `start`, which is known to have this rank.
    #[inline(always)]
    fn first_from(&self, start: u64, rank: u64) -> Option<One> {
        let rank = self.existing(rank)?;
        let place = match bits_from(self.bytes, start) {
            0 => self.select_high_outlined::<true>(rank),
            highs => start.wrapping_add(highs.trailing_zeros().into()),
        };
        Some(self.one(rank, place))
    }

    #[inline(always)]
    fn existing(&self, rank: u64) -> Option<u64> {
        (rank < self.shape.ones).then_some(rank)
    }

    #[inline(always)]
    fn one(&self, rank: u64, place: u64) -> One {
        let position = place.wrapping_sub(rank) << self.shape.low_width | self.low(rank);
        One { rank: rank as usize, position, place }
    }

    #[inline(always)]
    fn low(&self, rank: u64) -> u64 {
        field(self.bytes, self.shape.low_start(rank), self.shape.low_width)
    }

    /// How many high bits of the other kind come before this sample of the `BIT`s.
    #[inline(always)]
    fn sample<const BIT: bool>(&self, sample: u64) -> u64 {
        let (start, width) = self.shape.sample_field::<BIT>(sample.max(1));
        select_unpredictable(sample == 0, 0, field(self.bytes, start, width))
    }

    /// The place among the high bits of the `BIT` with this rank.
    #[inline(always)]
    fn select_high<const BIT: bool>(&self, simd: impl Simd, rank: u64) -> u64 {
        let mut skip = rank % SAMPLE_STEP;
        let mut start = rank - skip + self.sample::<BIT>(rank / SAMPLE_STEP);
        for _ in 0..2 {
            match self.scan::<BIT>(simd, start, skip) {
                Ok(place) => return place,
                Err(rest) => (start, skip) = rest,
            }
        }
        self.select_high_outlined::<BIT>(rank)
    }

    /// `select_high` for a `BIT` that may be far from its sample: the samples of the other kind
    /// then lead to within 128 places of it.
    #[cold]
    #[inline(never)]
    fn select_high_outlined<const BIT: bool>(self, rank: u64) -> u64 {
        let other_sample =
            |sample| if BIT { self.sample::<false>(sample) } else { self.sample::<true>(sample) };
        let sample = rank / SAMPLE_STEP;
        let others_before = self.sample::<BIT>(sample);
        let last = if sample < self.shape.last_sample::<BIT>() {
            self.sample::<BIT>(sample + 1).saturating_sub(1) / SAMPLE_STEP
        } else if BIT {
            self.shape.last_sample::<false>()
        } else {
            self.shape.last_sample::<true>()
        };
        let first = others_before.saturating_sub(1) / SAMPLE_STEP;
        let nearest = last_where(first, last, |at| other_sample(at) <= rank);

        // Both samples come before the bit, and the later one has the larger count of each kind.
        let passed = other_sample(nearest).max(sample * SAMPLE_STEP);
        let start = passed + others_before.max(nearest * SAMPLE_STEP);
        dispatch!(|simd| match self.scan::<BIT>(simd, start, rank.saturating_sub(passed)) {
            Ok(place) => place,
            Err((start, skip)) => self.scan::<BIT>(simd, start, skip).unwrap_or(start),
        })
    }

    /// Looks in two words for the `BIT` that comes after `skip` others from the place `start` on.
    /// If it is not there, gives the `start` and `skip` to go on with.
    #[inline(always)]
    fn scan<const BIT: bool>(
        &self,
        simd: impl Simd,
        start: u64,
        skip: u64,
    ) -> Result<u64, (u64, u64)> {
        let flip = if BIT { 0 } else { u64::MAX };
        let first = (word_around(self.bytes, start) ^ flip) & u64::MAX << (start % 8);
        let second = word_around(self.bytes, start.wrapping_add(64)) ^ flip;
        let in_first = u64::from(first.count_ones());
        let in_both = in_first + u64::from(second.count_ones());
        let base = start - start % 8;
        if skip >= in_both {
            return Err((base.wrapping_add(128), skip - in_both));
        }
        let early = skip < in_first;
        let word = select_unpredictable(early, first, second);
        let skip = select_unpredictable(early, skip, skip.wrapping_sub(in_first));
        let offset = u64::from(!early) * 64 + u64::from(simd.select_in_word(word, skip as u32));
        Ok(base.wrapping_add(offset))
    }
}
