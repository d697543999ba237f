//! Rank and select over counted groups of bits, written once for the plain and compressed vectors.

use super::layout::{Bracket, Layout};
use crate::simd::{Simd, dispatch};

/// How many queries ahead of the current one a batch prefetches.
const PREFETCH_DISTANCE: usize = 16;

/// How many groups a select tries one by one, starting with its guess, before it halves the range.
const NEARBY_TRIES: u32 = 4;

/// A vector's bytes, seen as groups. Whatever they hold no method may panic, and where they end
/// too soon the answer is `None`.
pub(super) trait Groups: Copy {
    /// The bits in a group.
    const BITS: u64;

    fn layout(&self) -> &Layout;

    fn bytes(&self) -> &[u8];

    fn prefetch(self, group: u64);

    /// The ones in all earlier groups.
    fn ones_before(self, group: u64) -> Option<u64>;

    /// The ones among a group's first `offset` bits, for an `offset` below `BITS`.
    fn rank_in(self, group: u64, offset: u64) -> Option<u64>;

    /// The offset of the `BIT` with this rank within a group, if it has that many.
    fn select_in<const BIT: bool>(self, simd: impl Simd, group: u64, rank: u64) -> Option<u64>;

    /// For use inside `dispatch!`, which gives it the CPU's population count.
    #[inline(always)]
    fn rank1(self, index: usize) -> usize {
        let index = index as u64;
        if index >= self.layout().len {
            return self.layout().ones as usize;
        }
        let (group, offset) = (index / Self::BITS, index % Self::BITS);
        let Some(before) = self.ones_before(group) else { return 0 };
        let Some(within) = self.rank_in(group, offset) else { return 0 };
        before.wrapping_add(within).min(index) as usize
    }

    #[inline(always)]
    fn select<const BIT: bool>(self, simd: impl Simd, rank: usize) -> Option<usize> {
        select_within::<BIT, _>(simd, self, rank as u64, bracket::<BIT, _>(self, rank)?)
    }

    #[inline(always)]
    fn rank1_many(self, indices: &[usize], out: &mut Vec<usize>) {
        let out = grow(out, indices.len());
        dispatch!(move |_simd| {
            for (at, (&index, answer)) in indices.iter().zip(out).enumerate() {
                if let Some(&ahead) = indices.get(at + PREFETCH_DISTANCE) {
                    self.prefetch(ahead as u64 / Self::BITS);
                }
                *answer = self.rank1(index);
            }
        })
    }

    #[inline(always)]
    fn select_many<const BIT: bool>(self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        let out = grow(out, ranks.len());
        dispatch!(move |simd| {
            let batches = ranks.chunks(PREFETCH_DISTANCE).zip(out.chunks_mut(PREFETCH_DISTANCE));
            for (ranks, answers) in batches {
                let mut brackets = [None; PREFETCH_DISTANCE];
                for (&rank, slot) in ranks.iter().zip(&mut brackets) {
                    *slot = bracket::<BIT, _>(self, rank);
                    if let Some(bracket) = slot {
                        self.prefetch(bracket.guess / Self::BITS);
                    }
                }
                for ((&rank, bracket), answer) in ranks.iter().zip(brackets).zip(answers) {
                    if let Some(bracket) = bracket {
                        *answer = select_within::<BIT, _>(simd, self, rank as u64, bracket);
                    }
                }
            }
        })
    }
}

fn grow<T: Clone + Default>(out: &mut Vec<T>, extra: usize) -> &mut [T] {
    let start = out.len();
    out.resize(start + extra, T::default());
    &mut out[start..]
}

#[inline(always)]
fn bracket<const BIT: bool, G: Groups>(groups: G, rank: usize) -> Option<Bracket> {
    if rank as u64 >= groups.layout().count::<BIT>() {
        return None;
    }
    let bracket = groups.layout().bracket::<BIT>(groups.bytes(), rank as u64);
    // A wrong guess should not cost a second wait for memory.
    let spread = bracket.spread.min(G::BITS);
    groups.prefetch(bracket.guess.wrapping_sub(spread) / G::BITS);
    groups.prefetch(bracket.guess.wrapping_add(spread) / G::BITS);
    Some(bracket)
}

#[inline(always)]
fn select_within<const BIT: bool, G: Groups>(
    simd: impl Simd,
    groups: G,
    rank: u64,
    bracket: Bracket,
) -> Option<usize> {
    let mut candidates = bracket.first / G::BITS..bracket.last / G::BITS + 1;
    let mut group = bracket.guess / G::BITS;
    for tries in 1.. {
        let ones = groups.ones_before(group)?;
        let before = if BIT { ones } else { (group * G::BITS).wrapping_sub(ones) };
        if before > rank {
            candidates.end = candidates.end.min(group);
        } else if let Some(offset) = groups.select_in::<BIT>(simd, group, rank - before) {
            let position = (group * G::BITS).wrapping_add(offset);
            return (position < groups.layout().len).then_some(position as usize);
        } else {
            candidates.start = candidates.start.max(group + 1);
        }
        if candidates.is_empty() {
            break;
        }
        group = match tries {
            ..NEARBY_TRIES => group.clamp(candidates.start, candidates.end - 1),
            _ => candidates.start.midpoint(candidates.end - 1),
        };
    }
    None
}
