//! Reads ranges of one version of an object.

use std::io::{self, ErrorKind};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use futures_util::{StreamExt, stream};
use object_store::path::Path;
use object_store::{GetOptions, GetRange, ObjectMeta, ObjectStore, ObjectStoreExt};
use ownedbytes::OwnedBytes;
use tokio::sync::Semaphore;

use super::failure::{failure, failure_while};
use crate::store::remote::{TAIL_LEN, block_on, spawn};
use crate::store::source::{PendingRead, RangeReader};

/// A longer range is split, so that no request outlasts the client's timeout.
pub(super) const MAX_REQUEST_LEN: usize = 8 << 20;
/// The requests for one long range that are under way at once.
const PIECES_AT_ONCE: usize = 4;

/// An object, and the way to it.
#[derive(Clone, Debug)]
pub(super) struct Location {
    pub objects: Arc<dyn ObjectStore>,
    pub path: Path,
    /// What messages call it.
    pub name: String,
    /// A permit for each read that may be under way, since each takes a socket.
    pub permits: Arc<Semaphore>,
}

impl Location {
    /// Reads the object's last [`TAIL_LEN`] bytes, and pins later reads to the version that answered.
    pub async fn open(self) -> io::Result<(Object, OwnedBytes)> {
        let (meta, tail) =
            match self.get(GetOptions::new(), GetRange::Suffix(TAIL_LEN as u64)).await {
                Ok((meta, tail)) => (meta, Some(tail)),
                Err(error) if refuses_suffix(&error) => {
                    (self.objects.head(&self.path).await.map_err(failure)?, None)
                }
                Err(error) => return Err(failure(error)),
            };
        let too_large = |_| io::Error::new(ErrorKind::FileTooLarge, "it is too large to address");
        let len = usize::try_from(meta.size).map_err(too_large)?;
        let object = Object(Arc::new(Version { location: self, meta, len }));
        let range = len.saturating_sub(TAIL_LEN)..len;
        let tail = match tail {
            Some(tail) if tail.len() == range.len() => tail,
            _ => object.0.read(range).await?,
        };
        Ok((object, OwnedBytes::new(tail)))
    }

    async fn get(
        &self,
        options: GetOptions,
        range: GetRange,
    ) -> object_store::Result<(ObjectMeta, Vec<u8>)> {
        let _permit = self.permits.acquire().await;
        let response = self.objects.get_opts(&self.path, options.with_range(Some(range))).await?;
        // A copy, because the client's buffer may be far larger than the cache would count.
        Ok((response.meta.clone(), response.bytes().await?.to_vec()))
    }
}

/// Azure has no suffix reads, and other services have none of an empty object. For the latter,
/// `object_store` has only a general error, whose text speaks of the range.
fn refuses_suffix(error: &object_store::Error) -> bool {
    match error {
        object_store::Error::NotSupported { .. } => true,
        object_store::Error::Generic { source, .. } => {
            source.to_string().to_ascii_lowercase().contains("range")
        }
        _ => false,
    }
}

pub(super) struct Object(Arc<Version>);

impl Object {
    /// Sends the request at once.
    pub fn start_read(&self, range: Range<usize>) -> PendingRead<'static> {
        let version = Arc::clone(&self.0);
        Box::pin(spawn(async move { version.read(range).await.map(OwnedBytes::new) }))
    }
}

struct Version {
    location: Location,
    meta: ObjectMeta,
    len: usize,
}

impl Version {
    async fn read(&self, range: Range<usize>) -> io::Result<Vec<u8>> {
        let end = range.end;
        let mut pieces = stream::iter(range.step_by(MAX_REQUEST_LEN))
            .map(|start| self.request(start..start + MAX_REQUEST_LEN.min(end - start)))
            .buffered(PIECES_AT_ONCE);
        let mut bytes = pieces.next().await.transpose()?.unwrap_or_default();
        while let Some(piece) = pieces.next().await {
            bytes.extend(piece?);
        }
        Ok(bytes)
    }

    async fn request(&self, range: Range<usize>) -> io::Result<Vec<u8>> {
        // Not by version id, which needs a permission that readers seldom have.
        let pinned = match &self.meta.e_tag {
            Some(tag) => GetOptions::new().with_if_match(Some(tag)),
            None => GetOptions::new().with_if_unmodified_since(Some(self.meta.last_modified)),
        };
        let cannot_read = || format!("cannot read {}: ", self.location.name);
        let replaced = || cannot_read() + "it has been replaced since it was opened";
        match self.location.get(pinned, (range.start as u64..range.end as u64).into()).await {
            // A service may ignore the condition, so the answer is checked too.
            Ok((meta, _)) if !self.is(&meta) => Err(io::Error::other(replaced())),
            Ok((_, bytes)) if bytes.len() == range.len() => Ok(bytes),
            Ok((_, bytes)) => {
                let (context, len) = (cannot_read(), bytes.len());
                Err(io::Error::other(format!("{context}{len} bytes came for the range {range:?}")))
            }
            Err(cause @ object_store::Error::Precondition { .. }) => {
                Err(failure_while(replaced() + ": ", cause))
            }
            Err(cause) => Err(failure_while(cannot_read(), cause)),
        }
    }

    fn is(&self, other: &ObjectMeta) -> bool {
        let Self { meta, .. } = self;
        (&meta.e_tag, meta.size) == (&other.e_tag, other.size)
            && (meta.e_tag.is_some() || meta.last_modified == other.last_modified)
    }
}

impl RangeReader for Object {
    fn len(&self) -> usize {
        self.0.len
    }

    fn read(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        block_on(self.read_async(range))
    }

    fn read_async(&self, range: Range<usize>) -> PendingRead<'_> {
        self.start_read(range)
    }

    fn read_ahead(&self) -> RangeInclusive<usize> {
        256 << 10..=4 << 20
    }
}
