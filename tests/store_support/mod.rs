//! A store as plain maps and vectors, which the store tests build from and compare with.

#![allow(dead_code, reason = "each test file uses a part")]

use std::collections::BTreeMap;
use std::io::Write;

use postpack::{
    DocCursor, OwnedBytes, PostingList, PostingWriter, Record, Result, Store, StoreWriter,
    TERMINATED,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

pub const RECORDS: [Record; 3] = [Record::Docs, Record::Freqs, Record::Positions];
pub const PAGE_LEN: usize = 4096;

/// Each doc's id, frequency and positions; 0 and none where they are not recorded.
pub type Postings = Vec<(u32, u32, Vec<u32>)>;

/// Docs, as the numbers of their words.
#[derive(Clone, Debug, Default)]
pub struct Corpus(pub Vec<Vec<u32>>);

impl Corpus {
    /// Low words are common and high ones rare.
    pub fn random(seed: u64, docs: usize, words: u32) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let word = |rng: &mut StdRng| f64::from(words).powf(rng.random()) as u32;
        Self(
            (0..docs)
                .map(|_| (0..rng.random_range(0..20)).map(|_| word(&mut rng)).collect())
                .collect(),
        )
    }

    pub fn lists(&self, record: Record) -> BTreeMap<Vec<u8>, Postings> {
        let mut lists = BTreeMap::<_, Postings>::new();
        for (doc, words) in (0..).zip(&self.0) {
            for (position, word) in (0..).zip(words) {
                let list = lists.entry(format!("w{word}").into_bytes()).or_default();
                if list.last().is_none_or(|last| last.0 != doc) {
                    list.push((doc, 0, Vec::new()));
                }
                let (_, freq, positions) = list.last_mut().unwrap();
                *freq += u32::from(record >= Record::Freqs);
                positions.extend((record == Record::Positions).then_some(position));
            }
        }
        lists
    }

    pub fn lengths(&self) -> Vec<u32> {
        self.0.iter().map(|words| words.len() as u32).collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.0
            .iter()
            .map(|words| words.iter().take(2).map(|word| format!("é{word}")).collect())
            .collect()
    }

    pub fn sums(&self) -> Vec<u64> {
        self.0.iter().map(|words| words.iter().map(|&word| u64::from(word) << 24).sum()).collect()
    }

    /// Writes the lists and one of everything else.
    pub fn write<W: Write>(&self, record: Record, mut out: StoreWriter<W>) -> Result<()> {
        let lengths = self.lengths();
        out.set_doc_lengths(&lengths)?;
        let mut writer = PostingWriter::recording(record);
        for (term, postings) in self.lists(record) {
            for (doc, freq, positions) in postings {
                let len = lengths[doc as usize];
                match record {
                    Record::Docs => writer.push(doc)?,
                    Record::Freqs => writer.push_with_freq(doc, freq, len)?,
                    _ => writer.push_with_positions(doc, &positions, len)?,
                }
            }
            out.add(term, &writer.finish())?;
        }
        out.set_doc_names(self.names())?;
        out.add_doc_column("sum", &self.sums())?;
        out.add_section("settings", b"lowercase")?;
        out.finish()
    }

    pub fn bytes(&self, record: Record) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(record, StoreWriter::new(&mut bytes)).unwrap();
        bytes
    }

    pub fn store(&self, record: Record) -> Store {
        Store::from_bytes(self.bytes(record)).unwrap()
    }

    pub fn assert_is_in(&self, store: &Store, record: Record) {
        let lists = self.lists(record);
        assert_eq!((store.len(), store.doc_count() as usize), (lists.len(), self.0.len()));
        for (term, expected) in &lists {
            assert_eq!(&postings(&store.get(term).unwrap().unwrap()), expected);
        }
        let listed = store.iter().map(Result::unwrap).map(|(term, list)| (term, postings(&list)));
        assert!(listed.eq(lists));
        assert!(store.doc_lengths().unwrap().unwrap().iter().eq(self.lengths()));
        assert!(store.doc_column("sum").unwrap().unwrap().iter().eq(self.sums()));
        for (doc, name) in (0..).zip(self.names()) {
            assert_eq!(store.doc_name(doc).unwrap().unwrap(), *name);
        }
        assert_eq!(store.section("settings").unwrap().unwrap(), "lowercase");
    }
}

pub fn postings(list: &PostingList<OwnedBytes>) -> Postings {
    let Ok(mut cursor) = list.term_cursor() else {
        return list.iter().map(|doc| (doc, 0, Vec::new())).collect();
    };
    let mut postings = Vec::new();
    while cursor.doc() != TERMINATED {
        let mut positions = Vec::new();
        cursor.positions(&mut positions);
        postings.push((cursor.doc(), cursor.freq(), positions));
        cursor.advance();
    }
    postings
}

/// The bytes of a list of docs alone.
pub fn list_of(docs: &[u32]) -> Vec<u8> {
    let mut writer = PostingWriter::new();
    writer.extend_from_slice(docs).unwrap();
    writer.finish()
}

/// The bytes of a list with frequencies, of one doc.
pub fn list_with_freq(doc: u32, freq: u32) -> Vec<u8> {
    let mut writer = PostingWriter::recording(Record::Freqs);
    writer.push_with_freq(doc, freq, freq).unwrap();
    writer.finish()
}

pub fn build(fill: impl FnOnce(&mut StoreWriter<&mut Vec<u8>>) -> Result<()>) -> Store {
    let mut bytes = Vec::new();
    let mut writer = StoreWriter::new(&mut bytes);
    fill(&mut writer).unwrap();
    writer.finish().unwrap();
    Store::from_bytes(bytes).unwrap()
}

pub fn docs_of(store: &Store, term: &str) -> Vec<u32> {
    store.get(term).unwrap().unwrap().iter().collect()
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T>, words: &str) {
    let message = result.err().expect("the call should fail").to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}
