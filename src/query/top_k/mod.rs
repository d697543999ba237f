//! The best docs by BM25, without scoring them all.

mod candidates;
mod hits;
mod search;
mod term;

pub use hits::Hit;
use search::Search;

use super::bm25::{Bm25, DocLengths, check_range};
use crate::error::Result;
use crate::postings::{DocCursor, TermCursor};

/// Finds the `k` best docs of a union or an intersection, skipping what block maxima rule out.
///
/// The hits are exactly those of scoring every doc with [`Bm25::score`] and adding the terms'
/// scores in the order given: best first, and among equals the lower id first. That needs the lists
/// to have been written with doc lengths no larger than `lengths` gives.
///
/// ```
/// use postpack::{Bm25, PostingList, PostingWriter, Record, TopK};
///
/// let lengths = vec![10, 10, 50];
/// let mut writer = PostingWriter::recording(Record::Freqs);
/// for (doc, freq) in [(0, 1), (1, 3), (2, 3)] {
///     writer.push_with_freq(doc, freq, lengths[doc as usize])?;
/// }
/// let list = PostingList::open(writer.finish())?;
///
/// let hits = TopK::new(1, Bm25::new(3, 23.3), &lengths).union(vec![list.term_cursor()?]);
/// assert_eq!(hits[0].doc, 1);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Debug)]
pub struct TopK<'a, L: ?Sized> {
    k: usize,
    bm25: Bm25,
    lengths: &'a L,
}

impl<'a, L: DocLengths + ?Sized> TopK<'a, L> {
    /// A search for up to `k` hits.
    pub fn new(k: usize, bm25: Bm25, lengths: &'a L) -> Self {
        Self { k, bm25, lengths }
    }

    /// The best docs that hold any of the terms. Each weighs the idf of its list's length.
    pub fn union<B: AsRef<[u8]>>(&self, terms: Vec<TermCursor<B>>) -> Vec<Hit> {
        self.search(self.with_idf(terms)).union()
    }

    /// The best docs that hold all of the terms. Each weighs the idf of its list's length.
    pub fn intersection<B: AsRef<[u8]>>(&self, terms: Vec<TermCursor<B>>) -> Vec<Hit> {
        self.search(self.with_idf(terms)).intersection()
    }

    /// [`union`](Self::union) with a weight for each term: a boost, or an idf over many segments.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) unless each is from 0 to 10¹².
    pub fn weighted_union<B: AsRef<[u8]>>(
        &self,
        terms: Vec<(f32, TermCursor<B>)>,
    ) -> Result<Vec<Hit>> {
        Ok(self.search(checked(terms)?).union())
    }

    /// [`intersection`](Self::intersection) with a weight for each term.
    ///
    /// # Errors
    /// As [`weighted_union`](Self::weighted_union).
    pub fn weighted_intersection<B: AsRef<[u8]>>(
        &self,
        terms: Vec<(f32, TermCursor<B>)>,
    ) -> Result<Vec<Hit>> {
        Ok(self.search(checked(terms)?).intersection())
    }

    fn with_idf<B: AsRef<[u8]>>(
        &self,
        terms: Vec<TermCursor<B>>,
    ) -> impl Iterator<Item = (f32, TermCursor<B>)> {
        terms.into_iter().map(|term| (self.bm25.idf(term.size_hint().into()), term))
    }

    fn search<B: AsRef<[u8]>>(
        &self,
        terms: impl IntoIterator<Item = (f32, TermCursor<B>)>,
    ) -> Search<'a, B, L> {
        Search::new(self.k, self.bm25, self.lengths, terms)
    }
}

impl<L: ?Sized> Clone for TopK<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: ?Sized> Copy for TopK<'_, L> {}

fn checked<T>(terms: Vec<(f32, T)>) -> Result<Vec<(f32, T)>> {
    terms.iter().try_for_each(|&(weight, _)| check_range("term weight", weight, 1e12))?;
    Ok(terms)
}
