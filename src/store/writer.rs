//! Writes a store.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use ownedbytes::OwnedBytes;

use super::layout::{
    Footer, HEADER_LEN, PAGE_LEN, PartSummary, RECORDS, RecordSet, STREAM_WIDTH, width_for,
};
use super::lazy_section::{LazySection, NameSource, name_sections};
use super::list_sizes::ListSizes;
use super::page_writer::PageWriter;
use super::pending_file::PendingFile;
use super::sections::{SectionKey, write_entry};
use super::{MAX_TERM_LEN, sparse_index};
use crate::error::{Error, Result, quoted};
use crate::fixed_vec::FixedVec;
use crate::postings::{DocId, PostingList};

/// Writes a [`Store`](crate::Store): lists in ascending order of term, and the rest at any time.
///
/// Lists go straight out. The dictionary and what is said about the docs stay in memory until
/// [`finish`](Self::finish). A call that refuses its input changes nothing, and the writer carries
/// on; once a write has failed, no later list is taken and `finish` fails too.
///
/// ```no_run
/// use postpack::{PostingWriter, StoreWriter};
///
/// let mut list = PostingWriter::new();
/// let mut store = StoreWriter::create("index.postpack")?;
/// for (term, docs) in [("even", [0, 2]), ("odd", [1, 3])] {
///     list.extend_from_slice(&docs)?;
///     store.add(term, &list.finish())?;
/// }
/// store.set_doc_names(["zero", "one", "two", "three"])?;
/// store.finish()?;
/// # Ok::<(), postpack::Error>(())
/// ```
#[must_use = "there is no store until `finish` is called"]
pub struct StoreWriter<W = PendingFile> {
    pages: PageWriter<W>,
    commit: fn(W) -> io::Result<()>,
    dictionary: fst::MapBuilder<Vec<u8>>,
    last_term: Vec<u8>,
    list_sizes: ListSizes,
    page_streams: Vec<u8>,
    records: RecordSet,
    /// One past the highest id in the lists.
    docs_seen: u32,
    /// Fixed by the first call that says how many docs there are.
    doc_count: Option<u32>,
    pub(super) total_doc_len: u64,
    sparse_index: bool,
    /// Each section's bytes and width.
    sections: BTreeMap<SectionKey, (Vec<u8>, u32)>,
}

impl StoreWriter {
    /// Starts a file that appears whole or not at all.
    ///
    /// Any file at `path` stays as it is until [`finish`](Self::finish) replaces it, and readers
    /// that have it open keep their answers after that. The store gets that file's permissions, or
    /// else those of any new file.
    ///
    /// # Errors
    /// [`Error::Unwritable`] if no file can be made beside `path`, or something other than a
    /// regular file is there.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match PendingFile::create(path) {
            Ok(file) => Ok(Self::with_commit(file, PendingFile::commit)),
            Err(cause) => Err(Error::Unwritable { path: path.into(), cause }),
        }
    }
}

impl<W: Write> StoreWriter<W> {
    /// Writes to anything, such as a `&mut Vec<u8>`, in large pieces. [`finish`](Self::finish)
    /// flushes it.
    pub fn new(out: W) -> Self {
        Self::with_commit(out, |mut out| out.flush())
    }

    pub(crate) fn with_commit(out: W, commit: fn(W) -> io::Result<()>) -> Self {
        Self {
            pages: PageWriter::new(out),
            commit,
            dictionary: fst::MapBuilder::memory(),
            last_term: Vec::new(),
            list_sizes: ListSizes::default(),
            page_streams: vec![0],
            records: RecordSet::default(),
            docs_seen: 0,
            doc_count: None,
            total_doc_len: 0,
            sparse_index: false,
            sections: BTreeMap::new(),
        }
    }

    /// Adds a term and the bytes of its list. Lists may be empty, and may record different things.
    ///
    /// # Errors
    /// - [`Error::TermOutOfOrder`] unless the term is above the last, byte by byte.
    /// - [`Error::LimitExceeded`] if it is longer than [`MAX_TERM_LEN`].
    /// - [`Error::InvalidArgument`] if the bytes do not open as a list, or it holds an id that is
    ///   not below a doc count set earlier.
    /// - [`Error::Io`] if writing fails.
    pub fn add(&mut self, term: impl AsRef<[u8]>, list: &[u8]) -> Result<()> {
        self.add_list(term.as_ref(), list)
    }

    fn add_list(&mut self, term: &[u8], bytes: &[u8]) -> Result<()> {
        self.check_term(term)?;
        let refuse = |reason: String| Error::InvalidArgument {
            what: "list",
            reason: format!("for term {}, {reason}", quoted(term)),
        };
        let list = PostingList::open(bytes).map_err(|error| refuse(error.to_string()))?;
        let (last, doc_count) = (list.last(), self.doc_count.unwrap_or(u32::MAX));
        if let Some(doc) = last.filter(|&doc| doc >= doc_count) {
            return Err(refuse(format!("doc {doc} is not below the doc count, {doc_count}")));
        }

        let start = self.pages.position();
        self.pages.write(bytes)?;
        self.dictionary.insert(term, self.list_sizes.len() as u64).map_err(io::Error::other)?;
        self.list_sizes.push(bytes.len());
        term.clone_into(&mut self.last_term);
        self.note_page_streams(&list, start);
        if let Some(last) = last {
            self.docs_seen = self.docs_seen.max(last + 1);
            self.records.insert(list.record());
        }
        Ok(())
    }

    fn check_term(&self, term: &[u8]) -> Result<()> {
        check_term_len(term)?;
        if self.has_lists() && *term <= *self.last_term {
            return Err(Error::TermOutOfOrder { last: self.last_term.clone(), term: term.into() });
        }
        Ok(())
    }

    /// Notes the stream that each page starts in, of the pages that start within this list. That
    /// lets a reader leave positions unread, at no cost for each list.
    fn note_page_streams(&mut self, list: &PostingList<&[u8]>, start: u64) {
        let next_page = self.page_streams.len() as u64 * PAGE_LEN as u64;
        for page in (next_page..self.pages.position()).step_by(PAGE_LEN) {
            let has_ended = |&&record: &&_| start + list.prefix_len(record) as u64 <= page;
            self.page_streams.push(RECORDS.iter().take_while(has_ended).count() as u8);
        }
    }

    /// Says how many docs there are, which matters if the last ones are in no list.
    ///
    /// Lengths, names and columns say so too. If nothing does, it is one past the highest id.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if an earlier call gave another count, or a list holds an id
    /// that is not below this one.
    pub fn set_doc_count(&mut self, count: u32) -> Result<()> {
        self.fix_doc_count("doc count", count as usize)
    }

    /// Sets each doc's length, which scoring needs.
    ///
    /// # Errors
    /// Those of [`set_doc_count`](Self::set_doc_count), for the number of lengths.
    pub fn set_doc_lengths(&mut self, lengths: &[u32]) -> Result<()> {
        self.fix_doc_count("doc lengths", lengths.len())?;
        self.total_doc_len = lengths.iter().copied().map(u64::from).sum();
        let packed = FixedVec::<u32>::from_slice(lengths);
        self.sections.insert(SectionKey::DocLengths, (packed.as_bytes().into(), packed.width()));
        Ok(())
    }

    /// Sets each doc's name: any bytes, such as a path or an outside id.
    ///
    /// # Errors
    /// Those of [`set_doc_count`](Self::set_doc_count), for the number of names.
    pub fn set_doc_names(&mut self, names: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<()> {
        let (mut text, mut offsets) = (Vec::new(), vec![0]);
        for name in names {
            text.extend_from_slice(name.as_ref());
            offsets.push(text.len() as u64);
        }
        self.fix_doc_count("doc names", offsets.len() - 1)?;
        self.sections.insert(SectionKey::NameOffsets, pack(&offsets));
        self.sections.insert(SectionKey::DocNames, (text, 0));
        Ok(())
    }

    /// Adds a named column of one number for each doc, which follows its docs through merges.
    ///
    /// # Errors
    /// Those of [`add_section`](Self::add_section) for the name, and those of
    /// [`set_doc_count`](Self::set_doc_count) for the number of values.
    pub fn add_doc_column(&mut self, name: &str, values: &[u64]) -> Result<()> {
        let key = self.unused(SectionKey::Column(name.into()))?;
        self.fix_doc_count("doc column", values.len())?;
        self.sections.insert(key, pack(values));
        Ok(())
    }

    /// Adds named bytes that mean nothing to the store, such as the settings of a tokenizer.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if the name is taken, and [`Error::LimitExceeded`] if it is
    /// longer than 255 bytes.
    pub fn add_section(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let key = self.unused(SectionKey::Opaque(name.into()))?;
        self.sections.insert(key, (bytes.into(), 0));
        Ok(())
    }

    /// Says that the lists' frequencies are impacts: weights to be summed, not counts for BM25.
    /// [`Store::holds_impacts`](crate::Store::holds_impacts) reads it back.
    pub fn set_holds_impacts(&mut self) {
        self.sections.insert(SectionKey::impacts(), (Vec::new(), 0));
    }

    /// Sets whether to add a sparse index, with which a reader in object storage finds a list without
    /// fetching the whole dictionary. It takes about 8 bytes a term, and is left out if the
    /// dictionary is small. It is on for uploads, and otherwise off.
    pub fn set_sparse_index(&mut self, sparse_index: bool) {
        self.sparse_index = sparse_index;
    }

    fn unused(&self, key: SectionKey) -> Result<SectionKey> {
        key.check_name()?;
        if self.has_section(&key) {
            let reason = format!("the {key} is there already");
            return Err(Error::InvalidArgument { what: "name", reason });
        }
        Ok(key)
    }

    fn fix_doc_count(&mut self, what: &'static str, count: usize) -> Result<()> {
        let count = DocId::try_from(count).map_err(|_| too_many_docs(count as u64))?;
        let conflict = match self.doc_count {
            Some(fixed) if fixed != count => format!("the store has {fixed}"),
            _ if count < self.docs_seen => format!("a list holds doc {}", self.docs_seen - 1),
            _ => {
                self.doc_count = Some(count);
                return Ok(());
            }
        };
        let reason = format!("given for {count} docs, but {conflict}");
        Err(Error::InvalidArgument { what, reason })
    }

    /// Refuses a writer that has been given what `user` is about to write.
    pub(crate) fn require_no_lists_or_lengths(&self, user: &str) -> Result<()> {
        if self.has_lists() || self.has_section(&SectionKey::DocLengths) {
            let reason = format!("{user} needs one with no lists and no doc lengths yet");
            return Err(Error::InvalidArgument { what: "store writer", reason });
        }
        Ok(())
    }

    fn has_lists(&self) -> bool {
        self.list_sizes.len() > 0
    }

    pub(super) fn has_section(&self, key: &SectionKey) -> bool {
        self.sections.contains_key(key)
    }

    /// Writes the rest. A file is then synced, given its name, and its directory synced.
    ///
    /// # Errors
    /// [`Error::Io`] if this or an earlier write failed. The old file is then untouched, unless it
    /// was only the directory's sync that failed: then the new file is in place, and whole.
    pub fn finish(self) -> Result<()> {
        self.finish_with(BTreeMap::new())
    }

    /// Finishes with a name for each doc, unless the writer has been given names.
    pub(crate) fn finish_with_names(self, names: &dyn NameSource) -> Result<()> {
        self.finish_with(name_sections(names))
    }

    pub(super) fn finish_with(
        mut self,
        mut sections: BTreeMap<SectionKey, LazySection<'_>>,
    ) -> Result<()> {
        for (key, (bytes, width)) in self.sections {
            sections.insert(key, LazySection { width, write: Box::new(move |sink| sink(&bytes)) });
        }
        let lists_end = self.pages.position();
        let term_count = self.list_sizes.len() as u64;
        let dictionary = self.dictionary.into_inner().map_err(io::Error::other)?;
        let mut offsets = FixedVec::<u64>::with_width(width_for(lists_end))?;
        offsets.reserve(self.list_sizes.len() + 1);
        self.list_sizes.into_offsets(HEADER_LEN as u64).try_for_each(|at| offsets.push(at))?;
        let (dictionary, offsets_len) = (OwnedBytes::new(dictionary), offsets.as_bytes().len());
        let offsets = OwnedBytes::new(offsets.into_inner()).slice(0..offsets_len);
        if self.sparse_index {
            sparse_index::add_sections(
                &mut sections,
                [&dictionary, &offsets],
                term_count,
                lists_end,
            )?;
        }

        let mut directory = Vec::new();
        for (key, section) in sections {
            let start = self.pages.position();
            (section.write)(&mut |bytes| Ok(self.pages.write(bytes)?))?;
            write_entry(&key, section.width, self.pages.position() - start, &mut directory);
        }
        let pages_end = self.pages.position();
        let (mut out, checksums) = self.pages.finish()?;

        let mut streams = FixedVec::<u8>::with_width(STREAM_WIDTH)?;
        self.page_streams.into_iter().try_for_each(|stream| streams.push(stream))?;

        let index = [&*dictionary, &offsets, streams.as_bytes(), &checksums, &directory];
        let footer = Footer {
            lists_end,
            pages_end,
            term_count,
            total_doc_len: self.total_doc_len,
            doc_count: self.doc_count.unwrap_or(self.docs_seen),
            records: self.records,
            parts: index.map(PartSummary::of),
        };
        index.into_iter().try_for_each(|part| out.write_all(part))?;
        out.write_all(&footer.to_bytes())?;
        Ok((self.commit)(out)?)
    }
}

fn pack(values: &[u64]) -> (Vec<u8>, u32) {
    let packed = FixedVec::<u64>::from_slice(values);
    (packed.as_bytes().into(), packed.width())
}

#[inline]
pub(crate) fn check_term_len(term: &[u8]) -> Result<()> {
    if term.len() > MAX_TERM_LEN {
        let (found, limit) = (term.len() as u64, MAX_TERM_LEN as u64);
        return Err(Error::LimitExceeded { what: "the length of a term", found, limit });
    }
    Ok(())
}

pub(crate) fn too_many_docs(found: u64) -> Error {
    Error::LimitExceeded { what: "the number of docs", found, limit: u32::MAX.into() }
}

impl<W> fmt::Debug for StoreWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreWriter")
            .field("terms", &self.list_sizes.len())
            .field("bytes", &self.pages.position())
            .finish_non_exhaustive()
    }
}
