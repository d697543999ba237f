//! The threads on which requests run.
//!
//! They are our own, so that a caller may block on a request, or await it under any executor.

use std::io;
use std::pin::pin;
use std::process;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use futures_channel::oneshot;
use tokio::runtime::{Builder, Handle};

/// They only move and checksum bytes.
const THREADS: usize = 2;

fn handle() -> io::Result<Handle> {
    /// With the id of the process that started it: a forked child has none of its threads.
    static RUNTIME: Mutex<Option<(u32, Handle)>> = Mutex::new(None);

    let mut current = RUNTIME.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, handle)) = current.as_ref().filter(|(owner, _)| *owner == process::id()) {
        return Ok(handle.clone());
    }
    let mut builder = Builder::new_multi_thread();
    let runtime =
        builder.worker_threads(THREADS).thread_name("postpack-io").enable_all().build()?;
    let handle = Box::leak(Box::new(runtime)).handle().clone();
    *current = Some((process::id(), handle.clone()));
    Ok(handle)
}

/// Starts `task` at once, and lets it run to its end even if the returned future is dropped.
pub(crate) fn spawn<T, E, F>(task: F) -> impl Future<Output = Result<T, E>> + Send + use<T, E, F>
where
    F: Future<Output = Result<T, E>> + Send + 'static,
    T: Send + 'static,
    E: From<io::Error> + Send + 'static,
{
    // Not tokio's `JoinHandle`, which may never wake a caller that blocks inside a tokio task.
    let (sender, receiver) = oneshot::channel();
    let started = handle().map(|handle| {
        handle.spawn(async move { sender.send(task.await).ok() });
    });
    async move {
        started?;
        receiver.await.map_err(|_| io::Error::other("a request to the object store panicked"))?
    }
}

/// Waits on this thread for a future that does its I/O through [`spawn`].
///
/// The executors of `tokio` and `futures` panic inside one of their own, where a caller may be.
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
