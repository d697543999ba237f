//! Checks a whole store.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::in_list_of;
use super::layout::{HEADER_LEN, RECORDS, RecordSet, header};
use super::options::StoreOptions;
use super::pages::Scan;
use super::reader::Store;
use super::sections::SectionKey;
use super::side_data::NameScan;
use crate::error::{Error, Result, quoted};
use crate::postings::PostingList;
use crate::rank::DocLengths;

impl Store {
    /// Reads the whole file afresh, whatever the options it was opened with: holds every byte
    /// against its checksum, decodes every list, and checks that the parts agree. That includes
    /// the lists' block maxima and the doc lengths, on which pruning relies.
    ///
    /// # Errors
    /// [`Error::Damaged`] for the first fault found, naming the part. Damage is known only to the
    /// page, so that is the first part on the page at fault.
    pub fn verify(&self) -> Result<()> {
        let store = StoreOptions::new().open_source(self.pages.source().clone())?;
        if *store.pages.source().read(0..HEADER_LEN)? != *header() {
            return Err(Error::damaged("the header", "it contradicts the footer"));
        }
        store.verify_lists()?;
        store.verify_sections()?;
        store.verify_sparse_index()
    }

    fn verify_lists(&self) -> Result<()> {
        let footer = &self.index.footer;
        let (table, mut terms) = (self.list_table()?, self.iter());
        let (mut ordinal, mut end, mut records) = (0, HEADER_LEN, RecordSet::default());
        let mut last_term = Vec::new();
        while let Some(list) = terms.next_list()? {
            let term = terms.term();
            if table.ordinal(term)? != Some(ordinal) || (ordinal > 0 && *last_term >= *term) {
                let reason = format!("term {} is out of place", quoted(term));
                return Err(Error::damaged("the term dictionary", reason));
            }
            let range = table.list_range(ordinal)?;
            if range.start != end {
                return Err(Error::damaged("the offset table", "it leaves a gap before a list"));
            }
            end = range.end;
            self.verify_list(term, &list, range)?;
            if !list.is_empty() {
                records.insert(list.record());
            }
            term.clone_into(&mut last_term);
            ordinal += 1;
        }
        if (ordinal, end as u64, records) != (footer.term_count, footer.lists_end, footer.records) {
            return Err(Error::damaged("the footer", "it does not describe the lists"));
        }
        // With no lists, nothing above has checked the header's page.
        self.pages.read(0..HEADER_LEN).map(drop)
    }

    fn verify_list(
        &self,
        term: &[u8],
        list: &PostingList<OwnedBytes>,
        range: Range<usize>,
    ) -> Result<()> {
        list.validate().map_err(|error| in_list_of(term, error))?;
        if let Some(doc) = list.last().filter(|&doc| doc >= self.doc_count()) {
            return Err(self.stray_doc(term, doc));
        }
        if let Some(lengths) = self.kept_doc_lengths()?
            && let Some(doc) = list.first_uncovered(|docs, lens| lengths.doc_lens(docs, lens))
        {
            let reason = format!(
                "it was written with a greater length for doc {doc} than the store's, {}, so ranking \
                 could miss that doc",
                lengths.doc_len(doc)
            );
            return Err(in_list_of(term, Error::damaged("a list", reason)));
        }
        let is_cut =
            |record| self.index.narrow(range.clone(), record).len() < list.prefix_len(record);
        if RECORDS.into_iter().any(is_cut) {
            let reason = format!("it cuts the list of term {} short", quoted(term));
            return Err(Error::damaged("the page stream table", reason));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn stray_doc(&self, term: &[u8], doc: u32) -> Error {
        let reason = format!("it holds doc {doc}, and there are {} docs", self.doc_count());
        in_list_of(term, Error::damaged("a list", reason))
    }

    fn verify_sections(&self) -> Result<()> {
        const STEP: usize = 1 << 20;

        for (key, section) in &self.index.sections {
            let Range { start, end } = section.range;
            let mut scan = Scan::new(&self.pages, end);
            for at in (start..end).step_by(STEP) {
                scan.read(at..at + STEP.min(end - at)).map_err(|error| key.blame(error))?;
            }
        }
        // A table of zeros takes no bytes, and must take no time, however many docs it claims.
        let lengths = self.doc_lengths()?.filter(|lengths| lengths.width() > 0);
        let total = lengths.map_or(0, |lengths| lengths.iter().map(u64::from).sum());
        if total != self.total_doc_len() {
            return Err(Error::damaged("the footer", "its total is not that of the doc lengths"));
        }
        if self.index.sections.get(&SectionKey::NameOffsets).is_some_and(|table| table.width > 0) {
            let mut names = NameScan::new(self);
            (0..self.doc_count()).try_for_each(|doc| names.range(doc).map(drop))?;
        }
        Ok(())
    }
}
