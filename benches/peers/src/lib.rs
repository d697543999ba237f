//! What the comparisons share: corpora, tantivy indexes, timing in turns, and tables.

pub mod corpus;
pub mod options;
pub mod queries;
pub mod tantivy_index;

use std::fmt::Debug;
use std::hint::black_box;
use std::time::Instant;

/// The rounds of a race; each contender's best counts.
pub const ROUNDS: usize = 7;

/// Runs the contenders in turns and returns each one's best time, in seconds.
///
/// # Panics
/// If any contender's answer is not `expected`.
pub fn race<T: PartialEq + Debug, const N: usize>(
    expected: &T,
    mut contenders: [&mut dyn FnMut() -> T; N],
) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for (index, contender) in contenders.iter_mut().enumerate() {
            let start = Instant::now();
            let answer = black_box(contender());
            best[index] = best[index].min(start.elapsed().as_secs_f64());
            assert_eq!(&answer, expected, "contender {index} gave a wrong answer");
        }
    }
    best
}

/// Writes an index to a temporary file, and maps that.
pub fn mapped(builder: postpack::IndexBuilder) -> anyhow::Result<postpack::Store> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("store");
    builder.write_to(postpack::StoreWriter::create(&path)?)?;
    Ok(postpack::Store::open(&path)?)
}

/// The geometric mean of some ratios.
pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// Starts a Markdown table.
pub fn print_header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
