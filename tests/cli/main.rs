//! The `postpack` command from end to end: the real binary, on real files.
#![cfg(all(feature = "cli", not(target_family = "wasm")))]

mod collections;
mod convert;
mod habits;
mod index;
mod limits;
mod released;
mod s3;
mod search;
#[cfg(feature = "tantivy")]
mod tantivy_input;
#[cfg(unix)]
mod terminal;
mod topics;
mod words;

use std::fs;
use std::io::Write;
use std::path::{MAIN_SEPARATOR, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const FABLE: &str =
    "The quick red fox\nA red hen, a red rooster\n\nThe fox met the hen\nCafé Œuvre\n";

/// A folder to run the command in.
struct Folder(tempfile::TempDir);

/// What a command wrote to standard output and to standard error.
struct Printed {
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds `fable.txt` and its store, `s`.
    fn with_fable() -> Self {
        let folder = Self::new();
        folder.write("fable.txt", FABLE).ok("index fable.txt -o s");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.path("")).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Arguments are split at spaces, except between single quotes.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_postpack"));
        for (index, piece) in line.split('\'').enumerate() {
            match index % 2 {
                0 => command.args(piece.split_whitespace()),
                _ => command.arg(piece),
            };
        }
        command.current_dir(self.path(""));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, line: &str, input: &[u8]) -> Output {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A command that fails may stop reading.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        })
    }

    #[track_caller]
    fn ok_with(&self, line: &str, input: &[u8]) -> Printed {
        let output = self.pipe(line, input);
        let err = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{line}: {err}");
        Printed { out: String::from_utf8(output.stdout).unwrap(), err }
    }

    #[track_caller]
    fn ok(&self, line: &str) -> Printed {
        self.ok_with(line, b"")
    }

    /// Also checks that the failure left no file behind.
    #[track_caller]
    fn fails(&self, line: &str, expected: &str) {
        let before = self.names();
        let output = self.pipe(line, b"");
        assert!(matches!(output.status.code(), Some(1 | 2)), "{line}: {output:?}");
        assert_contains(&String::from_utf8(output.stderr).unwrap(), expected);
        assert_eq!((output.stdout, self.names()), (Vec::new(), before));
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).out).unwrap()
    }

    /// The labels of a query's hits, best first.
    #[track_caller]
    fn hits(&self, store: &str, query: &str) -> Vec<String> {
        let out = self.ok(&format!("search {store} '{query}'")).out;
        out.lines()
            .map(|line| line.split('\t').next().unwrap().replace(MAIN_SEPARATOR, "/"))
            .collect()
    }
}

#[track_caller]
fn assert_contains(text: &str, expected: &str) {
    assert!(text.contains(expected), "{expected:?} is not in {text:?}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Documents of words `w0`, `w1` and so on, of which the low ones are far more common.
fn random_documents(count: usize, vocabulary: f64) -> Vec<Vec<String>> {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand::rngs::StdRng::seed_from_u64(6);
    let mut document = || {
        let len = rng.random_range(1..30);
        (0..len).map(|_| format!("w{}", vocabulary.powf(rng.random()) as u32 - 1)).collect()
    };
    (0..count).map(|_| document()).collect()
}

fn as_text(documents: &[Vec<String>]) -> String {
    documents.iter().map(|words| words.join(" ") + "\n").collect()
}
