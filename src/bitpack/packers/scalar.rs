//! Packing without SIMD lanes: blocks of 32, and every block on the portable back end.
//!
//! Checks and gaps get a pass of their own here. Such a loop is one that compilers vectorise, and
//! fused into a scalar kernel the same work was slower and doubled the code.

use std::marker::PhantomData;

use super::coding::{Checked, Coding, Plain};
use super::kernels::{Pack, Unpack};
use super::select;
use crate::bitpack::linear;
use crate::simd::{Cpu, MAX_UNPACK_WIDTH, UNPACK_REACH};

/// Packs a block and returns true, or returns false and writes nothing if a code is too wide.
#[inline]
pub(super) fn pack<C: Coding, const N: usize>(
    previous: u32,
    values: &[u32; N],
    width: u32,
    out: &mut [u8],
) -> bool {
    if const { C::MASKS } {
        let mut kernel = Pack { coding: PhantomData::<C>, previous, values, out };
        return select::scalar::<N, _>(&mut kernel, width);
    }
    let mut gaps;
    let (codes, bits) = match C::STEP {
        None => (values, values.iter().fold(0, |all, value| all | value)),
        Some(step) => {
            gaps = [0; N];
            let bits = write_gaps(previous, values, step, &mut gaps);
            (&gaps, bits)
        }
    };
    let fits = bits.unbounded_shr(width) == 0;
    let mut kernel = Pack { coding: PhantomData::<Checked>, previous, values: codes, out };
    fits && select::scalar::<N, _>(&mut kernel, width)
}

#[inline]
pub(super) fn unpack<C: Coding, const N: usize>(
    mut previous: u32,
    bytes: &[u8],
    width: u32,
    out: &mut [u32; N],
) {
    // One lane is the linear layout, which has a SIMD kernel that reads ahead.
    if const { N == 32 && C::STEP.is_none() } && linear_kernel_suits(bytes, width) {
        return linear::unpack_slice(bytes, width, out);
    }
    // With one lane, the running sum is a single addition that costs less than a second pass.
    if const { N == 32 } {
        select::scalar::<N, _>(
            &mut Unpack { coding: PhantomData::<C>, previous, bytes, out },
            width,
        );
        return;
    }
    select::scalar::<N, _>(
        &mut Unpack { coding: PhantomData::<Plain>, previous, bytes, out },
        width,
    );
    if let Some(step) = C::STEP {
        for value in out {
            previous = previous.wrapping_add(value.wrapping_add(step));
            *value = previous;
        }
    }
}

#[inline(always)]
fn linear_kernel_suits(bytes: &[u8], width: u32) -> bool {
    width <= MAX_UNPACK_WIDTH
        && bytes.len() >= linear::packed_len(32, width) + UNPACK_REACH
        && !matches!(Cpu::active(), Cpu::Portable(_))
}

/// Returns the OR of the gaps. Inlined with a constant step of 0, this measured much slower.
#[inline(never)]
fn write_gaps<const N: usize>(
    previous: u32,
    values: &[u32; N],
    step: u32,
    gaps: &mut [u32; N],
) -> u32 {
    let gap = |value: u32, before: u32| value.wrapping_sub(before).wrapping_sub(step);
    // Four apart, so that the loop's vectors line up with those that read the gaps back.
    let first = [previous, values[0], values[1], values[2]];
    for index in 0..4 {
        gaps[index] = gap(values[index], first[index]);
    }
    for index in 4..N {
        gaps[index] = gap(values[index], values[index - 1]);
    }
    gaps.iter().fold(0, |all, gap| all | gap)
}
