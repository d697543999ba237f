//! From the inputs on the command line to the files to read.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use postpack::Store;
use walkdir::WalkDir;

use super::detect;
use super::gitignore::Ignored;
use crate::args::{IndexArgs, InputFormat};
use crate::input::{Source, is_standard_stream, name_of};
use crate::output::{Guard, with_suffix};
use crate::remote;
use crate::terminal::{self, counted};

/// A file to read, or a tantivy index.
pub struct Item {
    pub path: PathBuf,
    pub format: InputFormat,
    /// Found in a folder, rather than named by the user.
    pub is_found: bool,
    /// Taken as text for want of a better guess. Of a folder's files, only the first is marked.
    pub is_guess: bool,
    /// The bytes to read, if known.
    pub size: Option<u64>,
    /// A pipe, kept open because its first bytes cannot be read twice.
    pipe: Option<Source>,
}

impl Item {
    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    pub fn open(&mut self) -> Result<Source> {
        self.pipe.take().map_or_else(|| Source::open(&self.path), Ok)
    }
}

/// Gives at least one item.
pub fn list_items(args: &IndexArgs, guard: &Guard) -> Result<Vec<Item>> {
    let pipes = args.inputs.iter().filter(|path| is_standard_stream(path)).count();
    ensure!(pipes <= 1, "standard input can be read only once");
    let mut items = Vec::new();
    for path in &args.inputs {
        let docs = with_suffix(path, ".docs");
        let is_base_name = !is_standard_stream(path) && !path.exists() && docs.is_file();
        if is_base_name || (args.format == Some(InputFormat::Pisa) && docs.is_file()) {
            items.push(file_item(&docs, args, guard)?);
        } else if is_standard_stream(path) || !path.is_dir() {
            items.push(file_item(path, args, guard)?);
        } else {
            add_folder(path, args, guard, &mut items)?;
        }
    }
    Ok(items)
}

fn file_item(path: &Path, args: &IndexArgs, guard: &Guard) -> Result<Item> {
    guard.check(path)?;
    let source = Source::open(path)?;
    detect::refuse_archive(&source)?;
    let format = args.format.unwrap_or_else(|| detect::file_format(path, &source, args));
    if matches!(format, InputFormat::Pisa | InputFormat::Tantivy) {
        // These are many files, which are looked for on disk.
        remote::ensure_local(path)?;
    }
    let metadata = fs::metadata(path).ok().filter(|_| !is_standard_stream(path));
    let size = metadata.filter(fs::Metadata::is_file).map(|metadata| metadata.len());
    let pipe = size.is_none().then_some(source);
    let is_guess = args.format.is_none() && format == InputFormat::Text;
    Ok(Item { path: path.into(), format, is_found: false, is_guess, size, pipe })
}

fn add_folder(folder: &Path, args: &IndexArgs, guard: &Guard, items: &mut Vec<Item>) -> Result<()> {
    let name = folder.display();
    let format = args.format.unwrap_or_else(|| detect::folder_format(folder, args));
    if matches!(format, InputFormat::Ciff | InputFormat::Pisa) {
        bail!("{name} is a folder; name the file to read");
    }
    let (first, mut hidden, mut special) = (items.len(), 0, 0);
    let is_guess = args.format.is_none() && format == InputFormat::Files;
    let is_index = format == InputFormat::Tantivy;
    let mut ignored = (args.gitignore && !is_index).then(|| Ignored::new(folder)).transpose()?;
    let mut ignored_files = 0;
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    let visible = entries.filter_entry(|entry| {
        let is_hidden = !is_index && entry.file_name().as_encoded_bytes().starts_with(b".");
        hidden += usize::from(is_hidden);
        !is_hidden
    });
    for entry in visible {
        let entry = entry.map_err(|error| anyhow::anyhow!("{error}"))?;
        if ignored.as_mut().is_some_and(|ignored| ignored.contains(&entry)) {
            ignored_files += usize::from(!entry.file_type().is_dir());
            continue;
        }
        let path = entry.path();
        // The store from an earlier run may well lie among the files.
        if entry.file_type().is_dir() || (guard.is_output(path) && Store::open(path).is_ok()) {
            continue;
        }
        guard.check(path)?;
        if !path.is_file() {
            special += 1;
        } else if !is_index {
            let size = Some(path.metadata().with_context(|| name_of(path))?.len());
            let is_guess = is_guess && items.len() == first;
            items.push(Item {
                path: path.into(),
                format,
                is_found: true,
                is_guess,
                size,
                pipe: None,
            });
        }
    }
    if is_index {
        items.push(Item {
            path: folder.into(),
            format,
            is_found: false,
            is_guess: false,
            size: None,
            pipe: None,
        });
    }
    if is_guess && detect::is_json_collection(&items[first..], args) {
        terminal::note(format_args!(
            "{name}: read as JSON documents; --format files reads one a file"
        ));
        for item in &mut items[first..] {
            (item.format, item.is_guess) = (InputFormat::Jsonl, false);
        }
    }
    if ignored_files > 0 {
        let files = counted(ignored_files, "file");
        terminal::note(format_args!("{name}: skipped {files} that git ignores"));
    }
    if hidden > 0 {
        terminal::note(format_args!("{name}: skipped {}", counted(hidden, "hidden item")));
    }
    if special > 0 {
        let count = counted(special, "item");
        terminal::note(format_args!("{name}: skipped {count} other than files and real folders"));
    }
    ensure!(items.len() > first, "{name} holds no files");
    Ok(())
}
