//! Merging eight stores, beside tantivy merging the same eight segments.
//!
//! `merge FILE... [--only WORD,...]`, where the workloads are "memory" and "time", each "with no
//! deletes" and "with 10 % deleted".

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use anyhow::{Result, ensure};
use postpack::tantivy::write_segment;
use postpack::{BitVector, Merger, Store, StoreWriter};
use postpack_peers::corpus::Corpus;
use postpack_peers::options::Options;
use postpack_peers::tantivy_index::TantivyIndex;
use postpack_peers::{print_header, race};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tantivy::directory::{MmapDirectory, OwnedBytes};
use tantivy::fastfield::{AliveBitSet, write_alive_bitset};
use tantivy::indexer::merge_filtered_segments;
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{BitSet, Index, IndexSettings, Segment, SegmentReader};
use tempfile::TempDir;

const PARTS: usize = 8;
const CASES: [(&str, f64); 2] = [("no deletes", 0.0), ("10 % deleted", 0.1)];

fn main() -> Result<()> {
    let options = Options::from_args()?;
    for file in &options.files {
        let corpus = Corpus::read(file)?;
        let parts = Parts::of(&corpus)?;
        let wanted = |table| {
            let options = &options;
            CASES
                .into_iter()
                .filter(move |(name, _)| options.wants(&format!("{table} with {name}")))
        };
        print_header(&[&corpus.name, "peak heap, MB", "tantivy", "output, MB", "tantivy"]);
        for (name, share) in wanted("memory") {
            Case::new(&parts, share)?.report_memory(name)?;
        }
        eprintln!("timing {}", corpus.name);
        print_header(&[&corpus.name, "postpack, s", "tantivy, s", "ratio"]);
        for (name, share) in wanted("time") {
            Case::new(&parts, share)?.report_time(name);
        }
    }
    Ok(())
}

/// A corpus cut into equal parts, with positions: each as a segment and as a store.
struct Parts {
    field: Field,
    segments: Vec<Segment>,
    stores: Vec<PathBuf>,
    _folder: TempDir,
}

impl Parts {
    fn of(corpus: &Corpus) -> Result<Self> {
        ensure!(corpus.docs.len() >= PARTS * PARTS, "the corpus has too few docs");
        let indexes = corpus.docs.chunks(corpus.docs.len().div_ceil(PARTS)).map(|docs| {
            TantivyIndex::of_docs(corpus, docs, IndexRecordOption::WithFreqsAndPositions)
        });
        let indexes = indexes.collect::<Result<Vec<_>>>()?;
        let (folder, mut segments, mut stores) = (tempfile::tempdir()?, Vec::new(), Vec::new());
        for (number, index) in indexes.iter().enumerate() {
            segments.extend(index.searcher.index().searchable_segments()?);
            stores.push(folder.path().join(number.to_string()));
            let mut out = StoreWriter::create(&stores[number])?;
            write_segment(index.segment(), index.field, &mut out)?;
            out.finish()?;
        }
        Ok(Self { field: indexes[0].field, segments, stores, _folder: folder })
    }
}

/// The same deletions, in the form that each side takes.
struct Case<'a> {
    parts: &'a Parts,
    live: Vec<BitVector>,
    alive: Vec<Option<AliveBitSet>>,
}

impl<'a> Case<'a> {
    fn new(parts: &'a Parts, deleted_share: f64) -> Result<Self> {
        let mut rng = StdRng::seed_from_u64(1);
        let mut case = Self { parts, live: Vec::new(), alive: Vec::new() };
        for segment in &parts.segments {
            let docs = segment.meta().max_doc();
            let mut set = BitSet::with_max_value_and_full(docs);
            (0..docs).filter(|_| rng.random_bool(deleted_share)).for_each(|doc| set.remove(doc));
            let mut bytes = Vec::new();
            write_alive_bitset(&set, &mut bytes)?;
            case.live.push((0..docs).map(|doc| set.contains(doc)).collect());
            case.alive
                .push((deleted_share > 0.0).then(|| AliveBitSet::open(OwnedBytes::new(bytes))));
        }
        Ok(case)
    }

    /// From closed files to a synced one, as tantivy's merge is.
    fn merge_ours(&self, folder: &Path) -> Result<()> {
        let stores = self.parts.stores.iter().map(Store::open).collect::<Result<Vec<_>, _>>()?;
        let mut merger = Merger::new();
        stores.iter().zip(&self.live).try_for_each(|(store, live)| merger.add_live(store, live))?;
        Ok(merger.write_to(StoreWriter::create(folder.join("merged"))?)?)
    }

    fn merge_theirs(&self, folder: &Path) -> Result<()> {
        let (settings, output) = (IndexSettings::default(), MmapDirectory::open(folder)?);
        merge_filtered_segments(&self.parts.segments, settings, self.alive.clone(), output)?;
        Ok(())
    }

    /// Also checks that the two merges hold the same postings.
    fn report_memory(&self, name: &str) -> Result<()> {
        let (ours, theirs) = (tempfile::tempdir()?, tempfile::tempdir()?);
        let our_peak = peak_heap(|| self.merge_ours(ours.path()))?;
        let their_peak = peak_heap(|| self.merge_theirs(theirs.path()))?;

        let merged = SegmentReader::open(&Index::open_in_dir(&theirs)?.searchable_segments()?[0])?;
        let mut expected = Vec::new();
        let mut out = StoreWriter::new(&mut expected);
        write_segment(&merged, self.parts.field, &mut out)?;
        out.finish()?;
        ensure!(fs::read(ours.path().join("merged"))? == expected, "the merges differ");

        let their_size = merged.space_usage()?.total().get_bytes();
        let figures = [our_peak, their_peak, expected.len() as u64, their_size];
        let figures = figures.map(|bytes| format!("{:.1}", bytes as f64 / 1e6));
        println!("| {name} | {} |", figures.join(" | "));
        Ok(())
    }

    fn report_time(&self, name: &str) {
        let run = |merge: fn(&Self, &Path) -> Result<()>| {
            merge(self, tempfile::tempdir().unwrap().path()).unwrap()
        };
        let [ours, theirs] =
            race(&(), [&mut || run(Self::merge_ours), &mut || run(Self::merge_theirs)]);
        println!("| {name} | {ours:.3} | {theirs:.3} | {:.2}× |", theirs / ours);
    }
}

/// Counts only when asked to, so that timings do not pay for it.
struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;
static COUNTING: AtomicBool = AtomicBool::new(false);
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// The most that the heap grows by during `work`.
fn peak_heap(work: impl FnOnce() -> Result<()>) -> Result<u64> {
    HELD.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    COUNTING.store(true, Relaxed);
    work()?;
    COUNTING.store(false, Relaxed);
    Ok(PEAK.load(Relaxed) as u64)
}

fn count(change: isize) {
    if COUNTING.load(Relaxed) {
        PEAK.fetch_max(HELD.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator, with the caller's arguments and promises.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}
