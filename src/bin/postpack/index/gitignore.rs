//! The files that git ignores, for a walk through a folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::DirEntry;

use crate::terminal;

pub struct Ignored {
    /// The folder, as the walk names it and as a full path.
    folder: (PathBuf, PathBuf),
    /// The rules in force, the weakest first, each with the depth of the walk that it belongs to.
    rules: Vec<(usize, Gitignore)>,
    /// The depth of the ignored folder that the walk is in. Nothing inside one can be taken back.
    ignored_depth: Option<usize>,
}

impl Ignored {
    /// Starts with the rules of `folder` and, if it is in a repository, of those above it there.
    pub fn new(folder: &Path) -> Result<Self> {
        let full = folder.canonicalize().with_context(|| folder.display().to_string())?;
        let above = full.ancestors().position(|folder| folder.join(".git").exists());
        let folders: Vec<_> = full.ancestors().take(above.unwrap_or(0) + 1).collect();
        let mut rules = vec![(0, read(folders[folders.len() - 1], ".git/info/exclude"))];
        rules.extend(folders.into_iter().rev().map(|folder| (0, read(folder, ".gitignore"))));
        Ok(Self { folder: (folder.into(), full), rules, ignored_depth: None })
    }

    /// Must see every entry, each folder before its contents.
    pub fn contains(&mut self, entry: &DirEntry) -> bool {
        let (depth, is_folder) = (entry.depth(), entry.file_type().is_dir());
        if self.ignored_depth.is_some_and(|ignored| depth > ignored) {
            return true;
        }
        self.rules.retain(|&(owner, _)| owner < depth);
        let (named, full) = &self.folder;
        let path = full.join(entry.path().strip_prefix(named).unwrap_or(entry.path()));
        let mut verdicts =
            self.rules.iter().rev().map(|(_, rules)| rules.matched(&path, is_folder));
        let is_ignored = verdicts.find(|rule| !rule.is_none()).is_some_and(|rule| rule.is_ignore());
        self.ignored_depth = is_ignored.then_some(depth);
        if is_folder && !is_ignored {
            self.rules.push((depth, read(&path, ".gitignore")));
        }
        is_ignored
    }
}

/// As git does, goes on without the patterns that cannot be read.
fn read(folder: &Path, name: &str) -> Gitignore {
    let (mut builder, file) = (GitignoreBuilder::new(folder), folder.join(name));
    if let Some(error) = file.is_file().then(|| builder.add(&file)).flatten() {
        terminal::warn(error);
    }
    builder.build().unwrap_or_else(|error| {
        terminal::warn(format_args!("{}: {error}", file.display()));
        Gitignore::empty()
    })
}
