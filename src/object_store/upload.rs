//! Writes an object by multipart upload.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::{fmt, mem};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use object_store::{MultipartUpload, ObjectStoreExt};

use super::failure::{failure, failure_while};
use super::object::Location;
use crate::store::remote::{block_on, spawn};

/// The parts that may be on their way while the next one fills.
const PARTS_AT_ONCE: usize = 2;

/// Where [`Bucket::create`](super::Bucket::create) writes: a multipart upload, which becomes the
/// object when the store is finished, and is aborted if it fails or is dropped before.
pub struct Upload {
    name: String,
    /// `None` once it is complete, or lost to a panic.
    upload: Option<Box<dyn MultipartUpload>>,
    part_size: usize,
    part: Vec<u8>,
    under_way: VecDeque<BoxFuture<'static, io::Result<()>>>,
}

impl Upload {
    pub(super) fn start(location: Location, part_size: usize) -> io::Result<Self> {
        let Location { objects, path, name, .. } = location;
        let upload =
            block_on(spawn(async move { objects.put_multipart(&path).await.map_err(failure) }))?;
        Ok(Self {
            name,
            upload: Some(upload),
            part_size,
            part: Vec::new(),
            under_way: VecDeque::new(),
        })
    }

    pub(super) fn commit(mut self) -> io::Result<()> {
        if !self.part.is_empty() {
            self.send_part()?;
        }
        self.wait_until_under_way(0)?;
        let (upload, completed) = self.with_upload(|mut upload| async move {
            let completed = upload.complete().await;
            (upload, completed)
        })?;
        completed.map(drop).map_err(|cause| {
            self.upload = Some(upload);
            failure_while(self.context(), cause)
        })
    }

    fn send_part(&mut self) -> io::Result<()> {
        self.wait_until_under_way(PARTS_AT_ONCE - 1)?;
        let part = mem::take(&mut self.part);
        let (upload, sending) = self.with_upload(|mut upload| async move {
            let sending = upload.put_part(part.into());
            (upload, sending)
        })?;
        self.upload = Some(upload);
        let context = self.context();
        let sending = sending.map(|sent| sent.map_err(|cause| failure_while(context, cause)));
        self.under_way.push_back(spawn(sending).boxed());
        Ok(())
    }

    fn wait_until_under_way(&mut self, most: usize) -> io::Result<()> {
        while self.under_way.len() > most {
            self.under_way.pop_front().map_or(Ok(()), block_on)?;
        }
        Ok(())
    }

    /// Hands the upload to `task`, on the threads whose async runtime its methods may need.
    fn with_upload<F>(
        &mut self,
        task: impl FnOnce(Box<dyn MultipartUpload>) -> F,
    ) -> io::Result<F::Output>
    where
        F: Future<Output: Send> + Send + 'static,
    {
        let upload = self.upload.take();
        let upload =
            upload.ok_or_else(|| io::Error::other(self.context() + "the upload has ended"))?;
        block_on(spawn(task(upload).map(Ok)))
    }

    fn context(&self) -> String {
        format!("cannot write {}: ", self.name)
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.part.len() == self.part_size {
            self.send_part()?;
        }
        let len = bytes.len().min(self.part_size - self.part.len());
        self.part.extend_from_slice(&bytes[..len]);
        Ok(len)
    }

    /// Does nothing: all parts but the last must be full.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if self.upload.is_some() {
            // A part that arrived after the abort would be kept, and billed.
            self.under_way.drain(..).for_each(|part| drop(block_on(part)));
            // If the abort fails too, the first error is the one worth reporting.
            drop(self.with_upload(|mut upload| async move { upload.abort().await }));
        }
    }
}

impl fmt::Debug for Upload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upload").field("name", &self.name).finish_non_exhaustive()
    }
}
