//! Words in a row.

use std::fmt;

use crate::error::Result;
use crate::postings::{DocCursor, DocId, Record, TERMINATED, TermCursor};

/// The docs that hold its terms at consecutive positions.
///
/// A word that the phrase repeats gets a cursor for each of its places.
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
    /// Each term with its offset from the phrase's start, the rarest first.
    terms: Vec<(u32, TermCursor<B>)>,
    doc: DocId,
    shared: SharedDocs,
    /// The rarest term's position in each match of the current doc.
    matches: Vec<u32>,
    scratch: Vec<u32>,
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
    pub fn with_offsets(mut terms: Vec<(u32, TermCursor<B>)>) -> Result<Self> {
        if let Some((_, term)) = terms.iter().find(|(_, term)| term.record() < Record::Positions) {
            return Err(term.record().lacks("a list with positions, which a phrase needs"));
        }
        terms.sort_unstable_by_key(|(_, term)| term.size_hint());
        let mut phrase = Self {
            terms,
            doc: TERMINATED,
            shared: SharedDocs::default(),
            matches: Vec::new(),
            scratch: Vec::new(),
        };
        phrase.find(0);
        Ok(phrase)
    }

    /// How often the phrase occurs in the current doc, overlaps included; 0 once exhausted.
    pub fn freq(&self) -> u32 {
        self.matches.len() as u32
    }

    /// Moves to the first match at or after `target`.
    fn find(&mut self, mut target: DocId) -> DocId {
        self.doc = TERMINATED;
        let Some(((lead_offset, lead), others)) = self.terms.split_first_mut() else {
            return TERMINATED;
        };
        'docs: loop {
            let candidate = match others.first_mut() {
                Some((_, second)) => self.shared.next(lead, second, target),
                None => lead.seek(target),
            };
            if candidate == TERMINATED {
                break;
            }
            for (_, other) in &mut *others {
                target = other.seek(candidate);
                if target != candidate {
                    continue 'docs;
                }
            }
            lead.positions(&mut self.matches);
            for (offset, other) in &mut *others {
                other.positions(&mut self.scratch);
                keep_followed(
                    &mut self.matches,
                    &self.scratch,
                    i64::from(*offset) - i64::from(*lead_offset),
                );
                if self.matches.is_empty() {
                    break;
                }
            }
            if !self.matches.is_empty() {
                self.doc = candidate;
                return candidate;
            }
            target = candidate + 1;
        }
        self.matches.clear();
        TERMINATED
    }
}

/// Finds the docs that two cursors share by testing a batch of one's against a block of the other's.
#[derive(Clone, Default)]
struct SharedDocs {
    /// A bit for each shared doc of the batch, from the one that the lead rests on.
    ahead: u64,
    /// The id past the batch.
    end: DocId,
}

impl SharedDocs {
    /// Moves `lead` to the first shared doc at or after `target`, and `other` no further.
    #[inline]
    fn next<B: AsRef<[u8]>>(
        &mut self,
        lead: &mut TermCursor<B>,
        other: &mut TermCursor<B>,
        target: DocId,
    ) -> DocId {
        loop {
            while self.ahead != 0 {
                let count = self.ahead.trailing_zeros();
                self.ahead = self.ahead >> count & !1;
                let doc = lead.skip_in_block(count as usize);
                if doc >= target {
                    return doc;
                }
            }
            let doc = lead.seek(target.max(self.end).max(other.doc()));
            if other.seek(doc) == TERMINATED {
                return TERMINATED;
            }
            let docs = lead.rest_of_block();
            let (tested, ahead) = other.find_in_block(docs);
            (self.ahead, self.end) = (ahead, docs[tested.max(1) - 1] + 1);
        }
    }
}

/// Keeps the `matches` that have one of `positions` exactly `distance` after them.
#[inline]
fn keep_followed(matches: &mut Vec<u32>, positions: &[u32], distance: i64) {
    let (mut next_match, mut next_position, mut kept) = (0, 0, 0);
    while let (Some(&at), Some(&position)) = (matches.get(next_match), positions.get(next_position))
    {
        let (wanted, position) = (i64::from(at) + distance, i64::from(position));
        matches[kept] = at;
        kept += usize::from(wanted == position);
        next_match += usize::from(wanted <= position);
        next_position += usize::from(wanted >= position);
    }
    matches.truncate(kept);
}

impl<B: AsRef<[u8]>> DocCursor for Phrase<B> {
    fn doc(&self) -> DocId {
        self.doc
    }

    fn advance(&mut self) -> DocId {
        self.seek(self.doc.saturating_add(1))
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if target <= self.doc { self.doc } else { self.find(target) }
    }

    fn size_hint(&self) -> u32 {
        self.terms.first().map_or(0, |(_, term)| term.size_hint())
    }
}

impl<B> fmt::Debug for Phrase<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Phrase").field("doc", &self.doc).finish_non_exhaustive()
    }
}
