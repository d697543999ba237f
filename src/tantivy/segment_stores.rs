//! Finds the store of a segment and a field.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, Weak};

use tantivy::directory::CompositeFile;
use tantivy::directory::error::OpenReadError;
use tantivy::index::SegmentId;
use tantivy::schema::Field;
use tantivy::{InvertedIndexReader, SegmentPlugin, SegmentReader};

use super::copy::{FieldRecords, write_segment};
use super::plugin::{Plugin, component};
use crate::error::Error;
use crate::store::{Store, StoreOptions, StoreWriter};

/// A [`Store`] for each segment and field of a tantivy index, opened once and shared by clones.
///
/// Register [`plugin`](Self::plugin) when the index is created and whenever it is opened for
/// writing, and every segment gets a `.postpack` file that tantivy commits, merges and deletes
/// with the rest. Where there is no such file, as in an index that was created without the plugin,
/// a store is built in memory on first use, which takes a pass over the field.
#[derive(Clone, Default)]
pub struct SegmentStores {
    fields: Arc<[Field]>,
    open: Arc<RwLock<HashMap<(SegmentId, Field), OpenStore>>>,
}

struct OpenStore {
    store: Store,
    /// Lives as long as the `SegmentReader` that last asked for the store.
    user: Weak<InvertedIndexReader>,
}

impl OpenStore {
    fn is_in_use(&self) -> bool {
        self.user.strong_count() > 0
    }
}

impl SegmentStores {
    /// Stores whose plugin writes these fields, which must be indexed.
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Self {
        let mut fields = Vec::from_iter(fields);
        fields.sort_unstable();
        fields.dedup();
        Self { fields: fields.into(), open: Arc::default() }
    }

    /// For `IndexBuilder::register_plugin` and `Index::register_plugin`.
    pub fn plugin(&self) -> Arc<dyn SegmentPlugin> {
        Arc::new(Plugin { fields: self.fields.to_vec() })
    }

    /// The store of a field in a segment, as [`write_segment`] makes it.
    ///
    /// The stores of segments that have left the index and lost their readers are closed whenever
    /// another store is opened.
    ///
    /// # Errors
    /// If the field is not indexed, or the segment's files are unreadable or damaged.
    pub fn get(&self, reader: &SegmentReader, field: Field) -> tantivy::Result<Store> {
        let key = (reader.segment_id(), field);
        let known = self.read().get(&key).map(|open| (open.store.clone(), open.is_in_use()));
        let store = match known {
            Some((store, true)) => return Ok(store),
            Some((store, false)) => store,
            None => open_or_build(reader, field)?,
        };
        let user = Arc::downgrade(&reader.inverted_index(field)?);
        let current = reader.index().searchable_segment_ids()?;
        let mut open = self.open.write().unwrap_or_else(PoisonError::into_inner);
        open.retain(|(id, _), open| open.is_in_use() || current.contains(id));
        open.insert(key, OpenStore { store: store.clone(), user });
        Ok(store)
    }

    /// The map is sound at every step, so another thread's panic does not matter.
    fn read(&self) -> RwLockReadGuard<'_, HashMap<(SegmentId, Field), OpenStore>> {
        self.open.read().unwrap_or_else(PoisonError::into_inner)
    }
}

fn open_or_build(reader: &SegmentReader, field: Field) -> tantivy::Result<Store> {
    FieldRecords::of(reader.schema(), field)?;
    let written = match reader.open_read(component()) {
        Ok(file) => CompositeFile::open(&file)?.open_read(field),
        // A merge may also have deleted the file since the reader was opened.
        Err(OpenReadError::FileDoesNotExist(_)) => None,
        Err(error) => return Err(error.into()),
    };
    let Some(file) = written else {
        let mut bytes = Vec::new();
        let mut out = StoreWriter::new(&mut bytes);
        write_segment(reader, field, &mut out)?;
        out.finish()?;
        return Ok(Store::from_bytes(bytes)?);
    };
    let store = StoreOptions::new().open_bytes(file.read_bytes()?)?;
    if store.doc_count() != reader.max_doc() {
        let reason = format!("it has {} docs for {}", store.doc_count(), reader.max_doc());
        return Err(Error::damaged("a segment's store", reason).into());
    }
    Ok(store)
}

impl fmt::Debug for SegmentStores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = self.read().len();
        f.debug_struct("SegmentStores").field("fields", &self.fields).field("open", &open).finish()
    }
}
