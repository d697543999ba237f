//! Arguments that are `s3://` URLs rather than paths.

use std::path::Path;
#[cfg(feature = "s3")]
use std::sync::LazyLock;

use anyhow::{Result, bail};
#[cfg(feature = "s3")]
use postpack::object_store::S3;

/// One client for the whole run, so that all stores share its connections and its cache.
#[cfg(feature = "s3")]
pub static S3: LazyLock<S3> = LazyLock::new(S3::from_env);

pub fn url_of(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| text.starts_with("s3://"))
}

pub fn is_url(path: &Path) -> bool {
    url_of(path).is_some()
}

/// Keeps a URL from being taken for a path in a folder called `s3:`.
pub fn ensure_local(path: &Path) -> Result<()> {
    match url_of(path) {
        None => Ok(()),
        Some(url) if cfg!(feature = "s3") => bail!("{url}: this must be a local path"),
        Some(url) => bail!("{url}: URLs need a build with `--features cli,s3`"),
    }
}
