//! Filtering a cursor's runs by other cursors' runs, at a cost that ignores how long they are.

use std::hint::select_unpredictable;

use super::window::Window;
use crate::postings::{DocCursor, DocId, Keep, MAX_RUNS, Runs};

/// A run or a gap of at least this many ids is handled whole, not as bits.
const LONG: DocId = 4096;

/// The first id of each run, and the id past the last of each.
type Slices<'a> = (&'a [DocId], &'a [DocId]);

/// The end of the cursor's current run, if that holds `from` and goes on for long.
#[inline]
pub(super) fn long_run(cursor: &impl DocCursor, from: DocId) -> Option<DocId> {
    let &end = cursor.runs().1.first()?;
    (cursor.doc() <= from && end.saturating_sub(from) >= LONG).then_some(end)
}

/// Whether the runs ahead of a cursor hold enough docs to be handled as bits.
pub(super) fn is_dense(cursor: &impl DocCursor) -> bool {
    let ((starts, ends), from) = (cursor.runs(), cursor.doc());
    let (limit, mut docs) = (from.saturating_add(LONG), 0);
    starts.iter().zip(ends).take_while(|run| *run.0 < limit).any(|(&start, &end)| {
        docs += end.min(limit).saturating_sub(start.max(from));
        docs >= LONG / 32
    })
}

/// Filters the runs that `lead` has decoded into `window`, and moves `lead` past the ids dealt with.
/// Returns false, with `lead` unmoved, if one of `others` has docs nearby that are not runs.
pub(super) fn filter_runs(
    lead: &mut impl DocCursor,
    others: &mut [impl DocCursor],
    keep: Keep,
    window: &mut Window,
) -> bool {
    let from = lead.doc();
    for other in &mut *others {
        let is_far = other.seek(from) - from >= LONG;
        if !is_far && other.runs().1.is_empty() {
            return false;
        }
    }
    let out = window.open_runs();
    let mut settled = match others.first() {
        Some(other) => filter(lead.runs(), other, keep, from, out),
        None => intersect(lead.runs(), (&[from], &[DocId::MAX]), from, out),
    };
    if let Some(&end) = lead.runs().1.last() {
        settled = settled.min(end);
    }
    for other in others.iter().skip(1) {
        settled = settled.min(filter(out.clone().after(from), other, keep, from, out));
    }
    lead.seek(settled);
    true
}

/// Writes the parts of `runs`, from `from` on, that `other` has or lacks. Returns the id at which
/// the answer ends, because `other` has no more runs decoded or `out` is full.
#[inline(always)]
fn filter(
    runs: Slices<'_>,
    other: &impl DocCursor,
    keep: Keep,
    from: DocId,
    out: &mut Runs,
) -> DocId {
    let (starts, ends) = other.runs();
    let len = starts.len().min(ends.len()).min(MAX_RUNS);
    let (starts, ends, next) = (&starts[..len], &ends[..len], other.doc());
    // All that is known of a cursor with no runs is that it has nothing before its doc.
    let known = ends.last().copied().unwrap_or(next);
    if keep == Keep::Present {
        return known.min(intersect(runs, (starts, ends), from, out));
    }
    let (mut gap_starts, mut gap_ends) = ([0; MAX_RUNS + 1], [next; MAX_RUNS]);
    gap_starts[1..=len].copy_from_slice(ends);
    gap_ends[..len].copy_from_slice(starts);
    known.min(intersect(runs, (&gap_starts, &gap_ends[..len.max(1)]), from, out))
}

/// Writes the ids from `from` on that both sides hold. Returns the id at which `out` became full,
/// or else `DocId::MAX`.
#[inline(never)]
fn intersect(a: Slices<'_>, b: Slices<'_>, from: DocId, out: &mut Runs) -> DocId {
    let (a_len, b_len) = (a.0.len().min(a.1.len()), b.0.len().min(b.1.len()));
    let ((starts, ends), mut i, mut j, mut len) = (out.slots(), 0, 0, 0);
    let end_of = |ends: &[DocId], run: usize| ends.get(run).copied().unwrap_or(0);
    let (mut a_end, mut b_end) = (end_of(a.1, 0), end_of(b.1, 0));
    while i < a_len && j < b_len && len < MAX_RUNS {
        // Loaded before it is known which is needed, so that the next step need not wait for it.
        let (a_next, b_next) = (end_of(a.1, i + 1), end_of(b.1, j + 1));
        let (start, end) = (a.0[i].max(b.0[j]).max(from), a_end.min(b_end));
        (starts[len], ends[len]) = (start, end);
        len += usize::from(start < end);
        let (passes_a, passes_b) = (a_end <= b_end, b_end <= a_end);
        (i, a_end) = (i + usize::from(passes_a), select_unpredictable(passes_a, a_next, a_end));
        (j, b_end) = (j + usize::from(passes_b), select_unpredictable(passes_b, b_next, b_end));
    }
    out.seal(len);
    if len == MAX_RUNS { out.end() } else { DocId::MAX }
}
