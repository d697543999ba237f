//! The one place where stores are opened and written.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use postpack::text::Analyzer;
use postpack::{Error, Store, StoreWriter};

use crate::input::is_standard_stream;
use crate::output::folder_of;
use crate::terminal::{self, counted};

pub fn open(path: &Path) -> Result<Store> {
    Store::open(path).map_err(|error| match error {
        Error::NotFound { .. } | Error::Unreadable { .. } => error.into(),
        other => anyhow::Error::new(other).context(path.display().to_string()),
    })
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
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let names = paths.iter().map(|path| path.display().to_string()).collect();
        Ok(Self { names, stores: paths.iter().map(|path| open(path)).collect::<Result<_>>()? })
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
pub fn write(path: &Path, contents: impl Contents) -> Result<Store> {
    ensure!(!is_standard_stream(path), "a store must be a file, not standard output");
    contents.write_to(StoreWriter::create(path)?)?;
    terminal::end_progress();
    let store = open(path)?;
    terminal::note(format_args!("wrote {}: {}", path.display(), summary(&store)));
    Ok(store)
}

/// Where the temporary files go while the store at `path` is written.
pub fn scratch_folder(path: &Path) -> PathBuf {
    folder_of(path).into()
}

pub fn summary(store: &Store) -> String {
    let (docs, terms) = (counted(store.doc_count(), "doc"), counted(store.len(), "term"));
    format!("{docs}, {terms}, {}", counted(store.size_in_bytes(), "byte"))
}
