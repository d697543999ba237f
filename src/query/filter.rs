//! One cursor's docs, filtered by others: the work of both intersection and difference.

use std::slice;

use super::runs::{filter_runs, is_dense, long_run};
use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED};
use crate::simd::dispatch;

/// How many candidates a seek tries one by one before it computes a whole batch instead.
pub(super) const LEAPS: usize = 4;

/// Takes the next docs of `lead`, and keeps those that each of `others` has, or that each lacks.
///
/// Returns as `Operator::next_batch` does. The results go to `window` as runs if all the cursors have
/// runs here, or as bits if `lead` is dense, and otherwise to `docs`.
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
    let mut dense_until = lead.dense_until();
    if let Some(&end) = lead.runs().1.last() {
        if filter_runs(lead, others, keep, window) {
            return Some(0);
        }
        dense_until = is_dense(lead).then_some(end);
    }
    let Some(end) = dense_until else {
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

/// Counts the docs of `lead` that `other` has, or that it lacks, and exhausts `lead`.
pub(super) fn count_filtered(
    lead: &mut impl DocCursor,
    other: &mut impl DocCursor,
    keep: Keep,
) -> u32 {
    let (mut docs, mut window, mut count) = ([0; BLOCK_LEN], Window::new(), 0u32);
    loop {
        let from = if keep == Keep::Present { lead.seek(other.doc()) } else { lead.doc() };
        // Within a long run of one side, the other's docs need only be counted, not read.
        let found = if let Some(end) = long_run(lead, from)
            && let Some(both) = count_between(other, from, end)
        {
            lead.seek(end);
            if keep == Keep::Present { both } else { (end - from).saturating_sub(both) }
        } else if let Some(end) = long_run(other, from)
            && let Some(both) = count_between(lead, from, end)
        {
            other.seek(end);
            if keep == Keep::Present { both } else { 0 }
        } else {
            match filter_batch(lead, slice::from_mut(other), keep, &mut docs, &mut window) {
                Some(len) => len as u32 + window.take_count(),
                None => return count,
            }
        };
        count = count.saturating_add(found);
    }
}

/// Counts a cursor's docs from `from` up to `end`, and moves to `end`, if it knows how many it has
/// left. Otherwise it moves no further than `from`.
fn count_between(cursor: &mut impl DocCursor, from: DocId, end: DocId) -> Option<u32> {
    cursor.seek(from);
    let before = cursor.remaining()?;
    cursor.seek(end);
    Some(before.saturating_sub(cursor.remaining().unwrap_or(0)))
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
