//! Words in a row.

mod matcher;
mod positions;

use std::fmt;

pub(crate) use matcher::{PhraseMatcher, PhraseTerm};

use crate::error::Result;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Record, TERMINATED, TermCursor};

/// The candidates in the first batch after a seek: few, since another seek often follows.
const FIRST_BATCH: usize = 2;

/// The docs that hold its terms at consecutive positions.
///
/// If the phrase repeats a word, pass a cursor for each occurrence.
///
/// ```
/// use postpack::{DocCursor, Phrase, PostingList, PostingWriter, Record};
///
/// // Doc 0 is "new york", and doc 1 is "york is new".
/// let mut writer = PostingWriter::recording(Record::Positions);
/// writer.push_with_positions(0, &[0], 2)?;
/// writer.push_with_positions(1, &[2], 3)?;
/// let new = PostingList::open(writer.finish())?;
/// writer.push_with_positions(0, &[1], 2)?;
/// writer.push_with_positions(1, &[0], 3)?;
/// let york = PostingList::open(writer.finish())?;
///
/// let mut phrase = Phrase::new(vec![new.term_cursor()?, york.term_cursor()?])?;
/// assert_eq!((phrase.doc(), phrase.count()), (0, 1));
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Phrase<B> {
    /// `None` if it has no terms.
    matcher: Option<PhraseMatcher<B>>,
    /// The matches of the last batch, of which `next..len` are still to come.
    docs: [DocId; BLOCK_LEN],
    freqs: [u32; BLOCK_LEN],
    next: usize,
    len: usize,
    /// The first id that no batch has covered.
    untried: DocId,
    batch_len: usize,
}

impl<B: AsRef<[u8]>> Phrase<B> {
    /// The phrase of these terms, in this order. The phrase of none is empty.
    ///
    /// # Errors
    /// [`Error::WrongRecord`](crate::Error::WrongRecord) if a list has no positions.
    pub fn new(terms: Vec<TermCursor<B>>) -> Result<Self> {
        Self::with_offsets((0..).zip(terms).collect())
    }

    /// A phrase whose terms stand at the given offsets, which may leave holes for stop words.
    ///
    /// # Errors
    /// [`Error::WrongRecord`](crate::Error::WrongRecord) if a list has no positions.
    pub fn with_offsets(terms: Vec<(u32, TermCursor<B>)>) -> Result<Self> {
        terms.iter().try_for_each(|(_, term)| check_positions(term.record()))?;
        let from = terms.iter().map(|(_, term)| term.doc()).max().unwrap_or(0);
        let terms = terms.into_iter().enumerate();
        let terms =
            terms.map(|(word, (offset, term))| PhraseTerm { offset, word, list: term.into_list() });
        Ok(Self::matching(PhraseMatcher::new(terms.collect(), 0), from))
    }

    /// Rests on the first match at or after `from`.
    pub(crate) fn matching(matcher: Option<PhraseMatcher<B>>, from: DocId) -> Self {
        let (docs, freqs, batch_len) = ([0; BLOCK_LEN], [0; BLOCK_LEN], FIRST_BATCH);
        let mut phrase = Self { matcher, docs, freqs, next: 0, len: 0, untried: from, batch_len };
        phrase.refill();
        phrase
    }

    /// How often the phrase occurs in the current doc, overlaps included; 0 once exhausted.
    pub fn freq(&self) -> u32 {
        self.freqs[self.next]
    }

    /// Tries ever larger batches of the rarest term's docs, until one has a match.
    fn refill(&mut self) -> DocId {
        (self.next, self.len) = (0, 0);
        while let (Some(matcher), 0) = (&mut self.matcher, self.len) {
            let candidates = &mut self.docs[..self.batch_len];
            let count @ 1.. = matcher.candidates(self.untried, candidates) else { break };
            self.untried = candidates[count - 1] + 1;
            self.len = matcher.retain(&mut candidates[..count], &mut self.freqs);
            self.batch_len = (2 * self.batch_len).min(BLOCK_LEN);
        }
        if self.len == 0 {
            (self.docs[0], self.freqs[0], self.len) = (TERMINATED, 0, 1);
            self.untried = TERMINATED;
        }
        self.docs[0]
    }
}

/// Refuses a list that a phrase cannot use.
pub(crate) fn check_positions(record: Record) -> Result<()> {
    match record >= Record::Positions {
        true => Ok(()),
        false => Err(record.lacks("a list with positions, which a phrase needs")),
    }
}

impl<B: AsRef<[u8]>> DocCursor for Phrase<B> {
    #[inline]
    fn doc(&self) -> DocId {
        self.docs[self.next]
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.next += 1;
        if self.next < self.len { self.doc() } else { self.refill() }
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if target <= self.docs[self.len - 1] {
            self.next += self.docs[self.next..].iter().take_while(|&&doc| doc < target).count();
            return self.doc();
        }
        if target > self.untried {
            (self.untried, self.batch_len) = (target, FIRST_BATCH);
        }
        self.refill()
    }

    fn size_hint(&self) -> u32 {
        self.matcher.as_ref().map_or(0, |matcher| matcher.rarest().len() as u32)
    }

    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        if self.doc() == TERMINATED {
            return 0;
        }
        let count = self.len - self.next;
        out[..count].copy_from_slice(&self.docs[self.next..self.len]);
        self.refill();
        count
    }
}

impl<B> fmt::Debug for Phrase<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Phrase").field("doc", &self.docs[self.next]).finish_non_exhaustive()
    }
}
