//! Times batches of top-10 queries in the library, for `search.py`.
//!
//! Each line of input is a batch, with tabs between its queries. Each line of output has the seconds
//! that it took to parse and rank them, the seconds with the hits' names too, and the hits' docs.

use std::error::Error;
use std::time::Instant;
use std::{env, hint, io};

use postpack::text::QueryParser;
use postpack::{Searcher, Store};

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("usage: library STORE")?;
    let searcher = Searcher::new([Store::open(path)?])?;
    let parser = QueryParser::new(searcher.segments())?;
    for batch in io::stdin().lines() {
        let (batch, mut hits) = (batch?, Vec::new());
        let start = Instant::now();
        for query in batch.split('\t') {
            hits.extend(searcher.top(&parser.parse(query)?, 10)?);
        }
        let ranked = start.elapsed().as_secs_f64();
        hint::black_box(searcher.doc_names(&hits)?);
        let named = start.elapsed().as_secs_f64();
        let docs: Vec<_> = hits.iter().map(|hit| hit.doc.to_string()).collect();
        println!("{ranked} {named} {}", docs.join(" "));
    }
    Ok(())
}
