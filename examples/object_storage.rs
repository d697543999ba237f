//! Indexes a file's lines into two stores on S3, and searches them there.
//!
//! ```sh
//! cargo run --features s3 --example object_storage -- s3://bucket/readme/ README.md posting lists
//! ```

use std::error::Error;
use std::{env, fs};

use postpack::object_store::S3;
use postpack::{IndexBuilder, Query, Record, Searcher};

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [folder, file, words @ ..] = &args[..] else {
        return Err("usage: object_storage s3://BUCKET/FOLDER/ FILE WORD...".into());
    };
    let (s3, folder) = (S3::from_env(), folder.trim_end_matches('/'));

    let text = fs::read_to_string(file)?;
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).collect();
    for (shard, lines) in lines.chunks(lines.len().div_ceil(2).max(1)).enumerate() {
        let mut builder = IndexBuilder::new(Record::Freqs);
        for (number, line) in lines {
            let doc = builder.add(line.split_whitespace())?;
            builder.set_name(doc, format!("{file}:{number}"))?;
        }
        builder.write_to(s3.create(&format!("{folder}/{shard}.postpack"))?)?;
    }

    let stores = s3.open_all([folder]).into_iter().map(|(_url, store)| store);
    let searcher = Searcher::new(stores.collect::<Result<Vec<_>, _>>()?)?;
    let hits = searcher.top(&Query::any(words.iter().map(Query::term)), 10)?;
    for (hit, name) in hits.iter().zip(searcher.doc_names(&hits)?) {
        println!("{:.3} {}", hit.score, String::from_utf8_lossy(name.as_deref().unwrap_or(b"")));
    }
    Ok(())
}
