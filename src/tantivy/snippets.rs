//! Snippets of fields that postpack indexes.

use std::collections::BTreeMap;

use tantivy::query::{Bm25StatisticsProvider, Query};
use tantivy::schema::Field;
use tantivy::snippet::SnippetGenerator;
use tantivy::{Score, Searcher};

use super::segment_stores::SegmentStores;

/// As in `SnippetGenerator::create`.
const MAX_CHARS: usize = 150;

impl SegmentStores {
    /// `SnippetGenerator::create` for any text field, whoever indexes it.
    ///
    /// # Errors
    /// If the field is not indexed, its tokenizer is missing, or a store cannot be read.
    pub fn snippet_generator(
        &self,
        searcher: &Searcher,
        query: &dyn Query,
        field: Field,
    ) -> tantivy::Result<SnippetGenerator> {
        self.fields().records(searcher.schema(), field)?;
        if !self.fields().own.contains_key(&field) {
            return SnippetGenerator::create(searcher, query, field);
        }
        let mut terms = Vec::new();
        query.query_terms(&mut |term, _| terms.extend((term.field() == field).then_some(term)));
        let (statistics, mut weights) = (self.statistics(searcher), BTreeMap::new());
        for term in terms {
            // Rarer words make a better snippet.
            if let (Some(text), docs @ 1..) = (term.value().as_str(), statistics.doc_freq(term)?) {
                weights.insert(text.to_owned(), 1.0 / (1.0 + docs as Score));
            }
        }
        let tokenizer = self.fields().tokenizer(searcher.index(), field)?;
        Ok(SnippetGenerator::new(weights, tokenizer, field, MAX_CHARS))
    }
}
