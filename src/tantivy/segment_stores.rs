//! Finds the store of a segment and a field.

use std::fmt;
use std::sync::{Arc, Weak};

use tantivy::schema::{Field, TextFieldIndexing};
use tantivy::{Index, Searcher, SearcherGeneration, SegmentReader, Warmer};

use super::copy::{Options, copy_segment};
use super::fields::{Fields, field_error};
use super::open_segments::OpenSegments;
use super::segment_file::{EXTENSION, SegmentFile, damaged};
use crate::store::{Store, StoreWriter};

/// A [`Store`] for each segment and field of a tantivy index, opened once and shared by clones.
///
/// Register [`plugin`](Self::plugin) when the index is created and whenever it is opened for
/// writing, and every segment gets a `.postpack` file that tantivy commits, merges and deletes
/// with the rest.
///
/// | made by | the stores hold |
/// |---|---|
/// | [`indexing`](Self::indexing) | text fields that postpack alone indexes |
/// | [`new`](Self::new) | copies of fields that tantivy indexes too |
#[derive(Clone, Default)]
pub struct SegmentStores(pub(super) Arc<Shared>);

#[derive(Default)]
pub(super) struct Shared {
    pub fields: Fields,
    pub format_1_only: bool,
    pub segments: OpenSegments,
}

impl SegmentStores {
    /// Stores of text fields that postpack indexes in tantivy's place, each with the tokenizer,
    /// the record option and the choice of norms that it would have had in the schema.
    ///
    /// The schema must not index these fields; it may store them, or make them fast. Give the same
    /// fields and options whenever the index is opened.
    pub fn indexing(fields: impl IntoIterator<Item = (Field, TextFieldIndexing)>) -> Self {
        Self::of(Fields { own: fields.into_iter().collect(), ..Fields::default() })
    }

    /// Stores that are copies of these fields, which must be indexed.
    ///
    /// Where a segment has no copy of a field, as in an index that was created without the plugin,
    /// one is built in memory on first use, which takes a pass over the field.
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Self {
        let mut copied = Vec::from_iter(fields);
        copied.sort_unstable();
        copied.dedup();
        Self::of(Fields { copied, ..Fields::default() })
    }

    fn of(fields: Fields) -> Self {
        Self(Arc::new(Shared { fields, ..Shared::default() }))
    }

    /// New stores of the same fields. With `true`, their [`plugin`](Self::plugin) keeps to format 1,
    /// as [`PostingWriter::format_1_only`](crate::PostingWriter::format_1_only) does.
    #[must_use]
    pub fn format_1_only(self, only: bool) -> Self {
        let fields = self.fields().clone();
        Self(Arc::new(Shared { fields, format_1_only: only, ..Shared::default() }))
    }

    /// Opens the files of an index's segments now, and checks that they were written with these
    /// fields and options. Without this call, the first search or commit finds a mismatch.
    ///
    /// # Errors
    /// `SchemaError` if a field, an option or a tokenizer is wrong or missing, and
    /// `DataCorruption` if a file is damaged.
    pub fn open(&self, index: &Index) -> tantivy::Result<()> {
        self.check(index, usize::MAX)
    }

    /// Opens every segment's file, and checks the first `count` against the fields.
    pub(super) fn check(&self, index: &Index, count: usize) -> tantivy::Result<()> {
        let (Shared { fields, segments, .. }, schema) = (&*self.0, index.schema());
        fields.check(&schema)?;
        fields.own.keys().try_for_each(|&field| fields.tokenizer(index, field).map(drop))?;
        let metas = index.load_metas()?;
        let has_plugin = metas.persisted_custom_extensions.iter().any(|e| e == EXTENSION);
        if let (false, Some(&field)) = (has_plugin, fields.own.keys().next()) {
            let reason = "is not indexed: the index was created without postpack's plugin";
            return Err(field_error(&schema, field, reason));
        }
        for (place, segment) in metas.segments.iter().enumerate() {
            // A file that is missing may have been merged away since, so only a search reports it.
            if let Some(file) = segments.open(index, segment.id())?.filter(|_| place < count) {
                file.check(fields, &schema)?;
            }
        }
        Ok(())
    }

    /// For `IndexReaderBuilder::warmers`: opens each new searcher's stores before its first query.
    ///
    /// A reader needs it if another process or another `SegmentStores` writes the index, since
    /// that may delete a segment's file before the searcher has asked for it.
    pub fn warmer(&self) -> Weak<dyn Warmer> {
        Arc::<Shared>::downgrade(&self.0)
    }

    /// The store of a field in a segment, under the segment's ids and with its deleted docs.
    ///
    /// Once a store is open, this does no I/O.
    ///
    /// # Errors
    /// If the field is not indexed or was indexed with other options, or if the segment's files
    /// are missing, unreadable or damaged.
    pub fn get(&self, reader: &SegmentReader, field: Field) -> tantivy::Result<Store> {
        self.0.get(reader, field)
    }

    /// Whether the stores are copies, rather than the only index of their fields.
    pub(super) fn copies(&self) -> bool {
        self.fields().own.is_empty()
    }

    pub(super) fn fields(&self) -> &Fields {
        &self.0.fields
    }
}

impl Shared {
    fn get(&self, reader: &SegmentReader, field: Field) -> tantivy::Result<Store> {
        if let Some(store) = self.segments.find(reader, field) {
            return Ok(store);
        }
        self.fields.records(reader.schema(), field)?;
        let file = self.segments.open_for(reader)?;
        self.segments.find_or_keep(reader, field, || {
            let store = self.open_store(file, reader, field)?;
            if store.doc_count() != reader.max_doc() {
                let (found, expected) = (store.doc_count(), reader.max_doc());
                return Err(damaged(format!("a store has {found} docs for {expected}")));
            }
            Ok(store)
        })
    }

    fn open_store(
        &self,
        file: Option<SegmentFile>,
        reader: &SegmentReader,
        field: Field,
    ) -> tantivy::Result<Store> {
        if self.fields.own.contains_key(&field) {
            let reason = "has no store in a segment, whose .postpack file is missing. If the index \
                was created with the plugin and is written elsewhere, give the reader \
                `SegmentStores::warmer`";
            let file = file.ok_or_else(|| field_error(reader.schema(), field, reason))?;
            return file.own(&self.fields, reader.schema(), field);
        }
        if let Some(store) = file.map(|file| file.copy(reader, field)).transpose()?.flatten() {
            return Ok(store);
        }
        let mut bytes = Vec::new();
        let mut out = StoreWriter::new(&mut bytes);
        copy_segment(reader, field, Options::trimming(self.format_1_only), &mut out)?;
        out.finish()?;
        Ok(Store::from_bytes(bytes)?)
    }
}

impl Warmer for Shared {
    fn warm(&self, searcher: &Searcher) -> tantivy::Result<()> {
        // Files first, since a merge may be about to delete them.
        let readers = searcher.segment_readers();
        readers.iter().try_for_each(|reader| self.segments.open_for(reader).map(drop))?;
        for &field in self.fields.copied.iter().chain(self.fields.own.keys()) {
            readers.iter().try_for_each(|reader| self.get(reader, field).map(drop))?;
        }
        Ok(())
    }

    fn garbage_collect(&self, _: &[&SearcherGeneration]) {
        self.segments.close_unneeded();
    }
}

impl fmt::Debug for SegmentStores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shared { fields, segments, .. } = &*self.0;
        let fields = Vec::from_iter(fields.copied.iter().chain(fields.own.keys()));
        let open = segments.store_count();
        f.debug_struct("SegmentStores").field("fields", &fields).field("open", &open).finish()
    }
}
