//! Showing a hit's line, with the query's words marked, if its file is as it was when indexed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use postpack::Query;
use postpack::text::Tokenizer;

use super::engine::{Engine, LabelledHit};
use crate::checksums::{Checksum, Checksums};
use crate::input::{Decoding, Lines, Source};
use crate::output::folder_of;
use crate::terminal::escape;

/// The most bytes of a line to show, and how many of them may come before the first mark.
const MAX_LEN: usize = 240;
const MAX_LEAD: usize = 60;

/// The previews of one file: by line number, or under `None` its best line if it is one document.
type Previews = BTreeMap<Option<u64>, String>;

/// A preview for each hit that has one. Each file is read once.
pub fn lines(engine: &Engine, query: &Query, hits: &[LabelledHit]) -> Result<Vec<Option<String>>> {
    let terms = engine.searcher.statistics([query])?.doc_freqs.into_keys().collect();
    let mut marker = Marker { tokenizer: engine.analyzer.tokenizer(), terms };
    let checksums =
        engine.collection.stores.iter().map(Checksums::of).collect::<Result<Vec<_>>>()?;
    let mut files = BTreeMap::<_, Vec<usize>>::new();
    for (index, hit) in hits.iter().enumerate() {
        let checksum = checksums[hit.found.store].get(hit.found.doc);
        if let Some((file, checksum)) = hit.file.or(hit.name.as_deref()).zip(checksum) {
            files.entry((file, checksum, hit.found.store)).or_default().push(index);
        }
    }
    let mut all = vec![None; hits.len()];
    for ((file, checksum, store), indices) in files {
        let wanted = indices.iter().map(|&index| hits[index].line).collect();
        // A relative path is from where `index` ran, which is often here or where the store is.
        let beside_store = folder_of(Path::new(&engine.collection.names[store])).join(file);
        let read = |path: &Path| read_if_unchanged(path, checksum, &wanted, &mut marker);
        let previews =
            [Path::new(file), &beside_store].into_iter().find_map(read).unwrap_or_default();
        for index in indices {
            all[index] = previews.get(&hits[index].line).cloned();
        }
    }
    Ok(all)
}

fn read_if_unchanged(
    path: &Path,
    expected: u32,
    wanted: &BTreeSet<Option<u64>>,
    marker: &mut Marker,
) -> Option<Previews> {
    // Opening a pipe would wait for its other end.
    let source = path.is_file().then(|| Source::open(path).ok())??;
    let mut lines =
        Lines::new(source, Decoding { lossy: true, ..Decoding::default() }).ok()?.quiet();
    let (mut checksum, mut previews, mut most_terms) = (Checksum::default(), Previews::new(), 0);
    let wants_best = wanted.contains(&None);
    while let Some(line) = lines.next().ok()? {
        checksum.add(&line);
        if checksum.is_too_long() {
            return None;
        }
        if wanted.contains(&Some(line.number)) {
            previews.insert(Some(line.number), render(line.text, &marker.marks(line.text).0));
        }
        if wants_best && most_terms < marker.terms.len() {
            let (marks, terms) = marker.marks(line.text);
            if terms > most_terms {
                previews.insert(None, format!("{}: {}", line.number, render(line.text, &marks)));
                most_terms = terms;
            }
        }
    }
    (checksum.finish() == Some(expected)).then_some(previews)
}

struct Marker {
    tokenizer: Tokenizer,
    terms: BTreeSet<Vec<u8>>,
}

impl Marker {
    /// The first places of the query's terms in a line, and how many different terms it has.
    fn marks(&mut self, line: &str) -> (Vec<Range<usize>>, usize) {
        let (mut marks, mut found) = (Vec::new(), BTreeSet::new());
        self.tokenizer.split_with_offsets(line, |term, at| {
            let Some(term) = self.terms.get(term.as_bytes()) else { return };
            found.insert(term);
            if marks.len() < MAX_LEN && marks.last() != Some(&at) {
                marks.push(at);
            }
        });
        (marks, found.len())
    }
}

/// Marks a line in bold red, and cuts a long one down to the part around its first mark.
fn render(line: &str, marks: &[Range<usize>]) -> String {
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let style = if has_colour { "\x1b[1;31m" } else { "\x1b[1m" };
    let boundary = |at: usize| (0..=at.min(line.len())).rfind(|&at| line.is_char_boundary(at));
    let plain = |text: &str| escape(&text.replace('\t', " ")).into_owned();

    let indent = line.len() - line.trim_start().len();
    let first_mark = marks.first().map_or(0, |mark| mark.start);
    let start = first_mark.saturating_sub(MAX_LEAD).min(line.len().saturating_sub(MAX_LEN));
    let start = boundary(start.max(indent)).unwrap_or(0);
    let end = boundary(start + MAX_LEN).unwrap_or(start);
    let (mut shown, mut at) = (String::from(if start > indent { "…" } else { "" }), start);
    for mark in marks.iter().take_while(|mark| mark.start < end) {
        let mark = mark.start.max(at)..mark.end.clamp(at, end);
        shown += &format!(
            "{}{style}{}\x1b[0m",
            plain(&line[at..mark.start]),
            plain(&line[mark.clone()])
        );
        at = mark.end;
    }
    shown + &plain(&line[at..end]) + if end < line.len() { "…" } else { "" }
}
