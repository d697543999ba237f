//! The records of a compressed vector, each of which describes a group of eight blocks.
//!
//! A record holds the blocks' classes, then the ones and the code bits before it in its region.

use std::hint::select_unpredictable;

use super::code::{BLOCK_BITS, CLASS_BITS, CODE_WIDTHS, decode, encode};
use crate::bit_vector::builder::BitVectorBuilder;
use crate::bit_vector::footer::{FOOTER_BYTES, Kind};
use crate::bit_vector::groups::Groups;
use crate::bit_vector::layout::{GROUPS_PER_REGION, Geometry, Layout};
use crate::bit_vector::stream::{chunk_at, low_mask, ones_of, put_field};
use crate::simd::{Simd, prefetch};

const BLOCK: u64 = BLOCK_BITS as u64;
const BLOCKS_PER_GROUP: u32 = 8;
const GROUP_BITS: u64 = BLOCK * BLOCKS_PER_GROUP as u64;
const RECORD_BYTES: usize = 10;
const REGION_BYTES: usize = 16;

pub(super) const GEOMETRY: Geometry = Geometry {
    kind: Kind::Compressed,
    group_bits: GROUP_BITS,
    group_bytes: RECORD_BYTES as u64,
    region_bytes: REGION_BYTES as u64,
};

/// Each class, with the width of its code in the upper half, so that one sum totals both.
static CLASS_AND_WIDTH: [u32; 64] = {
    let mut table = [0; 64];
    let mut class = 0;
    while class < 64 {
        table[class] = class as u32 | CODE_WIDTHS[class] << 16;
        class += 1;
    }
    table
};

/// What all the blocks before some point add up to.
#[derive(Clone, Copy, Default)]
struct Totals {
    ones: u64,
    code_bits: u64,
}

/// The whole of a vector's bytes.
pub(super) fn write(bits: &BitVectorBuilder, layout: &Layout) -> Vec<u8> {
    let block_at = |index: u64| bits.word_at(index * BLOCK) & low_mask(BLOCK_BITS);
    let blocks = 0..layout.groups * u64::from(BLOCKS_PER_GROUP);
    let widths = blocks.map(|index| u64::from(CODE_WIDTHS[block_at(index).count_ones() as usize]));
    let body_bytes = (layout.end + widths.sum::<u64>().div_ceil(8)) as usize;

    let mut bytes = vec![0; body_bytes + FOOTER_BYTES];
    let (mut totals, mut region) = (Totals::default(), Totals::default());
    for group in 0..layout.groups {
        if group % GROUPS_PER_REGION == 0 {
            region = totals;
            let entry = [region.ones, region.code_bits].map(u64::to_le_bytes);
            let start = region_start(layout, group) as usize;
            bytes[start..][..REGION_BYTES].copy_from_slice(entry.as_flattened());
        }
        let counters = (totals.ones - region.ones) | (totals.code_bits - region.code_bits) << 16;
        let mut classes = 0;
        for slot in 0..BLOCKS_PER_GROUP {
            let block = block_at(group * u64::from(BLOCKS_PER_GROUP) + u64::from(slot));
            let (class, code) = (block.count_ones(), encode(block));
            let start = layout.end * 8 + totals.code_bits;
            put_field(&mut bytes, start, code & low_mask(32));
            put_field(&mut bytes, start + 32, code >> 32);
            classes |= u64::from(class) << (slot * CLASS_BITS);
            totals.ones += u64::from(class);
            totals.code_bits += u64::from(CODE_WIDTHS[class as usize]);
        }
        let record = (u128::from(classes) | u128::from(counters) << 48).to_le_bytes();
        let start = group as usize * RECORD_BYTES;
        bytes[start..][..RECORD_BYTES].copy_from_slice(&record[..RECORD_BYTES]);
    }
    layout.write_samples(bits, &mut bytes);
    bytes[body_bytes..].copy_from_slice(&layout.footer().to_bytes(Kind::Compressed));
    bytes
}

#[inline(always)]
fn region_start(layout: &Layout, group: u64) -> u64 {
    layout.regions_start + group / GROUPS_PER_REGION * REGION_BYTES as u64
}

#[inline(always)]
fn class_at(classes: u64, slot: u32) -> u32 {
    (classes >> (slot * CLASS_BITS) & low_mask(CLASS_BITS)) as u32
}

/// The ones and the code bits of a group's first `slots` blocks.
#[inline(always)]
fn totals_of(classes: u64, slots: u32) -> Totals {
    // Class 0 adds nothing to either, so masking takes the place of a loop of unknown length.
    let classes = classes & low_mask(slots * CLASS_BITS);
    let mut sum = 0;
    for slot in 0..BLOCKS_PER_GROUP - 1 {
        sum += CLASS_AND_WIDTH[class_at(classes, slot) as usize];
    }
    Totals { ones: (sum & 0xFFFF).into(), code_bits: (sum >> 16).into() }
}

#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub(super) layout: &'a Layout,
    pub(super) bytes: &'a [u8],
}

impl Records<'_> {
    /// The size of the body, by the account of the last record.
    pub(super) fn body_bytes(self) -> u64 {
        let Some(last) = self.layout.groups.checked_sub(1) else { return self.layout.end };
        let (classes, before) = self.record(last).unwrap_or_default();
        let widths =
            (0..BLOCKS_PER_GROUP).map(|slot| CODE_WIDTHS[class_at(classes, slot) as usize]);
        self.layout.end + before.code_bits.saturating_add(widths.sum::<u32>().into()).div_ceil(8)
    }

    /// The bit at `index`, which must be below the length.
    pub(super) fn get(self, index: u64) -> Option<bool> {
        let (group, offset) = (index / GROUP_BITS, index % GROUP_BITS);
        Some(self.block_around(group, offset)?.1 >> (offset % BLOCK) & 1 == 1)
    }

    /// The positions of the ones, those in the padding included.
    pub(super) fn ones(self) -> impl Iterator<Item = u64> + Clone {
        let mut code_start = 0;
        (0..self.layout.groups * u64::from(BLOCKS_PER_GROUP)).flat_map(move |index| {
            let (classes, _) = self.record(index / u64::from(BLOCKS_PER_GROUP)).unwrap_or_default();
            let class = class_at(classes, index as u32 % BLOCKS_PER_GROUP);
            let block = self.block(class, code_start).unwrap_or(0);
            code_start += u64::from(CODE_WIDTHS[class as usize]);
            ones_of(block, index * BLOCK)
        })
    }

    /// A group's classes, and the totals of all earlier groups.
    #[inline(always)]
    fn record(self, group: u64) -> Option<(u64, Totals)> {
        let region = u128::from_le_bytes(*chunk_at(self.bytes, region_start(self.layout, group))?);
        let record = chunk_at::<RECORD_BYTES>(self.bytes, group * RECORD_BYTES as u64)?;
        let counter = |at: usize| u64::from(u16::from_le_bytes([record[at], record[at + 1]]));
        let ones = (region as u64).wrapping_add(counter(6));
        let code_bits = ((region >> 64) as u64).wrapping_add(counter(8));
        Some((u64::from_le_bytes(*record.first_chunk()?), Totals { ones, code_bits }))
    }

    #[inline(always)]
    fn block(self, class: u32, code_start: u64) -> Option<u64> {
        // The footer follows the codes, so sixteen bytes are there even for the last.
        let window = u128::from_le_bytes(*chunk_at(self.bytes, self.layout.end + code_start / 8)?);
        let code = (window >> (code_start % 8)) as u64 & low_mask(CODE_WIDTHS[class as usize]);
        Some(decode(class, code))
    }

    /// The ones in a group before the block that holds `offset`, and that block.
    #[inline(always)]
    fn block_around(self, group: u64, offset: u64) -> Option<(u64, u64)> {
        let (classes, before) = self.record(group)?;
        let slot = offset as u32 / BLOCK_BITS;
        let passed = totals_of(classes, slot);
        let code_start = before.code_bits.wrapping_add(passed.code_bits);
        Some((passed.ones, self.block(class_at(classes, slot), code_start)?))
    }
}

impl Groups for Records<'_> {
    const BITS: u64 = GROUP_BITS;

    #[inline(always)]
    fn layout(&self) -> &Layout {
        self.layout
    }

    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn prefetch(self, group: u64) {
        prefetch(self.bytes, (group as usize).wrapping_mul(RECORD_BYTES));
    }

    #[inline(always)]
    fn ones_before(self, group: u64) -> Option<u64> {
        Some(self.record(group)?.1.ones)
    }

    #[inline(always)]
    fn rank_in(self, group: u64, offset: u64) -> Option<u64> {
        let (passed, block) = self.block_around(group, offset)?;
        Some(passed + u64::from((block & low_mask(offset as u32 % BLOCK_BITS)).count_ones()))
    }

    #[inline(always)]
    fn select_in<const BIT: bool>(self, simd: impl Simd, group: u64, rank: u64) -> Option<u64> {
        let (classes, before) = self.record(group)?;
        let count = |sum: u32, slots: u32| match BIT {
            true => u64::from(sum & 0xFFFF),
            false => u64::from(slots * BLOCK_BITS - (sum & 0xFFFF)),
        };
        let (mut sum, mut passed, mut slot) = (0, 0, 0);
        for next in 0..BLOCKS_PER_GROUP {
            sum += CLASS_AND_WIDTH[class_at(classes, next) as usize];
            let beyond = count(sum, next + 1) <= rank;
            passed = select_unpredictable(beyond, sum, passed);
            slot += u32::from(beyond);
        }
        if slot == BLOCKS_PER_GROUP {
            return None;
        }
        let code_start = before.code_bits.wrapping_add((passed >> 16).into());
        let block = self.block(class_at(classes, slot), code_start)?;
        let rank = (rank - count(passed, slot)) as u32;
        let offset = simd.select_in_word(if BIT { block } else { !block }, rank);
        Some(u64::from(slot) * BLOCK + u64::from(offset))
    }
}
