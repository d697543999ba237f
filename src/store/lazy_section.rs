//! Sections that are written piece by piece after the lists, and never held in memory.

use std::collections::BTreeMap;

use super::layout::width_for;
use super::sections::SectionKey;
use crate::error::Result;
use crate::fixed_vec::FixedVec;

/// Takes a section's bytes, piece by piece.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// A section whose bytes are produced only when the lists have been written.
pub(super) struct LazySection<'a> {
    pub width: u32,
    pub write: Box<dyn FnOnce(Sink<'_>) -> Result<()> + 'a>,
}

impl<'a> LazySection<'a> {
    /// A packed table of the numbers that `for_each` visits, none of which is above `max`.
    pub fn of_numbers(
        max: u64,
        for_each: impl FnOnce(&mut dyn FnMut(u64) -> Result<()>) -> Result<()> + 'a,
    ) -> Self {
        // A multiple of 8, so that every batch ends on a byte.
        const BATCH_LEN: usize = 4096;

        let width = width_for(max);
        let write = move |sink: Sink<'_>| {
            let mut batch = FixedVec::<u64>::with_width(width)?;
            for_each(&mut |number| {
                if batch.len() == BATCH_LEN {
                    sink(batch.as_bytes())?;
                    batch = FixedVec::with_width(width)?;
                }
                batch.push(number)
            })?;
            sink(batch.as_bytes())
        };
        Self { width, write: Box::new(write) }
    }
}

/// The docs' names, kept somewhere that can be read more than once.
pub(crate) trait NameSource {
    /// The bytes in all names together.
    fn total_len(&self) -> u64;

    /// Gives `visit` the name of every doc, in order.
    fn for_each(&self, visit: Sink<'_>) -> Result<()>;
}

pub(super) fn name_sections(names: &dyn NameSource) -> BTreeMap<SectionKey, LazySection<'_>> {
    let offsets = LazySection::of_numbers(names.total_len(), |visit| {
        let mut end = 0;
        visit(end)?;
        names.for_each(&mut |name| {
            end += name.len() as u64;
            visit(end)
        })
    });
    let text = LazySection { width: 0, write: Box::new(|sink| names.for_each(sink)) };
    BTreeMap::from([(SectionKey::NameOffsets, offsets), (SectionKey::DocNames, text)])
}
