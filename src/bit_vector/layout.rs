//! The layout that the plain and the compressed vector share.
//!
//! Bits are cut into *groups* of about 500, each with a 16-bit count of the ones before it in its
//! *region* of 128 groups. After the groups come the regions' full counts, and then the positions
//! of evenly spaced ones and zeros, from which a select starts.

use super::builder::BitVectorBuilder;
use super::footer::{Footer, Kind};
use super::stream::{field, low_mask, ones_of, put_field, width_of};
use crate::error::Result;

pub(super) const GROUPS_PER_REGION: u64 = 128;

/// Keeps every bit offset far from overflow, and every sample within one read.
const MAX_LEN: u64 = (1 << 56) - 1;

/// The samples of either kind of bit take about one part in this many of the vector's length.
const SAMPLE_SHARE: u64 = 128;

/// The sizes in which the two vectors differ.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub(super) kind: Kind,
    pub(super) group_bits: u64,
    pub(super) group_bytes: u64,
    pub(super) region_bytes: u64,
}

/// Every offset that follows from a vector's length and its number of ones.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) len: u64,
    pub(super) ones: u64,
    pub(super) groups: u64,
    /// In bytes.
    pub(super) regions_start: u64,
    /// The first byte after the samples.
    pub(super) end: u64,
    /// Those of the zeros, then those of the ones.
    samples: [Samples; 2],
}

/// The position of every `2^shift`th bit of one kind, followed by the vector's length.
#[derive(Clone, Copy)]
struct Samples {
    /// In bits.
    start: u64,
    width: u32,
    shift: u32,
}

/// The positions between which a bit lies, and where it would be if its kind were evenly spread.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub(super) first: u64,
    pub(super) guess: u64,
    /// How far off the guess is likely to be, if the bits fell at random.
    pub(super) spread: u64,
    pub(super) last: u64,
}

impl Layout {
    pub(super) fn of(bits: &BitVectorBuilder, geometry: Geometry) -> Self {
        Self::new(bits.len() as u64, bits.count_ones(), geometry)
    }

    pub(super) fn read(bytes: &[u8], geometry: Geometry) -> Result<Self> {
        let Footer { len, ones } = Footer::read(bytes, geometry.kind)?;
        if len > MAX_LEN {
            return Err(geometry.kind.damaged(format!("it claims to hold {len} bits")));
        }
        Ok(Self::new(len, ones, geometry))
    }

    fn new(len: u64, ones: u64, geometry: Geometry) -> Self {
        let groups = len.div_ceil(geometry.group_bits);
        let regions_start = groups * geometry.group_bytes;
        let regions_bytes = groups.div_ceil(GROUPS_PER_REGION) * geometry.region_bytes;

        let width = width_of(len);
        let most_samples = len / SAMPLE_SHARE / u64::from(width.max(1));
        let mut end = (regions_start + regions_bytes) * 8;
        let samples = [len - ones, ones].map(|count| {
            let shift = width_of(count / (most_samples + 1));
            let samples = Samples { start: end, width, shift };
            end += (count.div_ceil(1 << shift) + 1) * u64::from(width);
            samples
        });
        Self { len, ones, groups, regions_start, end: end.div_ceil(8), samples }
    }

    pub(super) fn footer(&self) -> Footer {
        Footer { len: self.len, ones: self.ones }
    }

    /// The number of ones, or of zeros.
    #[inline(always)]
    pub(super) fn count<const BIT: bool>(&self) -> u64 {
        if BIT { self.ones } else { self.len - self.ones }
    }

    /// Fills in the samples, over zeros.
    pub(super) fn write_samples(&self, bits: &BitVectorBuilder, bytes: &mut [u8]) {
        self.write_samples_of::<false>(bits.words().iter().map(|word| !word), bytes);
        self.write_samples_of::<true>(bits.words().iter().copied(), bytes);
    }

    fn write_samples_of<const BIT: bool>(&self, words: impl Iterator<Item = u64>, out: &mut [u8]) {
        let Samples { mut start, width, shift } = self.samples[usize::from(BIT)];
        let (mut wanted, mut passed) = (0, 0);
        for (word, index) in words.zip(0..) {
            let through = self.count::<BIT>().min(passed + u64::from(word.count_ones()));
            while wanted < through {
                let position = ones_of(word, index * 64).nth((wanted - passed) as usize);
                put_field(out, start, position.expect("the word has that many ones"));
                start += u64::from(width);
                wanted += 1 << shift;
            }
            passed = through;
        }
        put_field(out, start, self.len);
    }

    /// Where to look for the `BIT` with this rank, which must exist.
    #[inline(always)]
    pub(super) fn bracket<const BIT: bool>(&self, bytes: &[u8], rank: u64) -> Bracket {
        let Samples { start, width, shift } = self.samples[usize::from(BIT)];
        let at = start + (rank >> shift) * u64::from(width);
        let (first, last) = (field(bytes, at, width), field(bytes, at + u64::from(width), width));
        let span = last.wrapping_sub(first);
        let ahead = span.wrapping_mul(rank & low_mask(shift)) >> shift;
        // The error of a guess among n random bits shrinks with the square root of n.
        let spread = span >> (shift / 2 + 1);
        Bracket { first, guess: first.wrapping_add(ahead), spread, last: last.wrapping_sub(1) }
    }
}
