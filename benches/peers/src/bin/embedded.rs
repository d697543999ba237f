//! Our `Query` under tantivy's `Searcher`, beside tantivy's own queries on the same segment.
//!
//! `embedded FILE... [--only WORD,...]`

use anyhow::{Result, ensure};
use postpack::tantivy::{Clause, SegmentStores};
use postpack_peers::corpus::{Corpus, QUERIES};
use postpack_peers::options::Options;
use postpack_peers::tantivy_index::TantivyIndex;
use postpack_peers::{geometric_mean, print_header, race};
use rand::SeedableRng;
use rand::rngs::StdRng;
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{BooleanQuery, PhraseQuery, Query, TermQuery};
use tantivy::schema::IndexRecordOption;
use tantivy::{Searcher, Term};

/// Scoring every match is slow on both sides, so each workload runs only its first queries.
const SAMPLE: usize = QUERIES / 10;

type Shape = fn(Term, Term) -> Clause;
type Search = fn(&Searcher, &dyn Query) -> Vec<f64>;

const SHAPES: [(&str, Shape); 4] = [
    ("term", |_, second| second.into()),
    ("AND", |first, second| Clause::all([first, second])),
    ("OR", |first, second| Clause::any([first, second])),
    ("phrase", |first, second| Clause::Phrase(vec![(0, first), (1, second)])),
];
const SEARCHES: [(&str, Search); 3] = [("Count", count), ("TopDocs", top), ("both", top_and_count)];

fn main() -> Result<()> {
    let options = Options::from_args()?;
    options.files.iter().try_for_each(|file| report(&Corpus::read(file)?, &options))
}

fn report(corpus: &Corpus, options: &Options) -> Result<()> {
    let index = TantivyIndex::of(corpus, IndexRecordOption::WithFreqsAndPositions)?;
    let stores = SegmentStores::new([index.field]);
    stores.get(index.segment(), index.field)?;
    let pairs = corpus.pairs(&mut StdRng::seed_from_u64(1));
    let term = |number: usize| index.term(&corpus.terms[number]);

    eprintln!("timing {}", corpus.name);
    let names = Vec::from_iter(pairs.iter().map(|(name, _)| name.as_str()));
    print_header(&[&[&*corpus.name], &names[..], &["geometric mean"]].concat());
    for (search_name, search) in SEARCHES {
        for (shape_name, shape) in SHAPES {
            let title = format!("{shape_name} with {search_name}");
            if !options.wants(&title) {
                continue;
            }
            let mut ratios = Vec::new();
            print!("| {title} |");
            for (_, queries) in &pairs {
                let clauses =
                    queries[..SAMPLE].iter().map(|pair| shape(term(pair[0]), term(pair[1])));
                let [ours, theirs] =
                    compare(&index.searcher, &stores, &Vec::from_iter(clauses), search)?;
                ratios.push(theirs / ours);
                print!(" {:.1} µs, {:.2}× |", ours / SAMPLE as f64 * 1e6, theirs / ours);
            }
            println!(" {:.2}× |", geometric_mean(&ratios));
        }
    }
    Ok(())
}

fn compare(
    searcher: &Searcher,
    stores: &SegmentStores,
    clauses: &[Clause],
    search: Search,
) -> Result<[f64; 2]> {
    let boxed = |clause: &Clause| Box::new(stores.query(clause.clone())) as Box<dyn Query>;
    let (ours, theirs) =
        (Vec::from_iter(clauses.iter().map(boxed)), Vec::from_iter(clauses.iter().map(native)));
    let run = |queries: &[Box<dyn Query>]| {
        Vec::from_iter(queries.iter().flat_map(|query| search(searcher, query)))
    };
    let (found, expected) = (run(&ours), run(&theirs));
    // Scores may differ in their last bits; counts are negated here, and so must be equal.
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-4 * b.max(0.0);
    ensure!(found.len() == expected.len(), "the numbers of hits differ");
    ensure!(found.iter().zip(&expected).all(is_close), "the answers differ");
    Ok(race(&expected.len(), [&mut || run(&ours).len(), &mut || run(&theirs).len()]))
}

fn native(clause: &Clause) -> Box<dyn Query> {
    match clause {
        Clause::Term(term) => Box::new(TermQuery::new(term.clone(), IndexRecordOption::WithFreqs)),
        Clause::Phrase(terms) => {
            Box::new(PhraseQuery::new(terms.iter().map(|(_, term)| term.clone()).collect()))
        }
        Clause::All(parts) => {
            Box::new(BooleanQuery::intersection(parts.iter().map(native).collect()))
        }
        Clause::Any(parts) => Box::new(BooleanQuery::union(parts.iter().map(native).collect())),
        _ => unreachable!("no shape makes it"),
    }
}

fn count(searcher: &Searcher, query: &dyn Query) -> Vec<f64> {
    vec![-(searcher.search(query, &Count).unwrap() as f64)]
}

fn top(searcher: &Searcher, query: &dyn Query) -> Vec<f64> {
    let hits = searcher.search(query, &TopDocs::with_limit(10).order_by_score()).unwrap();
    hits.into_iter().map(|(score, _)| score.into()).collect()
}

fn top_and_count(searcher: &Searcher, query: &dyn Query) -> Vec<f64> {
    let (hits, count) =
        searcher.search(query, &(TopDocs::with_limit(10).order_by_score(), Count)).unwrap();
    hits.into_iter().map(|(score, _)| score.into()).chain([-(count as f64)]).collect()
}
