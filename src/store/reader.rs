//! Looks terms up in a store.

use std::fmt;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use ownedbytes::{OwnedBytes, StableDeref};

use super::in_list_of;
use super::index::Index;
use super::layout::{FOOTER_LEN, HEADER_LEN, INDEX_PARTS, VERSION};
use super::list_table::ListTable;
use super::options::StoreOptions;
use super::pages::Pages;
#[cfg(feature = "object-store")]
use super::remote::{Remote, block_on};
use super::source::Source;
use super::terms::Terms;
use crate::error::Result;
use crate::fixed_vec::FixedVec;
use crate::postings::{PostingList, Record};

/// An immutable file of posting lists by term, with lengths, names and other data about the docs.
///
/// Opening reads the term dictionary and none of the lists. A list's pages are held against their
/// checksums when first used, so damage gives an error and never a wrong answer. Clones are cheap
/// and share everything, and a list keeps its bytes alive after its store is dropped.
///
/// ```
/// use postpack::{PostingWriter, Store, StoreWriter};
///
/// let mut list = PostingWriter::new();
/// list.extend_from_slice(&[2, 3, 5, 7])?;
///
/// let mut file = Vec::new();
/// let mut writer = StoreWriter::new(&mut file);
/// writer.add(b"prime", &list.finish())?;
/// writer.finish()?;
///
/// let store = Store::from_bytes(file)?;
/// assert_eq!(store.get(b"prime")?.map(|list| list.len()), Some(4));
/// assert!(store.get(b"even")?.is_none());
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Store {
    pub(super) index: Arc<Index>,
    pub(super) pages: Arc<Pages>,
    #[cfg(feature = "object-store")]
    pub(super) remote: Option<Arc<Remote>>,
    pub(super) doc_lengths: Arc<OnceLock<Option<FixedVec<u32, OwnedBytes>>>>,
}

/// A stretch of a store's file, from [`Store::parts`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StorePart {
    /// What it holds, in words meant for people.
    pub name: String,
    /// Its size.
    pub bytes: u64,
}

impl Store {
    /// Opens a file: mapped with the feature `mmap`, and otherwise read into memory.
    ///
    /// A mapped file may be deleted, or replaced as [`StoreWriter`](crate::StoreWriter) does it,
    /// but must not be changed in place: on Unix, reading a page that was truncated away kills the
    /// process with `SIGBUS`. Where that could happen, use [`StoreOptions::read_into_memory`].
    ///
    /// # Errors
    /// [`NotFound`](crate::Error::NotFound), [`Unreadable`](crate::Error::Unreadable), and those
    /// of [`from_bytes`](Self::from_bytes).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        StoreOptions::new().open(path)
    }

    /// Opens a `Vec<u8>`, an `Arc<[u8]>`, a `&'static [u8]` or the like, without copying it.
    /// [`StoreOptions::open_bytes`] takes an [`OwnedBytes`].
    ///
    /// # Errors
    /// [`NotAStore`](crate::Error::NotAStore), [`NewerFormat`](crate::Error::NewerFormat) or
    /// [`Damaged`](crate::Error::Damaged).
    pub fn from_bytes<B>(bytes: B) -> Result<Self>
    where
        B: StableDeref + Deref<Target = [u8]> + Send + Sync + 'static,
    {
        StoreOptions::new().open_bytes(OwnedBytes::new(bytes))
    }

    pub(super) fn assemble(source: Source, index: Index, checksums: bool) -> Self {
        let checksums = checksums.then(|| index.checksums.clone());
        let pages = Pages::new(source, index.footer.pages_end as usize, checksums);
        Self {
            index: Arc::new(index),
            pages: Arc::new(pages),
            #[cfg(feature = "object-store")]
            remote: None,
            doc_lengths: Arc::default(),
        }
    }

    /// A term's list, with all that it records.
    ///
    /// # Errors
    /// [`Damaged`](crate::Error::Damaged), naming the term, or [`Io`](crate::Error::Io) if a range
    /// read fails. The store stays usable.
    #[inline]
    pub fn get(&self, term: impl AsRef<[u8]>) -> Result<Option<PostingList<OwnedBytes>>> {
        self.find(term.as_ref(), Record::Positions)
    }

    /// A term's list, as if it recorded no more than `record`. The pages that hold only the rest
    /// are neither read nor checked.
    ///
    /// # Errors
    /// Those of [`get`](Self::get).
    #[inline]
    pub fn get_with(
        &self,
        term: impl AsRef<[u8]>,
        record: Record,
    ) -> Result<Option<PostingList<OwnedBytes>>> {
        self.find(term.as_ref(), record)
    }

    fn find(&self, term: &[u8], record: Record) -> Result<Option<PostingList<OwnedBytes>>> {
        #[cfg(feature = "object-store")]
        if let Some(remote) = &self.remote {
            return block_on(remote.find(term, record));
        }
        let Some(range) = self.locate(term, record)? else { return Ok(None) };
        open_list(term, self.pages.read(range), record).map(Some)
    }

    /// The bytes of `term`'s list that hold `record`.
    #[inline]
    pub(super) fn locate(&self, term: &[u8], record: Record) -> Result<Option<Range<usize>>> {
        Ok(self.list_table()?.locate(term)?.map(|list| self.index.narrow(list, record)))
    }

    #[inline]
    pub(super) fn list_table(&self) -> Result<&ListTable> {
        self.index.list_table(self.pages.source())
    }

    /// Reads and checks a range of the pages, through the cache if the store is remote.
    pub(super) fn read(&self, range: Range<usize>) -> Result<OwnedBytes> {
        #[cfg(feature = "object-store")]
        if let Some(remote) = &self.remote {
            return block_on(remote.read(range));
        }
        self.pages.read(range)
    }

    /// Whether there is a list for a term. Reads no list.
    ///
    /// # Errors
    /// [`Damaged`](crate::Error::Damaged) if the dictionary is, and checksums did not show it. In
    /// object storage, those of [`get`](Self::get).
    pub fn contains(&self, term: impl AsRef<[u8]>) -> Result<bool> {
        #[cfg(feature = "object-store")]
        if let Some(remote) = &self.remote {
            return remote.contains(term.as_ref());
        }
        Ok(self.list_table()?.ordinal(term.as_ref())?.is_some())
    }

    /// Every term and its list, in ascending byte order.
    pub fn iter(&self) -> Terms<'_> {
        self.prefix([])
    }

    /// The terms that start with `prefix` and their lists, in ascending byte order.
    pub fn prefix(&self, prefix: impl AsRef<[u8]>) -> Terms<'_> {
        Terms::new(self, prefix.as_ref())
    }

    /// Visits the terms that start with `prefix` in ascending byte order, and reads no list.
    pub(crate) fn for_each_term(
        &self,
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        #[cfg(feature = "object-store")]
        if let Some(remote) = self.remote.as_ref().filter(|remote| remote.is_sparse()) {
            return remote.for_each_term(prefix, visit);
        }
        let table = self.list_table()?;
        let mut walk = table.walk(prefix);
        while let Some(ordinal) = walk.step()? {
            // A damaged dictionary could spell far more terms than there are lists.
            table.list_range(ordinal)?;
            visit(walk.term())?;
        }
        Ok(())
    }

    /// [`doc_lengths`](Self::doc_lengths), read once and then kept by the store and its clones.
    pub(crate) fn kept_doc_lengths(&self) -> Result<Option<&FixedVec<u32, OwnedBytes>>> {
        if let Some(kept) = self.doc_lengths.get() {
            return Ok(kept.as_ref());
        }
        let lengths = self.doc_lengths()?;
        Ok(self.doc_lengths.get_or_init(|| lengths).as_ref())
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.index.footer.term_count as usize
    }

    /// Whether there are no terms.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of docs, which every id is below. Some may be in no list.
    pub fn doc_count(&self) -> u32 {
        self.index.footer.doc_count
    }

    /// The sum of the doc lengths, or 0 if there are none.
    pub fn total_doc_len(&self) -> u64 {
        self.index.footer.total_doc_len
    }

    /// The mean doc length, as [`Bm25`](crate::Bm25) wants it, or 0 if there are no lengths.
    pub fn average_doc_len(&self) -> f32 {
        (self.total_doc_len() as f64 / f64::from(self.doc_count().max(1))) as f32
    }

    /// What every list records; some may record more. Empty lists do not count, and a store with
    /// no others answers [`Record::Docs`].
    pub fn record(&self) -> Record {
        self.index.footer.records.least().unwrap_or(Record::Docs)
    }

    /// The version of the file's format.
    pub fn format_version(&self) -> u32 {
        VERSION
    }

    /// The size of the file.
    pub fn size_in_bytes(&self) -> u64 {
        self.pages.source().len() as u64
    }

    /// A CRC-32 that depends on the whole file, and is known without reading it. A list of shards can
    /// keep it, to notice a file that has been replaced.
    pub fn checksum(&self) -> u32 {
        self.index.footer.checksum()
    }

    /// What the file's bytes are spent on, from first to last.
    pub fn parts(&self) -> Vec<StorePart> {
        let part = |name: &str, bytes| StorePart { name: name.into(), bytes };
        let Index { footer, sections, .. } = &*self.index;
        let header_len = HEADER_LEN as u64;
        let mut parts =
            vec![part("header", header_len), part("lists", footer.lists_end - header_len)];
        parts
            .extend(sections.iter().map(|(key, at)| part(&key.to_string(), at.range.len() as u64)));
        parts.extend(INDEX_PARTS.iter().zip(footer.parts).map(|(name, at)| part(name, at.len)));
        parts.push(part("footer", FOOTER_LEN as u64));
        parts
    }
}

/// Opens what was read for a term, and names the term if either step failed.
#[inline]
pub(super) fn open_list(
    term: &[u8],
    bytes: Result<OwnedBytes>,
    record: Record,
) -> Result<PostingList<OwnedBytes>> {
    let list = bytes.and_then(|bytes| PostingList::open_prefix(bytes, record));
    list.map_err(|error| in_list_of(term, error))
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store")
            .field("terms", &self.len())
            .field("docs", &self.doc_count())
            .field("record", &self.record())
            .finish_non_exhaustive()
    }
}

impl<'a> IntoIterator for &'a Store {
    type Item = Result<(Vec<u8>, PostingList<OwnedBytes>)>;
    type IntoIter = Terms<'a>;

    fn into_iter(self) -> Terms<'a> {
        self.iter()
    }
}
