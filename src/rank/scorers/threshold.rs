//! Thresholds for the parts of a sum.

use super::WindowStats;

/// The least score, not below 0, that can reach `threshold` when at most `bound` is added to it.
///
/// It is exact under `f32` rounding. A safety margin would keep every doc that ties with the worst hit.
#[inline]
pub(super) fn threshold_before(threshold: f32, bound: f32) -> f32 {
    if bound >= threshold {
        return 0.0;
    }
    // Any sum above this midpoint rounds up to the threshold.
    let midpoint = (f64::from(threshold.next_down()) + f64::from(threshold)) / 2.0;
    let least = ((midpoint - f64::from(bound)) as f32).max(0.0);
    if least + bound < threshold { least.next_up() } else { least }
}

/// One part of a sum, in the current window.
#[derive(Clone, Copy)]
pub(super) struct Summand {
    /// Which child it is.
    pub child: usize,
    pub stats: WindowStats,
    /// What the sum up to and including this part must reach.
    pub threshold: f32,
}

/// Sets each part's threshold to that of the whole sum, less the bounds of the parts after it.
pub(super) fn set_thresholds(mut threshold: f32, summands: &mut [Summand]) {
    for summand in summands.iter_mut().rev() {
        summand.threshold = threshold;
        threshold = threshold_before(threshold, summand.stats.bound);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::threshold_before;

    #[test]
    fn no_lower_score_reaches_the_threshold() {
        let rng = &mut StdRng::seed_from_u64(1);
        for round in 0..200_000 {
            let threshold = 2f32.powf(rng.random_range(-30.0..30.0));
            let bound = match round % 3 {
                0 => threshold * rng.random::<f32>(),
                1 => threshold * 2f32.powf(rng.random_range(-40.0..1.0)),
                _ => f32::from_bits(threshold.to_bits() - rng.random_range(0..4)),
            };
            let least = threshold_before(threshold, bound);
            assert!(least + bound >= threshold, "{threshold} {bound}");
            assert!(least == 0.0 || least.next_down() + bound < threshold, "{threshold} {bound}");
        }
    }
}
