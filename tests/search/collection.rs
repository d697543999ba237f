//! Docs as words, and as stores.

use std::ops::Range;

use postpack::{IndexBuilder, Record, Searcher, Store, StoreWriter};
use rand::RngExt;
use rand::rngs::StdRng;

/// The words that queries draw from. The last few are in no doc.
pub const WORDS: usize = 130;

pub fn spelling(word: usize) -> String {
    format!("w{word}")
}

pub fn store_of<T: AsRef<[u8]>>(
    record: Record,
    docs: impl IntoIterator<Item = impl IntoIterator<Item = T>>,
) -> Store {
    let mut builder = IndexBuilder::new(record);
    for doc in docs {
        builder.add(doc).unwrap();
    }
    finish(builder)
}

pub fn finish(builder: IndexBuilder) -> Store {
    let mut file = Vec::new();
    builder.write_to(StoreWriter::new(&mut file)).unwrap();
    Store::from_bytes(file).unwrap()
}

pub struct Collection {
    pub docs: Vec<Vec<usize>>,
    pub doc_freqs: Vec<u64>,
    pub average_len: f64,
}

impl Collection {
    /// Words of very unequal frequency, in stretches of docs that favour some, with runs of copies.
    pub fn random(rng: &mut StdRng, doc_count: usize) -> Self {
        let (mut docs, mut topic) = (Vec::<Vec<usize>>::new(), 0);
        while docs.len() < doc_count {
            if rng.random_range(0..700) == 0 {
                topic = rng.random_range(0..WORDS - 3);
            }
            let len = 2f64.powf(rng.random_range(-1.0..5.0)) as usize;
            let word = |_| match rng.random_range(0..8) {
                0 => topic,
                _ => (rng.random::<f64>().powf(-1.3) as usize - 1) % (WORDS - 3),
            };
            let text = (0..len).map(word).collect();
            let copies = if rng.random_range(0..1500) == 0 { 300 } else { 1 };
            docs.extend(std::iter::repeat_n(text, copies));
        }
        let holding = |word| docs.iter().filter(|text| text.contains(&word)).count() as u64;
        let average_len = docs.iter().map(Vec::len).sum::<usize>() as f64 / docs.len() as f64;
        Self { doc_freqs: (0..WORDS).map(holding).collect(), average_len, docs }
    }

    pub fn store(&self, record: Record, docs: Range<usize>) -> Store {
        store_of(record, self.docs[docs].iter().map(|text| text.iter().copied().map(spelling)))
    }

    /// A searcher whose stores start at these docs.
    pub fn searcher(&self, record: Record, starts: &[usize]) -> Searcher {
        let ends = starts[1..].iter().copied().chain([self.docs.len()]);
        let stores = starts.iter().zip(ends).map(|(&start, end)| self.store(record, start..end));
        Searcher::new(stores).unwrap()
    }
}
