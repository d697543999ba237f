//! Building a store from documents: tokens in, lists out, within a memory budget.
//!
//! [`IndexBuilder`] takes tokens, and knows no tokenizer. [`Tokens`] takes them from one that calls
//! back, and [`Texts`] runs such a tokenizer on several threads.

// Each thread gathers postings in a `Part`, and spills it, sorted by term, as a run in a scratch
// file whenever its share of the memory is full. Lists are packed only once the runs are merged,
// which is why the store does not depend on the budget or the threads.

mod builder;
mod docs;
mod inverter;
mod pack;
mod part;
mod runs;
mod scratch;
mod term_table;
mod texts;
mod tokens;
mod write;

pub use builder::IndexBuilder;
pub use texts::Texts;
pub use tokens::Tokens;

use std::path::PathBuf;

use crate::postings::{Favor, Record};

#[derive(Clone, Debug)]
struct Settings {
    record: Record,
    holds_impacts: bool,
    favor: Favor,
    format_1_only: bool,
    memory: usize,
    threads: usize,
    /// Where scratch files go; the system's temporary folder if `None`.
    folder: Option<PathBuf>,
    /// Whether a term's positions in a doc are cut off at the format's limit, rather than refused.
    caps_positions: bool,
}

impl Settings {
    /// The threads to use: each needs half a mebibyte to be worth having.
    fn threads(&self) -> usize {
        self.threads.min(self.memory >> 19).max(1)
    }

    /// How many bytes of work a thread is handed at a time.
    fn batch_len(&self) -> usize {
        (self.memory / self.threads() / 64).min(256 << 10)
    }

    /// The size of each of `parts` parts, beside `held` bytes and a quarter kept for buffers.
    fn part_limit(&self, held: usize, parts: usize) -> usize {
        let left = (self.memory / 4 * 3).saturating_sub(held).max(self.memory / 4);
        (left / parts).min(part::MAX_BYTES)
    }
}
