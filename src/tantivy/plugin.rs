//! Writes the stores of each new segment.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use tantivy::indexer::DocIdMapping;
use tantivy::schema::document::ErasedDocument;
use tantivy::schema::{Field, Schema};
use tantivy::{
    DocId, PluginMergeContext, PluginWriter, PluginWriterContext, Segment, SegmentPlugin,
    SegmentReader,
};

use super::copy::{Options, copy_segment};
use super::doc_order;
use super::field_indexer::FieldIndexer;
use super::segment_file::{self, EXTENSION};
use super::segment_stores::SegmentStores;
use crate::bit_vector::BitVector;
use crate::store::{Merger, Store, StoreWriter};

impl SegmentStores {
    /// For `IndexBuilder::register_plugin` and `Index::register_plugin`.
    pub fn plugin(&self) -> Arc<dyn SegmentPlugin> {
        Arc::new(Plugin(self.clone()))
    }

    /// Plugins run after tantivy has written a segment's own postings, so copies are made from
    /// those, for commits and merges alike.
    fn write_copies(&self, segment: &Segment, doc_count: u32) -> tantivy::Result<()> {
        // The segment's own record of its size is only filled in later.
        let index = segment.index();
        let sized = index.segment(index.new_segment_meta(segment.id(), doc_count));
        let reader = SegmentReader::open(&sized)?;
        segment_file::write(segment, self.fields(), |field, mut out| {
            copy_segment(&reader, field, Options::trimming(self.0.format_1_only), &mut out)?;
            Ok(out.finish()?)
        })
    }

    fn write_merged(&self, context: &PluginMergeContext) -> tantivy::Result<()> {
        let live_docs = |reader: &SegmentReader| -> Option<BitVector> {
            let alive = reader.alive_bitset()?;
            Some((0..reader.max_doc()).map(|doc| alive.is_alive(doc)).collect())
        };
        let live = Vec::from_iter(context.readers.iter().map(live_docs));
        let order = doc_order::of_merge(context)?;
        segment_file::write(context.target_segment, self.fields(), |field, out| {
            let stores = context.readers.iter().map(|reader| self.get(reader, field));
            let (stores, mut merger) = (stores.collect::<Result<Vec<_>, _>>()?, self.merger());
            for (store, live) in stores.iter().zip(&live) {
                match live {
                    Some(live) => merger.add_live(store, live)?,
                    None => merger.add(store)?,
                }
            }
            Ok(match &order {
                Some(order) => merger.write_in_order(order, out),
                None => merger.write_to(out),
            }?)
        })
    }

    fn merger<'a>(&self) -> Merger<'a> {
        Merger::new().format_1_only(self.0.format_1_only)
    }

    /// Opens a new segment's file before any searcher can need it.
    fn keep_open(&self, segment: &Segment) -> tantivy::Result<()> {
        self.0.segments.close_unneeded();
        self.0.segments.open(segment.index(), segment.id()).map(drop)
    }
}

struct Plugin(SegmentStores);

impl SegmentPlugin for Plugin {
    fn extensions(&self) -> &[&str] {
        &[EXTENSION]
    }

    fn create_writer(
        &self,
        context: &PluginWriterContext,
    ) -> tantivy::Result<Box<dyn PluginWriter>> {
        let (stores, index) = (self.0.clone(), context.segment.index());
        // Each segment was checked against an earlier one, so one speaks for all. Damage to it is
        // for searches and merges to report, and is no reason to lose new docs.
        match stores.check(index, 1) {
            Err(tantivy::TantivyError::DataCorruption(_)) => {}
            checked => checked?,
        }
        let mut indexers = BTreeMap::new();
        for (&field, indexing) in &stores.fields().own {
            let tokenizer = stores.fields().tokenizer(index, field)?;
            indexers.insert(field, FieldIndexer::new(field, indexing, tokenizer));
        }
        Ok(Box::new(Writer { stores, indexers, doc_count: 0 }))
    }

    fn merge(&self, context: PluginMergeContext) -> tantivy::Result<()> {
        let stores = &self.0;
        for reader in context.readers {
            // Searchers may still need this file once the merge has had it deleted.
            let file = stores.0.segments.open(reader.index(), reader.segment_id());
            match file.and_then(|file| {
                file.map(|file| file.check(stores.fields(), context.schema)).transpose()
            }) {
                // A copy is made anew from tantivy's postings, which mends it.
                Err(tantivy::TantivyError::DataCorruption(_)) if stores.copies() => {}
                checked => drop(checked?),
            }
        }
        if stores.copies() {
            let doc_count = context.readers.iter().map(SegmentReader::num_docs).sum();
            stores.write_copies(context.target_segment, doc_count)?;
        } else {
            stores.write_merged(&context)?;
        }
        stores.keep_open(context.target_segment)
    }
}

struct Writer {
    stores: SegmentStores,
    indexers: BTreeMap<Field, FieldIndexer>,
    doc_count: u32,
}

impl PluginWriter for Writer {
    fn add_document(
        &mut self,
        _: DocId,
        document: &dyn ErasedDocument,
        _: &Schema,
    ) -> tantivy::Result<()> {
        self.doc_count += 1;
        Ok(self.indexers.values_mut().try_for_each(|indexer| indexer.add(document))?)
    }

    fn serialize(
        self: Box<Self>,
        segment: &Segment,
        mapping: Option<&DocIdMapping>,
    ) -> tantivy::Result<()> {
        let Self { stores, indexers, doc_count } = *self;
        if stores.copies() {
            stores.write_copies(segment, doc_count)?;
            return stores.keep_open(segment);
        }
        let order = mapping.map(|mapping| doc_order::of_flush(mapping, doc_count)).transpose()?;
        let mut builders = indexers.into_values().map(FieldIndexer::into_builder);
        segment_file::write(segment, stores.fields(), |_, out| {
            let builder = builders.next().expect("each field has an indexer");
            let builder = builder.format_1_only(stores.0.format_1_only);
            let Some(order) = &order else { return Ok(builder.write_to(out)?) };
            let (mut bytes, mut merger) = (Vec::new(), stores.merger());
            builder.write_to(StoreWriter::new(&mut bytes))?;
            let unsorted = Store::from_bytes(bytes)?;
            merger.add(&unsorted)?;
            Ok(merger.write_in_order(order, out)?)
        })?;
        stores.keep_open(segment)
    }

    fn mem_usage(&self) -> usize {
        self.indexers.values().map(FieldIndexer::memory).sum()
    }

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }
}
