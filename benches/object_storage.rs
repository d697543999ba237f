//! Requests, bytes and time of queries on an S3 server, with 30 ms added to each request.
//!
//! ```sh
//! .ci/minio cargo bench --features s3 --bench object_storage -- STORE...
//! ```

#[path = "../tests/object_store/watched.rs"]
mod watched;

use std::env;
use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};

use object_store::aws::AmazonS3Builder;
use object_store::path::Path;
use postpack::object_store::{Bucket, RangeCache, S3};
use postpack::search::Hit;
use postpack::{Merger, Query, Searcher, Store};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use watched::{Reads, Watched};

const QUERIES: usize = 50;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let name = env::var("POSTPACK_TEST_BUCKET").map_err(|_| "run this under .ci/minio")?;
    let s3 = S3::from_env();
    for (number, file) in env::args().skip(1).filter(|arg| arg != "--bench").enumerate() {
        let (local, url) = (Store::open(&file)?, format!("s3://{name}/{number}"));
        let mut copy = Merger::new();
        copy.add(&local)?;
        copy.write_to(s3.create(&url)?)?;
        let uploaded = s3.open(&url)?.size_in_bytes();
        println!("\n{file}: {} bytes, and {uploaded} as uploaded", local.size_in_bytes());

        let objects = Watched::new(AmazonS3Builder::from_env().with_bucket_name(&name).build()?);
        objects.state().delay = Duration::from_millis(30);
        let bucket = Bucket::new(Arc::new(objects.clone()));
        Bench { objects, bucket, path: number.to_string().into(), local }.run()?;
    }
    Ok(())
}

struct Bench {
    objects: Watched,
    bucket: Bucket,
    path: Path,
    local: Store,
}

impl Bench {
    fn run(&self) -> Result<()> {
        let pairs = self.mid_frequency_pairs()?;
        let any = Vec::from_iter(pairs.iter().cloned().map(Query::any));
        let all = Vec::from_iter(pairs.iter().cloned().map(Query::all));
        let local = Searcher::new([self.local.clone()])?;
        let top =
            |searcher: &Searcher, query: &Query| -> Result<_> { Ok(searcher.top(query, 10)?) };
        let cold = |(query, expected): &(&Query, Vec<Hit>)| {
            assert_eq!(top(&self.open(false)?, query)?, *expected);
            Ok(())
        };
        let answer = |query| Ok((query, top(&local, query)?));
        let [any_hits, all_hits] =
            [&any, &all].map(|queries| queries.iter().map(answer).collect::<Result<Vec<_>>>());
        let (any_hits, all_hits) = (any_hits?, all_hits?);

        println!("| median (most) | round trips | requests | kB | ms |\n|---|---|---|---|---|");
        self.report("open", &any[..5], |_| self.open(false))?;
        self.report("cold: open and top 10, OR", &any_hits, cold)?;
        self.report("cold: open and top 10, AND", &all_hits, cold)?;
        self.report("cold: open and count, OR", &any, |query| {
            Ok(self.open(false)?.count(query)?)
        })?;
        self.report("open, preloading", &any[..5], |_| self.open(true))?;
        let warm = self.open(true)?;
        self.report("preloaded: top 10, OR", &any, |query| top(&warm, query))?;
        self.report("the same again, from the cache", &any, |query| top(&warm, query))?;
        self.report("the names of 10 hits", &any_hits, |(_, hits)| Ok(warm.doc_names(hits)?))
    }

    /// With an empty cache, but over connections that may be open already.
    fn open(&self, preload: bool) -> Result<Searcher> {
        let bucket = self.bucket.clone().with_cache(RangeCache::default()).with_preload(preload);
        Ok(Searcher::new([bucket.open(&self.path)?])?)
    }

    /// Of the terms in at least 128 docs, these come after the commonest 0.5 % and within 10 %.
    fn mid_frequency_pairs(&self) -> Result<Vec<[Query; 2]>> {
        let mut terms = Vec::new();
        for entry in &self.local {
            let (term, list) = entry?;
            terms.extend((list.len() >= 128).then_some((usize::MAX - list.len(), term)));
        }
        terms.sort();
        let (mid, mut rng) =
            (&terms[terms.len() / 200..terms.len() / 10], StdRng::seed_from_u64(1));
        let mut term =
            || mid.choose(&mut rng).map(|(_, term)| Query::term(term)).ok_or("too few terms");
        (0..QUERIES).map(|_| Ok([term()?, term()?])).collect()
    }

    fn report<I, T>(&self, what: &str, inputs: &[I], work: impl Fn(&I) -> Result<T>) -> Result<()> {
        let mut runs = Vec::new();
        for input in inputs {
            let start = Instant::now();
            let (done, Reads { round_trips, requests, bytes }) =
                self.objects.reads_of(|| work(input));
            let ms = start.elapsed().as_secs_f64() * 1e3;
            done?;
            runs.push([round_trips as f64, requests as f64, bytes as f64 / 1e3, ms]);
        }
        print!("| {what} |");
        for (column, digits) in [0, 0, 0, 1].into_iter().enumerate() {
            runs.sort_by(|a, b| a[column].total_cmp(&b[column]));
            let (median, most) = (runs[runs.len() / 2][column], runs[runs.len() - 1][column]);
            print!(" {median:.digits$} ({most:.digits$}) |");
        }
        println!();
        Ok(())
    }
}
