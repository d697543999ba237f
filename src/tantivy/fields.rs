//! The fields that have stores, and what their terms record.

use std::collections::BTreeMap;

use tantivy::schema::{Field, FieldEntry, IndexRecordOption, Schema, TextFieldIndexing, Type};
use tantivy::tokenizer::TextAnalyzer;
use tantivy::{Index, TantivyError};

use crate::error::quoted;
use crate::postings::Record;

/// The fields that the plugin writes. One of the two is empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Fields {
    /// Those that tantivy indexes and postpack copies, in ascending order.
    pub copied: Vec<Field>,
    /// Those that postpack alone indexes.
    pub own: BTreeMap<Field, TextFieldIndexing>,
}

impl Fields {
    /// What a field's terms record, whoever indexes it.
    pub fn records(&self, schema: &Schema, field: Field) -> tantivy::Result<FieldRecords> {
        let Some(indexing) = self.own.get(&field) else { return FieldRecords::of(schema, field) };
        let entry = entry(schema, field)?;
        if entry.field_type().value_type() != Type::Str {
            return Err(schema_error(entry, "is not a text field, so postpack cannot index it"));
        }
        if entry.is_indexed() {
            let reason = "is indexed by tantivy; for postpack to index it, the schema must not";
            return Err(schema_error(entry, reason));
        }
        Ok(FieldRecords { text: record(indexing.index_option()), is_json: false })
    }

    /// Checks that the schema suits every field.
    pub fn check(&self, schema: &Schema) -> tantivy::Result<()> {
        let mut all = self.copied.iter().chain(self.own.keys());
        all.try_for_each(|&field| self.records(schema, field).map(drop))
    }

    /// How a field is indexed, in words. A store keeps them, and is used only if they still hold.
    pub fn recipe(&self, field: Field) -> String {
        let Some(indexing) = self.own.get(&field) else { return COPIED.into() };
        let record = match indexing.index_option() {
            IndexRecordOption::Basic => "basic",
            IndexRecordOption::WithFreqs => "freq",
            IndexRecordOption::WithFreqsAndPositions => "position",
        };
        let (norms, tokenizer) = (indexing.fieldnorms(), indexing.tokenizer());
        format!("record={record} fieldnorms={norms} tokenizer={tokenizer}")
    }

    /// The index's tokenizer for a field of our own.
    pub fn tokenizer(&self, index: &Index, field: Field) -> tantivy::Result<TextAnalyzer> {
        let name = self.own.get(&field).map_or("", TextFieldIndexing::tokenizer);
        index.tokenizers().get(name).ok_or_else(|| {
            let reason =
                format!("needs the tokenizer {}, which the index lacks", quoted(name.as_bytes()));
            field_error(&index.schema(), field, &reason)
        })
    }
}

/// The recipe of a copy of tantivy's postings.
pub(super) const COPIED: &str = "copied";

fn entry(schema: &Schema, field: Field) -> tantivy::Result<&FieldEntry> {
    if field.field_id() as usize >= schema.num_fields() {
        let reason = format!("the schema has no field {}", field.field_id());
        return Err(TantivyError::SchemaError(reason));
    }
    Ok(schema.get_field_entry(field))
}

fn schema_error(entry: &FieldEntry, reason: &str) -> TantivyError {
    TantivyError::SchemaError(format!("field {} {reason}", quoted(entry.name().as_bytes())))
}

/// Says "field NAME" and then `reason`.
pub(super) fn field_error(schema: &Schema, field: Field, reason: &str) -> TantivyError {
    entry(schema, field).map_or_else(|error| error, |entry| schema_error(entry, reason))
}

pub(super) fn record(option: IndexRecordOption) -> Record {
    match option {
        IndexRecordOption::Basic => Record::Docs,
        IndexRecordOption::WithFreqs => Record::Freqs,
        IndexRecordOption::WithFreqsAndPositions => Record::Positions,
    }
}

/// What the terms of a field record.
#[derive(Clone, Copy)]
pub(super) struct FieldRecords {
    pub text: Record,
    is_json: bool,
}

impl FieldRecords {
    /// Those of a field that tantivy indexes.
    pub fn of(schema: &Schema, field: Field) -> tantivy::Result<Self> {
        let entry = entry(schema, field)?;
        let option = entry.field_type().get_index_record_option();
        let text = record(option.ok_or_else(|| schema_error(entry, "is not indexed"))?);
        Ok(Self { text, is_json: entry.field_type().value_type() == Type::Json })
    }

    /// A JSON term is a path, a zero, a type code and a value, and only text has more than docs.
    pub fn of_term(self, term: &[u8]) -> Record {
        let type_code = || term.iter().skip_while(|&&byte| byte != 0).nth(1);
        if self.is_json && type_code() != Some(&Type::Str.to_code()) {
            Record::Docs
        } else {
            self.text
        }
    }
}
