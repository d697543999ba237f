//! Inverts one text field of a new segment, by tantivy's rules.

use tantivy::TantivyDocument;
use tantivy::schema::document::{ErasedDocument, ErasedValue, ReferenceValueLeaf};
use tantivy::schema::{Field, TextFieldIndexing, Value};
use tantivy::tokenizer::{MAX_TOKEN_LEN, TextAnalyzer, Token};

use super::fields::record;
use crate::error::Result;
use crate::invert::{IndexBuilder, Tokens};

/// The positions left unused after each value, so that no phrase spans two.
const POSITION_GAP: u32 = 1;

pub(super) struct FieldIndexer {
    field: Field,
    tokenizer: TextAnalyzer,
    builder: IndexBuilder,
}

impl FieldIndexer {
    pub fn new(field: Field, indexing: &TextFieldIndexing, tokenizer: TextAnalyzer) -> Self {
        // The budget is tantivy's, which ends the segment when all its writers have used it up.
        let builder = IndexBuilder::new(record(indexing.index_option())).with_memory(usize::MAX);
        Self { field, tokenizer, builder: builder.capping_positions() }
    }

    pub fn add(&mut self, document: &dyn ErasedDocument) -> Result<()> {
        let Self { field, tokenizer, builder } = self;
        let added = builder.add_with(|tokens| {
            let mut values = Values { tokenizer, tokens, start: 0 };
            // The usual type of document is read without the boxes that erasing it costs.
            if let Some(document) = document.as_any().downcast_ref::<TantivyDocument>() {
                let leaves = document.get_all(*field).filter_map(|value| value.as_leaf());
                return leaves.for_each(|leaf| values.add(leaf));
            }
            for (_, value) in document.erased_fields().filter(|(other, _)| other == field) {
                if let ErasedValue::Leaf(leaf) = value {
                    values.add(leaf);
                }
            }
        });
        added.map(drop)
    }

    pub fn memory(&self) -> usize {
        self.builder.memory()
    }

    pub fn into_builder(self) -> IndexBuilder {
        self.builder
    }
}

/// The values of one doc's field, end to end.
struct Values<'a, 'b> {
    tokenizer: &'a mut TextAnalyzer,
    tokens: &'a mut Tokens<'b>,
    /// The position at which the next value starts.
    start: u32,
}

impl Values<'_, '_> {
    /// As tantivy does, passes over values that are not text and drops tokens that are too long.
    fn add(&mut self, value: ReferenceValueLeaf<'_>) {
        let (start, mut end) = (self.start, self.start);
        let mut push = |token: &Token| {
            if token.text.len() <= MAX_TOKEN_LEN {
                let position = start.wrapping_add(token.position as u32);
                end = end.max(position.wrapping_add(token.position_length as u32));
                self.tokens.push_at(position, &token.text);
            }
        };
        match value {
            ReferenceValueLeaf::Str(text) => self.tokenizer.token_stream(text).process(&mut push),
            ReferenceValueLeaf::PreTokStr(text) => text.tokens.iter().for_each(push),
            _ => return,
        }
        self.start = end.wrapping_add(POSITION_GAP);
    }
}
