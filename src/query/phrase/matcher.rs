//! Testing docs for a phrase.

use std::collections::HashMap;

use super::positions::{Place, count_with_slop, keep_followed};
use crate::postings::ranked::{BlockReader, Found};
use crate::postings::{DocId, PostingList};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide, dispatch};

/// One place in a phrase.
#[derive(Clone)]
pub(crate) struct PhraseTerm<B> {
    pub offset: u32,
    /// Any number that is the same for the places of a repeated word, and differs otherwise.
    pub word: usize,
    /// It records positions.
    pub list: PostingList<B>,
}

/// Counts a phrase's occurrences in docs that are given in rising order.
#[derive(Clone)]
pub(crate) struct PhraseMatcher<B> {
    /// At least one, the rarest first.
    terms: Vec<Term<B>>,
    slop: u32,
    /// By rising offset.
    places: Vec<Place>,
    found: Box<Found>,
}

#[derive(Clone)]
struct Term<B> {
    reader: Box<BlockReader<B>>,
    /// Its index in `places`.
    place: usize,
    /// Its offset less that of the rarest term.
    distance: i64,
    /// The index in the reader's block of the doc under test.
    rank: usize,
}

impl<B: AsRef<[u8]>> PhraseMatcher<B> {
    /// `None` if there are no terms.
    pub(crate) fn new(mut phrase: Vec<PhraseTerm<B>>, slop: u32) -> Option<Self> {
        phrase.sort_by_key(|term| (term.offset, term.word));
        phrase.dedup_by_key(|term| (term.offset, term.word));
        let (mut terms, mut places, mut last_places) = (Vec::new(), Vec::new(), HashMap::new());
        for (place, PhraseTerm { offset, word, list }) in phrase.into_iter().enumerate() {
            let twin = if slop > 0 { last_places.insert(word, place) } else { None };
            places.push(Place { offset, twin, ..Place::default() });
            let reader = BlockReader::new(list);
            terms.push(Term { reader, place, distance: offset.into(), rank: 0 });
        }
        terms.sort_by_key(|term| term.reader.list().len());
        let origin = terms.first()?.distance;
        terms.iter_mut().for_each(|term| term.distance -= origin);
        Some(Self { terms, slop, places, found: Box::new(Found::new()) })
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
        // The docs usually come from the rarest term, so it is the next one that rules most out.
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

    /// Whether every term but `screen` has the doc. If so, each has its rank.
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
            None => self.count_by_merging(),
        }
    }

    /// Compares all pairs of positions, with no branch on their values. `None` if a term has too many
    /// for one vector, or the rarest repeats a position, which would count twice.
    #[inline(always)]
    fn count_in_vectors<S: Simd>(&mut self, simd: S) -> Option<u32> {
        let (rarest, others) = self.terms.split_first_mut()?;
        let (starts, count) = rarest.reader.few_positions(simd, rarest.rank)?;
        let mut matches = (1 << count) - 1;
        if starts.equal(starts.shift_in(starts)) & matches & !1 != 0 {
            return None;
        }
        for other in others {
            let mut positions = [0; MAX_LANES];
            other.reader.few_positions(simd, other.rank)?.0.store(&mut positions);
            let wanted = starts.add(S::Wide::splat(simd, other.distance as u32));
            let unwrapped = match other.distance {
                ..0 => starts.at_least(wanted),
                _ => wanted.at_least(starts),
            };
            matches &= wanted.among(&positions) & unwrapped;
        }
        Some(matches.count_ones())
    }

    #[inline(never)]
    fn count_by_merging(&mut self) -> u32 {
        let (rarest, others) = self.terms.split_at_mut(1);
        let (matches, spare) = self.places.split_at_mut(1);
        let matches = &mut matches[0].positions;
        rarest[0].reader.positions(rarest[0].rank, matches);
        for other in others {
            other.reader.positions(other.rank, &mut spare[0].positions);
            keep_followed(matches, &spare[0].positions, other.distance);
            if matches.is_empty() {
                break;
            }
        }
        matches.len() as u32
    }

    #[inline(never)]
    fn count_with_slop(&mut self) -> u32 {
        for term in &mut self.terms {
            term.reader.positions(term.rank, &mut self.places[term.place].positions);
        }
        count_with_slop(&mut self.places, self.slop)
    }
}

impl<B: AsRef<[u8]>> Term<B> {
    #[inline(always)]
    fn find(&mut self, simd: impl Simd, doc: DocId) -> bool {
        let rank = if self.reader.reach(doc) { self.reader.find(simd, doc) } else { None };
        self.rank = rank.unwrap_or(0);
        rank.is_some()
    }
}
