//! The builder itself.

use std::fmt;
use std::io::Write;
use std::path::PathBuf;

use super::Settings;
use super::docs::{Docs, Names};
use super::inverter::Inverter;
use super::tokens::{Progress, Tokens};
use super::write::write_lists;
use crate::error::{Error, Result};
use crate::postings::{DocId, Favor, Record};
use crate::store::{StoreWriter, check_term_len};

const DEFAULT_MEMORY: usize = 256 << 20;
const MIN_MEMORY: usize = 64 << 10;

/// Builds a [`Store`](crate::Store) from the tokens of docs, with their lengths and names.
///
/// Docs are numbered from 0 as they are added. What does not fit in the memory budget waits in
/// scratch files. The store's bytes depend on neither the budget nor the threads.
///
/// ```
/// use postpack::{IndexBuilder, Record, Store, StoreWriter};
///
/// let mut builder = IndexBuilder::new(Record::Positions);
/// builder.add(["red", "fox"])?;
/// let doc = builder.add("fox in a den".split(' '))?;
/// builder.set_name(doc, "den.txt")?;
///
/// let mut bytes = Vec::new();
/// builder.write_to(StoreWriter::new(&mut bytes))?;
/// let store = Store::from_bytes(bytes)?;
/// assert_eq!(store.get("fox")?.map(|list| list.len()), Some(2));
/// # Ok::<(), postpack::Error>(())
/// ```
#[must_use = "there is no store until `write_to` is called"]
pub struct IndexBuilder {
    pub(super) settings: Settings,
    /// One for each thread that has inverted. The caller's thread uses the first.
    pub(super) inverters: Vec<Inverter>,
    pub(super) docs: Docs,
    pub(super) names: Names,
}

impl IndexBuilder {
    /// A builder of lists that record this much, with one thread and a budget of 256 MiB.
    pub fn new(record: Record) -> Self {
        let settings = Settings {
            record,
            holds_impacts: false,
            favor: Favor::default(),
            format_1_only: false,
            memory: DEFAULT_MEMORY,
            threads: 1,
            folder: None,
            caps_positions: false,
        };
        Self { settings, inverters: Vec::new(), docs: Docs::default(), names: Names::default() }
    }

    /// A builder of a store that [holds impacts](crate::Store::holds_impacts), such as the weights
    /// of a learned sparse model.
    pub fn of_impacts() -> Self {
        let mut builder = Self::new(Record::Freqs);
        builder.settings.holds_impacts = true;
        builder
    }

    /// Sets the memory budget, in bytes; less than 64 KiB counts as that.
    ///
    /// Three things must be held whatever the budget: 4 bytes for each doc, and while writing, the
    /// store's dictionary and a list for each thread.
    pub fn with_memory(mut self, bytes: usize) -> Self {
        self.settings.memory = bytes.max(MIN_MEMORY);
        self
    }

    /// Sets the most threads that [`add_texts`](Self::add_texts) and [`write_to`](Self::write_to)
    /// use. They share the memory budget.
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Sets where scratch files go, in place of the system's temporary folder. They have no names,
    /// and vanish with the builder or the process.
    pub fn with_scratch_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.folder = Some(folder.into());
        for inverter in &mut self.inverters {
            inverter.folder.clone_from(&self.settings.folder);
        }
        self
    }

    /// Sets what the lists favour where size and speed pull apart.
    pub fn favoring(mut self, favor: Favor) -> Self {
        self.settings.favor = favor;
        self
    }

    /// With `true`, keeps the lists to format 1, as
    /// [`PostingWriter::format_1_only`](crate::PostingWriter::format_1_only) does.
    pub fn format_1_only(mut self, only: bool) -> Self {
        self.settings.format_1_only = only;
        self
    }

    /// Keeps a term's first positions in a doc that has too many, rather than fail the store.
    #[cfg(feature = "tantivy")]
    pub(crate) fn capping_positions(mut self) -> Self {
        self.settings.caps_positions = true;
        self
    }

    /// The bytes of postings and lengths that are in memory.
    #[cfg(feature = "tantivy")]
    pub(crate) fn memory(&self) -> usize {
        let parts = self.inverters.iter().map(|inverter| inverter.part.memory());
        parts.sum::<usize>() + size_of_val(&self.docs.lengths[..])
    }

    /// The number of docs added.
    pub fn doc_count(&self) -> u32 {
        self.docs.lengths.len() as u32
    }

    /// How many of the tokens given to [`Tokens`] were too long to be terms.
    pub fn left_out(&self) -> u64 {
        self.inverters.iter().map(|inverter| inverter.left_out).sum()
    }

    /// Adds a doc whose tokens are at positions 0, 1, 2 and so on, and returns its id.
    ///
    /// # Errors
    /// - [`Error::LimitExceeded`] if a token is longer than [`MAX_TERM_LEN`](crate::MAX_TERM_LEN),
    ///   or the docs would outnumber the ids. The doc then leaves no trace.
    /// - [`Error::Io`] if a scratch file cannot be written. All later calls then fail too.
    pub fn add(&mut self, tokens: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<DocId> {
        self.try_add(|doc| {
            tokens.into_iter().try_for_each(|token| term(&token).map(|term| doc.push(term)))
        })
    }

    /// Adds a doc from its tokens' positions and bytes. Positions may come in any order, and repeat.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_at(
        &mut self,
        tokens: impl IntoIterator<Item = (u32, impl AsRef<[u8]>)>,
    ) -> Result<DocId> {
        self.try_add(|doc| {
            let push = |(at, token)| term(&token).map(|term| doc.push_at(at, term));
            tokens.into_iter().try_for_each(push)
        })
    }

    /// Adds a doc from its terms and their impacts, as [`Tokens::push_impact`] takes them.
    ///
    /// # Errors
    /// As for [`add`](Self::add), and [`Error::WrongRecord`] unless the builder is
    /// [`of_impacts`](Self::of_impacts).
    pub fn add_impacts(
        &mut self,
        impacts: impl IntoIterator<Item = (impl AsRef<[u8]>, u32)>,
    ) -> Result<DocId> {
        if !self.settings.holds_impacts {
            let (expected, found) = ("a builder of impacts", "a builder of tokens");
            return Err(Error::WrongRecord { expected, found });
        }
        self.try_add(|doc| {
            let push = |(token, impact)| term(&token).map(|term| doc.push_impact(term, impact));
            impacts.into_iter().try_for_each(push)
        })
    }

    /// Adds the doc whose tokens `fill` pushes, which suits a tokenizer that calls back.
    ///
    /// # Errors
    /// As for [`add`](Self::add), except that a token that is too long is only left out.
    pub fn add_with(&mut self, fill: impl FnOnce(&mut Tokens<'_>)) -> Result<DocId> {
        self.try_add(|doc| {
            fill(doc);
            Ok(())
        })
    }

    #[inline]
    fn try_add(&mut self, fill: impl FnOnce(&mut Tokens<'_>) -> Result<()>) -> Result<DocId> {
        let Self { settings, inverters, docs: Docs { lengths, refused }, .. } = self;
        let serial = Docs::serial_of(lengths.len(), refused.len())?;
        if inverters.is_empty() {
            inverters.push(Inverter::new(settings));
        }
        let limit = settings.part_limit(size_of_val(&lengths[..]), inverters.len());
        let inverter = &mut inverters[0];
        inverter.limit = limit;
        // The doc counts as refused until it is whole, which also covers a panic in `fill`.
        refused.push(serial);
        let mut tokens = Tokens { inverter, doc: serial, progress: Progress::default() };
        fill(&mut tokens)?;
        tokens.inverter.check()?;
        refused.pop();
        lengths.push(tokens.progress.len);
        Ok(lengths.len() as DocId - 1)
    }

    /// Names a doc: any bytes, such as a path or an outside id. Docs are named in ascending order,
    /// and if any is, those that are not have empty names.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] if there is no such doc yet, [`Error::DocOutOfOrder`] if it or a
    /// later one has a name, and [`Error::Io`] if a scratch file cannot be written.
    pub fn set_name(&mut self, doc: DocId, name: impl AsRef<[u8]>) -> Result<()> {
        self.names.set(doc, name.as_ref(), self.doc_count(), &self.settings.folder)
    }

    /// Writes the store, and finishes `out`. Give `out` any sections and columns first.
    ///
    /// # Errors
    /// - [`Error::InvalidArgument`] if `out` has lists or doc lengths, or another doc count; or if
    ///   a doc has one term at more than [`MAX_POSITIONS_PER_DOC`](crate::MAX_POSITIONS_PER_DOC).
    /// - [`Error::Io`] if writing fails, or a scratch file does.
    pub fn write_to<W: Write>(self, out: StoreWriter<W>) -> Result<()> {
        self.write_with_progress(out, |_, _| {})
    }

    /// As [`write_to`](Self::write_to), calling `progress` now and then with the work done and the
    /// work in all.
    ///
    /// # Errors
    /// As there.
    pub fn write_with_progress<W: Write>(
        self,
        mut out: StoreWriter<W>,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<()> {
        let doc_count = self.doc_count();
        let Self { settings, mut inverters, docs, mut names } = self;
        out.require_no_lists_or_lengths("an index builder")?;
        out.set_doc_count(doc_count)?;
        if settings.holds_impacts {
            out.set_holds_impacts();
        }
        ready_for_merging(&settings, &mut inverters)?;
        let sink = &mut |term: &[u8], list: &[u8]| out.add(term, list);
        write_lists(&settings, &inverters, &docs, sink, &mut progress)?;
        drop(inverters);
        out.set_doc_lengths(&docs.lengths)?;
        drop(docs);
        if names.is_empty() {
            return out.finish();
        }
        names.pad_to(doc_count);
        out.finish_with_names(&names)
    }
}

/// Sorts the parts. They stay in memory only if that leaves half the budget for writing.
fn ready_for_merging(settings: &Settings, inverters: &mut [Inverter]) -> Result<()> {
    let held: usize = inverters.iter().map(|inverter| inverter.part.memory()).sum();
    let has_spilled = inverters.iter().any(|inverter| inverter.runs().next().is_some());
    let must_spill = has_spilled || held > settings.memory / 2;
    let ready = |inverter: &mut Inverter| match must_spill {
        true => inverter.release(),
        false => inverter.part.sort(),
    };
    if let [first, others @ ..] = inverters {
        std::thread::scope(|scope| {
            for inverter in others {
                std::thread::Builder::new().spawn_scoped(scope, || ready(inverter))?;
            }
            ready(first);
            Ok::<(), Error>(())
        })?;
    }
    inverters.iter().try_for_each(Inverter::check)
}

#[inline]
fn term(token: &impl AsRef<[u8]>) -> Result<&[u8]> {
    let term = token.as_ref();
    check_term_len(term).map(|()| term)
}

impl fmt::Debug for IndexBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexBuilder")
            .field("record", &self.settings.record)
            .field("docs", &self.doc_count())
            .finish_non_exhaustive()
    }
}
