//! Writes the stores of each new segment.

use std::any::Any;

use tantivy::directory::CompositeWrite;
use tantivy::index::SegmentComponent;
use tantivy::indexer::DocIdMapping;
use tantivy::schema::document::ErasedDocument;
use tantivy::schema::{Field, Schema};
use tantivy::{
    DocId, PluginMergeContext, PluginWriter, PluginWriterContext, Segment, SegmentPlugin,
    SegmentReader,
};

use super::copy::{FieldRecords, write_segment};
use crate::store::StoreWriter;

const EXTENSION: &str = "postpack";

/// The file of a segment that holds a store for each field.
pub(super) fn component() -> SegmentComponent {
    SegmentComponent::Custom(EXTENSION.into())
}

/// Plugins run after tantivy has written a segment's own postings, so the stores are copied from
/// those. That holds for commits and merges alike, and for sorted indexes, whose order of docs
/// tantivy does not tell a plugin.
#[derive(Clone)]
pub(super) struct Plugin {
    pub fields: Vec<Field>,
}

impl Plugin {
    fn write_stores(&self, segment: &Segment, doc_count: u32) -> tantivy::Result<()> {
        // The segment's own record of its size is only filled in later.
        let index = segment.index();
        let sized = index.segment(index.new_segment_meta(segment.id(), doc_count));
        let reader = SegmentReader::open(&sized)?;
        let mut file = CompositeWrite::wrap(segment.open_write(component())?);
        for &field in &self.fields {
            let mut store = StoreWriter::new(file.for_field(field));
            write_segment(&reader, field, &mut store)?;
            store.finish()?;
        }
        Ok(file.close()?)
    }
}

impl SegmentPlugin for Plugin {
    fn extensions(&self) -> &[&str] {
        &[EXTENSION]
    }

    fn create_writer(
        &self,
        context: &PluginWriterContext,
    ) -> tantivy::Result<Box<dyn PluginWriter>> {
        let schema = context.segment.schema();
        self.fields.iter().try_for_each(|&field| FieldRecords::of(&schema, field).map(drop))?;
        Ok(Box::new(Writer { plugin: self.clone(), doc_count: 0 }))
    }

    fn merge(&self, context: PluginMergeContext) -> tantivy::Result<()> {
        let doc_count = context.readers.iter().map(SegmentReader::num_docs).sum();
        self.write_stores(context.target_segment, doc_count)
    }
}

struct Writer {
    plugin: Plugin,
    doc_count: u32,
}

impl PluginWriter for Writer {
    fn add_document(
        &mut self,
        _: DocId,
        _: &dyn ErasedDocument,
        _: &Schema,
    ) -> tantivy::Result<()> {
        self.doc_count += 1;
        Ok(())
    }

    fn serialize(
        self: Box<Self>,
        segment: &Segment,
        _: Option<&DocIdMapping>,
    ) -> tantivy::Result<()> {
        self.plugin.write_stores(segment, self.doc_count)
    }

    fn mem_usage(&self) -> usize {
        0
    }

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }
}
