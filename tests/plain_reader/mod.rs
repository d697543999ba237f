//! A second reader of formats 1 and 2, written from docs/format.md. It shares no code with the crate, and
//! panics on anything that the document does not allow.

pub mod list;
pub mod store;
pub mod vectors;

pub fn width(value: u64) -> usize {
    (0..64).find(|bits| value >> bits == 0).unwrap_or(64)
}

/// A field of a bit stream.
pub fn field(bytes: &[u8], at: usize, bits: usize) -> u64 {
    (0..bits).map(|bit| u64::from(bytes[(at + bit) / 8] >> ((at + bit) % 8) & 1) << bit).sum()
}

/// The bytes that are still to be read.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn bytes(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len).unwrap()
    }

    pub fn integer(&mut self, bytes: usize) -> u64 {
        field(self.bytes(bytes), 0, 8 * bytes)
    }

    pub fn byte(&mut self) -> usize {
        self.integer(1) as usize
    }

    pub fn varint(&mut self) -> u64 {
        match self.integer(1) {
            byte @ ..128 => byte,
            byte => byte - 128 + 128 * self.varint(),
        }
    }

    pub fn table(&mut self, len: usize, bits: usize) -> Vec<u64> {
        let bytes = self.bytes((len * bits).div_ceil(8));
        (0..len).map(|index| field(bytes, index * bits, bits)).collect()
    }
}
