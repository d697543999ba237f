//! Finding the corners that bound a block's scores.

use crate::postings::maxima::Corner;

/// The Pareto front of the docs, for high frequency and short length, sorted by rising frequency.
#[derive(Clone, Default)]
pub(super) struct Front {
    corners: Vec<Corner>,
    docs: u64,
    total_len: u64,
}

impl Front {
    #[inline]
    pub(super) fn add(&mut self, doc: Corner) {
        (self.docs, self.total_len) = (self.docs + 1, self.total_len + u64::from(doc.doc_len));
        self.cover(doc);
    }

    #[inline]
    fn cover(&mut self, new: Corner) {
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
        (self.docs, self.total_len) = (self.docs + other.docs, self.total_len + other.total_len);
        other.corners.iter().for_each(|&corner| self.cover(corner));
    }

    /// Joins neighbours until at most `most` corners are left. A joined corner covers both.
    ///
    /// With the usual `b` of 0.75, BM25 falls as `(doc_len + average_len / 3) / freq` rises. Taking
    /// the join for which that is highest usually leaves the best score, and so the bound, exact.
    pub(super) fn reduce(&mut self, most: usize) {
        while self.corners.len() > most {
            let third = self.total_len / self.docs / 3;
            let weakness = |at: &usize| {
                let (low, high) = (self.corners[*at], self.corners[at + 1]);
                ((u64::from(low.doc_len) + third) << 16) / u64::from(high.freq)
            };
            let at = (0..self.corners.len() - 1).max_by_key(weakness).unwrap_or_default();
            self.corners[at].freq = self.corners.remove(at + 1).freq;
        }
    }

    /// Exactly `N` corners that cover all docs added; the last is repeated if need be.
    pub(super) fn take<const N: usize>(&mut self) -> [Corner; N] {
        self.reduce(N);
        let last = self.corners.last().copied().unwrap_or_default();
        let corners = std::array::from_fn(|index| self.corners.get(index).copied().unwrap_or(last));
        self.clear();
        corners
    }

    /// The one corner that covers all: the highest frequency with the shortest length.
    pub(super) fn outermost(&self) -> Corner {
        let freq = self.corners.last().map_or(0, |corner| corner.freq);
        Corner { freq, doc_len: self.corners.first().map_or(0, |corner| corner.doc_len) }
    }

    pub(super) fn clear(&mut self) {
        self.corners.clear();
        (self.docs, self.total_len) = (0, 0);
    }
}
