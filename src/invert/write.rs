//! Packing lists on several threads, and writing them in order.

use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;
use std::sync::mpsc::{SyncSender, channel, sync_channel};
use std::thread;

use super::Settings;
use super::docs::Docs;
use super::inverter::Inverter;
use super::pack::{Packed, Packer};
use super::runs::{Batch, MergedRuns};
use crate::error::{Error, Result};
use crate::store::ListSink;

/// Gives `sink` every term's list. The inverters' parts must be sorted.
pub(super) fn write_lists(
    settings: &Settings,
    inverters: &[Inverter],
    docs: &Docs,
    sink: ListSink<'_>,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<()> {
    let mut runs = MergedRuns::new(inverters, settings.memory / 16)?;
    let (buffer_len, total) = (runs.buffer_len, runs.total);
    let new_packer = || Packer::new(settings, docs, buffer_len);
    let mut next_batch = || {
        progress(runs.done, total);
        runs.next_batch(settings.batch_len())
    };
    if settings.threads() == 1 {
        let mut packer = new_packer();
        while let Some(batch) = next_batch()? {
            packer.pack(&batch)?.write_to(sink)?;
        }
    } else {
        pack_in_parallel(settings, &new_packer, &mut next_batch, sink)?;
    }
    progress(total, total);
    Ok(())
}

fn pack_in_parallel<'a>(
    settings: &Settings,
    new_packer: &(dyn Fn() -> Packer<'a> + Sync),
    next_batch: &mut dyn FnMut() -> Result<Option<Batch<'a>>>,
    sink: ListSink<'_>,
) -> Result<()> {
    let (sender, jobs) = channel::<(Batch<'a>, SyncSender<Result<Packed>>)>();
    let jobs = Mutex::new(jobs);
    let work = || {
        let (mut packer, next_job) = (new_packer(), || jobs.lock().ok()?.recv().ok());
        while let Some((batch, reply)) = next_job() {
            let packed = packer.pack(&batch);
            // A packer that has failed holds half a list.
            if packed.is_err() {
                packer = new_packer();
            }
            if reply.send(packed).is_err() {
                return;
            }
        }
    };
    thread::scope(|scope| {
        // Leaving this closure drops the sender, which ends the threads.
        let sender = sender;
        for _ in 0..settings.threads() {
            thread::Builder::new().spawn_scoped(scope, work)?;
        }
        // Many batches wait, so that one long list does not leave the other threads idle.
        let most_waiting =
            (settings.memory / 16).min(32 * settings.threads() * settings.batch_len());
        let (mut waiting, mut waiting_len) = (VecDeque::new(), 0);
        loop {
            let batch = next_batch()?;
            let is_done = batch.is_none();
            if let Some(batch) = batch {
                let (reply, packed) = sync_channel(1);
                waiting_len += batch.weight();
                waiting.push_back((packed, batch.weight()));
                sender.send((batch, reply)).map_err(|_| stopped())?;
            }
            while (is_done || waiting_len > most_waiting as u64)
                && let Some((packed, len)) = waiting.pop_front()
            {
                packed.recv().map_err(|_| stopped())??.write_to(sink)?;
                waiting_len -= len;
            }
            if is_done {
                return Ok(());
            }
        }
    })
}

/// For a channel that has closed. The thread's own error or panic is reported in its place.
pub(super) fn stopped() -> Error {
    io::Error::other("the indexing threads have stopped").into()
}
