//! An `ObjectStore` that counts, delays and spoils the requests to another.

#![allow(dead_code, reason = "the tests and the benchmark each use a part")]

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;
use std::{fmt, mem};

use async_trait::async_trait;
use futures_util::stream::BoxStream;
use object_store::path::Path;
use object_store::{
    CopyOptions, Error, GetOptions, GetRange, GetResult, ListResult, MultipartUpload, ObjectMeta,
    ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result, UploadPart,
};

/// The cost of some reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reads {
    pub requests: usize,
    pub bytes: u64,
    /// The longest chain of requests, each sent after the answer to the one before.
    pub round_trips: usize,
}

#[derive(Debug, Default)]
pub struct State {
    pub delay: Duration,
    pub fails_reads: bool,
    pub refuses_suffixes: bool,
    pub ignores_conditions: bool,
    /// The part of each upload that fails, counting from 0.
    pub failing_part: Option<usize>,
    pub fails_to_complete: bool,
    pub aborts: usize,
    pub most_parts_at_once: usize,
    parts_under_way: usize,
    reads: Reads,
}

#[derive(Clone, Debug)]
pub struct Watched {
    inner: Arc<dyn ObjectStore>,
    state: Arc<Mutex<State>>,
}

impl Watched {
    pub fn new(inner: impl ObjectStore) -> Self {
        Self { inner: Arc::new(inner), state: Arc::default() }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn reads_of<T>(&self, work: impl FnOnce() -> T) -> (T, Reads) {
        self.state().reads = Reads::default();
        (work(), mem::take(&mut self.state().reads))
    }

    async fn wait(&self) {
        let delay = self.state().delay;
        if !delay.is_zero() {
            tokio::time::sleep(delay).await;
        }
    }
}

fn outage() -> Error {
    Error::Generic { store: "test", source: "the service is down".into() }
}

impl fmt::Display for Watched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

#[async_trait]
impl ObjectStore for Watched {
    async fn get_opts(&self, path: &Path, mut options: GetOptions) -> Result<GetResult> {
        let round_trip = {
            let mut state = self.state();
            state.reads.requests += 1;
            if state.fails_reads {
                return Err(outage());
            }
            if state.refuses_suffixes && matches!(options.range, Some(GetRange::Suffix(_))) {
                return Err(Error::NotSupported { source: "no suffix reads".into() });
            }
            options.if_match.take_if(|_| state.ignores_conditions);
            state.reads.round_trips + 1
        };
        self.wait().await;
        let response = self.inner.get_opts(path, options).await?;
        let reads = &mut self.state().reads;
        reads.bytes += response.range.end - response.range.start;
        reads.round_trips = reads.round_trips.max(round_trip);
        Ok(response)
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        options: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        let inner = self.inner.put_multipart_opts(path, options).await?;
        Ok(Box::new(WatchedUpload { inner, store: self.clone(), parts: 0 }))
    }

    async fn put_opts(
        &self,
        path: &Path,
        bytes: PutPayload,
        options: PutOptions,
    ) -> Result<PutResult> {
        self.inner.put_opts(path, bytes, options).await
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        self.inner.delete_stream(paths)
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.inner.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.inner.list_with_delimiter(prefix).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.inner.copy_opts(from, to, options).await
    }
}

#[derive(Debug)]
struct WatchedUpload {
    inner: Box<dyn MultipartUpload>,
    store: Watched,
    parts: usize,
}

#[async_trait]
impl MultipartUpload for WatchedUpload {
    fn put_part(&mut self, bytes: PutPayload) -> UploadPart {
        let mut state = self.store.state();
        state.parts_under_way += 1;
        state.most_parts_at_once = state.most_parts_at_once.max(state.parts_under_way);
        let fails = state.failing_part == Some(self.parts);
        self.parts += 1;
        let (store, part) = (self.store.clone(), self.inner.put_part(bytes));
        Box::pin(async move {
            store.wait().await;
            store.state().parts_under_way -= 1;
            if fails { Err(outage()) } else { part.await }
        })
    }

    async fn complete(&mut self) -> Result<PutResult> {
        if self.store.state().fails_to_complete {
            return Err(outage());
        }
        self.inner.complete().await
    }

    async fn abort(&mut self) -> Result<()> {
        // An abort counts only if no part can arrive after it.
        let settled = self.store.state().parts_under_way == 0;
        self.store.state().aborts += usize::from(settled);
        self.inner.abort().await
    }
}
