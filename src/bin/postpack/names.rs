//! Docs' names, which wait on disk until a store takes them, so that memory never holds two copies.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, IntoInnerError, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use postpack::StoreWriter;

pub struct Names {
    folder: PathBuf,
    /// Each name after its length. Made for the first name.
    file: Option<BufWriter<File>>,
    len: u32,
}

impl Names {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), file: None, len: 0 }
    }

    pub fn push(&mut self, name: &[u8]) -> Result<()> {
        let len = u32::try_from(name.len()).context("a doc's name is 4 GiB or longer")?;
        let mut write = || -> io::Result<()> {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(BufWriter::new(tempfile::tempfile_in(&self.folder)?)),
            };
            file.write_all(&len.to_le_bytes())?;
            file.write_all(name)
        };
        write().with_context(|| format!("cannot write in {}", self.folder.display()))?;
        self.len += 1;
        Ok(())
    }

    pub fn write_to(self, out: &mut StoreWriter<impl Write>) -> Result<()> {
        let Some(file) = self.file else { return Ok(out.set_doc_names([b""; 0])?) };
        let mut file = file.into_inner().map_err(IntoInnerError::into_error)?;
        file.rewind()?;
        let (mut reader, mut read) = (BufReader::new(file), Ok(()));
        let names = (0..self.len)
            .map_while(|_| read_name(&mut reader).map_err(|error| read = Err(error)).ok());
        let set = out.set_doc_names(names);
        read.context("cannot read the docs' names back")?;
        Ok(set?)
    }
}

fn read_name(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    reader.read_exact(&mut len)?;
    let mut name = vec![0; u32::from_le_bytes(len) as usize];
    reader.read_exact(&mut name)?;
    Ok(name)
}
