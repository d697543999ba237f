//! The names of a search's hits.

use std::collections::BTreeMap;

use super::request::Hit;
use super::searcher::Searcher;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::postings::DocId;
use crate::store::{OwnedBytes, Store};

impl<S: Segment> Searcher<S> {
    /// Each hit's [`Store::doc_name`], or `None` if its segment is no store. From object storage,
    /// all are fetched together.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] for a hit of no segment, and those of [`Store::doc_name`].
    pub fn doc_names(&self, hits: &[Hit]) -> Result<Vec<Option<OwnedBytes>>> {
        let segments = self.segments();
        let mut places = BTreeMap::<usize, Vec<usize>>::new();
        for (place, &Hit { store: index, .. }) in hits.iter().enumerate() {
            if index >= segments.len() {
                return Err(Error::IndexOutOfRange { index, len: segments.len() });
            }
            places.entry(index).or_default().push(place);
        }
        let (wanted, places): (Vec<_>, Vec<_>) = (places.into_iter())
            .filter_map(|(index, places)| {
                let docs = places.iter().map(|&place| hits[place].doc).collect();
                Some(((segments[index].as_store()?, docs), places))
            })
            .unzip();
        let mut names = vec![None; hits.len()];
        for (place, name) in places.into_iter().flatten().zip(read(&wanted)?.into_iter().flatten())
        {
            names[place] = name;
        }
        Ok(names)
    }
}

#[cfg(feature = "object-store")]
fn read(wanted: &[(&Store, Vec<DocId>)]) -> Result<Vec<Vec<Option<OwnedBytes>>>> {
    let reads = wanted.iter().map(|(store, docs)| store.fetch_doc_names(docs));
    crate::store::remote::block_on(futures_util::future::try_join_all(reads))
}

#[cfg(not(feature = "object-store"))]
fn read(wanted: &[(&Store, Vec<DocId>)]) -> Result<Vec<Vec<Option<OwnedBytes>>>> {
    wanted
        .iter()
        .map(|(store, docs)| docs.iter().map(|&doc| store.doc_name(doc)).collect())
        .collect()
}
