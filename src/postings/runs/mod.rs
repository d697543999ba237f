//! Docs held as runs of consecutive ids, which are searched, counted and combined as they are.

mod block;

pub(super) use block::{RunBlock, write_block};

use super::output::Output;
use super::{DocId, TERMINATED};
use crate::simd::{Lanes, Simd};

/// The most runs in a block, and in a [`Runs`].
pub(crate) const MAX_RUNS: usize = 64;
/// A search first picks one group of this many runs, and then compares with all of it.
const GROUP_LEN: usize = 8;
/// The ids that are written for each run before its length is looked at.
const STRIDE: usize = 16;
/// The ids that are written at a time for the rest of a longer run.
const LONG_STRIDE: usize = 32;

/// Up to [`MAX_RUNS`] runs in rising order. None is empty, but one may start where another ends.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Runs {
    starts: [DocId; MAX_RUNS],
    /// The id past each run's last, and then [`TERMINATED`].
    ends: [DocId; MAX_RUNS],
    len: usize,
}

impl Runs {
    /// No runs.
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { starts: [TERMINATED; MAX_RUNS], ends: [TERMINATED; MAX_RUNS], len: 0 }
    }

    /// Where to write new starts and ends, before a [`seal`](Self::seal).
    #[inline(always)]
    pub(crate) fn slots(&mut self) -> (&mut [DocId; MAX_RUNS], &mut [DocId; MAX_RUNS]) {
        (&mut self.starts, &mut self.ends)
    }

    /// Readies `len` new runs for use.
    #[inline(always)]
    pub(crate) fn seal(&mut self, len: usize) {
        if len < MAX_RUNS {
            self.ends[len..].fill(TERMINATED);
        }
        self.len = len.min(MAX_RUNS);
    }

    /// Holds one run alone.
    #[inline(always)]
    pub(crate) fn hold(&mut self, start: DocId, end: DocId) {
        (self.starts[0], self.ends[0]) = (start, end);
        self.seal(1);
    }

    /// The id past the last doc, or 0 if there is none.
    #[inline(always)]
    pub(crate) fn end(&self) -> DocId {
        self.len.checked_sub(1).map_or(0, |last| self.ends[last % MAX_RUNS])
    }

    /// The index of the first run that ends after `id`, which is below [`end`](Self::end).
    #[inline(always)]
    fn index_of(&self, id: DocId) -> usize {
        let (groups, mut group, mut passed) = (self.ends.as_chunks::<GROUP_LEN>().0, 0, 0);
        for ends in &groups[..groups.len() - 1] {
            group += usize::from(ends[GROUP_LEN - 1] <= id);
        }
        for &end in &groups[group][..GROUP_LEN - 1] {
            passed += usize::from(end <= id);
        }
        group * GROUP_LEN + passed
    }

    /// The starts and the ends of the runs that end after `id`.
    #[inline(always)]
    pub(crate) fn after(&self, id: DocId) -> (&[DocId], &[DocId]) {
        let index = if id < self.end() { self.index_of(id).min(self.len) } else { self.len };
        (&self.starts[index..self.len], &self.ends[index..self.len])
    }

    /// The runs from `from` on, the first cut to start no earlier.
    #[inline(always)]
    fn ranges_from(&self, from: DocId) -> impl Iterator<Item = (DocId, DocId)> {
        let (starts, ends) = self.after(from);
        starts.iter().zip(ends).map(move |(&start, &end)| (start.max(from), end))
    }

    /// The first doc at or after `from`, which is below [`end`](Self::end).
    #[inline(always)]
    pub(crate) fn successor(&self, from: DocId) -> DocId {
        self.starts[self.index_of(from)].max(from)
    }

    /// The number of docs from `from` on.
    #[inline(always)]
    pub(crate) fn count_from(&self, from: DocId) -> u32 {
        self.ranges_from(from).map(|(start, end)| end - start).sum()
    }

    /// The doc that has `rank` docs before it.
    pub(super) fn select(&self, mut rank: u32) -> Option<DocId> {
        for (start, end) in self.ranges_from(0) {
            match rank.checked_sub(end - start) {
                Some(rest) => rank = rest,
                None => return Some(start + rank),
            }
        }
        None
    }

    /// Puts the docs from `from` on until they end or `out` has `enough`. It must have 64 slots
    /// more than that.
    #[inline(always)]
    pub(crate) fn decode<S: Simd>(
        &self,
        simd: S,
        from: DocId,
        enough: usize,
        out: &mut Output<'_>,
    ) {
        for (mut start, end) in self.ranges_from(from) {
            put_ids::<S, STRIDE>(simd, start, (end - start) as usize, out);
            if end - start > STRIDE as u32 {
                start += STRIDE as u32;
                while end - start > LONG_STRIDE as u32 && out.len() < enough {
                    put_ids::<S, LONG_STRIDE>(simd, start, LONG_STRIDE, out);
                    start += LONG_STRIDE as u32;
                }
                if out.len() < enough {
                    put_ids::<S, LONG_STRIDE>(simd, start, (end - start) as usize, out);
                }
            }
            if out.len() >= enough {
                return;
            }
        }
    }

    /// ORs the docs from `from` on into a window whose first bit is `first`, which is no later.
    #[inline(always)]
    pub(crate) fn fill_bits(&self, from: DocId, first: DocId, words: &mut [u64]) {
        for (start, end) in self.ranges_from(from) {
            let (low, high) = (start - first, end - 1 - first);
            let (head, tail) = (u64::MAX << (low % 64), u64::MAX >> (63 - high % 64));
            let (low, high) = (low as usize / 64, high as usize / 64);
            let Some((word, rest)) = words.get_mut(low..).and_then(<[u64]>::split_first_mut) else {
                return;
            };
            if low == high {
                *word |= head & tail;
                continue;
            }
            *word |= head;
            let (middle, rest) = rest.split_at_mut(rest.len().min(high - low - 1));
            middle.fill(u64::MAX);
            if let Some(word) = rest.first_mut() {
                *word |= tail;
            }
        }
    }
}

/// Writes `N` ids from `start` on, a whole number of vectors, and keeps up to `kept`.
#[inline(always)]
pub(super) fn put_ids<S: Simd, const N: usize>(
    simd: S,
    start: DocId,
    kept: usize,
    out: &mut Output<'_>,
) {
    let mut ids: [DocId; N] = std::array::from_fn(|at| at as u32);
    let start = S::Wide::splat(simd, start);
    for at in (0..N).step_by(S::Wide::LANES) {
        S::Wide::load(simd, &ids[at..]).add(start).store(&mut ids[at..]);
    }
    out.put(&ids, kept);
}
