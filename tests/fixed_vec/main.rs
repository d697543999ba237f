//! `FixedVec` against plain vectors.

mod bad_input;
mod edits;
mod reads;
mod storage;

use postpack::{FixedInt, FixedVec};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// What the tests need of an integer type, worked out without the crate's help.
trait Int: FixedInt + TryFrom<i128> + Into<i128> {
    const BITS: u32 = 8 * size_of::<Self>() as u32;

    fn is_signed() -> bool {
        Self::try_from(-1).is_ok()
    }

    /// The value whose stored bits are `code`, if the type has one.
    fn with_code(code: u128) -> Option<Self> {
        let code = code as i128;
        let zigzag = if code % 2 == 0 { code / 2 } else { -(code + 1) / 2 };
        Self::try_from(if Self::is_signed() { zigzag } else { code }).ok()
    }

    fn code(self) -> u128 {
        let value: i128 = self.into();
        let zigzag = if value < 0 { -2 * value - 1 } else { 2 * value };
        (if Self::is_signed() { zigzag } else { value }) as u128
    }

    /// A value that fits `width`, often all ones or all zeros.
    fn random(rng: &mut StdRng, width: u32) -> Self {
        let bits = [0, u128::MAX, rng.random(), rng.random()][rng.random_range(0..4)];
        Self::with_code(bits % (1 << width)).unwrap()
    }
}

impl<T: FixedInt + TryFrom<i128> + Into<i128>> Int for T {}

fn rng(seed: u32) -> StdRng {
    StdRng::seed_from_u64(seed.into())
}

/// The same random values, plain and packed.
fn sample<T: Int>(rng: &mut StdRng, width: u32, len: usize) -> (Vec<T>, FixedVec<T>) {
    let values: Vec<T> = (0..len).map(|_| T::random(rng, width)).collect();
    let vec = FixedVec::from_slice_with_width(&values, width).unwrap();
    (values, vec)
}

/// The documented layout, one bit at a time.
fn packed_by_hand<T: Int>(values: &[T], width: u32) -> Vec<u8> {
    let width = width as usize;
    let mut bytes = vec![0; (values.len() * width).div_ceil(8)];
    for bit in 0..values.len() * width {
        bytes[bit / 8] |= ((values[bit / width].code() >> (bit % width)) as u8 & 1) << (bit % 8);
    }
    bytes
}

/// Calls `check::<T>(width)` for each of the types at each of its widths.
macro_rules! at_every_width {
    ($check:ident: $($int:ty),*) => {
        $((0..=<$int>::BITS).for_each($check::<$int>);)*
    };
}
use at_every_width;
