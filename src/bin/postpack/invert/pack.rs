//! Packing merged parts into lists on many threads, and writing them in order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread;

use anyhow::{Context, Result};
use postpack::{DocId, PostingWriter, Record, StoreWriter};

use super::Settings;
use super::part::StreamReader;
use super::spill::{MergedParts, Spill, TermStreams};
use crate::terminal;

/// Terms with their lists.
type Packed = postpack::Result<Vec<(Vec<u8>, Vec<u8>)>>;

struct Job {
    terms: Vec<TermStreams>,
    reply: SyncSender<Packed>,
}

pub fn write_lists(
    spills: &[Spill],
    lengths: &[u32],
    settings: Settings,
    out: &mut StoreWriter,
) -> Result<()> {
    terminal::start_stage("merging", Some(spills.iter().map(Spill::len).sum()));
    let mut parts = MergedParts::new(spills, settings.memory / 8)?;
    let (sender, jobs) = channel();
    let jobs = Mutex::new(jobs);
    thread::scope(|scope| {
        // Leaving this closure drops the sender, which ends the threads.
        let sender = sender;
        for _ in 0..settings.threads {
            let work = || Packer::new(settings.record, lengths).run(&jobs);
            thread::Builder::new().spawn_scoped(scope, work)?;
        }
        // Many jobs wait, so that one long list does not leave the other threads idle.
        let most_waiting = (settings.memory / 32).min(32 * settings.threads * settings.batch_len());
        let (mut waiting, mut waiting_len) = (VecDeque::new(), 0);
        loop {
            let (terms, len) = next_terms(&mut parts, settings.batch_len())?;
            let is_done = terms.is_empty();
            let (reply, packed) = sync_channel(1);
            sender.send(Job { terms, reply }).ok().context(STOPPED)?;
            waiting.push_back((packed, len));
            waiting_len += len;
            while (is_done || waiting_len > most_waiting)
                && let Some((packed, len)) = waiting.pop_front()
            {
                let lists = packed.recv().context(STOPPED)??;
                lists.iter().try_for_each(|(term, list)| out.add(term, list))?;
                waiting_len -= len;
                terminal::progress().inc(len as u64);
            }
            if is_done {
                return Ok(());
            }
        }
    })
}

const STOPPED: &str = "the packing threads have stopped";

/// Takes terms until they make up about `batch_len` bytes, and says how many bytes that was.
fn next_terms(parts: &mut MergedParts, batch_len: usize) -> Result<(Vec<TermStreams>, usize)> {
    let (mut terms, mut len) = (Vec::new(), 0);
    while len < batch_len
        && let Some(term) = parts.next().context("cannot read a part back")?
    {
        len += term.spilled_len();
        terms.push(term);
    }
    Ok((terms, len))
}

struct Packer<'a> {
    record: Record,
    lengths: &'a [u32],
    writer: PostingWriter,
    positions: Vec<u32>,
}

impl<'a> Packer<'a> {
    fn new(record: Record, lengths: &'a [u32]) -> Self {
        Self { record, lengths, writer: PostingWriter::recording(record), positions: Vec::new() }
    }

    fn run(mut self, jobs: &Mutex<Receiver<Job>>) {
        let next_job = || jobs.lock().ok()?.recv().ok();
        while let Some(Job { terms, reply }) = next_job() {
            let packed = terms.into_iter().map(|term| Ok((term.term, self.pack(&term.streams)?)));
            if reply.send(packed.collect()).is_err() {
                return;
            }
        }
    }

    /// Different threads' streams interleave, and a long doc may be spread over several streams.
    fn pack(&mut self, streams: &[Vec<u8>]) -> postpack::Result<Vec<u8>> {
        let mut readers: Vec<_> = streams.iter().map(|stream| StreamReader::new(stream)).collect();
        let firsts = readers.iter_mut().enumerate();
        let mut heads: BinaryHeap<_> = firsts
            .filter_map(|(index, reader)| Some(Reverse((reader.next_doc()?, index))))
            .collect();
        while let Some(Reverse((mut doc, index))) = heads.pop() {
            let reader = &mut readers[index];
            let rival = heads.peek().map_or(DocId::MAX, |head| head.0.0);
            loop {
                let is_spread = !self.positions.is_empty();
                reader.read_positions(&mut self.positions);
                if is_spread && doc < rival {
                    self.positions.sort_unstable();
                }
                if doc < rival {
                    self.push(doc)?;
                }
                let Some(next) = reader.next_doc() else { break };
                doc = next;
                if doc >= rival {
                    heads.push(Reverse((doc, index)));
                    break;
                }
            }
        }
        Ok(self.writer.finish())
    }

    #[inline]
    fn push(&mut self, doc: DocId) -> postpack::Result<()> {
        let doc_len = self.lengths[doc as usize];
        match self.record {
            Record::Docs => self.writer.push(doc)?,
            Record::Freqs => {
                self.writer.push_with_freq(doc, self.positions.len() as u32, doc_len)?
            }
            _ => self.writer.push_with_positions(doc, &self.positions, doc_len)?,
        }
        self.positions.clear();
        Ok(())
    }
}
