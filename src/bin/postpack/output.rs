//! Outputs that never land on an input, and that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;

use crate::input::{is_standard_stream, name_of};
use crate::remote;

/// Knows the file that an output would replace, under any of its names.
pub struct Guard<'a> {
    output: &'a Path,
}

impl<'a> Guard<'a> {
    pub fn new(output: &'a Path) -> Self {
        Self { output }
    }

    pub fn is_output(&self, input: &Path) -> bool {
        if remote::is_url(self.output) {
            return input == self.output;
        }
        let handle =
            || if is_standard_stream(input) { Handle::stdin().ok() } else { handle_of(input) };
        // The output is opened anew each time, so that it is never held while it is replaced.
        handle_of(self.output).is_some_and(|output| Some(output) == handle())
    }

    pub fn check(&self, input: &Path) -> Result<()> {
        let (output, name) = (self.output.display(), name_of(input));
        ensure!(!self.is_output(input), "writing {output} would destroy the input {name}");
        Ok(())
    }
}

/// Opens only regular files, since opening a pipe waits for its other end.
fn handle_of(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".postpack-").suffix(".tmp");
    builder
}

/// A file that is written beside its place, or a stream that is written as it is.
pub enum OutputFile {
    Pending { file: NamedTempFile, path: PathBuf },
    Stream(Box<dyn Write>),
}

impl OutputFile {
    pub fn create(path: &Path) -> Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::Stream(Box::new(io::stdout())));
        }
        Self::create_at(path).with_context(|| format!("cannot create {}", path.display()))
    }

    fn create_at(path: &Path) -> Result<Self> {
        let old = fs::metadata(path).ok();
        let path = match &old {
            Some(old) if old.is_dir() => bail!("it is a folder"),
            Some(old) if !old.is_file() => return Ok(Self::Stream(Box::new(File::create(path)?))),
            Some(_) => path.canonicalize()?,
            None => path.into(),
        };
        let file = temporary_names().make_in(folder_of(&path), |path| File::create_new(path))?;
        if let Some(old) = old.filter(|_| cfg!(unix)) {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self::Pending { file, path })
    }

    /// Gives files their names, once the bytes of all are on disk.
    pub fn commit<const N: usize>(mut files: [Self; N]) -> Result<()> {
        files.iter_mut().try_for_each(|file| match file {
            Self::Pending { file, .. } => file.as_file().sync_all(),
            Self::Stream(stream) => stream.flush(),
        })?;
        for file in files {
            if let Self::Pending { file, path } = file {
                // On Windows, `persist` cannot replace a file that is open, and this can.
                let mut temporary = file.into_temp_path();
                fs::rename(&temporary, path)?;
                temporary.disable_cleanup(true);
            }
        }
        Ok(())
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Pending { file, .. } => file.as_file_mut(),
            Self::Stream(stream) => stream,
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
