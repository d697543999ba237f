//! Where a tokenizer puts the tokens of one doc.

use std::fmt;

use super::inverter::Inverter;
use crate::postings::{DocId, Record};
use crate::store::MAX_TERM_LEN;

/// How far a doc has got.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub next_position: u32,
    pub len: u32,
}

/// Takes the tokens of one doc, in [`add_with`](super::IndexBuilder::add_with) and
/// [`add_texts`](super::IndexBuilder::add_texts).
///
/// Each token adds 1 to the doc's length. One of more than [`MAX_TERM_LEN`] bytes keeps its position
/// but goes into no list, and [`left_out`](super::IndexBuilder::left_out) counts it. Positions and
/// lengths stop rising at `u32::MAX`.
pub struct Tokens<'a> {
    pub(super) inverter: &'a mut Inverter,
    pub(super) doc: DocId,
    pub(super) progress: Progress,
}

impl Tokens<'_> {
    /// Adds a token at the position after the last, or at 0.
    #[inline]
    pub fn push(&mut self, token: impl AsRef<[u8]>) {
        self.add(token.as_ref(), self.progress.next_position, 1);
    }

    /// Adds a token at a position. Positions may repeat, as those of synonyms do, and may go down.
    #[inline]
    pub fn push_at(&mut self, position: u32, token: impl AsRef<[u8]>) {
        self.add(token.as_ref(), position, 1);
    }

    /// Adds to a term's impact in this doc, up to `u32::MAX`. An impact of 0 adds nothing.
    ///
    /// Unless the builder is [`of_impacts`](super::IndexBuilder::of_impacts), any other counts as 1.
    #[inline]
    pub fn push_impact(&mut self, term: impl AsRef<[u8]>, impact: u32) {
        if impact > 0 {
            let weight = if self.inverter.holds_impacts { impact } else { 1 };
            self.add(term.as_ref(), self.progress.next_position, weight);
        }
    }

    /// Leaves `gap` positions unused: for a stop word, or to keep phrases within one value.
    #[inline]
    pub fn skip(&mut self, gap: u32) {
        self.progress.next_position = self.progress.next_position.saturating_add(gap);
    }

    #[inline]
    fn add(&mut self, term: &[u8], position: u32, weight: u32) {
        let len = self.progress.len.saturating_add(1);
        self.progress = Progress { next_position: position.saturating_add(1), len };
        if term.len() > MAX_TERM_LEN {
            self.inverter.left_out += 1;
            return;
        }
        let value = if self.inverter.record == Record::Positions { position } else { weight };
        self.inverter.add(term, self.doc, value);
    }
}

impl fmt::Debug for Tokens<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tokens").field("len", &self.progress.len).finish_non_exhaustive()
    }
}
