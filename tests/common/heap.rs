//! An allocator that keeps count, for each thread, of what is asked of it.
#![allow(unsafe_code, dead_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What a piece of work asked of the heap.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub allocations: usize,
    /// The most bytes that it held at once.
    pub peak: isize,
    held: isize,
}

const NOTHING: Usage = Usage { allocations: 0, peak: 0, held: 0 };

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(NOTHING) };
}

pub fn measure<R>(work: impl FnOnce() -> R) -> (R, Usage) {
    USAGE.set(NOTHING);
    let result = work();
    (result, USAGE.get())
}

fn note(freed: usize, taken: usize) {
    let Usage { allocations, peak, held } = USAGE.get();
    let held = held.wrapping_add_unsigned(taken).wrapping_sub_unsigned(freed);
    let allocations = allocations.wrapping_add(usize::from(taken > 0));
    USAGE.set(Usage { allocations, peak: peak.max(held), held });
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged, and `note` does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        note(layout.size(), 0);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note(layout.size(), size);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(block, layout, size) }
    }
}
