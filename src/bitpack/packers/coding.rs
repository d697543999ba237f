//! What is stored for each value: itself, or its distance from the one before.

use crate::simd::Lanes;

/// A way to turn values into codes and back. The kernels are compiled once for each.
pub(super) trait Coding {
    /// The least distance between neighbours, which is left out of their codes, or `None` if
    /// values are stored as they are.
    const STEP: Option<u32>;
    /// Whether the codes are already known to fit the width.
    const FITS: bool = false;
    /// Whether they are made to fit, by dropping their high bits.
    const MASKS: bool = false;

    /// The codes of a row of `values`. `previous` comes before the first row.
    #[inline(always)]
    fn encode<V: Lanes>(cpu: V::Cpu, previous: u32, values: &[u32], row: usize) -> V {
        let current = V::load(cpu, &values[row * V::LANES..]);
        let Some(step) = Self::STEP else { return current };
        let before = match row {
            0 => current.shift_in(V::splat(cpu, previous)),
            _ => V::load(cpu, &values[row * V::LANES - 1..]),
        };
        current.sub(before).sub(V::splat(cpu, step))
    }

    /// The values of a row of `codes`. `previous` holds the value before the row in every lane,
    /// and moves on to the row's last.
    #[inline(always)]
    fn decode<V: Lanes>(cpu: V::Cpu, previous: &mut V, codes: V) -> V {
        let Some(step) = Self::STEP else { return codes };
        let sums = codes.add(V::splat(cpu, step)).prefix_sum();
        let values = sums.add(*previous);
        // A broadcast across eight lanes is slow, so there it is kept off the chain between rows.
        *previous = match V::LANES {
            8 => previous.add(sums.broadcast_last()),
            _ => values.broadcast_last(),
        };
        values
    }
}

pub(super) struct Plain;
/// Codes that an earlier pass has made and checked.
pub(super) struct Checked;
/// The low bits of each value.
pub(super) struct Masked;
pub(super) struct Sorted;
pub(super) struct StrictlySorted;

impl Coding for Plain {
    const STEP: Option<u32> = None;
}

impl Coding for Checked {
    const STEP: Option<u32> = None;
    const FITS: bool = true;
}

impl Coding for Masked {
    const STEP: Option<u32> = None;
    const FITS: bool = true;
    const MASKS: bool = true;
}

impl Coding for Sorted {
    const STEP: Option<u32> = Some(0);
}

impl Coding for StrictlySorted {
    const STEP: Option<u32> = Some(1);
}
