//! A whole index beside tantivy's: size with positions, phrase counts and top-10.

use anyhow::Result;
use postpack::{
    Backend, Bm25, DocCursor, Intersection, OwnedBytes, Phrase, PostingWriter, Record, Store,
    StoreWriter, TermCursor, TopK,
};
use postpack_peers::corpus::{Corpus, QUERIES};
use postpack_peers::options::Options;
use postpack_peers::tantivy_index::TantivyIndex;
use postpack_peers::{geometric_mean, print_header, race};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tantivy::collector::TopDocs;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::query::{EnableScoring, Occur, PhraseQuery, Query};
use tantivy::schema::IndexRecordOption;

const K: usize = 10;
const GROUPS: [&str; 4] = ["phrase", "top-10 OR", "top-10 AND", "doc-only AND"];

fn main() -> Result<()> {
    let options = Options::from_args()?;
    let mut ratios = GROUPS.map(|_| Vec::new());
    for file in &options.files {
        let corpus = Corpus::read(file)?;
        let bench = Bench::new(&corpus)?;
        eprintln!("timing {} on {}", corpus.name, Backend::active());
        print_header(&[&format!("`{}`", corpus.name), "postpack", "tantivy", "ratio"]);
        let [ours, theirs] = bench.megabytes()?;
        println!("| size, MB | {ours:.1} | {theirs:.1} | {:.2}× |", theirs / ours);

        let rng = &mut StdRng::seed_from_u64(1);
        let pairs = corpus.pairs(rng);
        let mut row = |group: usize, name: &str, measure: &dyn Fn() -> [f64; 2]| {
            let name = format!("{} {name}", GROUPS[group]);
            if options.wants(&name) {
                let [ours, theirs] = measure().map(|seconds| seconds * 1e6 / QUERIES as f64);
                println!("| {name}, µs | {ours:.1} | {theirs:.1} | {:.2}× |", theirs / ours);
                ratios[group].push(theirs / ours);
            }
        };
        let from_text = bench.neighbours(rng);
        row(0, "from the text", &|| bench.phrases(&from_text));
        pairs.iter().for_each(|(name, queries)| row(0, name, &|| bench.phrases(queries)));
        for (group, occur) in [(1, Occur::Should), (2, Occur::Must)] {
            pairs
                .iter()
                .for_each(|(name, queries)| row(group, name, &|| bench.top_k(occur, queries)));
        }
        let all_pairs: Vec<_> = pairs
            .iter()
            .flat_map(|(_, queries)| queries.iter().step_by(pairs.len()))
            .cloned()
            .collect();
        row(3, "with positions against without (both postpack)", &|| bench.doc_only(&all_pairs));
    }
    print_header(&["geometric mean", "ratio"]);
    for (group, ratios) in GROUPS.iter().zip(&ratios).filter(|(_, ratios)| !ratios.is_empty()) {
        println!("| {group} | {:.2}× |", geometric_mean(ratios));
    }
    Ok(())
}

struct Bench<'a> {
    corpus: &'a Corpus,
    store: Store,
    docs_only: Store,
    tantivy: TantivyIndex,
    /// Rounded as tantivy rounds them, so that both sides must find the same scores.
    lengths: Vec<u32>,
    bm25: Bm25,
}

impl<'a> Bench<'a> {
    fn new(corpus: &'a Corpus) -> Result<Self> {
        let rounded = |len: usize| {
            FieldNormReader::id_to_fieldnorm(FieldNormReader::fieldnorm_to_id(len as u32))
        };
        let lengths: Vec<u32> = corpus.docs.iter().map(|text| rounded(text.len())).collect();
        let words: usize = corpus.docs.iter().map(Vec::len).sum();
        let mut places = vec![Vec::new(); corpus.terms.len()];
        for (doc, text) in (0..).zip(&corpus.docs) {
            (0..)
                .zip(text)
                .for_each(|(position, &term)| places[term as usize].push((doc, position)));
        }

        let folder = tempfile::tempdir()?;
        let paths = ["full", "docs"].map(|name| folder.path().join(name));
        let (mut full, mut docs) =
            (StoreWriter::create(&paths[0])?, StoreWriter::create(&paths[1])?);
        let (mut writer, mut doc_writer) =
            (PostingWriter::recording(Record::Positions), PostingWriter::new());
        let mut positions = Vec::new();
        for (term, places) in corpus.terms.iter().zip(places) {
            for in_doc in places.chunk_by(|a: &(u32, u32), b| a.0 == b.0) {
                let doc = in_doc[0].0;
                positions.clear();
                positions.extend(in_doc.iter().map(|place| place.1));
                writer.push_with_positions(doc, &positions, lengths[doc as usize])?;
                doc_writer.push(doc)?;
            }
            full.add(term, &writer.finish())?;
            docs.add(term, &doc_writer.finish())?;
        }
        full.set_doc_lengths(&lengths)?;
        full.finish()?;
        docs.finish()?;
        Ok(Self {
            store: Store::open(&paths[0])?,
            docs_only: Store::open(&paths[1])?,
            tantivy: TantivyIndex::of(corpus, IndexRecordOption::WithFreqsAndPositions)?,
            bm25: Bm25::new(lengths.len() as u64, words as f32 / lengths.len() as f32),
            corpus,
            lengths,
        })
    }

    fn megabytes(&self) -> Result<[f64; 2]> {
        let (mut ours, mut theirs) = (0, 0);
        for entry in self.store.iter() {
            let (term, list) = entry?;
            let info = self.tantivy.info(std::str::from_utf8(&term)?);
            ours += list.as_bytes().len();
            theirs += info.postings_range.len() + info.positions_range.len();
        }
        Ok([ours, theirs].map(|bytes| bytes as f64 / 1e6))
    }

    /// Pairs of words that stand side by side somewhere.
    fn neighbours(&self, rng: &mut StdRng) -> Vec<Vec<usize>> {
        let texts: Vec<_> = self.corpus.docs.iter().filter(|text| text.len() > 1).collect();
        let pair = |_| {
            let text = texts[rng.random_range(0..texts.len())];
            text[rng.random_range(0..text.len() - 1)..][..2]
                .iter()
                .map(|&term| term as usize)
                .collect()
        };
        (0..if texts.is_empty() { 0 } else { QUERIES }).map(pair).collect()
    }

    fn words(&self, query: &[usize]) -> impl Iterator<Item = &'a str> {
        query.iter().map(|&term| self.corpus.terms[term].as_str())
    }

    fn cursors(&self, query: &[usize]) -> Vec<TermCursor<OwnedBytes>> {
        self.words(query)
            .map(|word| self.store.get(word).unwrap().unwrap().into_term_cursor().unwrap())
            .collect()
    }

    /// The docs that hold both terms, from the plain vectors.
    fn common_docs(&self, query: &[usize]) -> impl Iterator<Item = &u32> {
        let (long, short) = (&self.corpus.lists[query[0]], &self.corpus.lists[query[1]]);
        short.iter().filter(|doc| long.binary_search(doc).is_ok())
    }

    fn phrases(&self, queries: &[Vec<usize>]) -> [f64; 2] {
        let expected = each(queries, |query| {
            let pair = [query[0] as u32, query[1] as u32];
            let holds =
                |doc: &&u32| self.corpus.docs[**doc as usize].windows(2).any(|words| words == pair);
            self.common_docs(query).filter(holds).count() as u32
        });
        let mut ours = || each(queries, |query| Phrase::new(self.cursors(query)).unwrap().count());
        let mut theirs = || {
            each(queries, |query| {
                let phrase = PhraseQuery::new(
                    self.words(query).map(|word| self.tantivy.term(word)).collect(),
                );
                let weight =
                    phrase.weight(EnableScoring::disabled_from_searcher(&self.tantivy.searcher));
                weight.unwrap().count(self.tantivy.segment()).unwrap()
            })
        };
        race(&expected, [&mut ours, &mut theirs])
    }

    fn top_k(&self, occur: Occur, queries: &[Vec<usize>]) -> [f64; 2] {
        let expected = each(queries, |query| self.exhaustive(occur, query));
        let lengths = self.store.doc_lengths().unwrap().unwrap();
        let top = TopK::new(K, self.bm25, &lengths);
        let mut ours = || {
            each(queries, |query| {
                let terms = self.cursors(query);
                let hits =
                    if occur == Occur::Must { top.intersection(terms) } else { top.union(terms) };
                Scores(hits.iter().map(|hit| hit.score).collect())
            })
        };
        let mut theirs = || {
            each(queries, |query| {
                let query = self.tantivy.boolean(
                    occur,
                    &Vec::from_iter(self.words(query)),
                    IndexRecordOption::WithFreqs,
                );
                let hits =
                    self.tantivy.searcher.search(&query, &TopDocs::with_limit(K).order_by_score());
                Scores(hits.unwrap().iter().map(|hit| hit.0).collect())
            })
        };
        race(&expected, [&mut ours, &mut theirs])
    }

    fn exhaustive(&self, occur: Occur, query: &[usize]) -> Scores {
        let mut docs: Vec<u32> = match occur {
            Occur::Must => self.common_docs(query).copied().collect(),
            _ => query.iter().flat_map(|&term| &self.corpus.lists[term]).copied().collect(),
        };
        docs.sort();
        docs.dedup();
        let weights: Vec<_> =
            query.iter().map(|&term| self.bm25.idf(self.corpus.lists[term].len() as u64)).collect();
        let score = |doc: u32| {
            let (text, len) = (&self.corpus.docs[doc as usize], self.lengths[doc as usize]);
            let freq =
                |term: usize| text.iter().filter(|&&word| word as usize == term).count() as u32;
            query
                .iter()
                .zip(&weights)
                .map(|(&term, &weight)| self.bm25.score(weight, freq(term), len))
                .sum()
        };
        let mut scores: Vec<f32> = docs.into_iter().map(score).collect();
        scores.sort_unstable_by(|a, b| b.total_cmp(a));
        Scores(scores.into_iter().take(K).collect())
    }

    fn doc_only(&self, queries: &[Vec<usize>]) -> [f64; 2] {
        let count = |store: &Store, query: &[usize]| {
            let cursors =
                self.words(query).map(|word| store.get(word).unwrap().unwrap().into_cursor());
            Intersection::new(cursors.collect()).count() as usize
        };
        let expected = each(queries, |query| self.common_docs(query).count());
        let mut with = || each(queries, |query| count(&self.store, query));
        race(&expected, [&mut with, &mut || each(queries, |query| count(&self.docs_only, query))])
    }
}

fn each<T>(queries: &[Vec<usize>], answer: impl Fn(&[usize]) -> T) -> Vec<T> {
    queries.iter().map(|query| answer(query)).collect()
}

/// The best scores of a query. The two sides round differently, so near ones count as equal.
#[derive(Debug)]
struct Scores(Vec<f32>);

impl PartialEq for Scores {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|(a, b)| (a - b).abs() <= 1e-4 * a)
    }
}
