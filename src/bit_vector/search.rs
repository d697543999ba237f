//! Binary search over counters that are computed rather than stored in a slice.

use std::hint::select_unpredictable;

/// The last index in `first..=last` for which `holds` is true, given that the true ones come first.
///
/// `holds(first)` is taken for granted and never asked. The answer is `first` if `last` is below it.
#[inline(always)]
pub(crate) fn last_where(mut first: u64, last: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    let mut candidates = last.saturating_sub(first);
    while candidates > 0 {
        let step = candidates.div_ceil(2);
        first = select_unpredictable(holds(first + step), first + step, first);
        candidates -= step;
    }
    first
}
