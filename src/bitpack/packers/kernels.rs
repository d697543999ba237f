//! The one algorithm, for any number of lanes.
//!
//! A block is 32 rows of one value a lane. Each lane packs its own 32 values into `width` words,
//! and the lanes' words are interleaved. The loops are unrolled and then inlined at a constant
//! width, which leaves only loads, shifts by constants and stores.

use std::marker::PhantomData;

use super::coding::Coding;
use crate::simd::{Lanes, MAX_LANES};

/// Repeats a block with `$index` from 0 to 31.
///
/// LLVM unrolls a loop of eight but not one of 32, and it compiles four short loops several times
/// faster than 32 copies of their body.
macro_rules! unroll {
    ($index:ident => $body:block) => {
        unroll!($index $body 0 8 16 24)
    };
    ($index:ident $body:block $($start:literal)*) => {$(
        let mut $index: usize = $start;
        while $index < $start + 8 {
            $body
            $index += 1;
        }
    )*};
}

/// Work on one block that still lacks its lanes and its width.
pub(super) trait Kernel {
    /// Returns false, having written nothing, if a code is wider than `width`.
    fn run<V: Lanes>(&mut self, cpu: V::Cpu, width: u32) -> bool;
}

pub(super) struct Pack<'a, C, const N: usize> {
    pub(super) coding: PhantomData<C>,
    pub(super) previous: u32,
    pub(super) values: &'a [u32; N],
    pub(super) out: &'a mut [u8],
}

impl<C: Coding, const N: usize> Kernel for Pack<'_, C, N> {
    #[inline(always)]
    fn run<V: Lanes>(&mut self, cpu: V::Cpu, width: u32) -> bool {
        pack::<V, C>(cpu, self.previous, self.values, width, self.out)
    }
}

pub(super) struct Unpack<'a, C, const N: usize> {
    pub(super) coding: PhantomData<C>,
    pub(super) previous: u32,
    pub(super) bytes: &'a [u8],
    pub(super) out: &'a mut [u32; N],
}

impl<C: Coding, const N: usize> Kernel for Unpack<'_, C, N> {
    #[inline(always)]
    fn run<V: Lanes>(&mut self, cpu: V::Cpu, width: u32) -> bool {
        unpack::<V, C>(cpu, self.previous, self.bytes, width, self.out);
        true
    }
}

/// The OR of all the codes of a block.
#[inline(always)]
pub(super) fn code_bits<V: Lanes, C: Coding>(cpu: V::Cpu, previous: u32, values: &[u32]) -> u32 {
    let mut all = V::splat(cpu, 0);
    for row in 0..values.len() / V::LANES {
        all = all.or(C::encode(cpu, previous, values, row));
    }
    or_lanes(all)
}

#[inline(always)]
fn pack<V: Lanes, C: Coding>(
    cpu: V::Cpu,
    previous: u32,
    values: &[u32],
    width: u32,
    out: &mut [u8],
) -> bool {
    let (values, out) = (&values[..32 * V::LANES], &mut out[..word_offset::<V>(width as usize)]);
    let mut all = V::splat(cpu, 0);
    // The words wait here, mostly in registers, until every code is known to fit.
    let (mut words, mut current) = ([all; 32], all);
    unroll!(row => {
        let (codes, (word, shift)) = (C::encode::<V>(cpu, previous, values, row), place(row, width));
        let codes = if C::MASKS { low_bits(cpu, codes, width) } else { codes };
        all = all.or(codes);
        let kept = if shift + width > 32 { low_bits(cpu, codes, 32 - shift) } else { codes };
        current = current.or(kept.shl(shift));
        if shift + width >= 32 {
            if C::FITS {
                current.store_le(&mut out[word_offset::<V>(word)..]);
            } else {
                words[word] = current;
            }
            current = if shift + width > 32 { codes.shr(32 - shift) } else { V::splat(cpu, 0) };
        }
    });
    if C::FITS {
        return true;
    }
    if or_lanes(all).unbounded_shr(width) != 0 {
        return false;
    }
    unroll!(word => {
        if word < width as usize {
            words[word].store_le(&mut out[word_offset::<V>(word)..]);
        }
    });
    true
}

#[inline(always)]
fn unpack<V: Lanes, C: Coding>(
    cpu: V::Cpu,
    previous: u32,
    bytes: &[u8],
    width: u32,
    out: &mut [u32],
) {
    let (bytes, out) = (&bytes[..word_offset::<V>(width as usize)], &mut out[..32 * V::LANES]);
    let (mut previous, mut current) = (V::splat(cpu, previous), V::splat(cpu, 0));
    unroll!(row => {
        let (word, shift) = place(row, width);
        if shift == 0 && width > 0 {
            current = V::load_le(cpu, &bytes[word_offset::<V>(word)..]);
        }
        let mut codes = current.shr(shift);
        if shift + width > 32 {
            current = V::load_le(cpu, &bytes[word_offset::<V>(word + 1)..]);
            codes = codes.or(low_bits(cpu, current, shift + width - 32).shl(32 - shift));
        } else {
            codes = low_bits(cpu, codes, width);
        }
        C::decode(cpu, &mut previous, codes).store(&mut out[row * V::LANES..]);
    });
}

#[inline(always)]
fn low_bits<V: Lanes>(cpu: V::Cpu, lanes: V, count: u32) -> V {
    lanes.and(V::splat(cpu, !u32::MAX.unbounded_shl(count)))
}

/// The word in which a row starts, and its first bit there.
#[inline(always)]
fn place(row: usize, width: u32) -> (usize, u32) {
    let bit = row as u32 * width;
    (bit as usize / 32, bit % 32)
}

#[inline(always)]
fn word_offset<V: Lanes>(word: usize) -> usize {
    4 * V::LANES * word
}

#[inline(always)]
fn or_lanes<V: Lanes>(vector: V) -> u32 {
    let mut lanes = [0; MAX_LANES];
    vector.store(&mut lanes);
    lanes[..V::LANES].iter().fold(0, |all, lane| all | lane)
}
