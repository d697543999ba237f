//! Enumerative coding of one block.
//!
//! A block's *class* is its number of ones. If its rarer bits are at `p1 < p2 < ... < pk`, its
//! *code* is `C(p1, 1) + C(p2, 2) + ... + C(pk, k)`: its rank among the blocks of that class.

use crate::bit_vector::stream::{low_mask, ones_of, width_of};

/// With 63 bits, a class fits in 6.
pub(super) const BLOCK_BITS: u32 = 63;
pub(super) const CLASS_BITS: u32 = 6;

/// A block with more than this many of each bit is its own code: coding it would save under a
/// quarter of its bits, and take the longest to undo.
const MAX_CODED: u32 = 15;

/// `BINOMIALS[k][n]` is `C(n, k)`.
static BINOMIALS: [[u64; 64]; MAX_CODED as usize + 1] = {
    let mut table = [[0; 64]; MAX_CODED as usize + 1];
    table[0] = [1; 64];
    let mut at = 64;
    while at < 64 * table.len() {
        let (k, n) = (at / 64, at % 64);
        if n > 0 {
            table[k][n] = table[k][n - 1] + table[k - 1][n - 1];
        }
        at += 1;
    }
    table
};

/// The bits in a code of each class.
pub(super) const CODE_WIDTHS: [u32; 64] = {
    let mut widths = [BLOCK_BITS; 64];
    let mut rare = 0;
    while rare <= MAX_CODED as usize {
        widths[rare] = width_of(BINOMIALS[rare][BLOCK_BITS as usize] - 1);
        widths[BLOCK_BITS as usize - rare] = widths[rare];
        rare += 1;
    }
    widths
};

/// How many of the rarer bit a block has, and the mask that turns those into ones.
#[inline(always)]
fn rare_bits(class: u32) -> (u32, u64) {
    if class <= BLOCK_BITS / 2 { (class, 0) } else { (BLOCK_BITS - class, low_mask(BLOCK_BITS)) }
}

pub(super) fn encode(block: u64) -> u64 {
    let (rare, flip) = rare_bits(block.count_ones());
    if rare > MAX_CODED {
        return block;
    }
    ones_of(block ^ flip, 0).zip(&BINOMIALS[1..]).map(|(at, row)| row[at as usize]).sum()
}

/// The block with this class, which is below 64, and code. Any code gives some block.
#[inline(always)]
pub(super) fn decode(class: u32, mut code: u64) -> u64 {
    let (rare, flip) = rare_bits(class);
    if rare > MAX_CODED {
        return code;
    }
    let mut block = 0;
    let mut left = rare as usize;
    while left > 1 {
        let row = &BINOMIALS[left];
        let eighth = 8 * steps_within(row, 0, 8, code);
        let at = eighth + steps_within(row, eighth, 1, code);
        block |= 1 << at;
        code -= row[at];
        left -= 1;
    }
    // C(p, 1) is p, so the last bit needs no search, and a class of 0 or 1 needs no branch.
    (block | (left as u64) << (code % 64)) ^ flip
}

/// How many of the seven entries that follow `row[start]` at this stride are at most `code`.
/// Two such rounds of independent loads are quicker than six dependent halvings.
#[inline(always)]
fn steps_within(row: &[u64; 64], start: usize, stride: usize, code: u64) -> usize {
    let mut steps = 0;
    for step in 1..8 {
        steps += usize::from(row[start + step * stride] <= code);
    }
    steps
}
