//! Where a search finds its lists.

use crate::error::{Error, Result};
use crate::postings::{PostingList, Record};
use crate::rank::DocLengths;

/// A source of posting lists whose docs are numbered from 0: a `Store`, or a dictionary of your own.
///
/// ```
/// use std::collections::HashMap;
///
/// use postpack::search::Segment;
/// use postpack::{PostingList, PostingWriter, Query, Record, Result, Searcher};
///
/// struct Tags(HashMap<Vec<u8>, Vec<u8>>);
///
/// impl Segment for Tags {
///     type Bytes<'a> = &'a [u8];
///
///     fn doc_count(&self) -> u32 {
///         10
///     }
///
///     fn list(&self, term: &[u8], _: Record) -> Result<Option<PostingList<&[u8]>>> {
///         self.0.get(term).map(|bytes| PostingList::open(&bytes[..])).transpose()
///     }
/// }
///
/// let mut writer = PostingWriter::new();
/// writer.extend_from_slice(&[2, 3, 5, 7])?;
/// let searcher = Searcher::new([Tags(HashMap::from([(b"prime".into(), writer.finish())]))])?;
/// assert_eq!(searcher.count(&Query::everything().without(Query::term("prime")))?, 6);
/// # Ok::<(), postpack::Error>(())
/// ```
pub trait Segment {
    /// What holds a list's bytes while a search reads them.
    type Bytes<'a>: AsRef<[u8]>
    where
        Self: 'a;

    /// The number of docs, which every id is below.
    fn doc_count(&self) -> u32;

    /// A term's list, if it has one. The search reads no more of it than `record`. A list without
    /// frequencies ranks as if each were 1.
    ///
    /// # Errors
    /// Any error ends the search. [`Error::Io`] can carry one of your own.
    fn list(&self, term: &[u8], record: Record) -> Result<Option<PostingList<Self::Bytes<'_>>>>;

    /// The docs' lengths, which must be no less than those that the lists were written with. With
    /// none, which is the default, all docs rank as equally long.
    ///
    /// # Errors
    /// As [`list`](Self::list).
    fn doc_lengths(&self) -> Result<Option<&dyn DocLengths>> {
        Ok(None)
    }

    /// The sum of the docs' lengths. Implement it if you implement [`doc_lengths`](Self::doc_lengths).
    fn total_doc_len(&self) -> u64 {
        0
    }

    /// Whether the frequencies are impacts, so that
    /// [`Similarity::impacts`](crate::rank::Similarity::impacts) is the way to rank them.
    fn holds_impacts(&self) -> bool {
        false
    }

    /// Calls `visit` with each term that starts with `prefix`, in any order, until it fails.
    ///
    /// # Errors
    /// That of `visit`. By default, one that says that prefixes are not supported.
    fn for_each_term(
        &self,
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let _ = (prefix, visit);
        let reason = "it has a prefix, and this segment cannot list its terms".into();
        Err(Error::InvalidArgument { what: "query", reason })
    }

    /// The store whose lists and lengths these are, if there is one. A search then fetches them
    /// from object storage together, not one by one. Implement it in a type that wraps a store.
    #[cfg(feature = "store")]
    fn as_store(&self) -> Option<&crate::store::Store> {
        None
    }
}

impl<S: Segment + ?Sized> Segment for &S {
    type Bytes<'a>
        = S::Bytes<'a>
    where
        Self: 'a;

    fn doc_count(&self) -> u32 {
        S::doc_count(self)
    }

    fn list(&self, term: &[u8], record: Record) -> Result<Option<PostingList<Self::Bytes<'_>>>> {
        S::list(self, term, record)
    }

    fn doc_lengths(&self) -> Result<Option<&dyn DocLengths>> {
        S::doc_lengths(self)
    }

    fn total_doc_len(&self) -> u64 {
        S::total_doc_len(self)
    }

    fn holds_impacts(&self) -> bool {
        S::holds_impacts(self)
    }

    fn for_each_term(
        &self,
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        S::for_each_term(self, prefix, visit)
    }

    #[cfg(feature = "store")]
    fn as_store(&self) -> Option<&crate::store::Store> {
        S::as_store(self)
    }
}

#[cfg(feature = "store")]
impl Segment for crate::store::Store {
    type Bytes<'a> = crate::store::OwnedBytes;

    fn doc_count(&self) -> u32 {
        self.doc_count()
    }

    fn list(&self, term: &[u8], record: Record) -> Result<Option<PostingList<Self::Bytes<'_>>>> {
        self.get_with(term, record)
    }

    fn doc_lengths(&self) -> Result<Option<&dyn DocLengths>> {
        Ok(self.kept_doc_lengths()?.map(|lengths| lengths as _))
    }

    fn total_doc_len(&self) -> u64 {
        self.total_doc_len()
    }

    fn holds_impacts(&self) -> bool {
        self.holds_impacts()
    }

    fn for_each_term(
        &self,
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.for_each_term(prefix, visit)
    }

    fn as_store(&self) -> Option<&Self> {
        Some(self)
    }
}
