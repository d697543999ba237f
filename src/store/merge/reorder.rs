//! A merge whose docs come out in a given order, as a sorted tantivy index needs.

use std::io::Write;

use super::{Merger, lists};
use crate::error::{Error, Result};
use crate::postings::{DocCursor, DocId, PostingList, PostingWriter, Record, TERMINATED};
use crate::store::StoreWriter;
use crate::store::layout::record_code;

impl Merger<'_> {
    /// As [`write_to`](Self::write_to), but doc `n` is the one that would have been `order[n]`.
    /// Only lists and lengths are kept.
    pub(crate) fn write_in_order<W: Write>(
        &self,
        order: &[DocId],
        mut out: StoreWriter<W>,
    ) -> Result<()> {
        let new_docs = inverse(order).filter(|_| order.len() == self.doc_count as usize);
        let new_docs = new_docs.ok_or_else(|| {
            let reason = format!("it does not hold each of {} docs once", self.doc_count);
            Error::InvalidArgument { what: "order of docs", reason }
        })?;
        let (mut lengths, mut places) = (vec![0; order.len()], new_docs.iter());
        for input in &self.inputs {
            let own = input.store.doc_lengths()?;
            for (doc, &new) in input.live_docs().zip(&mut places) {
                let len = own.as_ref().and_then(|own| own.get(doc as usize));
                lengths[new as usize] = len.unwrap_or(0);
            }
        }
        let mut writers = self.writers();
        let (mut postings, mut bytes) = (Postings::default(), Vec::new());
        lists::merge(&self.inputs, self.writers(), &mut |term, list| {
            let list = PostingList::open(list)?;
            let writer = &mut writers[usize::from(record_code(list.record()))];
            postings.read(&list, &new_docs)?;
            postings.write(&lengths, writer)?;
            bytes.clear();
            writer.finish_into(&mut bytes)?;
            out.add(term, &bytes)
        })?;
        out.set_doc_lengths(&lengths)?;
        out.finish()
    }
}

/// `None` unless `order` is a permutation.
fn inverse(order: &[DocId]) -> Option<Vec<DocId>> {
    let mut inverse = vec![TERMINATED; order.len()];
    for (new, &old) in (0..).zip(order) {
        *inverse.get_mut(old as usize).filter(|slot| **slot == TERMINATED)? = new;
    }
    Some(inverse)
}

/// One list, decoded.
#[derive(Default)]
struct Postings {
    /// Each doc's new id, its frequency and where its positions start.
    docs: Vec<(DocId, u32, usize)>,
    positions: Vec<u32>,
    scratch: Vec<u32>,
}

impl Postings {
    fn read(&mut self, list: &PostingList<&[u8]>, new_docs: &[DocId]) -> Result<()> {
        self.docs.clear();
        self.positions.clear();
        if list.record() == Record::Docs {
            self.docs.extend(list.iter().map(|doc| (new_docs[doc as usize], 1, 0)));
            return Ok(());
        }
        let mut cursor = list.term_cursor()?;
        while cursor.doc() != TERMINATED {
            self.docs.push((new_docs[cursor.doc() as usize], cursor.freq(), self.positions.len()));
            if list.record() == Record::Positions {
                cursor.positions(&mut self.scratch);
                self.positions.extend_from_slice(&self.scratch);
            }
            cursor.advance();
        }
        Ok(())
    }

    fn write(&mut self, lengths: &[u32], writer: &mut PostingWriter) -> Result<()> {
        self.docs.sort_unstable_by_key(|posting| posting.0);
        self.docs.iter().try_for_each(|&(doc, freq, start)| match writer.record() {
            Record::Docs => writer.push(doc),
            Record::Freqs => writer.push_with_freq(doc, freq, lengths[doc as usize]),
            Record::Positions => {
                let positions = &self.positions[start..][..freq as usize];
                writer.push_with_positions(doc, positions, lengths[doc as usize])
            }
        })
    }
}
