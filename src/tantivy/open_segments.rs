//! Keeps each segment's file open for as long as a searcher may need it.
//!
//! tantivy opens its own files when it makes a searcher, and deletes them under it after a merge.
//! It tells a plugin of neither. So a file is opened as soon as anything here sees its segment,
//! which includes writing it and merging it, and closed only once no searcher can be left.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, Weak};
use std::time::{Duration, Instant};

use tantivy::directory::{CompositeFile, ManagedDirectory};
use tantivy::index::SegmentId;
use tantivy::schema::Field;
use tantivy::{Directory, Index, SegmentReader};

use super::segment_file::{EXTENSION, SegmentFile, path};
use crate::store::Store;

/// How long a deleted segment is kept if its directory cannot say whether it has readers.
const GRACE: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct OpenSegments(RwLock<HashMap<SegmentId, OpenSegment>>);

struct OpenSegment {
    directory: ManagedDirectory,
    file: Option<SegmentFile>,
    stores: Vec<(Field, Store)>,
    /// The readers that have been seen, each by [`token`].
    users: Vec<Weak<CompositeFile>>,
    /// When its files were first found to be gone.
    deleted_at: Option<Instant>,
}

/// Something that lives exactly as long as a reader and its clones.
fn token(reader: &SegmentReader) -> Arc<CompositeFile> {
    reader.fieldnorms_readers().get_inner_file()
}

impl OpenSegment {
    fn store(&self, field: Field) -> Option<&Store> {
        self.stores.iter().find(|entry| entry.0 == field).map(|entry| &entry.1)
    }

    fn is_needed(&mut self, id: SegmentId) -> bool {
        self.users.retain(|user| user.strong_count() > 0);
        // `MmapDirectory` opens a deleted file for as long as anyone has it mapped. Every reader
        // maps the doc store, and we map our own file.
        let opens = |extension| self.directory.open_read(&path(id, extension)).is_ok();
        if !self.users.is_empty() || opens("store") {
            return true;
        }
        self.stores.clear();
        let cannot_tell = self.file.is_some() && !opens(EXTENSION);
        cannot_tell && self.deleted_at.get_or_insert_with(Instant::now).elapsed() < GRACE
    }
}

impl OpenSegments {
    /// A store that is open for this reader. It does no I/O.
    pub fn find(&self, reader: &SegmentReader, field: Field) -> Option<Store> {
        let (segments, token) = (self.read(), Arc::as_ptr(&token(reader)));
        let segment = segments.get(&reader.segment_id())?;
        segment.users.iter().find(|user| user.as_ptr() == token)?;
        segment.store(field).cloned()
    }

    /// Opens a segment's file unless that has been done, and returns it if there is one.
    pub fn open(&self, index: &Index, id: SegmentId) -> tantivy::Result<Option<SegmentFile>> {
        if let Some(segment) = self.read().get(&id) {
            return Ok(segment.file.clone());
        }
        let directory = index.directory().clone();
        let file = SegmentFile::open(&directory, id)?;
        let (stores, users, deleted_at) = Default::default();
        let segment = OpenSegment { directory, file, stores, users, deleted_at };
        Ok(self.write().entry(id).or_insert(segment).file.clone())
    }

    /// As [`open`](Self::open), and keeps the file for as long as the reader lives.
    pub fn open_for(&self, reader: &SegmentReader) -> tantivy::Result<Option<SegmentFile>> {
        let file = self.open(reader.index(), reader.segment_id())?;
        let (mut segments, user) = (self.write(), Arc::downgrade(&token(reader)));
        let segment = segments.entry(reader.segment_id()).or_insert_with(|| {
            // Another thread has closed it in between.
            let (directory, file) = (reader.index().directory().clone(), file.clone());
            OpenSegment { directory, file, stores: vec![], users: vec![], deleted_at: None }
        });
        segment.users.retain(|other| other.strong_count() > 0 && !other.ptr_eq(&user));
        segment.users.push(user);
        Ok(file)
    }

    /// The store that is kept for a reader given to [`open_for`](Self::open_for), or else the one
    /// that `open` gives, which is then kept.
    pub fn find_or_keep(
        &self,
        reader: &SegmentReader,
        field: Field,
        open: impl FnOnce() -> tantivy::Result<Store>,
    ) -> tantivy::Result<Store> {
        if let Some(store) = self.find(reader, field) {
            return Ok(store);
        }
        let store = open()?;
        if let Some(segment) = self.write().get_mut(&reader.segment_id())
            && segment.store(field).is_none()
        {
            segment.stores.push((field, store.clone()));
        }
        self.close_unneeded();
        Ok(store)
    }

    /// Closes the files of segments that are deleted and have no reader.
    pub fn close_unneeded(&self) {
        self.write().retain(|&id, segment| segment.is_needed(id));
    }

    pub fn store_count(&self) -> usize {
        self.read().values().map(|segment| segment.stores.len()).sum()
    }

    /// The map is sound at every step, so another thread's panic does not matter.
    fn read(&self) -> RwLockReadGuard<'_, HashMap<SegmentId, OpenSegment>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, HashMap<SegmentId, OpenSegment>> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}
