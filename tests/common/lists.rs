//! Lists to test with, and the plain vectors that they are checked against.
#![allow(dead_code)]

#[path = "../../datasets/generators.rs"]
pub mod generators;

use postpack::{
    BLOCK_LEN, Backend, DocCursor, DocId, Favor, Keep, PostingList, PostingWriter, Record,
    TERMINATED,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

pub type List = PostingList<Vec<u8>>;

pub fn on_every_backend(test: impl Fn()) {
    for backend in Backend::available() {
        backend.scope(&test).unwrap();
    }
}

pub fn encode(docs: &[DocId], favor: Favor) -> Vec<u8> {
    let mut writer = PostingWriter::new().favoring(favor);
    writer.extend_from_slice(docs).unwrap();
    writer.finish()
}

pub fn list(docs: &[DocId]) -> List {
    PostingList::open(encode(docs, Favor::Size)).unwrap()
}

/// A list of some length, density and shape. With `high`, it lies just below the last legal id.
pub fn random_docs(rng: &mut StdRng, universe: u32, high: bool) -> Vec<DocId> {
    let most = (6000.0 / f64::from(universe)).min(1.0);
    let density = most * 2f64.powf(-rng.random_range(0.0..3.0f64).powi(2));
    let generate = if rng.random() { generators::uniform } else { generators::clustered };
    let docs = generate(universe, density, rng.random());
    docs.into_iter().map(|doc| if high { doc + (TERMINATED - universe) } else { doc }).collect()
}

/// A list that is mostly runs, which are short and many or long and few. `high` is as above.
pub fn random_runs(rng: &mut StdRng, high: bool) -> Vec<DocId> {
    const UNIVERSE: u32 = 60_000;
    let longest = [30, 400, 1500, 30_000][rng.random_range(0..4)];
    let docs = generators::runs(UNIVERSE, longest, rng.random());
    docs.into_iter().map(|doc| if high { doc + (TERMINATED - UNIVERSE) } else { doc }).collect()
}

pub const FAVORS: [Favor; 3] = [Favor::Size, Favor::Speed, Favor::Smallest];

pub fn random_universe(rng: &mut StdRng) -> u32 {
    [100, 3000, 12_000, 40_000, 300_000, 10_000_000, TERMINATED][rng.random_range(0..7)]
}

/// A doc, its length, and a term's positions in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Posting {
    pub doc: DocId,
    pub doc_len: u32,
    pub positions: Vec<u32>,
}

pub fn random_postings(seed: u64, docs: &[DocId]) -> Vec<Posting> {
    let mut rng = StdRng::seed_from_u64(seed);
    let posting = |&doc| {
        let freq =
            if rng.random_ratio(1, 60) { rng.random_range(1..400) } else { rng.random_range(1..4) };
        let most_gap = 1 << rng.random_range(1..12);
        let mut positions: Vec<u32> = (0..freq).map(|_| rng.random_range(0..most_gap)).collect();
        (1..freq).for_each(|index| positions[index] += positions[index - 1]);
        Posting { doc, doc_len: positions[freq - 1] + rng.random_range(1..50), positions }
    };
    docs.iter().map(posting).collect()
}

pub fn encode_postings(postings: &[Posting], record: Record) -> Vec<u8> {
    let mut writer = PostingWriter::recording(record);
    for Posting { doc, doc_len, positions } in postings {
        match record {
            Record::Docs => writer.push(*doc),
            Record::Freqs => writer.push_with_freq(*doc, positions.len() as u32, *doc_len),
            _ => writer.push_with_positions(*doc, positions, *doc_len),
        }
        .unwrap();
    }
    writer.finish()
}

pub fn drain(mut cursor: impl DocCursor) -> Vec<DocId> {
    let mut docs = Vec::new();
    while cursor.doc() != TERMINATED {
        docs.push(cursor.doc());
        cursor.advance();
    }
    docs
}

/// Drives a cursor with every method in a random order, and checks each answer against `docs`.
pub fn check_cursor(mut cursor: impl DocCursor, docs: &[DocId], rng: &mut StdRng) {
    let mut rest = docs;
    let skip_to =
        |rest: &mut &[DocId], target| *rest = &rest[rest.partition_point(|&doc| doc < target)..];
    for _ in 0..rng.random_range(0..80) {
        let doc = rest.first().copied().unwrap_or(TERMINATED);
        assert_eq!(cursor.doc(), doc);
        assert!(cursor.remaining().is_none_or(|left| left as usize == rest.len()));
        check_runs(&cursor, rest);
        let reach = [2, 16, 128, 512.max(docs.len() / 12)][rng.random_range(0..4)];
        let ahead: usize = rng.random_range(0..reach);
        let near = rest.get(ahead).unwrap_or(&doc).saturating_add_signed(rng.random_range(-2..=2));
        match rng.random_range(0..5) {
            0 => {
                for _ in 0..ahead {
                    rest = rest.get(1..).unwrap_or_default();
                    assert_eq!(cursor.advance(), rest.first().copied().unwrap_or(TERMINATED));
                }
            }
            1 => {
                skip_to(&mut rest, near);
                assert_eq!(cursor.seek(near), rest.first().copied().unwrap_or(TERMINATED));
            }
            2 => {
                let mut block = [0; BLOCK_LEN];
                let len = cursor.read_block(&mut block);
                assert_eq!((len == 0, &block[..len]), (rest.is_empty(), &rest[..len]));
                rest = &rest[len..];
            }
            3 => {
                let around =
                    rest.iter().take(ahead).flat_map(|&doc| [doc.saturating_sub(1), doc, doc + 1]);
                let mut ids: Vec<_> =
                    around.filter(|&id| id < TERMINATED && rng.random_ratio(1, 3)).collect();
                ids.sort_unstable();
                ids.dedup();
                let keep = if rng.random() { Keep::Present } else { Keep::Absent };
                let mut expected = ids.clone();
                expected.retain(|id| rest.binary_search(id).is_ok() == (keep == Keep::Present));
                skip_to(&mut rest, ids.last().copied().unwrap_or(0));
                let kept = cursor.retain(&mut ids, keep);
                assert_eq!(ids[..kept], expected);
            }
            _ => {
                let start = near.saturating_sub(rng.random_range(0..200)) & !63;
                let mut words = vec![1 << 9; rng.random_range(0..[4, 40, 300][ahead % 3])];
                let mut expected = words.clone();
                skip_to(&mut rest, start);
                while let Some(word) =
                    rest.first().and_then(|doc| expected.get_mut((doc - start) as usize / 64))
                {
                    *word |= 1 << (rest[0] % 64);
                    rest = &rest[1..];
                }
                cursor.fill_bits(start, &mut words);
                assert_eq!(words, expected);
            }
        }
    }
    if rng.random() {
        assert_eq!(cursor.count() as usize, rest.len());
    } else {
        let mut out = vec![7];
        cursor.append_to(&mut out);
        assert_eq!((out[0], &out[1..]), (7, rest));
    }
    check_exhausted(cursor);
}

/// The runs that a cursor shows must be exactly its docs, as far as they go.
fn check_runs(cursor: &impl DocCursor, mut rest: &[DocId]) {
    let (starts, ends) = cursor.runs();
    assert_eq!(starts.len(), ends.len());
    for (&start, &end) in starts.iter().zip(ends) {
        let start = start.max(cursor.doc());
        let run = rest.split_off(..(end - start) as usize).unwrap();
        assert_eq!((run[0], run[run.len() - 1]), (start, end - 1));
    }
}

pub fn check_exhausted(mut cursor: impl DocCursor) {
    for _ in 0..2 {
        assert_eq!(cursor.doc(), TERMINATED);
        assert_eq!(cursor.advance(), TERMINATED);
        assert_eq!(
            [0, TERMINATED - 1, TERMINATED].map(|target| cursor.seek(target)),
            [TERMINATED; 3]
        );
        assert_eq!((cursor.count(), cursor.read_block(&mut [0; BLOCK_LEN])), (0, 0));
        assert_eq!(cursor.retain(&mut [0, TERMINATED - 1], Keep::Present), 0);
    }
}
