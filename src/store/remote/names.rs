//! Fetches the names of many docs together.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use crate::error::Result;
use crate::postings::DocId;
use crate::store::Store;
use crate::store::sections::SectionKey;
use crate::store::side_data::NameLookup;

/// The most bytes of names to fetch around one, to save waiting for its offset.
const MAX_GUESS_LEN: usize = 64 << 10;

impl Store {
    /// [`doc_name`](Self::doc_name) of each doc. A remote store takes two round trips in all, or one
    /// if its sparse index says roughly where the names are.
    pub(crate) async fn fetch_doc_names(&self, docs: &[DocId]) -> Result<Vec<Option<OwnedBytes>>> {
        let Some(remote) = &self.remote else {
            return docs.iter().map(|&doc| self.doc_name(doc)).collect();
        };
        let Some(text) = self.index.sections.get(&SectionKey::DocNames) else {
            return Ok(vec![None; docs.len()]);
        };
        let lookups: Vec<_> = docs.iter().map(|&doc| NameLookup::new(self, doc)).collect();
        let guess = |&doc: &DocId| {
            let around = remote.sparse_index.as_ref().map(|it| it.names_around(doc, &text.range));
            around.filter(|range| range.len() <= MAX_GUESS_LEN).unwrap_or_default()
        };
        let offsets_range =
            |name: &Option<NameLookup<'_>>| name.as_ref().map_or(0..0, NameLookup::offsets_range);
        let offsets = remote.fetcher.start_all(&Vec::from_iter(lookups.iter().map(offsets_range)));
        let guesses = remote.fetcher.start_all(&Vec::from_iter(docs.iter().map(guess)));

        let mut ranges = Vec::with_capacity(docs.len());
        for (name, offsets) in lookups.iter().zip(&offsets) {
            let offsets = offsets.bytes().await;
            ranges.push(name.as_ref().map(|name| name.text_range(offsets)).transpose()?);
        }
        // Asking again for a guess that was right costs no request.
        let covering: Vec<_> = (ranges.iter().zip(&guesses))
            .map(|(name, guess)| match name {
                Some(name) if holds(guess.range(), name) => guess.range().clone(),
                name => name.clone().unwrap_or_default(),
            })
            .collect();
        let mut names = Vec::with_capacity(docs.len());
        for (range, fetch) in ranges.into_iter().zip(remote.fetcher.start_all(&covering)) {
            let name = match range {
                Some(range) => Some(fetch.slice(range).await),
                None => None,
            };
            names.push(name.transpose().map_err(|error| SectionKey::DocNames.blame(error))?);
        }
        Ok(names)
    }
}

fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
