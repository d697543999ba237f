//! The one place where stores are opened and written.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use postpack::text::Analyzer;
use postpack::{Error, Store, StoreWriter};

use crate::args::Packing;
use crate::input::is_standard_stream;
use crate::output::folder_of;
use crate::remote;
use crate::terminal::{self, counted};

pub fn open(path: &Path) -> Result<Store> {
    #[cfg(feature = "s3")]
    if let Some(url) = remote::url_of(path) {
        return remote::S3.open(url).map_err(|error| name_in(error, url));
    }
    remote::ensure_local(path)?;
    Store::open(path).map_err(|error| name_in(error, &path.display().to_string()))
}

/// Adds a store's name to an error that lacks it.
fn name_in(error: Error, name: &str) -> anyhow::Error {
    match error {
        Error::NotFound { .. } | Error::Unreadable { .. } | Error::InvalidArgument { .. } => {
            error.into()
        }
        other => anyhow::Error::new(other).context(name.to_owned()),
    }
}

/// Whether an argument names a store, even a damaged one, rather than being a word of a query.
pub fn exists(path: &Path) -> bool {
    path.is_file() && !matches!(Store::open(path), Err(Error::NotAStore))
}

/// Stores that are searched or merged as one, in order.
pub struct Collection {
    pub names: Vec<String>,
    pub stores: Vec<Store>,
}

impl Collection {
    /// Neighbouring URLs are opened together, and that of a folder stands for the stores in it.
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Self { names: Vec::new(), stores: Vec::new() };
        for run in paths.chunk_by(|a, b| remote::is_url(a) && remote::is_url(b)) {
            #[cfg(feature = "s3")]
            if remote::is_url(&run[0]) {
                let urls = run.iter().filter_map(|path| remote::url_of(path));
                for (url, store) in remote::S3.open_all(urls) {
                    all.stores.push(store.map_err(|error| name_in(error, &url))?);
                    all.names.push(url);
                }
                continue;
            }
            all.stores.push(open(&run[0])?);
            all.names.push(run[0].display().to_string());
        }
        Ok(all)
    }

    /// The rules that made the stores' terms, with a warning if they differ.
    pub fn analyzer(&self) -> Result<Analyzer> {
        let read =
            |(store, name): (_, &String)| Analyzer::of([store]).with_context(|| name.clone());
        let each = self.stores.iter().zip(&self.names).map(read).collect::<Result<Vec<_>>>()?;
        let all = Analyzer::of(&self.stores).with_context(|| self.names.join(", "))?;
        if all.is_mixed() && each.iter().any(|own| *own != all) {
            let older = each.iter().position(|own| *own == Analyzer::basic());
            let older = older.map_or("a store", |at| &self.names[at]);
            terminal::warn(format_args!(
                "{older} has older rules for words than the rest, so queries follow both; \
                 index it again for exact ranking"
            ));
        }
        Ok(all)
    }

    /// Names the damaged store, if damage is what went wrong.
    pub fn blame(&self, error: Error) -> anyhow::Error {
        let at_fault = match (&error, &self.stores[..]) {
            (Error::Damaged { .. }, [_]) => Some(0),
            (Error::Damaged { .. }, all) => all.iter().position(|store| store.verify().is_err()),
            _ => None,
        };
        match at_fault {
            Some(index) => anyhow::Error::new(error).context(self.names[index].clone()),
            None => error.into(),
        }
    }
}

/// Work that fills and finishes a store, wherever its bytes go.
pub trait Contents {
    fn write_to<W: Write>(self, out: StoreWriter<W>) -> Result<()>;
}

/// Writes a store, says so, and opens it.
pub fn write(path: &Path, packing: &Packing, contents: impl Contents) -> Result<Store> {
    ensure!(!is_standard_stream(path), "a store must be a file, not standard output");
    match remote::url_of(path) {
        #[cfg(feature = "s3")]
        Some(url) => contents.write_to(remote::S3.create(url)?)?,
        _ => {
            remote::ensure_local(path)?;
            let mut out = StoreWriter::create(path)?;
            out.set_sparse_index(packing.sparse_index);
            contents.write_to(out)?;
        }
    }
    terminal::end_progress();
    let store = open(path).context("the store was written, but cannot be opened")?;
    terminal::note(format_args!("wrote {}: {}", path.display(), summary(&store)));
    Ok(store)
}

/// Where the temporary files go while the store at `path` is written.
pub fn scratch_folder(path: &Path) -> PathBuf {
    if remote::is_url(path) { env::temp_dir() } else { folder_of(path).into() }
}

pub fn summary(store: &Store) -> String {
    let (docs, terms) = (counted(store.doc_count(), "doc"), counted(store.len(), "term"));
    format!("{docs}, {terms}, {}", counted(store.size_in_bytes(), "byte"))
}
