//! OR.

use std::cmp::Reverse;

use super::batched::{Batched, Operator, batched_cursor};
use super::filter::{count_filtered, retain_in_all};
use super::runs::long_run;
use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED};

/// The docs that any of its cursors has.
///
/// Docs are gathered as bits, 16,384 ids at a time, and a long run is taken whole.
/// [`count`](DocCursor::count) does not walk the longest list: it adds to that list's length the
/// docs that only the others have.
///
/// ```
/// use postpack::{DocCursor, PostingList, PostingWriter, Union};
///
/// # let list = |docs: &[u32]| {
/// #     let mut writer = PostingWriter::new();
/// #     writer.extend_from_slice(docs).and_then(|()| PostingList::open(writer.finish()))
/// # };
/// let (a, b) = (list(&[1, 2, 3])?, list(&[2, 9])?);
/// assert_eq!(Union::new(vec![a.cursor(), b.cursor()]).count(), 4);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Union<C>(Batched<Or<C>>);

impl<C: DocCursor> Union<C> {
    /// Joins the cursors from where they stand.
    pub fn new(mut cursors: Vec<C>) -> Self {
        cursors.sort_unstable_by_key(|cursor| Reverse(cursor.size_hint()));
        Self(Batched::new(Or(cursors)))
    }
}

batched_cursor!(Union<C>);

/// Longest first.
#[derive(Clone)]
struct Or<C>(Vec<C>);

/// Moves every cursor to `target`, and returns the lowest doc.
fn seek_all(cursors: &mut [impl DocCursor], target: DocId) -> DocId {
    cursors.iter_mut().map(|cursor| cursor.seek(target)).min().unwrap_or(TERMINATED)
}

impl<C: DocCursor> Operator for Or<C> {
    const RETAINS: Keep = Keep::Absent;

    fn size_hint(&self) -> u32 {
        self.0.iter().map(C::size_hint).fold(0, u32::saturating_add)
    }

    fn next_batch(
        &mut self,
        from: DocId,
        docs: &mut [DocId; BLOCK_LEN],
        window: &mut Window,
    ) -> Option<usize> {
        let first = seek_all(&mut self.0, from);
        if let Some(end) = self.0.iter().filter_map(|cursor| long_run(cursor, first)).max() {
            window.open_runs().hold(first, end);
            seek_all(&mut self.0, end);
            return Some(0);
        }
        match (first, &mut self.0[..]) {
            (TERMINATED, _) => None,
            (_, [only]) => Some(only.read_block(docs)),
            (first, cursors) => {
                let (start, words) = window.open(first);
                cursors.iter_mut().for_each(|cursor| cursor.fill_bits(start, words));
                Some(0)
            }
        }
    }

    fn leap(&mut self, target: DocId) -> Option<DocId> {
        Some(seek_all(&mut self.0, target))
    }

    fn retain(&mut self, docs: &mut [DocId]) -> usize {
        retain_in_all(&mut self.0, docs, Keep::Absent)
    }

    fn count_from(&mut self, from: DocId) -> Option<u32> {
        seek_all(&mut self.0, from);
        let (longest, others) = self.0.split_first_mut()?;
        let count = longest.remaining()?;
        let only_others = match others {
            [other] => count_filtered(other, longest, Keep::Absent),
            _ => {
                let others = others.iter_mut().map(|other| other as &mut dyn DocCursor);
                count_filtered(&mut Batched::new(Or(others.collect())), longest, Keep::Absent)
            }
        };
        Some(count.saturating_add(only_others))
    }
}
