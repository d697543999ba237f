//! A file that appears whole or not at all.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::options::require_regular_file;

/// Where [`StoreWriter::create`](crate::StoreWriter::create) writes: a temporary file beside the
/// store, which takes the store's name when finished and is removed if dropped before.
#[derive(Debug)]
pub struct PendingFile {
    temporary: NamedTempFile,
    destination: PathBuf,
}

impl PendingFile {
    pub(super) fn create(path: &Path) -> io::Result<Self> {
        let (destination, old_permissions) = match fs::metadata(path) {
            Ok(old) => {
                require_regular_file(&old)?;
                // Renaming onto a symbolic link would replace the link, not the file it names.
                let target = if path.is_symlink() { path.canonicalize()? } else { path.into() };
                (target, Some(old.permissions()))
            }
            Err(error) if error.kind() == ErrorKind::NotFound && names_a_file(path) => {
                (path.into(), None)
            }
            Err(error) => return Err(error),
        };
        let destination = std::path::absolute(destination)?;
        // `tempfile`'s own way of creating would make the store private to its owner.
        let create = |path: &Path| fs::File::options().write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new()
            .prefix(".postpack-")
            .suffix(".tmp")
            .make_in(directory_of(&destination), create)?;
        if let Some(permissions) = old_permissions.filter(|_| cfg!(unix)) {
            temporary.as_file().set_permissions(permissions)?;
        }
        Ok(Self { temporary, destination })
    }

    /// Makes the bytes durable, and only then the name.
    pub(super) fn commit(self) -> io::Result<()> {
        self.temporary.as_file().sync_all()?;
        // Other systems cannot open a directory. Opening it first leaves only the sync to fail
        // once the old file has gone.
        let directory = cfg!(unix).then(|| fs::File::open(directory_of(&self.destination)));
        let directory = directory.transpose()?;
        // On Windows, `tempfile`'s `persist` cannot replace a file that is open, and this can.
        let mut temporary = self.temporary.into_temp_path();
        fs::rename(&temporary, &self.destination)?;
        temporary.disable_cleanup(true);
        directory.map_or(Ok(()), |directory| directory.sync_all())
    }
}

/// False for `new/` and the like, which only the final rename would otherwise refuse.
fn names_a_file(path: &Path) -> bool {
    let text = path.as_os_str().as_encoded_bytes();
    path.file_name().is_some_and(|name| text.ends_with(name.as_encoded_bytes()))
}

fn directory_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.as_file_mut().flush()
    }
}
