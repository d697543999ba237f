//! Stores in an `ObjectStore` in memory. `tests/s3.rs` has the tests that need a server.

#![cfg(feature = "object-store")]

mod reading;
mod searching;
mod sparse_index;
#[path = "../store_support/mod.rs"]
mod store_support;
mod uploads;
mod watched;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use futures_util::FutureExt;
use object_store::ObjectStoreExt;
use object_store::memory::InMemory;
use postpack::object_store::Bucket;
use postpack::{IndexBuilder, Record, Store, StoreWriter};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use self::watched::{Reads, Watched};

struct Service {
    objects: Watched,
    bucket: Bucket,
}

impl Service {
    fn new() -> Self {
        let objects = Watched::new(InMemory::new());
        Self { bucket: Bucket::new(Arc::new(objects.clone())), objects }
    }

    fn put(&self, path: &str, bytes: &[u8]) {
        self.objects.put(&path.into(), bytes.to_vec().into()).now_or_never().unwrap().unwrap();
    }

    fn get(&self, path: &str) -> Option<Vec<u8>> {
        let object = self.objects.get(&path.into()).now_or_never().unwrap().ok()?;
        Some(object.bytes().now_or_never().unwrap().unwrap().into())
    }

    fn open(&self, path: &str, bytes: &[u8]) -> Store {
        self.put(path, bytes);
        self.bucket.open(&path.into()).unwrap()
    }

    /// Delays each request by enough that those sent together overlap, even on a busy machine.
    fn round_trips_of<T>(&self, work: impl FnOnce() -> T) -> (T, Reads) {
        self.objects.state().delay = Duration::from_millis(400);
        let done = self.objects.reads_of(work);
        self.objects.state().delay = Duration::ZERO;
        done
    }
}

const LARGE_DOCS: u32 = 300_000;

/// A store with a sparse index, whose doc lengths are too many to fetch for one query.
///
/// Doc 0 is long, which widens the lengths. Every other doc has `all`, most have a word `w1` to
/// `w999`, of which the low ones are common, and a tenth have a word of their own.
static LARGE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut rng = StdRng::seed_from_u64(1);
    let mut builder = IndexBuilder::new(Record::Positions);
    builder.add(std::iter::repeat_n("long", 1 << 17)).unwrap();
    for doc in 1..LARGE_DOCS {
        let mut words = vec!["all".to_string()];
        for _ in 0..rng.random_range(0..4) {
            words.push(format!("w{}", 1000f64.powf(rng.random()) as u32));
        }
        words.extend(doc.is_multiple_of(10).then(|| format!("{:x}", rng.random::<u64>())));
        builder.add(words).unwrap();
        builder.set_name(doc, format!("doc {doc}")).unwrap();
    }
    let mut bytes = Vec::new();
    let mut out = StoreWriter::new(&mut bytes);
    out.set_sparse_index(true);
    out.add_section("settings", b"lowercase").unwrap();
    builder.write_to(out).unwrap();
    bytes
});

fn local_large() -> Store {
    Store::from_bytes(&LARGE[..]).unwrap()
}

/// Where the part whose name has `words` in it is.
fn part(store: &Store, words: &str) -> std::ops::Range<usize> {
    let parts = store.parts();
    let place = parts.iter().position(|part| part.name.contains(words)).unwrap();
    let start = parts[..place].iter().map(|part| part.bytes as usize).sum();
    start..start + parts[place].bytes as usize
}
