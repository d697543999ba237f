//! BM25's statistics, for fields of which tantivy knows nothing.

use tantivy::query::Bm25StatisticsProvider;
use tantivy::schema::Field;
use tantivy::{Searcher, Term};

use super::segment_stores::SegmentStores;
use crate::postings::Record;
use crate::rank::{Bm25, Scoring};
use crate::store::Store;

impl SegmentStores {
    /// A searcher's statistics, with those of the fields that postpack alone indexes.
    ///
    /// Queries use them unasked. Take them to sum over several indexes, for
    /// `Searcher::search_with_statistics_provider`.
    pub fn statistics<'a>(&'a self, searcher: &'a Searcher) -> impl Bm25StatisticsProvider + 'a {
        Statistics { stores: self, searcher, given: searcher }
    }
}

pub(super) struct Statistics<'a> {
    pub stores: &'a SegmentStores,
    pub searcher: &'a Searcher,
    /// What the search was given. It answers for every field that it knows.
    pub given: &'a dyn Bm25StatisticsProvider,
}

/// tantivy's BM25 for one field.
pub(super) struct FieldScoring {
    bm25: Bm25,
    /// What weights are multiplied by if lengths do not count; `None` if they do.
    without_norms: Option<f32>,
}

impl FieldScoring {
    /// How a term scores, or a phrase, if the search has this field's lengths at index `lengths`.
    pub fn of(&self, boost: f32, doc_freqs: impl Iterator<Item = u64>, lengths: usize) -> Scoring {
        let weight = boost * doc_freqs.map(|doc_freq| self.bm25.idf(doc_freq)).sum::<f32>();
        match self.without_norms {
            None => Scoring::bm25(self.bm25, weight, Some(lengths)),
            Some(factor) => Scoring::bm25(self.bm25, weight * factor, None),
        }
    }
}

impl Statistics<'_> {
    /// Whether the search was given no statistics but its searcher's.
    pub fn are_the_searchers(&self) -> bool {
        std::ptr::addr_eq(self.given, self.searcher)
    }

    pub fn scoring(&self, field: Field) -> tantivy::Result<FieldScoring> {
        const K1: f32 = 1.2;
        const B: f32 = 0.75;

        let doc_count = self.total_num_docs()?;
        let average_len = self.total_num_tokens(field)? as f32 / doc_count.max(1) as f32;
        let bm25 = Bm25::new(doc_count, average_len);
        if self.stores.fields().own.get(&field).is_none_or(|indexing| indexing.fieldnorms()) {
            return Ok(FieldScoring { bm25, without_norms: None });
        }
        // tantivy takes each length as 1, against the true average. That is BM25 with b = 0 and
        // another k1, but for the factor k1 + 1.
        let k1 = (K1 * (1.0 - B + B / average_len)).min(1e6);
        let bm25 = bm25.with_parameters(k1, 0.0)?;
        Ok(FieldScoring { bm25, without_norms: Some((K1 + 1.0) / (k1 + 1.0)) })
    }

    fn is_given(&self, field: Field) -> tantivy::Result<bool> {
        if !self.stores.fields().own.contains_key(&field) {
            return Ok(true);
        }
        // tantivy logs a warning whenever a searcher is asked about a field that it does not index.
        Ok(!self.are_the_searchers() && self.given.total_num_tokens(field)? > 0)
    }

    fn sum(&self, field: Field, of: impl Fn(Store) -> crate::Result<u64>) -> tantivy::Result<u64> {
        let readers = self.searcher.segment_readers().iter();
        readers.map(|reader| Ok(of(self.stores.get(reader, field)?)?)).sum()
    }
}

impl Bm25StatisticsProvider for Statistics<'_> {
    fn total_num_tokens(&self, field: Field) -> tantivy::Result<u64> {
        if self.is_given(field)? {
            return self.given.total_num_tokens(field);
        }
        self.sum(field, |store| Ok(store.total_doc_len()))
    }

    fn total_num_docs(&self) -> tantivy::Result<u64> {
        self.given.total_num_docs()
    }

    fn doc_freq(&self, term: &Term) -> tantivy::Result<u64> {
        if self.is_given(term.field())? {
            return self.given.doc_freq(term);
        }
        self.sum(term.field(), |store| {
            let list = store.get_with(term.serialized_value_bytes(), Record::Docs)?;
            Ok(list.map_or(0, |list| list.len() as u64))
        })
    }
}
