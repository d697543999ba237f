//! Finds out how tantivy orders the docs of a sorted index.
//!
//! tantivy hands a plugin the order in a type that only tantivy can read. So tantivy is asked to
//! apply it to a stand-in segment in memory, whose docs hold nothing but their own number.

use tantivy::index::SegmentComponent;
use tantivy::indexer::doc_id_mapping::MappingType;
use tantivy::indexer::{AddOperation, DocIdMapping, SegmentWriter};
use tantivy::schema::{FAST, Field, Schema};
use tantivy::store::Compressor;
use tantivy::{
    Index, IndexSettings, PluginMergeContext, Segment, SegmentReader, TantivyDocument, TantivyError,
};

use crate::postings::DocId;

const NUMBER: &str = "number";
/// Sizes only the table of terms, of which there are none.
const MEMORY_BUDGET: usize = 1 << 20;

/// For each doc of a new segment, its place among the docs as they were added.
pub(super) fn of_flush(mapping: &DocIdMapping, doc_count: u32) -> tantivy::Result<Vec<DocId>> {
    let (segment, writer) = stand_in(&stand_in_index(true)?, 0..doc_count)?;
    writer.finalize_with_doc_id_mapping(mapping)?;
    read_numbers(&segment)
}

/// For each doc of a merged segment, its place among the live docs of the sources, end to end.
/// `None` if that is their order.
pub(super) fn of_merge(context: &PluginMergeContext) -> tantivy::Result<Option<Vec<DocId>>> {
    if context.doc_id_mapping.mapping_type() != MappingType::Shuffled {
        return Ok(None);
    }
    let (index, mut live, mut readers) = (stand_in_index(false)?, 0, Vec::new());
    for source in context.readers {
        let places = (0..source.max_doc()).map(|doc| {
            let place = live;
            live += u32::from(!source.is_deleted(doc));
            place
        });
        let (segment, writer) = stand_in(&index, places)?;
        writer.finalize()?;
        readers.push(SegmentReader::open(&segment.with_max_doc(source.max_doc()))?);
    }
    let target = index.new_segment();
    let fast_fields = index.all_plugins().find(|plugin| plugin.extensions() == ["fast"]);
    fast_fields.ok_or_else(unknown_order)?.merge(PluginMergeContext {
        readers: &readers,
        doc_id_mapping: context.doc_id_mapping,
        target_segment: &target,
        schema: &index.schema(),
        settings: index.settings(),
    })?;
    read_numbers(&target).map(Some)
}

fn stand_in_index(manual_doc_id_mapping: bool) -> tantivy::Result<Index> {
    let mut schema = Schema::builder();
    schema.add_u64_field(NUMBER, FAST);
    let settings = IndexSettings {
        manual_doc_id_mapping,
        docstore_compression: Compressor::None,
        docstore_compress_dedicated_thread: false,
        // Reordering scans a block for each doc.
        docstore_blocksize: 512,
        ..IndexSettings::default()
    };
    Index::builder().schema(schema.build()).settings(settings).create_in_ram()
}

fn stand_in(
    index: &Index,
    numbers: impl Iterator<Item = DocId>,
) -> tantivy::Result<(Segment, SegmentWriter)> {
    let segment = index.new_segment();
    let mut writer = SegmentWriter::for_segment(MEMORY_BUDGET, segment.clone())?;
    for number in numbers {
        let mut document = TantivyDocument::with_capacity(8);
        document.add_u64(Field::from_field_id(0), number.into());
        writer.add_document(AddOperation { opstamp: 0, document })?;
    }
    Ok((segment, writer))
}

fn read_numbers(segment: &Segment) -> tantivy::Result<Vec<DocId>> {
    let file = segment.open_read(SegmentComponent::FastFields)?;
    let columns = tantivy::columnar::ColumnarReader::open(file)?.read_columns(NUMBER)?;
    let column = columns.first().ok_or_else(unknown_order)?.open_u64_lenient()?;
    let column = column.ok_or_else(unknown_order)?;
    let number = |doc| column.first(doc).map(|number| number as DocId).ok_or_else(unknown_order);
    (0..column.num_docs()).map(number).collect()
}

fn unknown_order() -> TantivyError {
    TantivyError::InternalError("postpack cannot tell the order of a sorted segment's docs".into())
}
