//! Stores at `s3://` URLs.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, fmt};

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::{ClientConfigKey, ObjectMeta, ObjectStoreExt};

use super::bucket::Bucket;
use super::download::Download;
use super::failure::{failure, unreadable, unwritable};
use super::object::Location;
use super::upload::Upload;
use crate::error::{Error, Result, quoted};
use crate::store::remote::{RangeCache, RemoteOptions, block_on, spawn};
use crate::store::{Store, StoreWriter};

const SCHEME: &str = "s3://";
/// An object in a folder whose name ends so must be a store.
const EXTENSION: &str = "postpack";

/// The stores at `s3://BUCKET/KEY` URLs, on Amazon S3 or a service like it.
///
/// It keeps a client for each bucket and one cache for all, so make one and keep it. A forked
/// process must make its own. A key is taken as it is written, with no percent-decoding.
///
/// Every call fails with [`Error::InvalidArgument`] for a bad URL or a bad configuration.
pub struct S3 {
    builder: AmazonS3Builder,
    /// Unless the user has said whether plain HTTP is allowed, an `http://` endpoint allows it.
    http_is_configured: bool,
    options: RemoteOptions,
    buckets: Mutex<HashMap<String, Bucket>>,
}

impl S3 {
    /// Configured by the `AWS_*` variables, as [`AmazonS3Builder::from_env`] reads them. Makes no
    /// request. With no keys, the client will ask the machine's metadata service for some.
    pub fn from_env() -> Self {
        Self {
            builder: AmazonS3Builder::from_env(),
            http_is_configured: env::var_os("AWS_ALLOW_HTTP").is_some(),
            options: RemoteOptions::default(),
            buckets: Mutex::default(),
        }
    }

    /// Sets one of [`AmazonS3ConfigKey`]'s options, such as `endpoint`, `region`, `access_key_id`
    /// or `secret_access_key`, in place of the environment's.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there is no such option.
    pub fn with_option(mut self, key: &str, value: &str) -> Result<Self> {
        let key = key.to_ascii_lowercase().parse().map_err(|_| Error::InvalidArgument {
            what: "S3 option",
            reason: format!("there is none called {}", quoted(key.as_bytes())),
        })?;
        self.http_is_configured |= key == AmazonS3ConfigKey::Client(ClientConfigKey::AllowHttp);
        if key == AmazonS3ConfigKey::Endpoint {
            // Or `AWS_ENDPOINT_URL_S3` would win.
            self.builder = self.builder.with_config(AmazonS3ConfigKey::S3Endpoint, value);
        }
        Ok(Self {
            builder: self.builder.with_config(key, value),
            buckets: Mutex::default(),
            ..self
        })
    }

    /// As [`Bucket::with_cache`].
    #[must_use]
    pub fn with_cache(mut self, cache: RangeCache) -> Self {
        self.options.cache = cache;
        self
    }

    /// As [`Bucket::with_preload`].
    #[must_use]
    pub fn with_preload(mut self, preload: bool) -> Self {
        self.options.preload = preload;
        self
    }

    /// Whether `text` starts with `s3://`.
    pub fn is_url(text: &str) -> bool {
        text.starts_with(SCHEME)
    }

    /// Opens a store, as [`Bucket::open`] does.
    pub fn open(&self, url: &str) -> Result<Store> {
        let (bucket, path) = self.object(url)?;
        bucket.open(&path)
    }

    /// Opens many stores at once, and returns the URL and the result of each.
    ///
    /// A URL that ends in `/`, or names no object, stands for the stores in that folder and below,
    /// in order of key. Other objects there are passed over, unless their names end in `.postpack`.
    /// A folder with no store gives [`Error::NotFound`].
    pub fn open_all(
        &self,
        urls: impl IntoIterator<Item: AsRef<str>>,
    ) -> Vec<(String, Result<Store>)> {
        let open = |url| async move { self.open_object_or_folder(AsRef::as_ref(&url)).await };
        block_on(join_all(urls.into_iter().map(open))).into_iter().flatten().collect()
    }

    async fn open_object_or_folder(&self, url: &str) -> Vec<(String, Result<Store>)> {
        let (bucket, path) = match self.parse(url) {
            Ok(parsed) => parsed,
            Err(error) => return vec![(url.into(), Err(error))],
        };
        if !is_folder(url, &path) {
            match bucket.open_async(&path).await {
                Err(Error::NotFound { .. }) => {}
                opened => return vec![(url.into(), opened)],
            }
        }
        let error = match open_folder(&bucket, &path).await {
            Ok(stores) if !stores.is_empty() => return stores,
            // Without the slash, the user may have meant an object, and have no right to list.
            Err(cause) if is_folder(url, &path) => unreadable(url, cause),
            _ => Error::NotFound { path: url.into() },
        };
        vec![(url.into(), Err(error))]
    }

    /// Starts a store, as [`Bucket::create`] does.
    pub fn create(&self, url: &str) -> Result<StoreWriter<Upload>> {
        let (bucket, path) = self.object(url)?;
        bucket.create(&path)
    }

    /// Reads an object of any size, such as text to index. If it is replaced meanwhile, reads fail.
    ///
    /// # Errors
    /// [`Error::NotFound`] or [`Error::Unreadable`].
    pub fn download(&self, url: &str) -> Result<Download> {
        Download::start(self.locate(url)?).map_err(|cause| unreadable(url, cause))
    }

    /// Reads a small object that is not a store, such as a list of shards.
    ///
    /// # Errors
    /// [`Error::NotFound`] or [`Error::Unreadable`].
    pub fn read(&self, url: &str) -> Result<Vec<u8>> {
        let Location { objects, path, .. } = self.locate(url)?;
        let read = async move { objects.get(&path).await?.bytes().await };
        run(read).map(Vec::from).map_err(|cause| unreadable(url, cause))
    }

    /// Writes a small object in one request, so that it appears whole or not at all.
    ///
    /// # Errors
    /// [`Error::Unwritable`].
    pub fn write(&self, url: &str, bytes: &[u8]) -> Result<()> {
        let (Location { objects, path, .. }, bytes) = (self.locate(url)?, bytes.to_vec());
        let write = async move { objects.put(&path, bytes.into()).await };
        run(write).map(drop).map_err(|cause| unwritable(url, cause))
    }

    /// Deletes an object, if it is there.
    ///
    /// # Errors
    /// [`Error::Io`].
    pub fn delete(&self, url: &str) -> Result<()> {
        let Location { objects, path, .. } = self.locate(url)?;
        match run(async move { objects.delete(&path).await }) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                Err(io::Error::new(cause.kind(), format!("cannot delete {url}: {cause}")).into())
            }
            _ => Ok(()),
        }
    }

    /// The URLs of the objects in a folder and below, in order of key.
    ///
    /// # Errors
    /// [`Error::Unreadable`]. A folder with no objects is no error.
    pub fn list(&self, url: &str) -> Result<Vec<String>> {
        let (bucket, folder) = self.parse(url)?;
        let listed = block_on(list(&bucket, &folder)).map_err(|cause| unreadable(url, cause))?;
        Ok(listed.iter().map(|object| bucket.locate(&object.location).name).collect())
    }

    fn locate(&self, url: &str) -> Result<Location> {
        self.object(url).map(|(bucket, path)| bucket.locate(&path))
    }

    /// Like `parse`, for a URL that must name an object.
    fn object(&self, url: &str) -> Result<(Bucket, Path)> {
        let (bucket, path) = self.parse(url)?;
        if is_folder(url, &path) {
            return Err(invalid_url(url, "names a folder, not an object"));
        }
        Ok((bucket, path))
    }

    fn parse(&self, url: &str) -> Result<(Bucket, Path)> {
        let rest = url.strip_prefix(SCHEME);
        let rest = rest.ok_or_else(|| invalid_url(url, "does not start with s3://"))?;
        let (name, key) = rest.split_once('/').unwrap_or((rest, ""));
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
        if !name.starts_with(|first: char| first.is_ascii_alphanumeric())
            || !name.bytes().all(is_allowed)
        {
            return Err(invalid_url(url, "has no valid bucket name"));
        }
        let path = Path::parse(key).ok().filter(|_| !key.starts_with('/')).ok_or_else(|| {
            invalid_url(url, "has a control character, or a part that is empty, \".\" or \"..\"")
        })?;

        let mut buckets = self.buckets.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bucket = match buckets.get(name) {
            Some(bucket) => bucket.clone(),
            None => buckets.entry(name.into()).insert_entry(self.connect(name)?).get().clone(),
        };
        bucket.options = self.options.clone();
        Ok((bucket, path))
    }

    fn connect(&self, name: &str) -> Result<Bucket> {
        let invalid = |reason| Error::InvalidArgument { what: "S3 configuration", reason };
        let mut builder = self.builder.clone().with_bucket_name(name);
        let endpoint = [AmazonS3ConfigKey::S3Endpoint, AmazonS3ConfigKey::Endpoint]
            .iter()
            .find_map(|key| builder.get_config_value(key));
        match endpoint {
            Some(url) if url.starts_with("http://") && !self.http_is_configured => {
                builder = builder.with_allow_http(true);
            }
            Some(url) if !url.starts_with("http://") && !url.starts_with("https://") => {
                let url = quoted(url.as_bytes());
                return Err(invalid(format!(
                    "the endpoint {url} starts with neither http:// nor https://"
                )));
            }
            _ => {}
        }
        // The HTTP client takes the process's TLS provider. This fails if there is one already.
        #[allow(deprecated, reason = "`ring` lacks only post-quantum key exchange")]
        drop(rustls::crypto::ring::default_provider().install_default());
        let client = builder.build().map_err(|cause| invalid(failure(cause).to_string()))?;
        let mut bucket = Bucket::new(Arc::new(client));
        bucket.url = format!("{SCHEME}{name}/");
        Ok(bucket)
    }
}

impl fmt::Debug for S3 {
    /// Leaves out the configuration, which holds the keys.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("S3").field("options", &self.options).finish_non_exhaustive()
    }
}

async fn list(bucket: &Bucket, folder: &Path) -> io::Result<Vec<ObjectMeta>> {
    let Location { objects, path, .. } = bucket.locate(folder);
    let list = async move { objects.list(Some(&path)).try_collect().await.map_err(failure) };
    let mut listed: Vec<ObjectMeta> = spawn(list).await?;
    listed.sort_unstable_by(|a, b| a.location.cmp(&b.location));
    Ok(listed)
}

async fn open_folder(bucket: &Bucket, folder: &Path) -> io::Result<Vec<(String, Result<Store>)>> {
    let listed = list(bucket, folder).await?;
    let open = |ObjectMeta { location, size, .. }| async move {
        let must_be_store = location.extension() == Some(EXTENSION);
        if size == 0 && !must_be_store {
            return None;
        }
        match bucket.open_async(&location).await {
            Err(Error::NotAStore) if !must_be_store => None,
            opened => Some((bucket.locate(&location).name, opened)),
        }
    };
    Ok(join_all(listed.into_iter().map(open)).await.into_iter().flatten().collect())
}

fn run<T: Send + 'static>(
    request: impl Future<Output = object_store::Result<T>> + Send + 'static,
) -> io::Result<T> {
    block_on(spawn(async move { request.await.map_err(failure) }))
}

fn is_folder(url: &str, path: &Path) -> bool {
    url.ends_with('/') || path.as_ref().is_empty()
}

fn invalid_url(url: &str, fault: &str) -> Error {
    Error::InvalidArgument { what: "URL", reason: format!("{} {fault}", quoted(url.as_bytes())) }
}
