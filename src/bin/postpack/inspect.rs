//! `postpack inspect`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::{Context, Result};
use postpack::text::Analyzer;
use postpack::{Backend, BlockInfo, BlockKind, OwnedBytes, PostingList, Record, Store};
use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use crate::args::InspectArgs;
use crate::stores;
use crate::terminal::{self, Results, escape, excerpt};

const STREAMS: [&str; 6] =
    ["headers", "skip index", "doc ids", "frequencies", "maxima", "positions"];

pub fn run(args: &InspectArgs) -> Result<()> {
    let store = stores::open(&args.store)?;
    let name = || args.store.display().to_string();
    let mut out = terminal::results();
    match &args.term {
        None => match StoreReport::of(&store).with_context(name)? {
            report if args.json => terminal::write_json(&mut out, &report)?,
            report => report.print(&mut out)?,
        },
        Some(term) => match TermReport::of(&store, term).with_context(name)? {
            report if args.json => terminal::write_json(&mut out, &report)?,
            report => report.print(&mut out)?,
        },
    }
    Ok(out.flush()?)
}

#[derive(Serialize)]
struct StoreReport {
    terms: usize,
    docs: u32,
    postings: u64,
    record: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    stemmer: Option<&'static str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    impacts: bool,
    bytes: u64,
    bits_per_doc: f64,
    backend: &'static str,
    sections: Vec<Section>,
    blocks: Vec<BlockGroup>,
}

#[derive(Serialize)]
struct Section {
    name: String,
    bytes: u64,
}

/// The blocks of one kind and width.
#[derive(Default, Serialize)]
struct BlockGroup {
    kind: String,
    width: u64,
    blocks: u64,
    docs: u64,
    bytes: u64,
}

impl StoreReport {
    fn of(store: &Store) -> Result<Self> {
        terminal::start_stage("reading", Some(store.len() as u64));
        let (mut postings, mut streams) = (0, StreamBytes::default());
        let mut groups = BTreeMap::<_, BlockGroup>::new();
        for entry in store {
            let (_, list) = entry?;
            postings += list.len() as u64;
            streams.add(&list);
            for block in list.blocks().map(Block::from) {
                let group = groups.entry((block.kind, block.width)).or_default();
                group.blocks += 1;
                group.docs += block.docs;
                group.bytes += block.bytes;
            }
            terminal::progress().inc(1);
        }
        terminal::end_progress();
        let sections = store.parts().into_iter().flat_map(|part| match &*part.name {
            "lists" => streams.sections("lists: "),
            _ => vec![Section { name: part.name, bytes: part.bytes }],
        });
        let blocks =
            groups.into_iter().map(|((kind, width), sums)| BlockGroup { kind, width, ..sums });
        Ok(Self {
            terms: store.len(),
            docs: store.doc_count(),
            postings,
            record: record_name(store.record()),
            // Rules from a later release are no reason not to show the rest.
            stemmer: Analyzer::of([store]).ok().and_then(|analyzer| analyzer.language()),
            impacts: store.holds_impacts(),
            bytes: store.size_in_bytes(),
            bits_per_doc: streams.bits_per_doc(postings),
            backend: Backend::active().name(),
            sections: sections.collect(),
            blocks: blocks.collect(),
        })
    }

    fn print(&self, out: &mut Results) -> io::Result<()> {
        writeln!(out, "terms         {}", self.terms)?;
        writeln!(out, "docs          {}", self.docs)?;
        writeln!(out, "postings      {}", self.postings)?;
        writeln!(out, "record        {}", self.record)?;
        if let Some(stemmer) = self.stemmer {
            writeln!(out, "stemmer       {stemmer}")?;
        }
        if self.impacts {
            writeln!(out, "ranked by     impacts")?;
        }
        writeln!(out, "bytes         {}", self.bytes)?;
        writeln!(out, "bits per doc  {:.2}", self.bits_per_doc)?;
        writeln!(out, "back end      {}", self.backend)?;
        print_sections(&self.sections, out)?;
        writeln!(out, "\nkind       width      blocks         docs        bytes")?;
        let most = self.blocks.iter().map(|group| group.blocks).max().unwrap_or(1);
        self.blocks.iter().try_for_each(|BlockGroup { kind, width, blocks, docs, bytes }| {
            let bar = "#".repeat((blocks * 24).div_ceil(most) as usize);
            writeln!(out, "{kind:<10} {width:>5} {blocks:>11} {docs:>12} {bytes:>12}  {bar}")
        })
    }
}

#[derive(Serialize)]
struct TermReport {
    term: String,
    docs: usize,
    record: String,
    bytes: usize,
    bits_per_doc: f64,
    sections: Vec<Section>,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
struct Block {
    kind: String,
    width: u64,
    exceptions: u64,
    docs: u64,
    last_doc: u32,
    bytes: u64,
}

impl From<BlockInfo> for Block {
    fn from(block: BlockInfo) -> Self {
        Self {
            kind: match block.kind {
                BlockKind::EliasFano => "elias-fano".into(),
                kind => format!("{kind:?}").to_lowercase(),
            },
            width: block.width as u64,
            exceptions: block.exceptions as u64,
            docs: block.len as u64,
            last_doc: block.last_doc,
            bytes: block.bytes as u64,
        }
    }
}

impl TermReport {
    fn of(store: &Store, text: &str) -> Result<Self> {
        let term = term_of(text, store)?;
        let list = store.get(&term)?.with_context(|| format!("no term {}", excerpt(text)))?;
        let mut streams = StreamBytes::default();
        streams.add(&list);
        Ok(Self {
            term,
            docs: list.len(),
            record: record_name(list.record()),
            bytes: list.as_bytes().len(),
            bits_per_doc: streams.bits_per_doc(list.len() as u64),
            sections: streams.sections(""),
            blocks: list.blocks().map(Block::from).collect(),
        })
    }

    fn print(&self, out: &mut Results) -> io::Result<()> {
        writeln!(out, "term          {}", escape(&self.term))?;
        writeln!(out, "docs          {}", self.docs)?;
        writeln!(out, "record        {}", self.record)?;
        writeln!(out, "bytes         {}", self.bytes)?;
        writeln!(out, "bits per doc  {:.2}", self.bits_per_doc)?;
        print_sections(&self.sections, out)?;
        writeln!(out, "\n   block  kind       width  exceptions  docs    last doc  bytes")?;
        self.blocks.iter().enumerate().try_for_each(|(index, block)| {
            let Block { kind, width, exceptions, docs, last_doc, bytes } = block;
            write!(out, "{index:>8}  {kind:<10} {width:>5} {exceptions:>11} ")?;
            writeln!(out, "{docs:>5} {last_doc:>11} {bytes:>6}")
        })
    }
}

/// The text itself if the store has that term, and otherwise the one word that it may be.
fn term_of(text: &str, store: &Store) -> Result<String> {
    for exact in [text.to_owned(), text.nfc().collect()] {
        if store.contains(&exact)? {
            return Ok(exact);
        }
    }
    let words = Analyzer::of([store])?.terms(text);
    Ok(<[_; 1]>::try_from(words).map_or(text.into(), |[word]| word))
}

/// Bytes of lists, in the order of [`STREAMS`].
#[derive(Default)]
struct StreamBytes([u64; STREAMS.len()]);

impl StreamBytes {
    fn add(&mut self, list: &PostingList<OwnedBytes>) {
        let of = list.stream_sizes();
        let sizes = [of.header, of.skip, of.docs, of.freqs, of.maxima, of.positions];
        self.0.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += size as u64);
    }

    /// Counts what a query for docs alone needs: headers, skip index and ids.
    fn bits_per_doc(&self, postings: u64) -> f64 {
        let bits = 8.0 * self.0[..3].iter().sum::<u64>() as f64;
        if postings == 0 { 0.0 } else { bits / postings as f64 }
    }

    fn sections(&self, prefix: &str) -> Vec<Section> {
        let section = |(name, bytes)| Section { name: format!("{prefix}{name}"), bytes };
        STREAMS.into_iter().zip(self.0).map(section).collect()
    }
}

fn print_sections(sections: &[Section], out: &mut Results) -> io::Result<()> {
    let total: u64 = sections.iter().map(|section| section.bytes).sum();
    writeln!(out, "\n{:<32} {:>12}   share", "section", "bytes")?;
    sections.iter().filter(|section| section.bytes > 0).try_for_each(|Section { name, bytes }| {
        let share = 100.0 * *bytes as f64 / total as f64;
        writeln!(out, "{:<32} {bytes:>12}  {share:>5.1}%", escape(name))
    })
}

/// As `--record` spells it.
fn record_name(record: Record) -> String {
    format!("{record:?}").to_lowercase()
}
