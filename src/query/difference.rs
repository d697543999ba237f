//! AND NOT.

use std::slice;

use super::batched::{Batched, Operator, batched_cursor};
use super::filter::{LEAPS, count_filtered, filter_batch};
use super::union::Union;
use super::window::Window;
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED};

/// The docs that one cursor has and another lacks.
///
/// ```
/// use postpack::{Difference, DocCursor, PostingList, PostingWriter};
///
/// # let list = |docs: &[u32]| {
/// #     let mut writer = PostingWriter::new();
/// #     writer.extend_from_slice(docs).and_then(|()| PostingList::open(writer.finish()))
/// # };
/// let (a, b, c) = (list(&[1, 2, 3, 4])?, list(&[2, 9])?, list(&[4, 9])?);
/// assert_eq!(Difference::new(a.cursor(), b.cursor()).count(), 3);
/// assert_eq!(Difference::excluding_all(a.cursor(), vec![b.cursor(), c.cursor()]).count(), 2);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Difference<A, B>(Batched<AndNot<A, B>>);

impl<A: DocCursor, B: DocCursor> Difference<A, B> {
    /// The docs of `include` that `exclude` lacks, from where each stands.
    pub fn new(include: A, exclude: B) -> Self {
        Self(Batched::new(AndNot { include, exclude }))
    }
}

impl<A: DocCursor, C: DocCursor> Difference<A, Union<C>> {
    /// The docs of `include` that all of `exclude` lack.
    pub fn excluding_all(include: A, exclude: Vec<C>) -> Self {
        Self::new(include, Union::new(exclude))
    }
}

batched_cursor!(Difference<A, B>);

#[derive(Clone)]
struct AndNot<A, B> {
    include: A,
    exclude: B,
}

impl<A: DocCursor, B: DocCursor> Operator for AndNot<A, B> {
    const RETAINS: Keep = Keep::Present;

    fn size_hint(&self) -> u32 {
        self.include.size_hint()
    }

    fn next_batch(
        &mut self,
        from: DocId,
        docs: &mut [DocId; BLOCK_LEN],
        window: &mut Window,
    ) -> Option<usize> {
        self.include.seek(from);
        filter_batch(
            &mut self.include,
            slice::from_mut(&mut self.exclude),
            Keep::Absent,
            docs,
            window,
        )
    }

    fn leap(&mut self, target: DocId) -> Option<DocId> {
        let mut candidate = self.include.seek(target);
        for _ in 0..LEAPS {
            if candidate == TERMINATED || self.exclude.seek(candidate) != candidate {
                return Some(candidate);
            }
            candidate = self.include.advance();
        }
        None
    }

    fn retain(&mut self, docs: &mut [DocId]) -> usize {
        let len = self.include.retain(docs, Keep::Present);
        self.exclude.retain(&mut docs[..len], Keep::Absent)
    }

    fn count_from(&mut self, from: DocId) -> Option<u32> {
        self.include.seek(from);
        Some(count_filtered(&mut self.include, &mut self.exclude, Keep::Absent))
    }
}
