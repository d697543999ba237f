//! A store's bytes are synced before it gets its name, and its directory after.
//!
//! This program defines `fsync` itself, so the linker sends the standard library's calls here.
#![cfg(all(feature = "store", target_os = "linux", target_env = "gnu"))]
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::fs;
use std::path::PathBuf;

use postpack::{Error, Store, StoreWriter};

#[derive(Debug, PartialEq)]
enum Synced {
    File { is_whole: bool, has_its_name: bool },
    Directory { holds_the_store: bool },
}

thread_local! {
    static SYNCED: RefCell<Vec<Synced>> = const { RefCell::new(Vec::new()) };
    /// Which sync fails, counting from 1.
    static FAILING: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: this has the signature and the contract of the C library's function.
#[unsafe(no_mangle)]
extern "C" fn fsync(descriptor: c_int) -> c_int {
    let path = fs::read_link(format!("/proc/self/fd/{descriptor}")).unwrap();
    let synced = if path.is_dir() {
        Synced::Directory { holds_the_store: path.join("store").exists() }
    } else {
        let is_whole = Store::open(&path).is_ok_and(|store| store.verify().is_ok());
        Synced::File { is_whole, has_its_name: path.ends_with("store") }
    };
    SYNCED.with_borrow_mut(|all| all.push(synced));
    if SYNCED.with_borrow(Vec::len) != FAILING.get() {
        return 0;
    }
    // SAFETY: the C library returns a valid pointer to this thread's `errno`.
    unsafe { *libc::__errno_location() = libc::EIO };
    -1
}

/// Writes a store into a new directory, and returns the result and the names of the files there.
fn write_with_failing_sync(failing: usize) -> (Result<(), Error>, Vec<PathBuf>) {
    SYNCED.take();
    FAILING.set(failing);
    let directory = tempfile::tempdir().unwrap();
    let result = StoreWriter::create(directory.path().join("store")).unwrap().finish();
    let files = fs::read_dir(&directory).unwrap().map(|file| file.unwrap().file_name().into());
    (result, files.collect())
}

#[test]
fn the_file_is_synced_then_named_then_its_directory_synced() {
    write_with_failing_sync(0).0.unwrap();
    let file = Synced::File { is_whole: true, has_its_name: false };
    assert_eq!(SYNCED.take(), [file, Synced::Directory { holds_the_store: true }]);
}

#[test]
fn a_failed_sync_reaches_the_caller_and_leaves_no_temporary_file() {
    for (failing, expected) in [(1, vec![]), (2, vec![PathBuf::from("store")])] {
        let (result, files) = write_with_failing_sync(failing);
        assert!(matches!(result, Err(Error::Io(error)) if error.raw_os_error() == Some(libc::EIO)));
        assert_eq!(files, expected);
    }
}
