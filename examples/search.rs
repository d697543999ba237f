//! Indexes a UTF-8 text file, a document a line, and prints the best lines that hold every word.
//!
//! `cargo run --release --example search -- README.md posting lists`

use postpack::{IndexBuilder, MAX_TERM_LEN, Query, Record, Searcher, Store, StoreWriter};

fn words(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
    words.filter(|word| (1..=MAX_TERM_LEN).contains(&word.len()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [file, query @ ..] = &args[..] else { return Err("usage: search FILE WORD...".into()) };
    let text = std::fs::read_to_string(file).map_err(|error| format!("{file}: {error}"))?;
    let lines: Vec<&str> = text.lines().collect();

    let mut builder = IndexBuilder::new(Record::Positions);
    for line in &lines {
        builder.add(words(line))?;
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("index.postpack");
    builder.write_to(StoreWriter::create(&path)?)?;

    let searcher = Searcher::new([Store::open(&path)?])?;
    let query = Query::all(words(&query.join(" ")).map(Query::term));
    for hit in searcher.top(&query, 10)? {
        // A control character in the text could otherwise command the terminal.
        let line = lines[hit.doc as usize].replace(char::is_control, " ");
        println!("{:.3}  {}: {line}", hit.score, hit.doc + 1);
    }
    println!("{} matches", searcher.count(&query)?);
    Ok(())
}
