//! Turning documents into lists, on many threads and in bounded memory.
//!
//! Threads take batches of documents, and each gathers a sorted part that it writes out whenever
//! its share of the memory is full. The parts are then merged, and only then packed, so the store
//! is the same whatever the threads and the memory.

mod pack;
mod part;
mod spill;
mod varint;

use std::io;
use std::iter::repeat_n;
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, ScopedJoinHandle};

use anyhow::{Context, Result};
use postpack::{DocId, MAX_TERM_LEN, Record, StoreWriter};

use self::part::Part;
use self::spill::Spill;
use crate::labels::LabelsBuilder;
use crate::terminal::{self, counted};
use crate::words::Splitter;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub record: Record,
    pub memory: usize,
    pub threads: usize,
    /// Where parts are written.
    pub folder: &'a Path,
}

impl Settings<'_> {
    /// How many bytes of work a thread is handed at a time.
    fn batch_len(&self) -> usize {
        (self.memory / self.threads / 64).min(256 << 10)
    }

    /// A thread's share of what is left beside `held` bytes, and beside buffers and the program.
    fn part_limit(&self, held: usize) -> usize {
        let left = (self.memory / 4 * 3).saturating_sub(held).max(self.memory / 4);
        (left / self.threads).min(part::MAX_BYTES)
    }
}

/// Indexes the documents that `read` adds.
pub fn invert(
    mut settings: Settings,
    out: &mut StoreWriter,
    read: impl FnOnce(&mut Documents) -> Result<()>,
) -> Result<()> {
    settings.threads = settings.threads.min(settings.memory >> 19).max(1);
    let spill_failed = || format!("cannot write parts in {}", settings.folder.display());
    let lengths = Mutex::new(Vec::new());
    let (labels, workers) = thread::scope(|scope| -> Result<_> {
        let (sender, receiver) = sync_channel(settings.threads);
        // Only the workers hold the receiver, so sending fails once they have all stopped.
        let receivers = repeat_n(Arc::new(Mutex::new(receiver)), settings.threads);
        let mut threads = Vec::new();
        for batches in receivers {
            let worker = Worker::new(settings).with_context(spill_failed)?;
            let work = || worker.run(batches, &lengths);
            threads.push(thread::Builder::new().spawn_scoped(scope, work)?);
        }
        let mut documents = Documents {
            settings,
            sender,
            batch: Batch::default(),
            labels: LabelsBuilder::new(settings.folder),
        };
        let outcome = read(&mut documents).and_then(|()| documents.send());
        let Documents { labels, sender, .. } = documents;
        drop(sender);
        let workers = threads.into_iter().map(join).collect::<io::Result<Vec<_>>>();
        let workers = workers.with_context(spill_failed)?;
        outcome.map(|()| (labels, workers))
    })?;

    let overlong: u64 = workers.iter().map(|worker| worker.overlong_words).sum();
    if overlong > 0 {
        let words = counted(overlong, "word");
        terminal::warn(format_args!("left out {words} of more than {MAX_TERM_LEN} bytes"));
    }
    let lengths = lengths.into_inner().expect("no worker has panicked");
    out.set_doc_lengths(&lengths)?;
    let spills: Vec<Spill> = workers.into_iter().map(|worker| worker.spill).collect();
    pack::write_lists(&spills, &lengths, settings, out)?;
    // The store holds names in memory, so they come when all else has been freed.
    drop(lengths);
    labels.write_to(out)
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Takes documents in the order of their ids.
pub struct Documents<'a> {
    settings: Settings<'a>,
    sender: SyncSender<Batch>,
    batch: Batch,
    labels: LabelsBuilder,
}

impl Documents<'_> {
    pub fn add_named(&mut self, name: &[u8], text: &str) -> Result<()> {
        self.labels.push_name(name)?;
        self.add(text)
    }

    pub fn add_line(&mut self, file: &str, line: u64, text: &str) -> Result<()> {
        self.labels.push_line(file, line)?;
        self.add(text)
    }

    /// Adds text, ending between words, that the next call carries on in the same document.
    pub fn add_piece(&mut self, text: &str) -> Result<()> {
        let (sender, receiver) = sync_channel(1);
        self.batch.push(text);
        self.batch.words_after = Some(sender);
        self.send()?;
        self.batch.first_doc -= 1;
        self.batch.words_before = Some(receiver);
        Ok(())
    }

    fn add(&mut self, text: &str) -> Result<()> {
        self.batch.push(text);
        if self.batch.text.len() + size_of_val(&self.batch.ends[..]) >= self.settings.batch_len() {
            self.send()?;
        }
        Ok(())
    }

    fn send(&mut self) -> Result<()> {
        let doc_count = self.batch.first_doc + self.batch.ends.len() as DocId;
        let held = self.labels.memory() + doc_count as usize * size_of::<u32>();
        self.batch.part_limit = self.settings.part_limit(held);
        let text = String::with_capacity(self.settings.batch_len());
        let next = Batch { first_doc: doc_count, text, ..Batch::default() };
        let batch = std::mem::replace(&mut self.batch, next);
        self.sender.send(batch).ok().context("the indexing threads have stopped")
    }
}

#[derive(Default)]
struct Batch {
    first_doc: DocId,
    text: String,
    /// Where each document ends in `text`.
    ends: Vec<usize>,
    part_limit: usize,
    /// Where the first document began in the batch before: its length so far.
    words_before: Option<Receiver<u32>>,
    /// Where the last document goes on in the next batch: who needs its length so far.
    words_after: Option<SyncSender<u32>>,
}

impl Batch {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }
}

struct Worker {
    part: Part,
    spill: Spill,
    overlong_words: u64,
}

impl Worker {
    /// How many words of a long document may pass between looks at the memory.
    const WORDS_PER_CHECK: u32 = 1024;

    fn new(settings: Settings) -> io::Result<Self> {
        let spill = Spill::create(settings.folder)?;
        Ok(Self { part: Part::new(settings.record), spill, overlong_words: 0 })
    }

    fn run(
        mut self,
        batches: Arc<Mutex<Receiver<Batch>>>,
        all_lengths: &Mutex<Vec<u32>>,
    ) -> io::Result<Self> {
        let mut splitter = Splitter::default();
        let next_batch = || batches.lock().ok()?.recv().ok();
        while let Some(batch) = next_batch() {
            // If the thread with the batch before has failed, it has the error to report.
            let Ok(mut position) = batch.words_before.map_or(Ok(0), |words| words.recv()) else {
                break;
            };
            let mut start = 0;
            let lengths = batch.ends.iter().zip(batch.first_doc..).map(|(&end, doc)| {
                let text = &batch.text[std::mem::replace(&mut start, end)..end];
                self.add(doc, std::mem::take(&mut position), text, &mut splitter, batch.part_limit)
            });
            let lengths = lengths.collect::<io::Result<Vec<u32>>>()?;

            let mut all = all_lengths.lock().expect("no worker has panicked");
            let docs = batch.first_doc as usize..batch.first_doc as usize + lengths.len();
            if all.len() < docs.end {
                all.resize(docs.end, 0);
            }
            all[docs].copy_from_slice(&lengths);
            if let Some((next, &words)) = batch.words_after.zip(lengths.last()) {
                next.send(words).ok();
            }
        }
        self.spill.write(&mut self.part)?;
        Ok(self)
    }

    /// Adds words from `position` on, and returns the position after the last.
    fn add(
        &mut self,
        doc: DocId,
        mut position: u32,
        text: &str,
        splitter: &mut Splitter,
        limit: usize,
    ) -> io::Result<u32> {
        let mut outcome = Ok(());
        splitter.split(text, |word| {
            if position.is_multiple_of(Self::WORDS_PER_CHECK) && outcome.is_ok() {
                outcome = self.make_room(limit);
            }
            match word.len() {
                ..=MAX_TERM_LEN => self.part.add(word.as_bytes(), doc, position),
                _ => self.overlong_words += 1,
            }
            position = position.saturating_add(1);
        });
        outcome.map(|()| position)
    }

    #[inline(never)]
    fn make_room(&mut self, limit: usize) -> io::Result<()> {
        if self.part.memory() > limit {
            self.spill.write(&mut self.part)?;
        }
        if self.part.is_empty() {
            self.part.reserve(limit);
        }
        Ok(())
    }
}
