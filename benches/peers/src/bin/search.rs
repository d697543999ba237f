//! Whole queries beside tantivy: counts, top 10 and top 1,000, over one segment with positions.

use anyhow::{Result, ensure};
use postpack::{Backend, IndexBuilder, Query, Record, Searcher};
use postpack_peers::corpus::Corpus;
use postpack_peers::options::Options;
use postpack_peers::tantivy_index::TantivyIndex;
use postpack_peers::{geometric_mean, mapped, print_header, queries, race};
use tantivy::collector::{Count, TopDocs};
use tantivy::schema::IndexRecordOption;

const MEASURES: [(&str, Option<usize>); 3] =
    [("count", None), ("top10", Some(10)), ("top1000", Some(1000))];

/// tantivy rounds doc lengths down by up to an eighth, which raises its scores by less than this.
const SCORE_TOLERANCE: f32 = 0.12;

type Pair = (Query, Box<dyn tantivy::query::Query>);

fn main() -> Result<()> {
    let options = Options::from_args()?;
    for file in &options.files {
        let (kinds, corpus) = (queries::read(file)?, Corpus::read(file)?);
        let engines = Engines::new(&corpus)?;
        let mut rows = Vec::new();
        for (measure, k) in MEASURES {
            for (kind, queries) in &kinds {
                if options.wants(&format!("{measure} {kind}")) {
                    let field = engines.tantivy.field;
                    let pairs =
                        queries.iter().map(|one| (one.for_postpack(), one.for_tantivy(field)));
                    let pairs = Vec::from_iter(pairs);
                    let answers = pairs.iter().map(|pair| engines.checked_answer(pair, k));
                    rows.push((measure, kind, k, answers.collect::<Result<Vec<_>>>()?, pairs));
                }
            }
        }
        eprintln!("timing {} on {}", corpus.name, Backend::active());
        print_header(&[&format!("`{}`, µs", corpus.name), "postpack", "tantivy", "ratio"]);
        for rows in rows.chunk_by(|a, b| a.0 == b.0) {
            let mut ratios = Vec::new();
            for (measure, kind, k, answers, pairs) in rows {
                let [ours, theirs] = engines.time(pairs, *k, answers);
                println!("| {measure} {kind} | {ours:.1} | {theirs:.1} | {:.2}× |", theirs / ours);
                ratios.push(theirs / ours);
            }
            println!("| {} geometric mean | | | {:.2}× |", rows[0].0, geometric_mean(&ratios));
        }
    }
    Ok(())
}

struct Engines {
    postpack: Searcher,
    tantivy: TantivyIndex,
}

impl Engines {
    fn new(corpus: &Corpus) -> Result<Self> {
        let mut builder = IndexBuilder::new(Record::Positions);
        for doc in 0..corpus.docs.len() {
            builder.add(corpus.words(doc))?;
        }
        let tantivy = TantivyIndex::of(corpus, IndexRecordOption::WithFreqsAndPositions)?;
        Ok(Self { postpack: Searcher::new([mapped(builder)?])?, tantivy })
    }

    /// The number of matches or of hits, once both engines agree on the matches and their scores,
    /// and our pruned hits have proved to be those of scoring every match.
    fn checked_answer(&self, (ours, theirs): &Pair, k: Option<usize>) -> Result<usize> {
        let Some(k) = k else {
            let count = self.tantivy.searcher.search(theirs, &Count)?;
            ensure!(self.postpack.count(ours)? == count as u64, "the counts of {ours:?} differ");
            return Ok(count);
        };
        let (hits, all) = (self.postpack.top(ours, k)?, self.postpack.top(ours, usize::MAX)?);
        ensure!(hits == all[..k.min(all.len())], "pruning changed the hits of {ours:?}");
        let others =
            self.tantivy.searcher.search(theirs, &TopDocs::with_limit(k).order_by_score())?;
        let are_close = |(hit, (score, _)): (&postpack::search::Hit, &(f32, _))| {
            (hit.score - score).abs() <= SCORE_TOLERANCE * score
        };
        let agree = hits.len() == others.len() && hits.iter().zip(&others).all(are_close);
        ensure!(agree, "the hits of {ours:?} differ");
        Ok(hits.len())
    }

    /// Each engine's mean microseconds for a query.
    fn time(&self, pairs: &[Pair], k: Option<usize>, answers: &Vec<usize>) -> [f64; 2] {
        let ours = |(query, _): &Pair| match k {
            None => self.postpack.count(query).unwrap() as usize,
            Some(k) => self.postpack.top(query, k).unwrap().len(),
        };
        let searcher = &self.tantivy.searcher;
        let theirs = |(_, query): &Pair| match k {
            None => searcher.search(query, &Count).unwrap(),
            Some(k) => {
                searcher.search(query, &TopDocs::with_limit(k).order_by_score()).unwrap().len()
            }
        };
        let (mut ours, mut theirs) =
            (|| pairs.iter().map(ours).collect(), || pairs.iter().map(theirs).collect());
        race(answers, [&mut ours, &mut theirs]).map(|seconds| seconds * 1e6 / pairs.len() as f64)
    }
}
