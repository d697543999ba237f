//! Merges stores into one.

mod input;
mod lists;
#[cfg(feature = "tantivy")]
mod reorder;
mod sections;

use std::io::Write;

use self::input::Input;
use super::layout::RECORDS;
use super::reader::Store;
use super::writer::{StoreWriter, too_many_docs};
use crate::bit_vector::{BitVector, RankSelect};
use crate::error::{Error, Result};
use crate::postings::{DocId, Favor, PostingWriter};

/// Joins stores into one, dropping deleted docs and numbering the rest from 0, in the order given.
///
/// The merge streams: it holds one merged list and the new dictionary.
///
/// | what | becomes |
/// |---|---|
/// | a term | one list of its live docs, or nothing if none is left |
/// | doc lengths, names and columns | those of the live docs; if one store has them, all with live docs must |
/// | impacts | stay impacts; if one store holds them, all with live docs must |
/// | a section | one copy; the stores that have it must agree on its bytes |
///
/// Names, columns and sections that the writer has been given stand in for those of the stores,
/// which is how to settle a disagreement.
///
/// ```no_run
/// use postpack::{BitVector, Merger, Store, StoreWriter};
///
/// let (old, new) = (Store::open("old.postpack")?, Store::open("new.postpack")?);
/// let live: BitVector = (0..old.doc_count()).map(|doc| doc != 7).collect();
///
/// let mut merger = Merger::new();
/// merger.add_live(&old, &live)?;
/// merger.add(&new)?;
/// assert_eq!(merger.new_doc(0, 8), Some(7));
/// merger.write_to(StoreWriter::create("both.postpack")?)?;
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Merger<'a> {
    inputs: Vec<Input<'a>>,
    doc_count: u32,
    favor: Favor,
    format_1_only: bool,
}

impl<'a> Merger<'a> {
    /// A merge of no stores yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what the merged lists favour. They are encoded anew, whatever the inputs favoured.
    #[must_use]
    pub fn favoring(self, favor: Favor) -> Self {
        Self { favor, ..self }
    }

    /// With `true`, keeps the merged lists to format 1, as
    /// [`PostingWriter::format_1_only`] does, whatever the inputs are in.
    #[must_use]
    pub fn format_1_only(self, only: bool) -> Self {
        Self { format_1_only: only, ..self }
    }

    /// Adds all of a store's docs, after those added before.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] if the docs would outnumber the ids, and [`Error::CannotMerge`] if
    /// no list of this store records what a list of an earlier one does.
    pub fn add(&mut self, store: &'a Store) -> Result<()> {
        self.push(Input::new(store, None, self.doc_count))
    }

    /// Adds the docs of a store whose bits are set in `live`.
    ///
    /// # Errors
    /// Those of [`add`](Self::add), and [`Error::InvalidArgument`] unless `live` has exactly one
    /// bit for each doc.
    pub fn add_live(&mut self, store: &'a Store, live: &'a BitVector) -> Result<()> {
        if live.len() != store.docs() {
            let reason = format!("it has {} bits for {} docs", live.len(), store.doc_count());
            return Err(Error::InvalidArgument { what: "live-docs bitmap", reason });
        }
        self.push(Input::new(store, Some(live), self.doc_count))
    }

    fn push(&mut self, input: Input<'a>) -> Result<()> {
        let total = u64::from(self.doc_count) + u64::from(input.live_count);
        let total = u32::try_from(total).map_err(|_| too_many_docs(total))?;
        let records = input.store.index.footer.records;
        for earlier in &self.inputs {
            let theirs = earlier.store.index.footer.records;
            if let (Some(first), Some(second)) = (theirs.least(), records.least())
                && !theirs.overlaps(records)
            {
                return Err(lists::different_records("they", first, second));
            }
        }
        self.inputs.push(input);
        self.doc_count = total;
        Ok(())
    }

    /// The number of docs in the merged store.
    pub fn doc_count(&self) -> u32 {
        self.doc_count
    }

    /// The id that the merge gives to `doc` of the store added at place `store`, counting from 0.
    /// `None` if that doc is deleted or does not exist.
    pub fn new_doc(&self, store: usize, doc: DocId) -> Option<DocId> {
        self.inputs.get(store).filter(|input| doc < input.store.doc_count())?.new_doc(doc)
    }

    /// Writes the merged store, and finishes `out`. Its file may be one of the inputs.
    ///
    /// # Errors
    /// - [`Error::CannotMerge`] if the stores break the rules above, which is found before any
    ///   list is read, or if the lists of one term record different things.
    /// - [`Error::InvalidArgument`] if `out` has lists or doc lengths, or another doc count.
    /// - Whatever reading the stores or writing gives.
    pub fn write_to<W: Write>(&self, mut out: StoreWriter<W>) -> Result<()> {
        out.require_no_lists_or_lengths("a merge")?;
        out.set_doc_count(self.doc_count)?;
        let side = sections::plan(&self.inputs, &|key| out.has_section(key))?;
        lists::merge(&self.inputs, self.writers(), &mut |term, list| out.add(term, list))?;
        out.total_doc_len = side.total_doc_len;
        out.finish_with(side.sections)
    }

    /// One for each of [`RECORDS`].
    fn writers(&self) -> [PostingWriter; RECORDS.len()] {
        RECORDS.map(|record| {
            PostingWriter::recording(record).favoring(self.favor).format_1_only(self.format_1_only)
        })
    }
}
