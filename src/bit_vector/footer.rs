//! The last bytes of a saved bit vector, from which the rest of its layout follows.
//!
//! They come last so that the body starts where the bytes do, on a cache line if those are mapped.

use crate::error::{Error, Result};

pub(super) const FOOTER_BYTES: usize = 24;
const MAGIC: &[u8; 6] = b"ppbits";
const FORMAT: u8 = 1;

/// Which type wrote the bytes.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Plain = 0,
    Compressed = 1,
    Sparse = 2,
}

const KIND_NAMES: [&str; 3] = ["BitVector", "CompressedBitVector", "SparseBitVector"];

impl Kind {
    fn name(self) -> &'static str {
        KIND_NAMES[self as usize]
    }

    pub(super) fn damaged(self, reason: impl Into<String>) -> Error {
        Error::damaged(self.name(), reason)
    }

    /// Refuses bytes that are not exactly a body of this size and a footer.
    pub(super) fn check_size(self, bytes: &[u8], body_bytes: u64) -> Result<()> {
        let (needed, found) = (body_bytes.saturating_add(FOOTER_BYTES as u64), bytes.len() as u64);
        if found < needed {
            return Err(Error::TooShort { what: self.name(), needed, found });
        }
        if found > needed {
            return Err(self.damaged(format!("it should have {needed} bytes, and has {found}")));
        }
        Ok(())
    }
}

/// What a footer says of its vector.
#[derive(Clone, Copy)]
pub(super) struct Footer {
    pub(super) len: u64,
    pub(super) ones: u64,
}

impl Footer {
    pub(super) fn to_bytes(self, kind: Kind) -> [u8; FOOTER_BYTES] {
        let mut bytes = [0; FOOTER_BYTES];
        bytes[..8].copy_from_slice(&self.len.to_le_bytes());
        bytes[8..16].copy_from_slice(&self.ones.to_le_bytes());
        bytes[16..18].copy_from_slice(&[kind as u8, FORMAT]);
        bytes[18..].copy_from_slice(MAGIC);
        bytes
    }

    /// Reads the end of `bytes`. On success `ones <= len <= usize::MAX`.
    pub(super) fn read(bytes: &[u8], kind: Kind) -> Result<Self> {
        let what = kind.name();
        let Some(footer) = bytes.last_chunk::<FOOTER_BYTES>() else {
            let (needed, found) = (FOOTER_BYTES as u64, bytes.len() as u64);
            return Err(Error::TooShort { what, needed, found });
        };
        if !footer.ends_with(MAGIC) {
            return Err(kind.damaged("it has no footer, so it is cut short or not a bit vector"));
        }
        let (found_kind, format) = (footer[16], footer[17]);
        if format > FORMAT {
            return Err(Error::NewerFormat {
                what,
                found: format.into(),
                supported: FORMAT.into(),
            });
        }
        match KIND_NAMES.get(usize::from(found_kind)) {
            Some(&found) if format == FORMAT && found == what => {}
            Some(found) if format == FORMAT => {
                let reason = format!("they hold a {found}, not a {what}");
                return Err(Error::InvalidArgument { what: "bytes", reason });
            }
            _ => return Err(kind.damaged(format!("format {format} has no kind {found_kind}"))),
        }

        let (words, _) = footer.as_chunks();
        let (len, ones) = (u64::from_le_bytes(words[0]), u64::from_le_bytes(words[1]));
        if ones > len {
            return Err(kind.damaged(format!("it claims {ones} ones in {len} bits")));
        }
        if usize::try_from(len).is_err() {
            let what = "the length of the bit vector";
            return Err(Error::LimitExceeded { what, found: len, limit: usize::MAX as u64 });
        }
        Ok(Self { len, ones })
    }
}
