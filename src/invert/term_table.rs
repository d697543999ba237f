//! A hash table from terms to their addresses in a part, which sorts in place.

use std::hash::{BuildHasher, RandomState};

const FIRST_LEN: usize = 256;

/// Open addressing with linear probing. The terms themselves are kept by the caller.
///
/// A slot is a 32-bit hash above a 32-bit address, or 0 if empty; no term has address 0.
pub(super) struct TermTable {
    slots: Vec<u64>,
    len: usize,
    /// Random, so that no input can be prepared to collide.
    seeds: [u64; 3],
}

impl TermTable {
    pub fn new() -> Self {
        let random = RandomState::new();
        Self { slots: vec![0; FIRST_LEN], len: 0, seeds: [0, 1, 2].map(|n| random.hash_one(n)) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The bytes held, or those that the next insertion needs while it doubles the table.
    #[inline]
    pub fn memory(&self) -> usize {
        size_of_val(&self.slots[..]) * if self.is_full() { 3 } else { 1 }
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.len >= self.slots.len() / 4 * 3
    }

    #[inline(always)]
    pub fn hash(&self, mut term: &[u8]) -> u32 {
        let mix = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        let (len, mut state) = (term.len() as u64, self.seeds[0]);
        while let Some((head, rest @ [_, ..])) = term.split_at_checked(16) {
            let (first, last) = ends(head);
            (state, term) = (mix(first ^ state, last ^ self.seeds[1]), rest);
        }
        let (first, last) = ends(term);
        mix(mix(first ^ state, last ^ self.seeds[1]), len ^ self.seeds[2]) as u32
    }

    /// The address with this hash that `is_term` accepts.
    #[inline(always)]
    pub fn find(&self, hash: u32, is_term: impl Fn(u32) -> bool) -> Option<u32> {
        let mut at = hash as usize;
        loop {
            let slot = self.slots[at & (self.slots.len() - 1)];
            if slot == 0 {
                return None;
            }
            if (slot >> 32) as u32 == hash && is_term(slot as u32) {
                return Some(slot as u32);
            }
            at = at.wrapping_add(1);
        }
    }

    pub fn insert(&mut self, hash: u32, address: u32) {
        if self.is_full() {
            let doubled = vec![0; 2 * self.slots.len()];
            let old = std::mem::replace(&mut self.slots, doubled);
            old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.place(slot));
        }
        self.place(u64::from(hash) << 32 | u64::from(address));
        self.len += 1;
    }

    fn place(&mut self, slot: u64) {
        let mask = self.slots.len() - 1;
        let mut at = (slot >> 32) as usize & mask;
        while self.slots[at] != 0 {
            at = (at + 1) & mask;
        }
        self.slots[at] = slot;
    }

    /// Orders the addresses by their terms. Until [`clear`](Self::clear), only
    /// [`sorted`](Self::sorted) may then be used.
    pub fn sort<'a>(&mut self, term_at: &impl Fn(u32) -> &'a [u8]) {
        let mut kept = 0;
        for at in 0..self.slots.len() {
            let slot = self.slots[at];
            self.slots[kept] = slot;
            kept += usize::from(slot != 0);
        }
        sort_from(&mut self.slots[..kept], 0, term_at);
    }

    /// The address of the term of this rank.
    pub fn sorted(&self, rank: usize) -> Option<u32> {
        self.slots[..self.len].get(rank).map(|&slot| slot as u32)
    }

    pub fn clear(&mut self) {
        self.slots.fill(0);
        self.len = 0;
    }
}

/// Sorts slots whose terms agree in their first `depth` bytes, a missing byte counting as 0.
///
/// The next four bytes of each term replace its hash, so most comparisons read no term.
fn sort_from<'a>(slots: &mut [u64], depth: usize, term_at: &impl Fn(u32) -> &'a [u8]) {
    const MAX_DEPTH: usize = 64;

    if slots.len() < 8 || depth == MAX_DEPTH {
        return slots.sort_unstable_by_key(|&slot| term_at(slot as u32));
    }
    for slot in &mut *slots {
        let term = term_at(*slot as u32);
        let key = u32::from_be_bytes([0, 1, 2, 3].map(|at| *term.get(depth + at).unwrap_or(&0)));
        *slot = u64::from(key) << 32 | u64::from(*slot as u32);
    }
    slots.sort_unstable();
    for ties in slots.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|ties| ties.len() > 1) {
        sort_from(ties, depth + 4, term_at);
    }
}

/// Two words that, with the length, determine a string of up to 16 bytes. They may overlap.
#[inline(always)]
fn ends(bytes: &[u8]) -> (u64, u64) {
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        (first.into(), u64::from(last) << 8 | u64::from(bytes[bytes.len() / 2]))
    } else {
        (0, 0)
    }
}

/// `a == b`, without a call to `memcmp` for words of usual length.
#[inline(always)]
pub(super) fn is_same_term(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && if a.len() <= 16 { ends(a) == ends(b) } else { a == b }
}
