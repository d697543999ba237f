//! Splitting and inverting texts on several threads.

use std::fmt;
use std::iter::repeat_n;
use std::mem::{replace, take};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use super::docs::{Docs, Names};
use super::inverter::Inverter;
use super::tokens::{Progress, Tokens};
use super::write::stopped;
use super::{IndexBuilder, Settings};
use crate::error::{Error, Result};
use crate::postings::DocId;

impl IndexBuilder {
    /// Adds the texts that `read` gives to [`Texts`]. Each of the builder's threads splits its share
    /// of them with a clone of `tokenizer`.
    ///
    /// ```
    /// use postpack::invert::{IndexBuilder, Tokens};
    ///
    /// let mut builder = IndexBuilder::new(postpack::Record::Positions).with_threads(4);
    /// let split = |text: &str, tokens: &mut Tokens| text.split(' ').for_each(|w| tokens.push(w));
    /// builder.add_texts(split, |texts| {
    ///     ["red fox", "fox den"].into_iter().try_for_each(|text| texts.add(text).map(drop))
    /// })?;
    /// assert_eq!(builder.doc_count(), 2);
    /// # Ok::<(), postpack::Error>(())
    /// ```
    ///
    /// # Errors
    /// What `read` returns, and then the texts that it gave are kept; and [`Error::Io`] if a thread
    /// cannot be started or a scratch file cannot be written.
    pub fn add_texts<T, E: From<Error>>(
        &mut self,
        tokenizer: impl FnMut(&str, &mut Tokens<'_>) + Clone + Send,
        read: impl FnOnce(&mut Texts<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let threads = self.settings.threads();
        if self.inverters.len() < threads {
            // What was gathered so far had a larger share of the memory.
            self.inverters.iter_mut().for_each(Inverter::release_if_large);
            self.inverters.resize_with(threads, || Inverter::new(&self.settings));
        }
        let (parts, doc_count) = (self.inverters.len(), self.doc_count());
        let Self { settings, inverters, docs: Docs { lengths, refused }, names } = self;
        let (lengths, refused) = (&Mutex::new(lengths), refused.len());
        let outcome = thread::scope(|scope| {
            let (sender, receiver) = sync_channel(threads);
            // Only the workers hold the receiver, so sending fails once they have all stopped.
            let receivers = repeat_n(Arc::new(Mutex::new(receiver)), threads);
            for (inverter, batches) in inverters.iter_mut().zip(receivers) {
                let tokenizer = tokenizer.clone();
                let work = move || work(inverter, tokenizer, &batches, lengths);
                thread::Builder::new().spawn_scoped(scope, work).map_err(Error::from)?;
            }
            let (batch, is_in_doc) = Default::default();
            let mut texts =
                Texts { settings, names, sender, batch, parts, refused, doc_count, is_in_doc };
            let outcome = read(&mut texts);
            let sent = texts.finish();
            outcome.and_then(|value| Ok(sent.map(|()| value)?))
        });
        self.inverters.iter().try_for_each(Inverter::check)?;
        outcome
    }
}

/// Takes texts in the order of their ids, in [`IndexBuilder::add_texts`].
pub struct Texts<'a> {
    settings: &'a Settings,
    names: &'a mut Names,
    sender: SyncSender<Batch>,
    batch: Batch,
    /// How many parts share the memory.
    parts: usize,
    refused: usize,
    doc_count: u32,
    /// Whether the last text left its doc open.
    is_in_doc: bool,
}

impl Texts<'_> {
    /// Adds a doc, or the last part of one, and returns its id.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] if the docs would outnumber the ids, and [`Error::Io`] if the
    /// threads have failed.
    pub fn add(&mut self, text: &str) -> Result<DocId> {
        self.push(text, None)?;
        Ok(self.doc_count - 1)
    }

    /// Adds text that the next call carries on in the same doc, after `gap` unused positions.
    ///
    /// Use it for each value of a field that has several, or for pieces of a doc that is too large
    /// for memory. Each part is split on its own, so it should end between words.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_part(&mut self, text: &str, gap: u32) -> Result<()> {
        self.push(text, Some(gap))
    }

    /// As [`IndexBuilder::set_name`].
    ///
    /// # Errors
    /// As there.
    pub fn set_name(&mut self, doc: DocId, name: impl AsRef<[u8]>) -> Result<()> {
        self.names.set(doc, name.as_ref(), self.doc_count, &self.settings.folder)
    }

    fn push(&mut self, text: &str, gap: Option<u32>) -> Result<()> {
        let serial = Docs::serial_of(self.doc_count as usize, self.refused)?;
        if self.batch.ends.is_empty() {
            (self.batch.first_doc, self.batch.first_serial) = (self.doc_count, serial);
        }
        self.batch.text.push_str(text);
        self.batch.ends.push((self.batch.text.len(), gap));
        self.is_in_doc = gap.is_some();
        self.doc_count += u32::from(gap.is_none());
        // A batch that starts within a doc waits for the one before, so rather end with a doc.
        let most = self.settings.batch_len() * if self.is_in_doc { 2 } else { 1 };
        if self.batch.text.len() + size_of_val(&self.batch.ends[..]) >= most {
            self.send()?;
        }
        Ok(())
    }

    fn send(&mut self) -> Result<()> {
        let held = self.doc_count as usize * size_of::<u32>();
        self.batch.part_limit = self.settings.part_limit(held, self.parts);
        let text = String::with_capacity(self.settings.batch_len());
        let mut next = Batch { text, ..Batch::default() };
        if self.is_in_doc {
            let (sender, receiver) = sync_channel(1);
            (self.batch.carry_to, next.carry_from) = (Some(sender), Some(receiver));
        }
        self.sender.send(replace(&mut self.batch, next)).map_err(|_| stopped())
    }

    fn finish(mut self) -> Result<()> {
        if self.is_in_doc {
            self.add("")?;
        }
        self.send()
    }
}

impl fmt::Debug for Texts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Texts").field("docs", &self.doc_count).finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Batch {
    first_doc: DocId,
    first_serial: DocId,
    text: String,
    /// Where each text ends, and the gap that follows it unless it ends its doc.
    ends: Vec<(usize, Option<u32>)>,
    part_limit: usize,
    /// Says how far the first doc got in the batch before, if it began there.
    carry_from: Option<Receiver<Progress>>,
    /// Tells the next batch how far the last doc got, if it goes on there.
    carry_to: Option<SyncSender<Progress>>,
}

/// Inverts batches until there are no more, or a spill fails.
fn work(
    inverter: &mut Inverter,
    mut tokenizer: impl FnMut(&str, &mut Tokens<'_>),
    batches: &Mutex<Receiver<Batch>>,
    all_lengths: &Mutex<&mut Vec<u32>>,
) {
    let (mut lengths, next_batch) = (Vec::new(), || batches.lock().ok()?.recv().ok());
    while let Some(batch) = next_batch() {
        // If the thread with the batch before has failed, it has the error to report.
        let carried = batch.carry_from.map_or(Ok(Progress::default()), |carry| carry.recv());
        let Ok(progress) = carried else { return };
        inverter.limit = batch.part_limit;
        let (mut tokens, mut start) = (Tokens { inverter, doc: batch.first_serial, progress }, 0);
        for &(end, gap) in &batch.ends {
            tokenizer(&batch.text[replace(&mut start, end)..end], &mut tokens);
            match gap {
                Some(gap) => tokens.skip(gap),
                None => {
                    lengths.push(take(&mut tokens.progress).len);
                    tokens.doc += 1;
                }
            }
        }
        let progress = tokens.progress;
        if inverter.check().is_err() {
            return;
        }
        if let Some(next) = batch.carry_to {
            next.send(progress).ok();
        }
        let mut all = all_lengths.lock().unwrap_or_else(PoisonError::into_inner);
        let docs = batch.first_doc as usize..batch.first_doc as usize + lengths.len();
        if all.len() < docs.end {
            all.resize(docs.end, 0);
        }
        all[docs].copy_from_slice(&lengths);
        lengths.clear();
    }
}
