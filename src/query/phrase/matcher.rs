//! Testing docs for a phrase.

use super::positions::{Place, Starts, count_with_slop};
use crate::postings::ranked::{BlockReader, Found};
use crate::postings::{DocId, PostingList};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide, dispatch};

/// A term at one offset of a phrase: a *place*.
#[derive(Clone)]
pub(crate) struct PhraseTerm<B> {
    pub offset: u32,
    /// Identifies the word: equal for the places of a repeated word, and different otherwise.
    pub word: usize,
    /// Must record positions.
    pub list: PostingList<B>,
}

/// Counts a phrase's occurrences in docs that are given in rising order.
#[derive(Clone)]
pub(crate) struct PhraseMatcher<B> {
    /// At least one, the rarest first.
    terms: Vec<Term<B>>,
    slop: u32,
    /// Whether only matches are wanted, so that any count above 0 will do.
    one_is_enough: bool,
    /// By word, and then by offset.
    places: Vec<Place>,
    starts: Starts,
    found: Box<Found>,
}

/// One distinct word of the phrase.
#[derive(Clone)]
struct Term<B> {
    reader: Box<BlockReader<B>>,
    /// The indices in `places` of its places.
    places: Vec<usize>,
    /// For each of them, its offset less the first offset of the rarest word.
    distances: Vec<i64>,
    /// The index in the reader's block of the doc under test.
    rank: usize,
}

impl<B: AsRef<[u8]>> PhraseMatcher<B> {
    /// `None` if there are no terms.
    pub(crate) fn new(mut phrase: Vec<PhraseTerm<B>>, slop: u32) -> Option<Self> {
        phrase.sort_by_key(|term| (term.word, term.offset));
        phrase.dedup_by_key(|term| (term.word, term.offset));
        let (mut terms, mut places, mut last_word) = (Vec::<Term<B>>::new(), Vec::new(), None);
        for (place, PhraseTerm { offset, word, list }) in phrase.into_iter().enumerate() {
            let is_repeat = last_word.replace(word) == Some(word);
            if !is_repeat {
                let reader = BlockReader::new(list);
                terms.push(Term { reader, places: Vec::new(), distances: Vec::new(), rank: 0 });
            }
            let term = terms.last_mut()?;
            term.places.push(place);
            term.distances.push(offset.into());
            places.push(Place { offset, is_repeat, ..Place::default() });
        }
        terms.sort_by_key(|term| term.reader.list().len());
        let origin = terms.first()?.distances[0];
        terms.iter_mut().flat_map(|term| &mut term.distances).for_each(|at| *at -= origin);
        let (starts, found) = (Starts::default(), Box::new(Found::new()));
        Some(Self { terms, slop, one_is_enough: false, places, starts, found })
    }

    /// Lets it stop at a doc's first occurrence, so that its counts may be too low.
    pub(crate) fn without_counts(self) -> Self {
        Self { one_is_enough: true, ..self }
    }

    /// The shortest list. The phrase occurs in no doc more often than this term does.
    pub(crate) fn rarest(&self) -> &PostingList<B> {
        self.terms[0].reader.list()
    }

    /// Copies out some docs of the rarest term, from `from` on, and counts them: 0 at its end.
    pub(super) fn candidates(&mut self, from: DocId, out: &mut [DocId]) -> usize {
        let reader = &mut self.terms[0].reader;
        if !reader.reach(from) {
            return 0;
        }
        dispatch!(|simd| {
            let docs = reader.docs_from(simd, from);
            let count = docs.len().min(out.len());
            out[..count].copy_from_slice(&docs[..count]);
            count
        })
    }

    /// Moves the docs that hold the phrase to the front, writes how often each does, and counts them.
    pub(crate) fn retain(&mut self, docs: &mut [DocId], freqs: &mut [u32]) -> usize {
        // The docs usually come from the rarest term, so the second rarest rules out the most.
        let screen = usize::from(self.terms.len() > 1);
        dispatch!(move |simd| {
            let (mut next, mut kept) = (0, 0);
            while next < docs.len() && self.terms[screen].reader.reach(docs[next]) {
                next = self.terms[screen].reader.find_all(simd, docs, next, &mut self.found);
                for pair in 0..self.found.pairs().len() {
                    let (index, rank) = self.found.pairs()[pair];
                    let doc = docs[index as usize];
                    self.terms[screen].rank = rank as usize;
                    if self.find_in_others(simd, doc, screen) {
                        let freq = self.count(simd);
                        (docs[kept], freqs[kept]) = (doc, freq);
                        kept += usize::from(freq > 0);
                    }
                }
            }
            kept
        })
    }

    /// Whether every term but `screen` has the doc. If so, each one's `rank` is set to it.
    #[inline(always)]
    fn find_in_others(&mut self, simd: impl Simd, doc: DocId, screen: usize) -> bool {
        let (before, after) = self.terms.split_at_mut(screen);
        for term in &mut after[1..] {
            if !term.find(simd, doc) {
                return false;
            }
        }
        match before.first_mut() {
            Some(rarest) => rarest.find(simd, doc),
            None => true,
        }
    }

    /// The occurrences in the doc that every term has just found.
    #[inline(always)]
    fn count(&mut self, simd: impl Simd) -> u32 {
        if self.slop > 0 {
            return self.count_with_slop();
        }
        match self.count_in_vectors(simd) {
            Some(count) => count,
            None => self.count_in_arrays(),
        }
    }

    /// Counts from one vector of positions per term, comparing all pairs without branches. `None` if the
    /// positions left out could matter, or if the rarest term repeats one, which would count twice.
    #[inline(always)]
    fn count_in_vectors<S: Simd>(&mut self, simd: S) -> Option<u32> {
        let (rarest, others) = self.terms.split_first_mut()?;
        let first = rarest.reader.first_positions(simd, rarest.rank)?;
        let (starts, mut matches, mut saw_all) =
            (first.positions, (1 << first.count) - 1, first.are_all);
        if starts.equal(starts.shift_in(starts)) & matches & !1 != 0 {
            return None;
        }
        if rarest.distances.len() > 1 {
            matches &= followed(simd, starts, starts, &rarest.distances[1..]);
        }
        for other in others {
            let first = other.reader.first_positions(simd, other.rank)?;
            matches &= followed(simd, starts, first.positions, &other.distances);
            saw_all &= first.are_all;
        }
        (saw_all || self.one_is_enough && matches != 0).then(|| matches.count_ones())
    }

    #[inline(never)]
    fn count_in_arrays(&mut self) -> u32 {
        for (index, term) in self.terms.iter_mut().enumerate() {
            term.reader.positions(term.rank, &mut self.starts.word);
            if index == 0 {
                self.starts.begin();
            }
            if self.starts.keep_followed(&term.distances[usize::from(index == 0)..]) == 0 {
                break;
            }
        }
        self.starts.len() as u32
    }

    #[inline(never)]
    fn count_with_slop(&mut self) -> u32 {
        for term in &mut self.terms {
            for &place in &term.places {
                term.reader.positions(term.rank, &mut self.places[place].positions);
            }
        }
        count_with_slop(&mut self.places, self.slop)
    }
}

/// The lanes of `starts` that have one of `positions` at each of these distances after them.
#[inline(always)]
fn followed<S: Simd>(simd: S, starts: S::Wide, positions: S::Wide, distances: &[i64]) -> u32 {
    let (mut stored, mut lanes) = ([0; MAX_LANES], u32::MAX);
    positions.store(&mut stored);
    for &distance in distances {
        let wanted = starts.add(S::Wide::splat(simd, distance as u32));
        let unwrapped =
            if distance < 0 { starts.at_least(wanted) } else { wanted.at_least(starts) };
        lanes &= wanted.among(&stored) & unwrapped;
    }
    lanes
}

impl<B: AsRef<[u8]>> Term<B> {
    #[inline(always)]
    fn find(&mut self, simd: impl Simd, doc: DocId) -> bool {
        let rank = if self.reader.reach(doc) { self.reader.find(simd, doc) } else { None };
        self.rank = rank.unwrap_or(0);
        rank.is_some()
    }
}
