//! Opens and writes stores in an `ObjectStore`.

use std::sync::Arc;

use futures_util::future::join_all;
use object_store::ObjectStore;
use object_store::path::Path;
use tokio::sync::Semaphore;

use super::failure::{unreadable, unwritable};
use super::object::Location;
use super::upload::Upload;
use crate::error::Result;
use crate::store::remote::{RangeCache, RemoteOptions, block_on, spawn};
use crate::store::{Store, StoreWriter};

/// Well under the usual limit of 1,024 open files.
const MAX_READS_AT_ONCE: usize = 256;
const DEFAULT_PART_SIZE: usize = 8 << 20;

/// The stores in an [`ObjectStore`]. Clones share its client and its cache.
///
/// Retries, timeouts and credentials are the client's own.
#[derive(Clone, Debug)]
pub struct Bucket {
    objects: Arc<dyn ObjectStore>,
    permits: Arc<Semaphore>,
    pub(super) options: RemoteOptions,
    part_size: usize,
    /// What comes before a path in messages.
    pub(super) url: String,
}

impl Bucket {
    /// With a cache of its own of 256 MiB. Makes no request.
    pub fn new(objects: Arc<dyn ObjectStore>) -> Self {
        Self {
            objects,
            permits: Arc::new(Semaphore::new(MAX_READS_AT_ONCE)),
            options: RemoteOptions::default(),
            part_size: DEFAULT_PART_SIZE,
            url: String::new(),
        }
    }

    /// Sets the cache for the stores opened from now on. Several buckets may share one.
    #[must_use]
    pub fn with_cache(mut self, cache: RangeCache) -> Self {
        self.options.cache = cache;
        self
    }

    /// Sets whether opening reads a store's whole dictionary and doc lengths. Every query then takes
    /// one round trip and fetches only its own lists, which suits a server. By default a large store
    /// reads of them only what each query needs, which suits a short-lived process.
    #[must_use]
    pub fn with_preload(mut self, preload: bool) -> Self {
        self.options.preload = preload;
        self
    }

    /// Sets the bytes in each part of an upload, by default 8 MiB. An upload holds three in memory.
    /// S3 takes up to 10,000 parts of at least 5 MiB.
    #[must_use]
    pub fn with_part_size(self, bytes: usize) -> Self {
        Self { part_size: bytes.max(1), ..self }
    }

    /// Opens a store in two round trips, or in one if it has at most 64 KiB.
    ///
    /// The store reads only the version that it opened. If the object is replaced or deleted, any
    /// later request fails with [`Io`](crate::Error::Io).
    ///
    /// # Errors
    /// [`NotFound`](crate::Error::NotFound), [`Unreadable`](crate::Error::Unreadable) if a request fails, and those of
    /// [`Store::from_bytes`].
    pub fn open(&self, path: &Path) -> Result<Store> {
        block_on(self.open_async(path))
    }

    /// [`open`](Self::open), without blocking.
    pub async fn open_async(&self, path: &Path) -> Result<Store> {
        let location = self.locate(path);
        let name = location.name.clone();
        let (object, tail) =
            spawn(location.open()).await.map_err(|cause| unreadable(&name, cause))?;
        self.options.open(Arc::new(object), tail).await
    }

    /// Opens many stores at once, and returns a result for each path.
    pub fn open_all<'a>(&self, paths: impl IntoIterator<Item = &'a Path>) -> Vec<Result<Store>> {
        block_on(join_all(paths.into_iter().map(|path| self.open_async(path))))
    }

    /// Starts an object that appears whole or not at all. Any object at `path` stays as it is until
    /// [`finish`](StoreWriter::finish) replaces it.
    ///
    /// The store gets a [sparse index](StoreWriter::set_sparse_index) if it is large enough.
    ///
    /// # Errors
    /// [`Unwritable`](crate::Error::Unwritable) if the upload cannot be started.
    pub fn create(&self, path: &Path) -> Result<StoreWriter<Upload>> {
        let location = self.locate(path);
        let name = location.name.clone();
        let upload =
            Upload::start(location, self.part_size).map_err(|cause| unwritable(&name, cause))?;
        let mut writer = StoreWriter::with_commit(upload, Upload::commit);
        writer.set_sparse_index(true);
        Ok(writer)
    }

    pub(super) fn locate(&self, path: &Path) -> Location {
        Location {
            objects: Arc::clone(&self.objects),
            path: path.clone(),
            name: format!("{}{path}", self.url),
            permits: Arc::clone(&self.permits),
        }
    }
}
