//! Sharing one costly query among the cores, by stretches of doc ids.

use std::ops::Range;
use std::thread;

use anyhow::Result;
use postpack::DocId;

/// Fewer docs than this are visited sooner than a thread is started.
const DOCS_PER_THREAD: u32 = 32 << 10;

/// Calls `search` on stretches that cover all docs, given that it will visit about `visits` in all.
pub fn search_each<T: Send>(
    doc_count: u32,
    visits: u32,
    search: impl Fn(Range<DocId>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let count = match visits / DOCS_PER_THREAD {
        ..2 => 1,
        most => thread::available_parallelism().map_or(1, |cores| most.min(cores.get() as u32)),
    };
    let start = |index: u32| (u64::from(doc_count) * u64::from(index) / u64::from(count)) as DocId;
    let search = |index| search(start(index)..start(index + 1));
    thread::scope(|scope| {
        let spawn = |index| thread::Builder::new().spawn_scoped(scope, move || search(index));
        let others = (1..count).map(spawn).collect::<Result<Vec<_>, _>>()?;
        let first = search(0);
        let others = others
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [first].into_iter().chain(others).collect()
    })
}
