//! One cursor's docs, filtered by others: the work of both intersection and difference.

use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED};
use crate::simd::dispatch;

/// The candidates that a seek tries one by one, before a whole batch is the better bet.
pub(super) const LEAPS: usize = 4;

/// Takes the next docs of `lead`, and keeps those that each of `others` has, or that each lacks.
///
/// Where `lead` is a bitmap they go through `window` a word at a time; elsewhere through `docs`.
pub(super) fn filter_batch(
    lead: &mut impl DocCursor,
    others: &mut [impl DocCursor],
    keep: Keep,
    docs: &mut [DocId; BLOCK_LEN],
    window: &mut Window,
) -> Option<usize> {
    if lead.doc() == TERMINATED {
        return None;
    }
    let Some(end) = lead.dense_until() else {
        let len = lead.read_block(docs);
        return Some(retain_in_all(others, &mut docs[..len], keep));
    };
    let (start, words, bits) = window.open_with_spare(lead.doc(), end);
    lead.fill_bits(start, words);
    for other in others {
        other.fill_bits(start, bits);
        if !mask_and_clear(words, bits, keep) {
            break;
        }
    }
    Some(0)
}

/// [`DocCursor::retain`] with each cursor in turn.
pub(super) fn retain_in_all(
    cursors: &mut [impl DocCursor],
    docs: &mut [DocId],
    keep: Keep,
) -> usize {
    cursors.iter_mut().fold(docs.len(), |len, cursor| cursor.retain(&mut docs[..len], keep))
}

/// Filters `words` by `bits`, clears `bits` for the next cursor, and tells whether any doc is left.
fn mask_and_clear(words: &mut [u64], bits: &mut [u64], keep: Keep) -> bool {
    let invert = if keep == Keep::Absent { u64::MAX } else { 0 };
    dispatch!(move |_simd| {
        let mut any = 0;
        for (word, bits) in words.iter_mut().zip(bits) {
            *word &= std::mem::take(bits) ^ invert;
            any |= *word;
        }
        any != 0
    })
}
