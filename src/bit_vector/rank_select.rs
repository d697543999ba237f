//! The queries that every bit vector answers.

/// Counting and finding bits in an immutable bit vector.
///
/// Indices and ranks both count from 0, so `rank1(select1(k)) == k`. No query panics. One made on
/// damaged bytes gives some answer: a rank that is at most its index, a position below the length.
///
/// This trait is sealed.
///
/// ```
/// use postpack::{BitVector, RankSelect};
///
/// let bits: BitVector = [true, false, false, true, true].into_iter().collect();
/// assert_eq!(bits.get(3), Some(true));
/// assert_eq!((bits.rank1(3), bits.rank0(3)), (1, 2));
/// assert_eq!((bits.select1(1), bits.select0(1)), (Some(3), Some(2)));
/// assert_eq!(bits.select1(3), None);
/// assert!(bits.iter_ones().eq([0, 3, 4]));
/// ```
pub trait RankSelect: Sealed {
    /// The number of bits.
    fn len(&self) -> usize;

    /// Whether there are no bits at all.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of ones.
    fn count_ones(&self) -> usize;

    /// The number of zeros.
    fn count_zeros(&self) -> usize {
        self.len() - self.count_ones()
    }

    /// The bit at `index`, or `None` past the end.
    fn get(&self, index: usize) -> Option<bool>;

    /// The number of ones in `0..index`: all of them, if `index` is at or past the end.
    fn rank1(&self, index: usize) -> usize;

    /// The number of zeros in `0..index`: all of them, if `index` is at or past the end.
    #[inline]
    fn rank0(&self, index: usize) -> usize {
        index.min(self.len()).saturating_sub(self.rank1(index))
    }

    /// The index of the one that has `rank` ones before it, or `None` if there are too few.
    fn select1(&self, rank: usize) -> Option<usize>;

    /// The index of the zero that has `rank` zeros before it, or `None` if there are too few.
    fn select0(&self, rank: usize) -> Option<usize>;

    /// Appends [`rank1`](Self::rank1) of each index to `out`. The indices may be in any order.
    fn rank1_many(&self, indices: &[usize], out: &mut Vec<usize>) {
        out.extend(indices.iter().map(|&index| self.rank1(index)));
    }

    /// Appends [`rank0`](Self::rank0) of each index to `out`. The indices may be in any order.
    fn rank0_many(&self, indices: &[usize], out: &mut Vec<usize>) {
        let start = out.len();
        self.rank1_many(indices, out);
        for (rank, &index) in out[start..].iter_mut().zip(indices) {
            *rank = index.min(self.len()).saturating_sub(*rank);
        }
    }

    /// Appends [`select1`](Self::select1) of each rank to `out`. The ranks may be in any order.
    fn select1_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        out.extend(ranks.iter().map(|&rank| self.select1(rank)));
    }

    /// Appends [`select0`](Self::select0) of each rank to `out`. The ranks may be in any order.
    fn select0_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        out.extend(ranks.iter().map(|&rank| self.select0(rank)));
    }

    /// The indices of the ones, in ascending order.
    fn iter_ones(&self) -> impl Iterator<Item = usize> + Clone
    where
        Self: Sized;

    /// The whole vector, as its type's `open` takes it.
    fn as_bytes(&self) -> &[u8];

    /// The size of the vector with everything its queries need, saved or in memory.
    fn size_in_bytes(&self) -> usize {
        self.as_bytes().len()
    }
}

pub trait Sealed {}

/// Walking the ones from the middle of a vector.
pub(crate) trait OnesFrom: RankSelect {
    /// The indices of the ones at or after `index`. They rise unless the bytes are damaged.
    fn ones_from(&self, index: usize) -> impl Iterator<Item = usize> + Clone;
}

/// What the three types do alike, given a `bytes` field and `From<BitVectorBuilder>`.
macro_rules! impl_common {
    ($name:ident) => {
        impl<B> $name<B> {
            /// Gives back the bytes, which [`open`](Self::open) takes.
            pub fn into_inner(self) -> B {
                self.bytes
            }
        }

        impl<B> $crate::bit_vector::rank_select::Sealed for $name<B> {}

        impl Default for $name {
            fn default() -> Self {
                BitVectorBuilder::new().finish()
            }
        }

        impl<B: AsRef<[u8]>> std::fmt::Debug for $name<B> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("ones", &self.count_ones())
                    .finish_non_exhaustive()
            }
        }

        impl<A: AsRef<[u8]>, B: AsRef<[u8]>> PartialEq<$name<B>> for $name<A> {
            fn eq(&self, other: &$name<B>) -> bool {
                self.len() == other.len() && self.iter_ones().eq(other.iter_ones())
            }
        }

        impl<B: AsRef<[u8]>> Eq for $name<B> {}

        impl<B: AsRef<[u8]>> std::hash::Hash for $name<B> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.iter_ones().for_each(|index| state.write_usize(index));
                state.write_usize(self.len());
            }
        }
    };
}
pub(super) use impl_common;
