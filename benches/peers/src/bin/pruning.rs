//! Pruning beside doing without: unions against an array of scores, and a filter against scoring
//! each doc that it passes.

use anyhow::Result;
use postpack::{
    Backend, Bm25, DocCursor, DocId, DocLengths, IndexBuilder, Query, Record, Searcher,
    SparseBitVector, Store, TERMINATED,
};
use postpack_peers::corpus::Corpus;
use postpack_peers::options::Options;
use postpack_peers::{mapped, print_header, race};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

fn main() -> Result<()> {
    let options = Options::from_args()?;
    for file in &options.files {
        let (corpus, rng) = (Corpus::read(file)?, &mut StdRng::seed_from_u64(1));
        let (mut text, mut impacts) =
            (IndexBuilder::new(Record::Freqs), IndexBuilder::of_impacts());
        for doc in 0..corpus.docs.len() {
            text.add(corpus.words(doc))?;
            let mut words = Vec::from_iter(corpus.words(doc));
            words.sort_unstable();
            words.dedup();
            // Uniform impacts leave block maxima next to nothing to prune.
            impacts.add_impacts(words.into_iter().map(|word| (word, rng.random_range(1..=255))))?;
        }
        let stores = [("BM25", mapped(text)?), ("impacts", mapped(impacts)?)];
        let docs = corpus.docs.len();
        let filter =
            SparseBitVector::from_positions(docs, (0..docs).filter(|_| rng.random_bool(0.01)))?;

        eprintln!("timing {} on {}", corpus.name, Backend::active());
        print_header(&[&format!("`{}`, µs", corpus.name), "Searcher", "no pruning", "ratio"]);
        for (formula, store) in &stores {
            for terms in [2, 12, 100, 1000] {
                let queries =
                    Vec::from_iter((0..(40 / terms).max(1)).map(|_| draw(&corpus, terms, rng)));
                let cases = [(10, None), (1000, None), (usize::MAX, None), (10, Some(&filter))];
                for (k, filter) in cases {
                    let top = if k == usize::MAX { "all hits".into() } else { format!("top {k}") };
                    let within = if filter.is_some() { " within 1 %" } else { "" };
                    let name = format!("{formula}, {terms} terms, {top}{within}");
                    if options.wants(&name) {
                        let [ours, plain] = time(store, &queries, k, filter)?;
                        println!("| {name} | {ours:.0} | {plain:.0} | {:.2}× |", plain / ours);
                    }
                }
            }
        }
    }
    Ok(())
}

/// Distinct words, as common as they are in the text.
fn draw<'a>(corpus: &'a Corpus, count: usize, rng: &mut StdRng) -> Vec<&'a str> {
    let mut words = Vec::new();
    while words.len() < count.min(corpus.terms.len()) {
        if let Some(&term) = corpus.docs.choose(rng).and_then(|doc| doc.choose(rng)) {
            let word = corpus.terms[term as usize].as_str();
            words.extend((!words.contains(&word)).then_some(word));
        }
    }
    words
}

fn time(
    store: &Store,
    queries: &[Vec<&str>],
    k: usize,
    filter: Option<&SparseBitVector>,
) -> Result<[f64; 2]> {
    let searcher = Searcher::new([store])?;
    let ranked = |words: &Vec<&str>| {
        let query = Query::any(words.iter().map(Query::term));
        let hits = match filter {
            Some(filter) => searcher.search(&query).within(|_| filter.cursor()).top(k),
            None => searcher.top(&query, k),
        };
        let hits = hits.unwrap();
        Summary(hits.len(), hits.last().map_or(0.0, |hit| hit.score))
    };
    let plain = |words: &Vec<&str>| unpruned(store, words, k, filter).unwrap();
    let expected = Vec::from_iter(queries.iter().map(plain));
    let (mut ranked, mut plain) =
        (|| queries.iter().map(ranked).collect(), || queries.iter().map(plain).collect());
    Ok(race(&expected, [&mut ranked, &mut plain]).map(|time| time * 1e6 / queries.len() as f64))
}

/// Adds every posting into an array; or with a filter, seeks each term to each doc that it passes.
fn unpruned(
    store: &Store,
    words: &[&str],
    k: usize,
    filter: Option<&SparseBitVector>,
) -> Result<Summary> {
    let bm25 = Bm25::new(store.doc_count().into(), store.average_doc_len());
    let lengths = store.doc_lengths()?.filter(|_| !store.holds_impacts());
    let mut passed = Vec::new();
    filter.inspect(|filter| filter.cursor().append_to(&mut passed));
    let mut scores = vec![0f32; filter.map_or(store.doc_count() as usize, |_| passed.len())];
    for word in words {
        let Some(list) = store.get(word)? else { continue };
        let (mut cursor, idf) = (list.term_cursor()?, bm25.idf(list.len() as u64));
        let score = |doc: DocId, freq: u32| match &lengths {
            Some(lengths) => bm25.score(idf, freq, lengths.doc_len(doc)),
            None => freq as f32,
        };
        for (sum, &doc) in scores.iter_mut().zip(&passed) {
            if cursor.seek(doc) == doc {
                *sum += score(doc, cursor.freq());
            }
        }
        while filter.is_none() && cursor.doc() != TERMINATED {
            scores[cursor.doc() as usize] += score(cursor.doc(), cursor.freq());
            cursor.advance();
        }
    }
    Ok(best(&scores, k))
}

/// Sorts the `k` best, and drops the others as soon as it can.
fn best(scores: &[f32], k: usize) -> Summary {
    let (mut keys, mut threshold) = (Vec::new(), 0.0);
    for (place, &score) in (0u32..).zip(scores) {
        if score > threshold {
            keys.push(u64::from(!score.to_bits()) << 32 | u64::from(place));
            if keys.len() / 2 >= k {
                threshold = score_of(*keys.select_nth_unstable(k - 1).1);
                keys.truncate(k);
            }
        }
    }
    keys.sort_unstable();
    keys.truncate(k);
    Summary(keys.len(), keys.last().map_or(0.0, |&key| score_of(key)))
}

fn score_of(key: u64) -> f32 {
    f32::from_bits(!(key >> 32) as u32)
}

/// The number of hits and the last one's score, which the two sides add up in different orders.
#[derive(Debug)]
struct Summary(usize, f32);

impl PartialEq for Summary {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && (self.1 - other.1).abs() <= 1e-4 * self.1
    }
}
