//! A block's worth of decoded ids, and the searches in it.

use std::hint::select_unpredictable;

use super::frame::Values;
use super::output::Output;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::simd::{GROUP_LEN, Lanes, MAX_LANES, Simd, Wide};

/// A search first picks one of this many groups of ids, and then compares with all of it.
pub(super) const GROUPS: usize = BLOCK_LEN / GROUP_LEN;

/// Room for a block, and for a word of a bitmap spread at its very end.
pub(crate) const SLOTS: usize = BLOCK_LEN + 64;
pub(crate) type Slots = [DocId; SLOTS];

/// From 1 to 128 rising ids, one of which is the current doc.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct DocBuffer {
    slots: Slots,
    index: usize,
    len: usize,
}

impl DocBuffer {
    /// A buffer that rests on [`TERMINATED`].
    #[inline(always)]
    pub(crate) fn new() -> Self {
        const { Self { slots: [TERMINATED; _], index: 0, len: 1 } }
    }

    #[inline(always)]
    pub(crate) fn doc(&self) -> DocId {
        self.slots[self.index % BLOCK_LEN]
    }

    #[inline(always)]
    pub(crate) fn last(&self) -> DocId {
        self.slots[self.len.wrapping_sub(1) % BLOCK_LEN]
    }

    /// The number of ids, those passed included.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The number of ids before the current doc.
    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        self.index % BLOCK_LEN
    }

    /// The current doc and the ids after it.
    #[inline(always)]
    pub(crate) fn rest(&self) -> &[DocId] {
        &self.slots[self.index..self.len]
    }

    /// The ids of a sealed buffer, and their padding.
    #[inline(always)]
    pub(super) fn sealed(&self) -> &Values {
        &self.slots.as_chunks().0[0]
    }

    /// Moves to the next id. If there is none, the buffer must be refilled before any other use.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn step(&mut self) -> Option<DocId> {
        self.index += 1;
        // SAFETY: `rewind` keeps `len` within the slots. A second test would slow every `advance`.
        (self.index < self.len).then(|| unsafe { *self.slots.get_unchecked(self.index) })
    }

    /// Returns `doc`, the result of a refill. That left the index at 0, but storing 0 again in the
    /// caller's loop lets the compiler keep the index in a register.
    #[inline(always)]
    pub(crate) fn refilled(&mut self, doc: DocId) -> DocId {
        debug_assert_eq!(self.index, 0);
        self.index = 0;
        doc
    }

    /// Holds `doc` alone.
    #[inline(always)]
    pub(crate) fn hold(&mut self, doc: DocId) -> DocId {
        self.slots[0] = doc;
        self.rewind(1)
    }

    /// Where to write new ids, before a [`rewind`](Self::rewind) or a [`seal`](Self::seal).
    #[inline(always)]
    pub(crate) fn slots(&mut self) -> &mut Slots {
        &mut self.slots
    }

    /// The slots that a block fills.
    #[inline(always)]
    pub(crate) fn block(&mut self) -> &mut Values {
        &mut self.slots.as_chunks_mut().0[0]
    }

    /// Rests on the first of `len` new ids, which can then be stepped through but not searched.
    #[inline(always)]
    pub(crate) fn rewind(&mut self, len: usize) -> DocId {
        assert!(len <= BLOCK_LEN);
        (self.index, self.len) = (0, len);
        self.slots[0]
    }

    /// Rests on the first of `len` new ids, and readies them for searching.
    #[inline(always)]
    pub(crate) fn seal(&mut self, len: usize) -> DocId {
        if len < BLOCK_LEN {
            self.slots[len..BLOCK_LEN].fill(TERMINATED);
        }
        self.rewind(len)
    }

    /// Drops the ids before the current doc from a sealed buffer.
    #[inline]
    pub(super) fn drop_passed(&mut self) {
        self.slots.copy_within(self.index..self.len, 0);
        self.seal(self.len - self.index);
    }

    /// Moves to the first id at or after `target`, which is no more than the last of a sealed buffer.
    #[inline(always)]
    pub(crate) fn seek<S: Simd>(&mut self, simd: S, target: DocId) -> DocId {
        let mut group = 0;
        for pivot in 1..GROUPS {
            group += usize::from(self.slots[pivot * GROUP_LEN - 1] < target);
        }
        let (target, mut reached) = (S::Wide::splat(simd, target), 0);
        for part in 0..GROUP_LEN / S::Wide::LANES {
            let ids = S::Wide::load(simd, &self.slots[group * GROUP_LEN + part * S::Wide::LANES..]);
            reached |= ids.at_least(target) << (part * S::Wide::LANES);
        }
        self.index = (group * GROUP_LEN + reached.trailing_zeros() as usize) % BLOCK_LEN;
        self.doc()
    }

    /// [`seek`](Self::seek) with no vectors: a little slower, but it needs no call to a back end.
    #[inline(always)]
    pub(super) fn seek_by_halves(&mut self, target: DocId) -> DocId {
        let mut index = 0;
        for step in [64, 32, 16, 8, 4, 2, 1] {
            index =
                select_unpredictable(self.slots[index + step - 1] < target, index + step, index);
        }
        self.index = index;
        self.doc()
    }

    /// Prepares to test many ids against a sealed buffer.
    #[inline(always)]
    pub(crate) fn members<S: Simd>(&self, simd: S) -> Members<'_, S> {
        let mut pivots = [TERMINATED; MAX_LANES];
        for (group, pivot) in pivots[..GROUPS - 1].iter_mut().enumerate() {
            *pivot = self.slots[(group + 1) * GROUP_LEN - 1];
        }
        Members { simd, slots: self.sealed(), pivots: S::Wide::load(simd, &pivots) }
    }

    /// Copies out the current doc and the ids after it, and counts them.
    #[inline(always)]
    pub(crate) fn copy_rest(&self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        let rest = self.rest();
        match rest.first_chunk() {
            Some(block) => *out = *block,
            None => out[..rest.len()].copy_from_slice(rest),
        }
        rest.len()
    }

    /// Sets the bits of the ids, from the current doc on, that fall in a window whose first bit is
    /// `start`. Returns whether one lies past the window, and if so rests on it.
    #[inline(always)]
    pub(crate) fn fill_bits(&mut self, start: DocId, words: &mut [u64]) -> bool {
        let rest = self.rest();
        if let Some(block) = rest.first_chunk::<BLOCK_LEN>()
            && (self.last().wrapping_sub(start) as usize / 64) < words.len()
        {
            // Neighbours often share a word, and would wait for each other's stores.
            for index in 0..BLOCK_LEN / 8 {
                for part in 0..8 {
                    let doc = block[part * (BLOCK_LEN / 8) + index];
                    words[(doc - start) as usize / 64] |= 1 << (doc % 64);
                }
            }
            return false;
        }
        for (passed, doc) in self.rest().iter().enumerate() {
            let bit = doc.wrapping_sub(start);
            let Some(word) = words.get_mut(bit as usize / 64) else {
                self.index += passed;
                return true;
            };
            *word |= 1 << (bit % 64);
        }
        false
    }
}

/// Membership tests that do not wait on each other, so that the CPU overlaps them.
pub(crate) struct Members<'a, S: Simd> {
    simd: S,
    slots: &'a Values,
    /// The last id of each group but the last.
    pivots: S::Wide,
}

impl<S: Simd> Members<'_, S> {
    /// The first slot of the only group that could hold `doc`.
    #[inline(always)]
    fn group_start(&self, doc: DocId) -> usize {
        let reached = self.pivots.at_least(S::Wide::splat(self.simd, doc));
        reached.trailing_zeros() as usize % GROUPS * GROUP_LEN
    }

    /// Whether `doc` is there, and if so its index.
    #[inline(always)]
    pub(crate) fn find(&self, doc: DocId) -> (bool, usize) {
        let (start, doc) = (self.group_start(doc), S::Wide::splat(self.simd, doc));
        let mut equal = 0;
        for part in 0..GROUP_LEN / S::Wide::LANES {
            let ids = &self.slots[start + part * S::Wide::LANES..];
            equal |= S::Wide::load(self.simd, ids).equal(doc) << (part * S::Wide::LANES);
        }
        (equal != 0, start + equal.trailing_zeros() as usize)
    }
}

/// Puts `base` plus the position of each one of a little-endian word. `out` must have room for 64.
#[inline(always)]
pub(crate) fn spread_word<S: Simd>(simd: S, word: &[u8; 8], base: DocId, out: &mut Output<'_>) {
    let mut base = S::Wide::splat(simd, base);
    out.part(
        64,
        #[inline(always)]
        |out| {
            if S::Wide::LANES < MAX_LANES {
                for &byte in word {
                    out.put_lanes(
                        S::Wide::positions(simd, byte.into()).add(base),
                        simd.ones_in(byte),
                    );
                    base = base.add(S::Wide::splat(simd, 8));
                }
                return;
            }
            // One compression of bytes serves the whole word, and most words need only half of it.
            let (mut positions, mut ids) = ([0; 64], [0; 32]);
            let len = simd.one_positions(word, 0, &mut positions);
            for half in 0..1 + usize::from(len > 32) {
                S::Wide::widen(simd, &positions[32 * half..]).add(base).store(&mut ids);
                S::Wide::widen(simd, &positions[32 * half + 16..]).add(base).store(&mut ids[16..]);
                out.put(&ids, len - 32 * half);
            }
        },
    );
}

/// The numbers from 0 up, one to a lane.
#[inline(always)]
pub(super) fn lane_numbers<V: Lanes>(cpu: V::Cpu) -> V {
    V::load(cpu, &std::array::from_fn::<_, MAX_LANES, _>(|lane| lane as u32))
}

/// Whether `docs` rise strictly, from `first` or above.
#[inline(always)]
pub(super) fn rises_from(first: DocId, docs: &[DocId]) -> bool {
    let Some((&head, tail)) = docs.split_first() else { return true };
    // No early exit, so that it vectorises.
    docs.iter().zip(tail).fold(first <= head, |rises, (doc, next)| rises & (doc < next))
}
