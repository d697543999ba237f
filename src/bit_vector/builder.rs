//! Bits on their way into a bit vector.

use std::fmt;

use super::stream::{low_mask, ones_of};
use crate::error::{Error, Result};

/// Collects bits for any of the three bit vectors, at one bit of memory each.
///
/// ```
/// use postpack::{BitVectorBuilder, CompressedBitVector, RankSelect};
///
/// let mut builder = BitVectorBuilder::new();
/// builder.push(true);
/// builder.extend([false, true]);
/// let bits: CompressedBitVector = builder.finish();
/// assert_eq!(bits.select1(1), Some(2));
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct BitVectorBuilder {
    /// Just enough words for `len` bits, with zeros after the last.
    words: Vec<u64>,
    len: usize,
}

impl BitVectorBuilder {
    /// A builder with no bits.
    pub const fn new() -> Self {
        Self { words: Vec::new(), len: 0 }
    }

    /// Starts with the first `len` bits of `words`: bit `i` is `words[i / 64] >> (i % 64) & 1`.
    ///
    /// # Errors
    /// [`Error::TooShort`] if `words` holds fewer bits.
    pub fn from_words(mut words: Vec<u64>, len: usize) -> Result<Self> {
        let needed = len.div_ceil(64);
        if words.len() < needed {
            let (needed, found) = (needed as u64 * 8, words.len() as u64 * 8);
            return Err(Error::TooShort { what: "the vector of words", needed, found });
        }
        words.truncate(needed);
        if let Some(partial) = words.get_mut(len / 64) {
            *partial &= low_mask((len % 64) as u32);
        }
        Ok(Self { words, len })
    }

    pub(super) fn from_positions(
        len: usize,
        positions: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        let mut words = vec![0; len.div_ceil(64)];
        for position in checked_positions(len, positions) {
            let position = position?;
            words[position / 64] |= 1 << (position % 64);
        }
        Ok(Self { words, len })
    }

    /// Appends a bit.
    ///
    /// # Panics
    /// If the length would pass `usize::MAX`.
    #[inline]
    pub fn push(&mut self, bit: bool) {
        let index = self.len;
        self.len = index.checked_add(1).expect("a bit vector holds at most usize::MAX bits");
        match self.words.get_mut(index / 64) {
            Some(word) => *word |= u64::from(bit) << (index % 64),
            None => self.words.push(bit.into()),
        }
    }

    /// The number of bits so far.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no bits yet.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Builds a [`BitVector`](crate::BitVector), a
    /// [`CompressedBitVector`](crate::CompressedBitVector) or a
    /// [`SparseBitVector`](crate::SparseBitVector).
    pub fn finish<V: From<Self>>(self) -> V {
        self.into()
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }

    pub(super) fn count_ones(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    pub(super) fn ones(&self) -> impl Iterator<Item = u64> {
        self.words.iter().zip(0..).flat_map(|(&word, index)| ones_of(word, index * 64))
    }

    /// The 64 bits from `at` on, with zeros past the end.
    #[inline]
    pub(super) fn word_at(&self, at: u64) -> u64 {
        let word = |index: u64| u128::from(self.words.get(index as usize).copied().unwrap_or(0));
        ((word(at / 64) | word(at / 64 + 1) << 64) >> (at % 64)) as u64
    }
}

impl Extend<bool> for BitVectorBuilder {
    fn extend<I: IntoIterator<Item = bool>>(&mut self, bits: I) {
        let bits = bits.into_iter();
        self.words.reserve(bits.size_hint().0 / 64);
        bits.for_each(|bit| self.push(bit));
    }
}

impl FromIterator<bool> for BitVectorBuilder {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut builder = Self::new();
        builder.extend(bits);
        builder
    }
}

impl fmt::Debug for BitVectorBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BitVectorBuilder").field("len", &self.len).finish_non_exhaustive()
    }
}

/// Passes on each position that is below `len` and above the one before it.
pub(super) fn checked_positions(
    len: usize,
    positions: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = Result<usize>> {
    let mut previous = None;
    positions.into_iter().map(move |index| match previous.replace(index) {
        Some(last) if last >= index => {
            Err(Error::NotSorted { last: last as u64, value: index as u64 })
        }
        _ if index >= len => Err(Error::IndexOutOfRange { index, len }),
        _ => Ok(index),
    })
}
