//! Whatever happens to a writer, the old store stays whole or the new one is.
#![cfg(all(feature = "store", unix))]

mod store_support;

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use postpack::{Error, Record, Result, Store, StoreOptions, StoreWriter};
use store_support::*;
use tempfile::TempDir;

/// Writes a store that takes several writes, and whose every part depends on `version`.
fn write_version<W: Write>(version: u8, mut out: StoreWriter<W>) -> Result<()> {
    let list =
        list_of(&Vec::from_iter((0..20_000).map(|n| n * n % 9973 + n * 9973 + u32::from(version))));
    (0..20).try_for_each(|term| out.add(format!("{term:02}"), &list))?;
    out.add_section("version", &[version])?;
    out.finish()
}

/// The version of the store at `path`, which must be whole.
fn version_at(path: &Path) -> u8 {
    let store = Store::open(path).unwrap();
    store.verify().unwrap();
    let version = store.section("version").unwrap().unwrap()[0];
    assert_eq!(docs_of(&store, "19")[0], u32::from(version));
    version
}

/// A directory that holds version 0 of a store.
fn old_store() -> (TempDir, PathBuf) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().canonicalize().unwrap().join("store");
    write_version(0, StoreWriter::create(&path).unwrap()).unwrap();
    (directory, path)
}

fn file_count(directory: &TempDir) -> usize {
    fs::read_dir(directory).unwrap().count()
}

#[test]
fn nothing_appears_before_finish_and_nothing_is_left_without_it() {
    let (directory, path) = old_store();
    for target in [path.clone(), path.with_file_name("new")] {
        let mut out = StoreWriter::create(target).unwrap();
        out.add("a", &list_of(&[1])).unwrap();
        assert!(!path.with_file_name("new").exists());
    }
    assert_eq!((version_at(&path), file_count(&directory)), (0, 1));
}

#[test]
fn a_failed_rename_leaves_no_temporary_file() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("store");
    let out = StoreWriter::create(&path).unwrap();
    fs::create_dir(&path).unwrap();
    assert!(matches!(out.finish(), Err(Error::Io(_))));
    assert_eq!(file_count(&directory), 1);
}

#[test]
fn a_path_that_cannot_be_a_store_is_refused_at_the_start() {
    let directory = tempfile::tempdir().unwrap();
    assert_fails(StoreWriter::create(directory.path()), "it is a directory");
    assert_fails(StoreWriter::create(directory.path().join("no/store")), "cannot create");
    assert_fails(StoreWriter::create(directory.path().join("no/")), "cannot create");
    assert_eq!(file_count(&directory), 0);
}

#[test]
fn a_store_gets_ordinary_permissions_or_those_of_the_file_it_replaces() {
    let (_directory, path) = old_store();
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(path.with_file_name("plain"), "").unwrap();
    assert_eq!(mode(&path), mode(&path.with_file_name("plain")));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o440)).unwrap();
    write_version(1, StoreWriter::create(&path).unwrap()).unwrap();
    assert_eq!((version_at(&path), mode(&path)), (1, 0o440));
}

#[test]
fn writing_to_a_link_replaces_the_file_it_names() {
    let (_directory, path) = old_store();
    let link = path.with_file_name("link");
    symlink(&path, &link).unwrap();
    write_version(1, StoreWriter::create(&link).unwrap()).unwrap();
    assert!(link.is_symlink() && version_at(&path) == 1);
}

#[test]
fn a_reader_keeps_its_answers_while_its_store_is_replaced_or_deleted() {
    let (_directory, path) = old_store();
    let old = Store::open(&path).unwrap();
    write_version(1, StoreWriter::create(&path).unwrap()).unwrap();
    assert_eq!((docs_of(&old, "00")[0], version_at(&path)), (0, 1));
    fs::remove_file(&path).unwrap();
    assert_eq!(docs_of(&old, "10")[0], 0);
    old.verify().unwrap();
}

fn truncate(path: &Path) {
    fs::File::create(path).unwrap();
}

#[test]
fn a_store_read_into_memory_is_safe_from_truncation() {
    let (_directory, path) = old_store();
    let corpus = Corpus::random(1, 2000, 100);
    corpus.write(Record::Freqs, StoreWriter::create(&path).unwrap()).unwrap();
    let store = StoreOptions::new().read_into_memory(true).open(&path).unwrap();
    truncate(&path);
    corpus.assert_is_in(&store, Record::Freqs);
}

#[cfg(feature = "tantivy-common")]
#[test]
fn a_store_read_by_ranges_reports_truncation() {
    let (_directory, path) = old_store();
    let store = Store::from_file_slice(postpack::FileSlice::open(&path).unwrap()).unwrap();
    truncate(&path);
    assert!(
        matches!(store.get("00"), Err(Error::Io(error)) if error.kind() == ErrorKind::UnexpectedEof)
    );
}

/// Fails one call, writes or flushes alike, and takes little at a time from the others.
struct FailsOnce {
    calls_before: Option<usize>,
    bytes: Vec<u8>,
}

impl Write for FailsOnce {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        self.bytes.write(&bytes[..bytes.len().min(50_000)])
    }

    fn flush(&mut self) -> io::Result<()> {
        let fails = self.calls_before == Some(0);
        self.calls_before = self.calls_before.and_then(|calls| calls.checked_sub(1));
        if fails { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
    }
}

#[test]
fn each_failed_write_reaches_the_caller() {
    for calls in 0.. {
        let mut out = FailsOnce { calls_before: Some(calls), bytes: Vec::new() };
        match write_version(1, StoreWriter::new(&mut out)) {
            Err(Error::Io(error)) => assert_eq!(error.kind(), ErrorKind::StorageFull),
            result => {
                assert!(result.is_ok() && out.calls_before.is_some() && calls > 15);
                return Store::from_bytes(out.bytes).unwrap().verify().unwrap();
            }
        }
    }
}

#[test]
fn ignoring_a_failed_write_cannot_finish_a_store() {
    let mut out = StoreWriter::new(FailsOnce { calls_before: Some(1), bytes: Vec::new() });
    let list = list_of(&Vec::from_iter((0..1000).map(|n| n * n)));
    assert!((0..1000).any(|term| out.add(format!("{term:03}"), &list).is_err()));
    assert_fails(out.add("z", &list), "an earlier write to this store failed");
    assert_fails(out.finish(), "an earlier write to this store failed");
}

/// These run this test program again, which an emulator may not be set up to do.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod processes {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};
    use std::time::Duration;
    use std::{env, thread};

    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const PATH_VARIABLE: &str = "POSTPACK_TEST_STORE";

    /// The store to work on, if this process is a test's child.
    fn child_path() -> Option<PathBuf> {
        env::var_os(PATH_VARIABLE).map(PathBuf::from)
    }

    /// Runs the calling test again in a child, after some shell commands.
    fn child(shell_setup: &str, path: &Path) -> Command {
        let mut command = Command::new("sh");
        command.arg("-c").arg(format!("{shell_setup}; exec \"$0\" \"$@\""));
        command.arg(env::current_exe().unwrap());
        command.args(["--exact", "--nocapture", thread::current().name().unwrap()]);
        command.env(PATH_VARIABLE, path).stdout(Stdio::piped());
        command
    }

    #[test]
    fn a_killed_writer_leaves_the_old_store_or_the_new() {
        if let Some(path) = child_path() {
            for version in (1..=255).cycle() {
                // Fails once the parent is gone, which ends this process too.
                println!("writing {version}");
                write_version(version, StoreWriter::create(&path).unwrap()).unwrap();
            }
        }
        let (directory, path) = old_store();
        let mut rng = StdRng::seed_from_u64(1);
        for _ in 0..40 {
            let before = version_at(&path);
            let mut writer = child("true", &path).spawn().unwrap();
            let lines = BufReader::new(writer.stdout.take().unwrap()).lines().map(Result::unwrap);
            let mut started = lines.filter_map(|line| line.split_once("writing ")?.1.parse().ok());
            let first: u8 = started.next().unwrap();
            thread::sleep(Duration::from_micros(rng.random_range(0..20_000)));
            writer.kill().unwrap();
            assert_eq!(writer.wait().unwrap().signal(), Some(libc::SIGKILL));
            let new = started.last().unwrap_or(first);
            let old = if new == 1 { before } else { new - 1 };
            assert!([old, new].contains(&version_at(&path)));
        }
        assert!(file_count(&directory) > 1, "no writer was killed in the middle of a store");
    }

    #[test]
    fn a_full_disk_leaves_the_old_store_and_no_temporary_file() {
        if let Some(path) = child_path() {
            let result = write_version(1, StoreWriter::create(path).unwrap());
            return assert!(
                matches!(result, Err(Error::Io(error)) if error.kind() == ErrorKind::FileTooLarge)
            );
        }
        let (directory, path) = old_store();
        let blocks = fs::metadata(&path).unwrap().len().div_ceil(512);
        for limit in (0..blocks).step_by(150).chain(blocks - 4..blocks) {
            let setup = format!("trap '' XFSZ; ulimit -f {limit}");
            assert!(child(&setup, &path).output().unwrap().status.success(), "at block {limit}");
            assert_eq!((version_at(&path), file_count(&directory)), (0, 1));
        }
    }

    #[cfg(feature = "mmap")]
    #[test]
    fn truncating_a_mapped_store_raises_sigbus() {
        if let Some(path) = child_path() {
            let store = Store::open(&path).unwrap();
            truncate(&path);
            return drop(store.get("10"));
        }
        let (_directory, path) = old_store();
        let status = child("ulimit -c 0", &path).output().unwrap().status;
        assert_eq!(status.signal(), Some(libc::SIGBUS));
    }
}
