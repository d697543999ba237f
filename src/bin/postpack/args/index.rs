//! The arguments of `postpack index`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use postpack::Record;
use postpack::text::Analyzer;

use super::Packing;
use super::size::parse_size;
use crate::input::{Decoding, parse_encoding};

#[derive(Args)]
pub struct IndexArgs {
    /// Files or s3:// URLs, which may be in gzip or zstd, or folders; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The store to write, or its s3:// URL; an old one is replaced only on success
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
    /// What the inputs are [default: told from each input]
    #[arg(long)]
    pub format: Option<InputFormat>,
    /// A field of JSON, a table or a tantivy index to read; may be repeated; a.b is b inside a
    #[arg(long)]
    pub field: Vec<String>,
    /// The field that names a document [default: id, _id, docid or the like]
    #[arg(long, value_name = "FIELD")]
    pub name_field: Option<String>,
    /// Stem words with Snowball's stemmer for a language, such as english, porter or de
    #[arg(long, value_name = "LANGUAGE", value_parser = parse_language)]
    stem: Option<String>,
    /// Rank by the input's frequencies, which are impacts, as in a quantised CIFF file
    #[arg(long)]
    pub impacts: bool,
    /// Multiply the weights of JSON vectors by this, and round them to impacts
    #[arg(long, value_name = "FACTOR", value_parser = parse_scale)]
    pub scale: Option<f64>,
    /// In folders, leave out the files that git ignores
    #[arg(long)]
    pub gitignore: bool,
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
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = parse_size)]
    pub memory: usize,
    /// The threads that index text [default: one a core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// The longest line or JSON object to read [default: a quarter of --memory, and at least 64MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_line: Option<usize>,
    #[command(flatten)]
    pub packing: Packing,
}

impl IndexArgs {
    pub fn names_fields(&self) -> bool {
        !self.field.is_empty() || self.name_field.is_some()
    }

    pub fn decoding(&self) -> Decoding {
        let max_line = self.max_line.unwrap_or((self.memory / 4).max(64 << 20));
        Decoding { encoding: self.encoding, lossy: self.lossy, max_line }
    }

    /// These rules for words, with any stemmer that the user chose.
    pub fn analyzer(&self, words: Analyzer) -> Result<Analyzer> {
        Ok(self.stem.as_ref().map_or(Ok(words), |language| words.stemming(language))?)
    }

    pub fn require_freqs(&self) -> Result<()> {
        ensure!(Record::from(self.record) >= Record::Freqs, "--record docs would drop the impacts");
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum InputFormat {
    /// Text, a document a line
    Text,
    /// Text, a document a file
    #[value(alias = "folder")]
    Files,
    /// JSON objects, a document each: one a line, in an array, or indented
    #[value(alias = "json")]
    Jsonl,
    /// Rows of id<tab>text
    Tsv,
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

fn parse_language(language: &str) -> postpack::Result<String> {
    Analyzer::new().stemming(language).map(|_| language.into())
}

fn parse_scale(text: &str) -> Result<f64, &'static str> {
    let scale = text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0);
    scale.ok_or("write a number above 0")
}
