//! Stores read by ranges, as from object storage.
#![cfg(feature = "tantivy-common")]

mod store_support;

use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::{future, mem};

use postpack::{
    Error, FileSlice, Merger, OwnedBytes, Record, Result, Store, StoreOptions, StoreWriter,
};
use store_support::*;
use tantivy_common::{AntiCallToken, HasLen, TerminatingWrite, file_slice::FileHandle};

#[derive(Clone, Copy, Debug)]
enum Fault {
    Fails,
    Short,
    Long,
    Flipped,
}

/// A file that logs its reads, and spoils one when told to.
#[derive(Debug)]
struct Remote {
    bytes: Vec<u8>,
    /// If so, blocking reads panic; if not, async ones do.
    is_async: bool,
    reads: Mutex<Vec<Range<usize>>>,
    /// A fault, and how many reads the log must hold for it to strike.
    fault: Mutex<Option<(usize, Fault)>>,
}

impl Remote {
    fn new(bytes: Vec<u8>, is_async: bool) -> Arc<Self> {
        Arc::new(Self { bytes, is_async, reads: Mutex::default(), fault: Mutex::default() })
    }

    fn take_reads(&self) -> Vec<Range<usize>> {
        mem::take(&mut self.reads.lock().unwrap())
    }

    fn spoil(&self, read: usize, fault: Fault) {
        self.take_reads();
        *self.fault.lock().unwrap() = Some((read, fault));
    }

    fn serve(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        assert!(!range.is_empty(), "object stores refuse empty ranges");
        let mut bytes = self.bytes[range.clone()].to_vec();
        let mut reads = self.reads.lock().unwrap();
        match self.fault.lock().unwrap().take_if(|(read, _)| *read == reads.len()) {
            Some((_, Fault::Fails)) => return Err(ErrorKind::TimedOut.into()),
            Some((_, Fault::Short)) => bytes.truncate(range.len() - 1),
            Some((_, Fault::Long)) => bytes.push(0),
            Some((_, Fault::Flipped)) => bytes[0] ^= 1,
            None => {}
        }
        reads.push(range);
        Ok(OwnedBytes::new(bytes))
    }

    fn open(self: &Arc<Self>, options: StoreOptions) -> Result<Store> {
        let file = FileSlice::new(self.clone());
        if self.is_async {
            block_on(options.open_file_slice_async(file))
        } else {
            options.open_file_slice(file)
        }
    }

    fn get(&self, store: &Store, term: &[u8], record: Record) -> Result<Option<Postings>> {
        let list = match self.is_async {
            true => block_on(store.get_with_async(term, record)),
            false => store.get_with(term, record),
        };
        Ok(list?.as_ref().map(postings))
    }
}

impl HasLen for Remote {
    fn len(&self) -> usize {
        self.bytes.len()
    }
}

impl FileHandle for Remote {
    fn read_bytes(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        assert!(!self.is_async, "an async call blocked");
        self.serve(range)
    }

    fn read_bytes_async<'a: 'b, 'b>(
        &'a self,
        range: Range<usize>,
    ) -> Pin<Box<dyn Future<Output = io::Result<OwnedBytes>> + Send + 'b>> {
        assert!(self.is_async);
        let mut has_waited = false;
        Box::pin(future::poll_fn(move |_| match mem::replace(&mut has_waited, true) {
            false => Poll::Pending,
            true => Poll::Ready(self.serve(range.clone())),
        }))
    }
}

/// Takes only futures that a multi-threaded executor would.
fn block_on<T>(future: impl Future<Output = T> + Send) -> T {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return output;
        }
    }
}

#[test]
fn opening_takes_two_reads_and_a_term_one_of_only_the_pages_it_needs() {
    let corpus = Corpus::random(1, 20_000, 300);
    let bytes = corpus.bytes(Record::Positions);
    let local = Store::from_bytes(bytes.clone()).unwrap();
    for is_async in [false, true] {
        let remote = Remote::new(bytes.clone(), is_async);
        let store = remote.open(StoreOptions::new()).unwrap();
        let opening = remote.take_reads();
        assert_eq!(opening.len(), 2);
        assert!(opening.iter().map(Range::len).sum::<usize>() < bytes.len() / 50);
        for record in RECORDS {
            let mut start = local.parts()[0].bytes as usize;
            for (term, expected) in corpus.lists(record) {
                assert_eq!(remote.get(&store, &term, record).unwrap(), Some(expected));
                let list = local.get(&term).unwrap().unwrap();
                let sizes = list.stream_sizes();
                let unwanted = match record {
                    Record::Docs => sizes.freqs + sizes.maxima + sizes.positions,
                    Record::Freqs => sizes.positions,
                    _ => 0,
                };
                let end = start + list.as_bytes().len();
                let pages =
                    start / PAGE_LEN * PAGE_LEN..(end - unwanted).next_multiple_of(PAGE_LEN);
                assert_eq!(remote.take_reads(), [pages]);
                start = end;
            }
        }
        assert_eq!(remote.get(&store, b"absent", Record::Docs).unwrap(), None);
        assert!(remote.take_reads().is_empty());
    }
}

#[test]
fn with_checksums_off_a_small_list_is_read_exactly() {
    let remote = Remote::new(Corpus::random(2, 2000, 5000).bytes(Record::Docs), false);
    let store = remote.open(StoreOptions::new().checksums(false)).unwrap();
    remote.take_reads();
    let list = store.get("w7").unwrap().unwrap();
    assert!(remote.take_reads().iter().map(Range::len).eq([list.as_bytes().len()]));
}

#[test]
fn a_spoiled_read_is_an_error_and_a_retry_succeeds() {
    let corpus = Corpus::random(3, 500, 50);
    let expected = corpus.lists(Record::Freqs).remove(&b"w3"[..]);
    for is_async in [false, true] {
        let remote = Remote::new(corpus.bytes(Record::Freqs), is_async);
        let store = remote.open(StoreOptions::new()).unwrap();
        for fault in [Fault::Fails, Fault::Short, Fault::Long, Fault::Flipped] {
            let assert_reported = |error| match (fault, error) {
                (Fault::Fails, Error::Io(error)) => assert_eq!(error.kind(), ErrorKind::TimedOut),
                (Fault::Short, Error::Io(error)) => {
                    assert_eq!(error.kind(), ErrorKind::UnexpectedEof)
                }
                (Fault::Long, Error::Io(error)) => assert_eq!(error.kind(), ErrorKind::InvalidData),
                (Fault::Flipped, Error::Damaged { .. }) => {}
                (_, error) => panic!("{fault:?} gave {error:?}"),
            };
            for read in 0..2 {
                remote.spoil(read, fault);
                assert_reported(remote.open(StoreOptions::new()).unwrap_err());
            }
            // The second round shows that a page once found sound is not trusted when refetched.
            for _ in 0..2 {
                remote.spoil(0, fault);
                assert_reported(remote.get(&store, b"w3", Record::Freqs).unwrap_err());
                assert_eq!(remote.get(&store, b"w3", Record::Freqs).unwrap(), expected);
            }
        }
    }
}

#[test]
fn files_that_are_no_stores_are_told_apart() {
    let cut = Corpus::random(4, 10, 10).bytes(Record::Docs)[..200].to_vec();
    for is_async in [false, true] {
        let open = |bytes: &[u8]| Remote::new(bytes.into(), is_async).open(StoreOptions::new());
        assert_fails(open(b""), "it is empty");
        assert_fails(open(b"text"), "not a postpack store");
        assert_fails(open(&cut), "cut short");
    }
}

#[test]
fn everything_can_be_read_without_blocking() {
    let corpus = Corpus::random(5, 300, 50);
    let remote = Remote::new(corpus.bytes(Record::Positions), true);
    block_on(async {
        let store = Store::from_file_slice_async(FileSlice::new(remote)).await.unwrap();
        let list = store.get_async("w1").await.unwrap().unwrap();
        assert_eq!(postings(&list), corpus.lists(Record::Positions)[&b"w1"[..]]);
        assert!(store.doc_lengths_async().await.unwrap().unwrap().iter().eq(corpus.lengths()));
        assert!(store.doc_column_async("sum").await.unwrap().unwrap().iter().eq(corpus.sums()));
        assert_eq!(store.section_async("settings").await.unwrap().unwrap(), "lowercase");
        for (doc, name) in (0..).zip(corpus.names()) {
            assert_eq!(store.doc_name_async(doc).await.unwrap().unwrap(), *name);
        }
    });
}

#[test]
fn scans_and_merges_read_ahead() {
    let corpus = Corpus::random(6, 5000, 20_000);
    let remote = Remote::new(corpus.bytes(Record::Positions), false);
    let store = Store::from_file_slice(FileSlice::new(remote.clone())).unwrap();
    assert!(store.iter().flatten().count() > 5000);
    assert!(remote.take_reads().len() < 12);

    let (mut merger, mut merged) = (Merger::new(), Vec::new());
    merger.add(&store).unwrap();
    merger.write_to(StoreWriter::new(&mut merged)).unwrap();
    assert!(merged == remote.bytes && remote.take_reads().len() < 40);
    store.verify().unwrap();
    assert!(remote.take_reads().len() < 40);
    corpus.assert_is_in(&store, Record::Positions);
}

#[test]
fn a_store_can_lie_inside_a_larger_file() {
    let corpus = Corpus::random(7, 100, 50);
    let bundle = [&b"before"[..], &corpus.bytes(Record::Freqs), b"after"].concat();
    let range = 6..bundle.len() - 5;
    let store = Store::from_file_slice(FileSlice::from(bundle).slice(range)).unwrap();
    corpus.assert_is_in(&store, Record::Freqs);
}

/// Hands its bytes over only when terminated.
struct Upload<'a> {
    pending: Vec<u8>,
    done: &'a mut Vec<u8>,
}

impl Write for Upload<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl TerminatingWrite for Upload<'_> {
    fn terminate_ref(&mut self, _: AntiCallToken) -> io::Result<()> {
        self.done.append(&mut self.pending);
        Ok(())
    }
}

#[test]
fn finishing_terminates_the_file_and_dropping_does_not() {
    let (corpus, mut done) = (Corpus::random(8, 100, 50), Vec::new());
    drop(StoreWriter::terminating(Upload { pending: vec![1], done: &mut done }));
    assert!(done.is_empty());
    let out = StoreWriter::terminating(Upload { pending: Vec::new(), done: &mut done });
    corpus.write(Record::Docs, out).unwrap();
    assert_eq!(done, corpus.bytes(Record::Docs));
}
