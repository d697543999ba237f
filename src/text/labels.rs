//! What a hit is called: its name, or the file and line that it came from.
//!
//! Names are the store's own. Files and lines are a section of runs, in each of which docs and
//! lines count up together, so that a file with no blank line costs one run.

use std::io::Write;

use ownedbytes::OwnedBytes;

use crate::error::Result;
use crate::postings::DocId;
use crate::search::{Hit, Searcher};
use crate::store::{Store, StoreWriter};

/// The doc count and the number of runs, the runs, and the files' names with a zero byte between them.
const SECTION: &str = "postpack.lines";
const RUN_LEN: usize = 16;

/// What a doc is called.
#[derive(Clone, Debug, PartialEq)]
pub enum Label<'a> {
    /// The name that the store has for it, which may be empty.
    Name(OwnedBytes),
    /// It is a line of a file.
    Line {
        /// The file, as it was named when it was indexed.
        file: &'a str,
        /// The line's number, from 1.
        line: u64,
    },
    /// It has only its id.
    None,
}

impl Label<'_> {
    /// The name, or `file:line`.
    pub fn to_name(&self) -> Option<Vec<u8>> {
        match self {
            Self::Name(name) => Some(name.to_vec()),
            Self::Line { file, line } => Some(format!("{file}:{line}").into()),
            Self::None => None,
        }
    }
}

/// The labels of the docs of some stores, as the `postpack` command shows them.
#[derive(Clone, Debug)]
pub struct Labels(Vec<StoreLabels>);

#[derive(Clone, Debug)]
struct StoreLabels {
    store: Store,
    runs: OwnedBytes,
    files: Vec<String>,
}

impl Labels {
    /// Reads what the stores record about lines. Names are read as they are asked for.
    ///
    /// # Errors
    /// Whatever reading the stores gives.
    pub fn of<'a>(stores: impl IntoIterator<Item = &'a Store>) -> Result<Self> {
        let stores = Vec::from_iter(stores);
        #[cfg(feature = "object-store")]
        let _under_way = Vec::from_iter(stores.iter().map(|store| store.prefetch_section(SECTION)));
        let read = |store: &Store| {
            let parsed = store.section(SECTION)?.and_then(|bytes| parse(&bytes, store.doc_count()));
            let (runs, files) = parsed.unwrap_or((OwnedBytes::empty(), Vec::new()));
            Ok(StoreLabels { store: store.clone(), runs, files })
        };
        stores.into_iter().map(read).collect::<Result<_>>().map(Self)
    }

    /// The label of `doc` in the store at place `store`; [`Label::None`] if there is no such doc.
    ///
    /// # Errors
    /// Whatever reading a name gives.
    pub fn get(&self, store: usize, doc: DocId) -> Result<Label<'_>> {
        let Some(labels) = self.0.get(store) else { return Ok(Label::None) };
        Ok(match labels.line_of(doc) {
            Some((file, line)) => Label::Line { file, line },
            None => labels.store.doc_name(doc)?.map_or(Label::None, Label::Name),
        })
    }

    /// The label of each hit of a searcher of the same stores. Names are fetched together.
    ///
    /// # Errors
    /// Those of [`Searcher::doc_names`].
    pub fn of_hits(&self, searcher: &Searcher, hits: &[Hit]) -> Result<Vec<Label<'_>>> {
        let line_of = |hit: &Hit| self.0.get(hit.store)?.line_of(hit.doc);
        let others: Vec<Hit> = hits.iter().filter(|hit| line_of(hit).is_none()).copied().collect();
        let mut names = searcher.doc_names(&others)?.into_iter();
        let label = |hit| match line_of(hit) {
            Some((file, line)) => Label::Line { file, line },
            None => names.next().flatten().map_or(Label::None, Label::Name),
        };
        Ok(hits.iter().map(label).collect())
    }
}

impl StoreLabels {
    fn line_of(&self, doc: DocId) -> Option<(&str, u64)> {
        let runs = self.runs.as_chunks().0;
        let after = runs.partition_point(|run| Run::from_bytes(run).first_doc <= doc);
        let run = Run::from_bytes(runs[..after].last().filter(|_| doc < self.store.doc_count())?);
        Some((self.files.get(run.file as usize)?, run.line_of(doc)?))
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

/// Gathers the file and line of each doc of a new store, in the order of their ids.
#[derive(Clone, Debug, Default)]
pub struct LineTable {
    doc_count: u32,
    files: Vec<String>,
    runs: Vec<Run>,
}

impl LineTable {
    /// Adds a doc that is a line, numbered from 1.
    pub fn push_line(&mut self, file: &str, line: u64) {
        self.push_run(Some((file, line)), 1);
    }

    /// Adds a doc that is not a line.
    pub fn push_other(&mut self) {
        self.push_run(None, 1);
    }

    /// Adds all the docs of some stores, as a merge of them numbers them.
    pub fn push_stores(&mut self, labels: &Labels) {
        for labels in &labels.0 {
            let doc_count = labels.store.doc_count();
            let starts = labels.runs.as_chunks().0.iter().map(|run| Run::from_bytes(run).first_doc);
            let mut start = 0;
            for end in starts.filter(|&end| end < doc_count).chain([doc_count]) {
                if end > start {
                    self.push_run(labels.line_of(start), end - start);
                    start = end;
                }
            }
        }
    }

    /// Adds `len` docs: lines from `first` on, or else docs that are not lines.
    fn push_run(&mut self, first: Option<(&str, u64)>, len: u32) {
        let (first_doc, last) = (self.doc_count, self.runs.last());
        self.doc_count = first_doc.saturating_add(len);
        let Some((name, first_line)) = first else {
            if last.is_some_and(|run| run.first_line > 0) {
                self.runs.push(Run { first_doc, file: 0, first_line: 0 });
            }
            return;
        };
        if self.files.last().is_none_or(|last| last != name) {
            self.files.push(name.into());
        }
        let file = self.files.len() as u32 - 1;
        if last.is_none_or(|run| run.file != file || run.line_of(first_doc) != Some(first_line)) {
            self.runs.push(Run { first_doc, file, first_line });
        }
    }

    /// Records the lines, if there are any. They count only if the store has as many docs as were added.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if the store has lines already.
    pub fn record_in<W: Write>(self, out: &mut StoreWriter<W>) -> Result<()> {
        if self.runs.is_empty() {
            return Ok(());
        }
        let mut section = [self.doc_count, self.runs.len() as u32].map(u32::to_le_bytes).concat();
        section.extend(self.runs.into_iter().flat_map(Run::to_bytes));
        let files: Vec<_> = self.files.iter().map(|name| name.replace('\0', "\u{fffd}")).collect();
        section.extend(files.join("\0").bytes());
        out.add_section(SECTION, &section)
    }
}

#[derive(Clone, Copy, Debug)]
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
