//! Many calls as one, on several threads and open to Ctrl-C.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{panic, thread};

use pyo3::prelude::*;

/// A look at the signals must wait for the interpreter, which another thread may hold for 5 ms.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);
const MAX_THREADS: usize = 1024;

/// The results of `work` for each index below `len`, or the error of the first that fails. Call it
/// detached. The calling thread is one of the `threads`.
pub fn map<T: Send>(
    len: usize,
    threads: usize,
    work: impl Fn(usize) -> PyResult<T> + Sync,
) -> PyResult<Vec<T>> {
    let next = AtomicUsize::new(0);
    let run = |handles_signals: bool| {
        let (mut done, mut checked) = (Vec::new(), Instant::now());
        // Indexes are handed out in order, so all those before a failure are still finished.
        while let Some(index) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < len) {
            let mut result = work(index);
            if handles_signals && checked.elapsed() > SIGNAL_INTERVAL {
                result = Python::attach(|py| py.check_signals()).and(result);
                checked = Instant::now();
            }
            if result.is_err() {
                next.fetch_max(len, Ordering::Relaxed);
            }
            done.push((index, result));
        }
        done
    };
    let mut done = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || run(false)).ok();
        let others: Vec<_> = (1..threads.min(len).min(MAX_THREADS)).map_while(spawn).collect();
        let mut done = run(true);
        for other in others {
            done.extend(other.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
        }
        done
    });
    done.sort_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}
