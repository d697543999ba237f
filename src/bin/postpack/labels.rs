//! What a hit is called: its name, or the file and line that it came from.
//!
//! Names are the store's own. Files and lines are a section of runs, in each of which docs and
//! lines count up together, so that a file with no blank line costs one run.

use std::path::Path;

use anyhow::{Context, Result};
use postpack::{DocId, OwnedBytes, Store, StoreWriter};

use crate::names::Names;

const SECTION: &str = "postpack.lines";
const RUN_LEN: usize = 16;

pub enum Label<'a> {
    Name(OwnedBytes),
    Line { file: &'a str, line: u64 },
    None,
}

impl Label<'_> {
    /// The name that other formats get for `doc`.
    pub fn to_name(&self, doc: DocId) -> Vec<u8> {
        match self {
            Self::Name(name) => name.to_vec(),
            Self::Line { file, line } => format!("{file}:{line}").into(),
            Self::None => doc.to_string().into(),
        }
    }
}

#[derive(Clone, Copy)]
struct Run {
    first_doc: DocId,
    file: u32,
    /// 0 for docs that are not lines.
    first_line: u64,
}

impl Run {
    fn to_bytes(self) -> [u8; RUN_LEN] {
        let Self { first_doc, file, first_line } = self;
        (u128::from(first_doc) | u128::from(file) << 32 | u128::from(first_line) << 64)
            .to_le_bytes()
    }

    fn from_bytes(bytes: &[u8; RUN_LEN]) -> Self {
        let bits = u128::from_le_bytes(*bytes);
        Self { first_doc: bits as u32, file: (bits >> 32) as u32, first_line: (bits >> 64) as u64 }
    }

    fn line_of(self, doc: DocId) -> Option<u64> {
        let line = self.first_line.checked_add(doc.checked_sub(self.first_doc)?.into());
        line.filter(|_| self.first_line > 0)
    }
}

/// Gathers the labels of docs, in order.
pub struct LabelsBuilder {
    doc_count: u32,
    /// Ends at the last doc that has a name.
    names: Names,
    files: Vec<String>,
    runs: Vec<Run>,
}

impl LabelsBuilder {
    /// Names wait in `folder`.
    pub fn new(folder: &Path) -> Self {
        Self { doc_count: 0, names: Names::new(folder), files: Vec::new(), runs: Vec::new() }
    }

    pub fn push_name(&mut self, name: &[u8]) -> Result<()> {
        let doc = self.take_docs(1)?;
        self.end_run(doc);
        self.names.pad_to(doc)?;
        self.names.push(name)
    }

    pub fn push_line(&mut self, file: &str, line: u64) -> Result<()> {
        let doc = self.take_docs(1)?;
        if self.files.last().is_none_or(|last| last != file) {
            self.files.push(file.into());
        }
        let file = self.files.len() as u32 - 1;
        if self.runs.last().is_none_or(|run| run.file != file || run.line_of(doc) != Some(line)) {
            self.runs.push(Run { first_doc: doc, file, first_line: line });
        }
        Ok(())
    }

    /// Adds all of a store's docs. Their names come along only if `with_names`.
    pub fn push_store(&mut self, store: &Store, with_names: bool) -> Result<()> {
        let (labels, first_doc) = (Labels::of(store)?, self.doc_count);
        if !with_names && labels.runs.is_empty() {
            self.end_run(first_doc);
            return self.take_docs(store.doc_count()).map(drop);
        }
        (0..store.doc_count()).try_for_each(|doc| match labels.get(doc)? {
            Label::Line { file, line } => self.push_line(file, line),
            label if with_names => self.push_name(&label.to_name(first_doc + doc)),
            _ => self.take_docs(1).map(|doc| self.end_run(doc)),
        })
    }

    fn take_docs(&mut self, count: u32) -> Result<DocId> {
        let total = self.doc_count.checked_add(count);
        let total = total.with_context(|| format!("a store holds at most {} docs", u32::MAX))?;
        Ok(std::mem::replace(&mut self.doc_count, total))
    }

    fn end_run(&mut self, doc: DocId) {
        if self.runs.last().is_some_and(|run| run.first_line > 0) {
            self.runs.push(Run { first_doc: doc, file: 0, first_line: 0 });
        }
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.runs[..])
    }

    pub fn write_to(mut self, out: &mut StoreWriter) -> Result<()> {
        if !self.names.is_empty() {
            self.names.pad_to(self.doc_count)?;
            self.names.write_to(out)?;
        }
        if !self.runs.is_empty() {
            let mut section =
                [self.doc_count, self.runs.len() as u32].map(u32::to_le_bytes).concat();
            section.extend(self.runs.into_iter().flat_map(Run::to_bytes));
            section.extend(self.files.join("\0").bytes());
            out.add_section(SECTION, &section)?;
        }
        Ok(())
    }
}

/// The labels of a store's docs.
pub struct Labels<'a> {
    store: &'a Store,
    runs: OwnedBytes,
    files: Vec<String>,
}

impl<'a> Labels<'a> {
    pub fn of(store: &'a Store) -> Result<Self> {
        let parsed = store.section(SECTION)?.and_then(|bytes| parse(&bytes, store.doc_count()));
        let (runs, files) = parsed.unwrap_or((OwnedBytes::empty(), Vec::new()));
        Ok(Self { store, runs, files })
    }

    pub fn get(&self, doc: DocId) -> Result<Label<'_>> {
        match self.line_of(doc) {
            Some(line) => Ok(line),
            None => Ok(self.store.doc_name(doc)?.map_or(Label::None, Label::Name)),
        }
    }

    fn line_of(&self, doc: DocId) -> Option<Label<'_>> {
        let runs = self.runs.as_chunks().0;
        let after = runs.partition_point(|run| Run::from_bytes(run).first_doc <= doc);
        let run = Run::from_bytes(runs[..after].last()?);
        Some(Label::Line { file: self.files.get(run.file as usize)?, line: run.line_of(doc)? })
    }
}

/// Gives nothing if another program has added or dropped docs, since the lines would be wrong.
fn parse(section: &OwnedBytes, doc_count: u32) -> Option<(OwnedBytes, Vec<String>)> {
    let rest = section.strip_prefix(&doc_count.to_le_bytes())?;
    let (run_count, rest) = rest.split_first_chunk()?;
    let runs_len = (u32::from_le_bytes(*run_count) as usize).checked_mul(RUN_LEN)?;
    let files = str::from_utf8(rest.get(runs_len..)?).ok()?.split('\0').map(String::from).collect();
    let start = section.len() - rest.len();
    Some((section.slice(start..start + runs_len), files))
}
