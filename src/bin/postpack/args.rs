//! The command line, and its help.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;
use postpack::Record;

use crate::input::{Decoding, parse_encoding};

/// Builds, searches, inspects and converts stores of posting lists.
#[derive(Parser)]
#[command(
    version,
    bin_name = "postpack",
    after_help = "\
Examples:
  postpack index notes/ -o notes.postpack
  postpack search notes.postpack '+\"red fox\" -hound den'
  postpack inspect notes.postpack"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Build a store from text, lists of ids or another engine's index
    #[command(after_help = "\
Examples:
  postpack index lines.txt more.txt.gz -o lines.postpack
  postpack index notes/ -o notes.postpack
  postpack index posts.jsonl --field body --name-field url -o posts.postpack
  postpack index --format ids tags/ -o tags.postpack
  postpack index robust04.ciff.gz -o robust04.postpack
  xzcat big.txt.xz | postpack index - --memory 256M -o big.postpack")]
    Index(IndexArgs),

    /// Show the docs that match a query best
    #[command(after_help = "\
Syntax:
  fox         optional; beside a + clause it only affects rank
  +fox        required
  -fox        excluded
  \"red fox\"   a phrase, which may have a sign too

Examples:
  postpack search notes.postpack '+fox -hound \"red den\"'
  postpack search notes.postpack fox --top 3 --json
  postpack search notes.postpack --count < queries.txt")]
    Search(SearchArgs),

    /// Show where a store's bytes go, or one term's blocks
    #[command(after_help = "\
Examples:
  postpack inspect notes.postpack
  postpack inspect notes.postpack fox --json")]
    Inspect(InspectArgs),

    /// Check every checksum and every list of a store
    #[command(after_help = "Example:\n  postpack verify notes.postpack")]
    Verify {
        /// The store to check
        store: PathBuf,
    },

    /// Join stores; each one's docs follow those of the one before
    #[command(after_help = "Example:\n  postpack merge may.postpack june.postpack -o all.postpack")]
    Merge(MergeArgs),

    /// Write a store in another format
    #[command(after_help = "\
Examples:
  postpack export notes.postpack --format ciff -o notes.ciff.gz
  postpack export notes.postpack --format pisa -o collection/notes
  postpack export tags.postpack --format ids -o tags/")]
    Export(ExportArgs),

    /// Print a script that completes this command in a shell
    #[command(after_help = "Example:\n  source <(postpack completions bash)")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct IndexArgs {
    /// Files, gzipped or not, or folders; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The store to write; an old one is replaced only on success
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
    /// What the inputs are [default: told from each input]
    #[arg(long)]
    pub format: Option<InputFormat>,
    /// The field of JSON Lines or of a tantivy index to read; a.b is b inside a
    #[arg(long)]
    pub field: Option<String>,
    /// The field that names a document [default: in JSON, id or _id]
    #[arg(long, value_name = "FIELD")]
    pub name_field: Option<String>,
    /// The most to keep; ranking needs freqs, and phrases need positions
    #[arg(long, default_value = "positions")]
    pub record: RecordArg,
    /// The encoding of files with no byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
    /// Pass over bytes that are not text, rather than stop at them
    #[arg(long)]
    pub lossy: bool,
    /// The memory to keep to, such as 256M or 4GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = parse_memory)]
    pub memory: usize,
    /// The threads that index text [default: one a core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

impl IndexArgs {
    pub fn names_fields(&self) -> bool {
        self.field.is_some() || self.name_field.is_some()
    }

    pub fn decoding(&self) -> Decoding {
        Decoding { encoding: self.encoding, lossy: self.lossy }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum InputFormat {
    /// Text, a document a line
    Text,
    /// Text, a document a file
    #[value(alias = "folder")]
    Files,
    /// JSON Lines, a document a line
    Jsonl,
    /// Lists of doc ids, a term a file
    Ids,
    /// The Common Index File Format
    Ciff,
    /// An uncompressed PISA collection
    Pisa,
    /// A tantivy index, in builds with the feature `tantivy`
    Tantivy,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum RecordArg {
    Docs,
    Freqs,
    Positions,
}

impl From<RecordArg> for Record {
    fn from(record: RecordArg) -> Self {
        match record {
            RecordArg::Docs => Self::Docs,
            RecordArg::Freqs => Self::Freqs,
            RecordArg::Positions => Self::Positions,
        }
    }
}

#[derive(Args)]
pub struct SearchArgs {
    /// The store to search
    pub store: PathBuf,
    /// The query, as one argument [default: one a line from standard input]
    #[arg(allow_hyphen_values = true)]
    pub query: Option<String>,
    /// Print only the number of docs that match
    #[arg(long)]
    pub count: bool,
    /// How many hits to show
    #[arg(long, value_name = "K", default_value_t = 10)]
    pub top: usize,
    /// Print a line of JSON for each query
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct InspectArgs {
    /// The store to look inside
    pub store: PathBuf,
    /// The term whose blocks to show
    pub term: Option<String>,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The stores to join, in order
    #[arg(required = true, value_name = "STORE")]
    pub stores: Vec<PathBuf>,
    /// The store to write; an old one is replaced only on success
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct ExportArgs {
    /// The store to read
    pub store: PathBuf,
    /// The format to write
    #[arg(long)]
    pub format: ExportFormat,
    /// Where to write it
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExportFormat {
    /// One file: gzipped if OUT ends in .gz, and standard output if it is -
    Ciff,
    /// OUT.docs, .freqs, .sizes, .terms and .documents
    Pisa,
    /// A new folder, with a file of doc ids for each term
    Ids,
}

fn parse_memory(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match &*unit.trim().to_ascii_lowercase() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err("the units are K, M, G and T".into()),
    };
    let number: f64 = number.trim().parse().map_err(|_| "write a size such as 256M or 1.5G")?;
    match (number * (1u64 << shift) as f64) as usize {
        ..0x10_0000 => Err("the least is 1M; a number with no unit is in bytes".into()),
        bytes => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary() {
        for text in ["256M", "256MiB", "256 mb", "0.25G", "262144k", "268435456"] {
            assert_eq!(parse_memory(text), Ok(256 << 20), "{text}");
        }
        for text in ["256", "", "M", "-1G", "1,5G", "1X", "nan"] {
            assert!(parse_memory(text).is_err(), "{text}");
        }
    }
}
