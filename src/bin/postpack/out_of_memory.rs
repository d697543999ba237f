//! Makes running out of memory an ordinary failure, with advice, where Rust would abort.
//!
//! Stable Rust has no hook for that. Nor can the allocator simply exit, since a caller of `try_reserve`
//! expects to go on. So the allocator notes a refusal, and the handler of the abort acts on the note.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

const MESSAGE: &str = "error: out of memory; lower --memory or a limit that you raised, \
                       or split the input\n";

static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: Watched = Watched;

pub fn install_handler() {
    // SAFETY: the handler calls only `write` and `_exit`, which are safe in a signal handler.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}

/// Returning lets an abort that has another cause go on.
extern "C" fn on_abort(_signal: libc::c_int) {
    if WAS_REFUSED.load(Ordering::Relaxed) {
        // SAFETY: the pointer and the length are those of one constant string.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
    }
}

struct Watched;

fn watch(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        WAS_REFUSED.store(true, Ordering::Relaxed);
    }
    memory
}

// SAFETY: each method passes its arguments to the system's allocator, and its result back, unchanged.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        watch(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        watch(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        watch(unsafe { System.realloc(memory, layout, new_size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(memory, layout) }
    }
}
