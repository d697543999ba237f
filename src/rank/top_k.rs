//! The best docs by BM25, without scoring them all.

use super::bm25::{Bm25, check_range};
use super::collector::Collector;
use super::lengths::{Borrowed, DocLengths};
use super::scorers::{All, Any, BoxedScorer, Context, IdIntersection, Reordered, Scratch, Term};
use super::scoring::{MAX_WEIGHT, Scoring};
use crate::error::Result;
use crate::postings::{DocCursor, DocId, PostingList, TermCursor};

/// Searching a union rarest term first means scoring its hits again, in the caller's order. That pays
/// only if the mean list has at least this many postings per hit.
const POSTINGS_PER_RESCORE: usize = 32;

/// A doc and its score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The doc.
    pub doc: DocId,
    /// The sum of its terms' scores.
    pub score: f32,
}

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

    /// The best docs that hold any of the terms. Each is weighted by its idf, from its list's length.
    pub fn union<B: AsRef<[u8]>>(&self, terms: Vec<TermCursor<B>>) -> Vec<Hit> {
        self.search(Operator::Union, &self.with_idf(terms))
    }

    /// The best docs that hold all of the terms. Each is weighted by its idf, from its list's length.
    pub fn intersection<B: AsRef<[u8]>>(&self, terms: Vec<TermCursor<B>>) -> Vec<Hit> {
        self.search(Operator::Intersection, &self.with_idf(terms))
    }

    /// [`union`](Self::union) with a weight for each term: a boost, or an idf over many segments.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) unless each is from 0 to 10¹².
    pub fn weighted_union<B: AsRef<[u8]>>(
        &self,
        terms: Vec<(f32, TermCursor<B>)>,
    ) -> Result<Vec<Hit>> {
        Ok(self.search(Operator::Union, &checked(terms)?))
    }

    /// [`intersection`](Self::intersection) with a weight for each term.
    ///
    /// # Errors
    /// As [`weighted_union`](Self::weighted_union).
    pub fn weighted_intersection<B: AsRef<[u8]>>(
        &self,
        terms: Vec<(f32, TermCursor<B>)>,
    ) -> Result<Vec<Hit>> {
        Ok(self.search(Operator::Intersection, &checked(terms)?))
    }

    fn with_idf<B: AsRef<[u8]>>(&self, terms: Vec<TermCursor<B>>) -> Vec<(f32, TermCursor<B>)> {
        terms.into_iter().map(|term| (self.bm25.idf(term.size_hint().into()), term)).collect()
    }

    fn search<B: AsRef<[u8]>>(
        &self,
        operator: Operator,
        terms: &[(f32, TermCursor<B>)],
    ) -> Vec<Hit> {
        let terms = terms.iter().map(|(weight, cursor)| WeightedList {
            list: cursor.list(),
            scoring: Scoring::bm25(self.bm25, *weight, Some(0)),
            from: cursor.doc(),
        });
        search(self.k, operator, terms.collect(), &Borrowed(self.lengths))
    }
}

#[derive(Clone, Copy)]
enum Operator {
    Union,
    Intersection,
}

struct WeightedList<'a> {
    list: PostingList<&'a [u8]>,
    scoring: Scoring,
    from: DocId,
}

/// Pruning works best with the rarest term first, but scores must be summed in the order given, since
/// float addition is not associative.
fn search(
    k: usize,
    operator: Operator,
    mut terms: Vec<WeightedList<'_>>,
    lengths: &dyn DocLengths,
) -> Vec<Hit> {
    let Some(longest) = terms.iter().map(|term| term.list.len()).max() else { return Vec::new() };
    let postings: usize = terms.iter().map(|term| term.list.len()).fold(0, usize::saturating_add);
    let mut scorer = if terms.len() <= 2 {
        // A sum of two is the same in either order.
        terms.sort_by_key(|term| term.list.len());
        scorer_of(operator, &terms)
    } else if terms.is_sorted_by_key(|term| term.list.len())
        || matches!(operator, Operator::Union) && postings / terms.len() / POSTINGS_PER_RESCORE < k
    {
        scorer_of(operator, &terms)
    } else {
        let exact = scorer_of(operator, &terms);
        terms.sort_by_key(|term| term.list.len());
        Box::new(Reordered::new(scorer_of(operator, &terms), exact, terms.len()))
    };
    let (mut collector, mut scratch) = (Collector::new(k, None), Scratch::default());
    collector.search(
        (0, longest as u32),
        &mut *scorer,
        &mut Context::new(&[lengths], &mut scratch),
    );
    collector.finish().into_iter().map(|(_, doc, score)| Hit { doc, score }).collect()
}

fn scorer_of<'a>(operator: Operator, terms: &[WeightedList<'a>]) -> BoxedScorer<'a> {
    let scorer = |term: &WeightedList<'a>| -> BoxedScorer<'a> {
        Box::new(Term::new(term.list, term.scoring.clone(), term.from))
    };
    match (operator, terms) {
        (_, [only]) => scorer(only),
        (Operator::Union, _) => Box::new(Any::new(terms.iter().map(scorer).collect())),
        (Operator::Intersection, _) => {
            let intersection = IdIntersection::of(terms.iter().map(|term| &term.list));
            Box::new(All::new(terms.iter().map(scorer).collect(), intersection))
        }
    }
}

impl<L: ?Sized> Clone for TopK<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: ?Sized> Copy for TopK<'_, L> {}

fn checked<T>(terms: Vec<(f32, T)>) -> Result<Vec<(f32, T)>> {
    terms.iter().try_for_each(|&(weight, _)| check_range("term weight", weight, MAX_WEIGHT))?;
    Ok(terms)
}
