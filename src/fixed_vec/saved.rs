//! The saved form: the packed bytes, then a footer that describes them.
//!
//! With the description at the end, an opened vector starts at its buffer's first byte, and the
//! footer is the slack that keeps reads of the last values on the fast path.

use std::io::Write;

use super::{FixedInt, FixedVec, FixedWidth, raw};
use crate::error::{Error, Result};

const WHAT: &str = "a saved vector";
const FOOTER_LEN: usize = 16;
const MAGIC: [u8; 4] = *b"ppFV";
const FORMAT: u8 = 1;

struct Footer {
    len: u64,
    width: u8,
    signed: bool,
}

impl Footer {
    fn to_bytes(&self) -> [u8; FOOTER_LEN] {
        let mut bytes = [0; FOOTER_LEN];
        bytes[..8].copy_from_slice(&self.len.to_le_bytes());
        bytes[8..12].copy_from_slice(&[self.width, self.signed.into(), 0, FORMAT]);
        bytes[12..].copy_from_slice(&MAGIC);
        bytes[10] = parity(&bytes);
        bytes
    }

    fn parse(bytes: &[u8; FOOTER_LEN]) -> Result<Self> {
        let [len @ .., width, signed, _, format, _, _, _, _] = *bytes;
        if !bytes.ends_with(&MAGIC) {
            let reason = "the bytes do not end in its signature: they are cut, or something else";
            return Err(Error::InvalidArgument { what: "saved vector", reason: reason.into() });
        }
        if format > FORMAT {
            let (found, supported) = (format.into(), FORMAT.into());
            return Err(Error::NewerFormat { what: WHAT, found, supported });
        }
        // A vector of width 0 has no size to hold its length against, hence the parity.
        if format != FORMAT || signed > 1 || parity(bytes) != 0 {
            return Err(Error::damaged(WHAT, "its footer fails its check"));
        }
        Ok(Self { len: u64::from_le_bytes(len), width, signed: signed == 1 })
    }
}

fn parity(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |parity, byte| parity ^ byte)
}

fn describe(signed: bool) -> &'static str {
    if signed { "signed values" } else { "unsigned values" }
}

impl<T: FixedInt, B: AsRef<[u8]>> FixedVec<T, B> {
    /// Opens exactly the bytes that [`to_bytes`](Self::to_bytes) gave, in constant time and
    /// without a copy.
    ///
    /// `T` may be any type of the same signedness that is wide enough. The values carry no
    /// checksum. Changing them in place, in mutable bytes, leaves the saved form valid.
    ///
    /// ```
    /// use postpack::FixedVec;
    ///
    /// let bytes = FixedVec::<i64>::from_slice(&[-3, 0, 40]).to_bytes();
    /// assert_eq!(FixedVec::<i8, _>::open(&bytes[..])?, [-3, 0, 40]);
    /// # Ok::<(), postpack::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::TooShort`], [`Error::InvalidArgument`] if the bytes are something else,
    /// [`Error::NewerFormat`] and [`Error::Damaged`]; [`Error::WrongRecord`] or
    /// [`Error::WidthTooLarge`] if `T` cannot hold the values; [`Error::LimitExceeded`] if the
    /// length does not fit a `usize`.
    pub fn open(bytes: B) -> Result<Self> {
        let saved = bytes.as_ref();
        let Some((packed, footer)) = saved.split_last_chunk() else {
            let (needed, found) = (FOOTER_LEN as u64, saved.len() as u64);
            return Err(Error::TooShort { what: WHAT, needed, found });
        };
        let Footer { len, width, signed } = Footer::parse(footer)?;
        if signed != T::SIGNED {
            let (expected, found) = (describe(T::SIGNED), describe(signed));
            return Err(Error::WrongRecord { expected, found });
        }
        let len = usize::try_from(len).map_err(|_| Error::LimitExceeded {
            what: "a saved vector's length",
            found: len,
            limit: usize::MAX as u64,
        })?;
        let found = packed.len();
        if raw::packed_len(len, width.into()) != found as u64 {
            let reason = format!("{len} values of {width} bits do not take {found} bytes");
            return Err(Error::damaged(WHAT, reason));
        }
        Self::from_parts(bytes, width.into(), len)
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// The saved form, for [`open`](FixedVec::open): the packed values, then 16 bytes that give
    /// their number, width and signedness. It is the same on every target.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (whole, partial) = self.saved_values();
        [whole, partial.as_slice(), &self.footer()].concat()
    }

    /// Writes the [saved form](Self::to_bytes) to `out`.
    ///
    /// # Errors
    /// [`Error::Io`] if `out` fails.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let (whole, partial) = self.saved_values();
        for part in [whole, partial.as_slice(), &self.footer()] {
            out.write_all(part)?;
        }
        Ok(())
    }

    /// The length of the [saved form](Self::to_bytes).
    pub fn size_in_bytes(&self) -> usize {
        self.as_bytes().len() + FOOTER_LEN
    }

    /// The whole bytes of the values, and the partial one with its spare bits zeroed.
    fn saved_values(&self) -> (&[u8], Option<u8>) {
        let (bytes, used) = (self.as_bytes(), self.bit_of(self.len) % 8);
        match bytes.split_last() {
            Some((last, whole)) if used > 0 => (whole, Some(last & !(u8::MAX << used))),
            _ => (bytes, None),
        }
    }

    fn footer(&self) -> [u8; FOOTER_LEN] {
        Footer { len: self.len as u64, width: self.width() as u8, signed: T::SIGNED }.to_bytes()
    }
}
