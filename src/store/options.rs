//! The ways to open a store.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use ownedbytes::OwnedBytes;

use super::index::Index;
use super::reader::Store;
use super::source::Source;
use crate::error::{Error, Result};

/// How to open a [`Store`], for when the defaults do not suit.
///
/// ```no_run
/// let store = postpack::StoreOptions::new().read_into_memory(true).open("index.postpack")?;
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct StoreOptions {
    pub(super) checksums: bool,
    read_into_memory: bool,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl StoreOptions {
    /// The defaults: checksums on, and files mapped if the feature `mmap` is.
    pub const fn new() -> Self {
        Self { checksums: true, read_into_memory: false }
    }

    /// Whether bytes are held against their checksums before use.
    ///
    /// Without that, opening takes constant time, and damage can give wrong answers, though still
    /// no panic. [`Store::verify`] checks everything either way.
    pub const fn checksums(self, checksums: bool) -> Self {
        Self { checksums, ..self }
    }

    /// Whether [`open`](Self::open) reads the whole file instead of mapping it, so that nothing
    /// that happens to the file later can affect the store. Without the feature `mmap`, it always
    /// does.
    pub const fn read_into_memory(self, read_into_memory: bool) -> Self {
        Self { read_into_memory, ..self }
    }

    /// Opens a file.
    ///
    /// # Errors
    /// Those of [`Store::open`].
    pub fn open(self, path: impl AsRef<Path>) -> Result<Store> {
        let path = path.as_ref();
        let bytes = self.load(path).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::NotFound { path: path.into() },
            _ => Error::Unreadable { path: path.into(), cause },
        })?;
        self.open_bytes(bytes)
    }

    /// Opens bytes that are already in memory, without copying them.
    ///
    /// # Errors
    /// Those of [`Store::from_bytes`].
    pub fn open_bytes(self, bytes: OwnedBytes) -> Result<Store> {
        self.open_source(Source::Memory(bytes))
    }

    pub(super) fn open_source(self, source: Source) -> Result<Store> {
        let index = Index::read(&source, self.checksums)?;
        Ok(Store::assemble(source, index, self.checksums))
    }

    fn load(self, path: &Path) -> io::Result<OwnedBytes> {
        // Opening a pipe may block, and reading a device may never end.
        require_regular_file(&fs::metadata(path)?)?;
        #[cfg(feature = "mmap")]
        if !self.read_into_memory {
            match super::mapping::map(&fs::File::open(path)?) {
                Err(error) if error.kind() == ErrorKind::Unsupported => {}
                mapped => return mapped,
            }
        }
        fs::read(path).map(OwnedBytes::new)
    }
}

pub(super) fn require_regular_file(metadata: &fs::Metadata) -> io::Result<()> {
    if metadata.is_dir() {
        Err(io::Error::new(ErrorKind::IsADirectory, "it is a directory"))
    } else if metadata.is_file() {
        Ok(())
    } else {
        Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"))
    }
}
