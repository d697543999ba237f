//! Merges the lists, a term at a time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use ownedbytes::OwnedBytes;

use super::input::Input;
use crate::error::{Error, Result, quoted};
use crate::fixed_vec::FixedVec;
use crate::postings::{
    BLOCK_LEN, DocCursor, DocId, PostingList, PostingWriter, Record, TERMINATED, TermCursor,
};
use crate::rank::DocLengths;
use crate::store::layout::{RECORDS, record_code};
use crate::store::{ListSink, Terms, in_list_of};

/// `writers` has one for each of [`RECORDS`].
pub(super) fn merge(
    inputs: &[Input<'_>],
    mut writers: [PostingWriter; RECORDS.len()],
    sink: ListSink<'_>,
) -> Result<()> {
    let mut heads = BinaryHeap::new();
    for (place, input) in inputs.iter().enumerate().filter(|(_, input)| input.live_count > 0) {
        let mut terms = input.store.iter();
        if let Some(list) = terms.next_list()? {
            let lengths = input.store.doc_lengths()?;
            heads.push(Box::new(Head { place, input, lengths, terms, list }));
        }
    }
    let (mut term, mut positions, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(first) = heads.peek() {
        first.terms.term().clone_into(&mut term);
        let mut record = None;
        while let Some(mut head) = heads.peek_mut().filter(|head| head.terms.term() == term) {
            if !head.list.is_empty() {
                let (first, own) = (*record.get_or_insert(head.list.record()), head.list.record());
                if first != own {
                    let subject = format!("the lists of term {}", quoted(&term));
                    return Err(different_records(&subject, first, own));
                }
                let writer = &mut writers[usize::from(record_code(own))];
                head.copy_to(writer, &mut positions).map_err(|error| in_list_of(&term, error))?;
            }
            match head.terms.next_list()? {
                Some(list) => head.list = list,
                None => drop(PeekMut::pop(head)),
            }
        }
        if let Some(writer) = writers.iter_mut().find(|writer| !writer.is_empty()) {
            bytes.clear();
            writer.finish_into(&mut bytes)?;
            sink(&term, &bytes)?;
        }
    }
    Ok(())
}

pub(super) fn different_records(subject: &str, first: Record, second: Record) -> Error {
    let (first, second) = (first.describe(), second.describe());
    let reason = format!("{subject} record different things: one has {first}, another {second}");
    Error::CannotMerge { reason }
}

/// A store, at the first of its terms that is not merged yet.
struct Head<'a> {
    place: usize,
    input: &'a Input<'a>,
    lengths: Option<FixedVec<u32, OwnedBytes>>,
    terms: Terms<'a>,
    list: PostingList<OwnedBytes>,
}

impl Head<'_> {
    /// Pushes the list's live docs under their new ids.
    fn copy_to(&self, writer: &mut PostingWriter, positions: &mut Vec<u32>) -> Result<()> {
        if self.list.record() == Record::Docs {
            let cursor = &mut self.list.cursor();
            return self.for_each_doc(cursor, |_, new| new.map_or(Ok(()), |new| writer.push(new)));
        }
        // Most lists are short, and moving the cursor out of its `Result` would cost as much as a doc.
        match self.list.term_cursor() {
            Ok(ref mut cursor) => self.copy_with_freqs(cursor, writer, positions),
            Err(error) => Err(error),
        }
    }

    fn copy_with_freqs(
        &self,
        cursor: &mut TermCursor<&[u8]>,
        writer: &mut PostingWriter,
        positions: &mut Vec<u32>,
    ) -> Result<()> {
        // Without lengths, 0 keeps the block maxima true, as no doc is shorter.
        let (mut lens, mut unused) = ([0; BLOCK_LEN], 0..0);
        self.for_each_doc(cursor, |cursor, new| {
            // Reading a length misses the cache. A block's are read together, so that the misses overlap.
            if unused.is_empty()
                && let Some(lengths) = &self.lengths
            {
                let docs = cursor.rest_of_block();
                unused = 0..docs.len();
                lengths.doc_lens(docs, &mut lens[unused.clone()]);
            }
            let len = unused.next().map_or(0, |index| lens[index]);
            let Some(new) = new else { return Ok(()) };
            if cursor.record() == Record::Freqs {
                return writer.push_with_freq(new, cursor.freq(), len);
            }
            cursor.positions(positions);
            writer.push_with_positions(new, positions, len)
        })
    }

    /// Calls `visit` with the cursor at each doc, and with the doc's new id unless it is deleted.
    #[inline]
    fn for_each_doc<C: DocCursor>(
        &self,
        cursor: &mut C,
        mut visit: impl FnMut(&mut C, Option<DocId>) -> Result<()>,
    ) -> Result<()> {
        let (mut doc, doc_count) = (cursor.doc(), self.input.store.doc_count());
        while doc < doc_count {
            visit(cursor, self.input.new_doc(doc))?;
            doc = cursor.advance();
        }
        if doc != TERMINATED {
            return Err(self.input.store.stray_doc(self.terms.term(), doc));
        }
        Ok(())
    }
}

/// The greatest head, which the heap yields first, has the least term and then the least place.
impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.terms.term(), other.place).cmp(&(self.terms.term(), self.place))
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head<'_> {}
