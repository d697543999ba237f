//! The command line, and its help.

mod hyphens;
mod index;
mod size;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser as NonEmpty;
use clap::{Args, Parser, Subcommand, ValueEnum};
use postpack::search::MAX_CLAUSES;
use postpack::{Favor, Merger, PostingWriter, Record};

pub use self::hyphens::separate_options;
pub use self::index::{IndexArgs, InputFormat};
use self::size::parse_size;
use crate::input::Decoding;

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
  postpack index corpus.jsonl --stem english -o corpus.postpack
  postpack index collection.tsv.zst -o passages.postpack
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
  \"red fox\"   a phrase; \"red fox\"~2 lets its words stray
  fox*        any word that starts so
  (red fox)   a group, which may use AND, OR and NOT
  fox^2       a boost

Examples:
  postpack search notes.postpack '+fox -hound \"red den\"'
  postpack search may.postpack june.postpack red fox --top 3 --json
  postpack search s3://bucket/shards/ red fox
  postpack search notes.postpack --count < queries.txt
  postpack search corpus.postpack --topics queries.jsonl --k1 0.9 --b 0.4 > run.txt")]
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
        /// The store to check, or the s3:// URL of a store or of a folder of them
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
pub struct SearchArgs {
    /// The store to search, or the s3:// URL of a store or of a folder of them
    pub store: PathBuf,
    /// More stores, then the query [default: a query a line from standard input]
    #[arg(value_name = "STORE|QUERY")]
    pub rest: Vec<PathBuf>,
    /// Print only the number of docs that match
    #[arg(long)]
    pub count: bool,
    /// How many hits to show [default: 10, or 1000 for topics]
    #[arg(long, value_name = "K")]
    pub top: Option<usize>,
    /// Print a line of JSON for each query
    #[arg(long)]
    pub json: bool,
    /// Take a query as words, with no syntax
    #[arg(long)]
    pub plain: bool,
    /// Print a TREC run for these plain queries: id<tab>text lines, or JSON objects
    #[arg(long, value_name = "FILE", conflicts_with_all = ["count", "json"])]
    pub topics: Option<PathBuf>,
    /// The last column of a run
    #[arg(long, default_value = "postpack", requires = "topics", value_parser = NonEmpty::new())]
    pub tag: String,
    /// The threads that answer topics [default: one a core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// BM25's saturation of frequency, from 0 [default: 1.2]
    #[arg(long, allow_negative_numbers = true)]
    pub k1: Option<f32>,
    /// BM25's weight of length, from 0 to 1 [default: 0.75]
    #[arg(long, allow_negative_numbers = true)]
    pub b: Option<f32>,
    /// The most words in a query, counting each that a prefix stands for
    #[arg(long, value_name = "N", default_value_t = MAX_CLAUSES)]
    pub max_clauses: usize,
    /// The longest line of queries to read
    #[arg(long, value_name = "SIZE", default_value = "64MiB", value_parser = parse_size)]
    pub max_line: usize,
}

impl SearchArgs {
    pub fn decoding(&self) -> Decoding {
        Decoding { max_line: self.max_line, ..Decoding::default() }
    }
}

pub fn threads_or_cores(threads: Option<NonZeroUsize>) -> usize {
    threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

/// How the lists of a new store are encoded.
#[derive(Args)]
pub struct Packing {
    /// What the lists favour [default: size]
    #[arg(long)]
    favor: Option<FavorArg>,
    /// Write only what postpack 0.1 can read
    #[arg(long = "format-1")]
    pub format_1: bool,
    /// Add the index that makes a first query in object storage cheap; a store at a URL always has it
    #[arg(long)]
    pub sparse_index: bool,
}

impl Packing {
    pub fn favor(&self) -> Favor {
        match self.favor {
            None | Some(FavorArg::Size) => Favor::Size,
            Some(FavorArg::Speed) => Favor::Speed,
            Some(FavorArg::Smallest) => Favor::Smallest,
        }
    }

    pub fn merger<'a>(&self) -> Merger<'a> {
        Merger::new().favoring(self.favor()).format_1_only(self.format_1)
    }

    pub fn writer(&self, record: Record) -> PostingWriter {
        PostingWriter::recording(record).favoring(self.favor()).format_1_only(self.format_1)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum FavorArg {
    /// Small lists, with a few bytes spent where they buy much speed
    Size,
    /// Faster queries, on larger lists
    Speed,
    /// The smallest lists, and slower queries
    Smallest,
}

#[derive(Args)]
pub struct InspectArgs {
    /// The store to look inside, or its s3:// URL
    pub store: PathBuf,
    /// The term whose blocks to show
    pub term: Option<String>,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The stores to join, in order; an s3:// URL may name a folder of them
    #[arg(required = true, value_name = "STORE")]
    pub stores: Vec<PathBuf>,
    /// The store to write, or its s3:// URL; an old one is replaced only on success
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub packing: Packing,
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
