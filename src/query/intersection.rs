//! AND.

use super::batched::{Batched, Operator, batched_cursor};
use super::filter::{LEAPS, count_filtered, filter_batch, retain_in_all};
use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep};

/// The docs that every one of its cursors has.
///
/// The shortest cursor supplies the candidates, a block at a time, and the others filter them. Where it
/// is a bitmap they are intersected a word at a time, and runs of consecutive ids a run at a time.
///
/// ```
/// use postpack::{DocCursor, Intersection, PostingList, PostingWriter, Union};
///
/// # let list = |docs: &[u32]| {
/// #     let mut writer = PostingWriter::new();
/// #     writer.extend_from_slice(docs).and_then(|()| PostingList::open(writer.finish()))
/// # };
/// let (a, b, c) = (list(&[1, 2, 3, 4])?, list(&[2, 9])?, list(&[4, 9])?);
/// assert_eq!(Intersection::new(vec![a.cursor(), b.cursor()]).count(), 1);
///
/// // Cursors of different types nest through a box: a AND (b OR c).
/// let either = Union::new(vec![b.cursor(), c.cursor()]);
/// let parts: Vec<Box<dyn DocCursor>> = vec![Box::new(a.cursor()), Box::new(either)];
/// let mut hits = Vec::new();
/// Intersection::new(parts).append_to(&mut hits);
/// assert_eq!(hits, [2, 4]);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Intersection<C>(Batched<And<C>>);

impl<C: DocCursor> Intersection<C> {
    /// Joins the cursors from where they stand. The intersection of none is empty.
    pub fn new(mut cursors: Vec<C>) -> Self {
        cursors.sort_unstable_by_key(C::size_hint);
        Self(Batched::new(And(cursors)))
    }
}

batched_cursor!(Intersection<C>);

/// Shortest first.
#[derive(Clone)]
struct And<C>(Vec<C>);

impl<C: DocCursor> Operator for And<C> {
    const RETAINS: Keep = Keep::Present;

    fn size_hint(&self) -> u32 {
        self.0.first().map_or(0, C::size_hint)
    }

    fn next_batch(
        &mut self,
        from: DocId,
        docs: &mut [DocId; BLOCK_LEN],
        window: &mut Window,
    ) -> Option<usize> {
        let (lead, others) = self.0.split_first_mut()?;
        lead.seek(others.iter().map(C::doc).fold(from, DocId::max));
        filter_batch(lead, others, Keep::Present, docs, window)
    }

    fn leap(&mut self, mut target: DocId) -> Option<DocId> {
        let (lead, others) = self.0.split_first_mut()?;
        for _ in 0..LEAPS {
            let candidate = lead.seek(target);
            match others.iter_mut().map(|other| other.seek(candidate)).find(|&doc| doc != candidate)
            {
                Some(further) => target = further,
                None => return Some(candidate),
            }
        }
        None
    }

    fn retain(&mut self, docs: &mut [DocId]) -> usize {
        retain_in_all(&mut self.0, docs, Keep::Present)
    }

    fn count_from(&mut self, from: DocId) -> Option<u32> {
        let [lead, other] = &mut self.0[..] else { return None };
        lead.seek(from);
        Some(count_filtered(lead, other, Keep::Present))
    }
}
