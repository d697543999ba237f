//! Finding the corners that bound a block's scores.

use crate::postings::maxima::Corner;

/// The docs that no other beats on both frequency and length, by rising frequency and length.
#[derive(Clone, Default)]
pub(super) struct Front {
    corners: Vec<Corner>,
}

impl Front {
    #[inline]
    pub(super) fn add(&mut self, new: Corner) {
        if !self.corners.iter().any(|corner| corner.covers(new)) {
            self.insert(new);
        }
    }

    fn insert(&mut self, new: Corner) {
        self.corners.retain(|&corner| !new.covers(corner));
        let at = self.corners.partition_point(|corner| corner.freq < new.freq);
        self.corners.insert(at, new);
    }

    pub(super) fn add_all(&mut self, other: &Self) {
        other.corners.iter().for_each(|&corner| self.add(corner));
    }

    /// Joins neighbours until at most `most` corners are left. A joined corner covers both.
    pub(super) fn reduce(&mut self, most: usize) {
        while self.corners.len() > most {
            let losses = self.corners.windows(2).map(|pair| joining_loss(pair[0], pair[1]));
            let (at, _) = losses.enumerate().min_by_key(|&(_, loss)| loss).unwrap_or_default();
            self.corners[at].freq = self.corners.remove(at + 1).freq;
        }
    }

    /// Exactly `N` corners that cover all docs added; the last is repeated if need be.
    pub(super) fn take<const N: usize>(&mut self) -> [Corner; N] {
        self.reduce(N);
        let last = self.corners.last().copied().unwrap_or_default();
        let corners = std::array::from_fn(|index| self.corners.get(index).copied().unwrap_or(last));
        self.corners.clear();
        corners
    }

    /// The one corner that covers all: the highest frequency with the shortest length.
    pub(super) fn outermost(&self) -> Corner {
        let freq = self.corners.last().map_or(0, |corner| corner.freq);
        Corner { freq, doc_len: self.corners.first().map_or(0, |corner| corner.doc_len) }
    }

    pub(super) fn clear(&mut self) {
        self.corners.clear();
    }
}

/// How far the join of two neighbours lies from the nearer of them, as a ratio in 256ths.
fn joining_loss(low: Corner, high: Corner) -> u64 {
    let ratio = |large: u32, small: u32| (u64::from(large) << 8) / u64::from(small.max(1));
    ratio(high.freq, low.freq).min(ratio(high.doc_len, low.doc_len))
}
