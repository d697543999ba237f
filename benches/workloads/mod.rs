//! The work that `postings` times and `instructions` counts.

#[path = "../../datasets/generators.rs"]
mod generators;

use postpack::{
    Bm25, Cursor, DocCursor, DocId, Intersection, Phrase, PostingList, PostingWriter, Record,
    TERMINATED, TermCursor, TopK, Union,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const UNIVERSE: u32 = 1 << 20;
const DENSITIES: [f64; 4] = [0.25, 0.1, 0.02, 0.002];

/// The ways in which ids are spread.
pub const SHAPES: [&str; 3] = ["uniform", "clustered", "zipf"];

/// Some work, which returns a digest of its answer.
pub type Workload = fn(&Lists) -> u64;

pub const WORKLOADS: [(&str, Workload); 13] = [
    ("encode", Lists::encode),
    ("decode", Lists::decode),
    ("advance", Lists::advance),
    ("seek_8", |lists| lists.seek(8)),
    ("seek_128", |lists| lists.seek(128)),
    ("seek_2048", |lists| lists.seek(2048)),
    ("and_count", |lists| lists.pairs(|pair| Intersection::new(pair.cursors()).count().into())),
    ("or_count", |lists| lists.pairs(|pair| Union::new(pair.cursors()).count().into())),
    ("and_list", |lists| lists.pairs(|pair| listed(Intersection::new(pair.cursors())))),
    ("or_list", |lists| lists.pairs(|pair| listed(Union::new(pair.cursors())))),
    ("phrase", |lists| lists.pairs(|pair| Phrase::new(pair.terms()).unwrap().count().into())),
    ("top_or", |lists| lists.pairs(|pair| lists.top().union(pair.terms())[0].doc.into())),
    ("top_and", |lists| lists.pairs(|pair| lists.top().intersection(pair.terms()).len() as u64)),
];

/// A few lists with positions, from dense to sparse.
pub struct Lists {
    plain: Vec<Vec<DocId>>,
    encoded: Vec<PostingList<Vec<u8>>>,
    lengths: Vec<u32>,
}

struct Pair<'a>([&'a PostingList<Vec<u8>>; 2]);

impl Pair<'_> {
    fn cursors(&self) -> Vec<Cursor<&[u8]>> {
        self.0.iter().map(|list| list.cursor()).collect()
    }

    fn terms(&self) -> Vec<TermCursor<&[u8]>> {
        self.0.iter().map(|list| list.term_cursor().unwrap()).collect()
    }
}

fn listed(mut cursor: impl DocCursor) -> u64 {
    let mut docs = Vec::new();
    cursor.append_to(&mut docs);
    docs.len() as u64
}

impl Lists {
    pub fn new(shape: &str) -> Self {
        let with = |generate: fn(u32, f64, u64) -> Vec<DocId>| {
            (0..).zip(DENSITIES).map(|(seed, density)| generate(UNIVERSE, density, seed)).collect()
        };
        let plain: Vec<_> = match shape {
            "uniform" => with(generators::uniform),
            "clustered" => with(generators::clustered),
            _ => generators::zipf(UNIVERSE / 4, 8, 0),
        };
        let rng = &mut StdRng::seed_from_u64(0);
        let lengths: Vec<u32> = (0..UNIVERSE).map(|_| rng.random_range(8..100)).collect();
        let mut writer = PostingWriter::recording(Record::Positions);
        let encode = |docs: &Vec<DocId>| {
            for &doc in docs {
                let (len, freq) = (lengths[doc as usize], 1 + rng.random::<u8>().leading_ones());
                let mut positions: Vec<u32> = (0..freq).map(|_| rng.random_range(0..len)).collect();
                positions.sort_unstable();
                writer.push_with_positions(doc, &positions, len).unwrap();
            }
            PostingList::open(writer.finish()).unwrap()
        };
        Self { encoded: plain.iter().map(encode).collect(), plain, lengths }
    }

    fn encode(&self) -> u64 {
        let mut writer = PostingWriter::new();
        let size = |docs: &Vec<DocId>| {
            writer.extend_from_slice(docs).unwrap();
            writer.finish_into(std::io::sink()).unwrap() as u64
        };
        self.plain.iter().map(size).sum()
    }

    fn decode(&self) -> u64 {
        let mut docs = Vec::new();
        let middle = |list: &PostingList<_>| {
            docs.clear();
            list.decode_into(&mut docs);
            u64::from(docs[docs.len() / 2])
        };
        self.encoded.iter().map(middle).sum()
    }

    fn advance(&self) -> u64 {
        let mut sum = 0;
        for mut cursor in self.encoded.iter().map(PostingList::cursor) {
            let mut doc = cursor.doc();
            while doc != TERMINATED {
                sum += u64::from(doc);
                doc = cursor.advance();
            }
        }
        sum
    }

    fn seek(&self, jump: usize) -> u64 {
        let pass = |(list, docs): (&PostingList<_>, &Vec<DocId>)| {
            let mut cursor = list.cursor();
            docs.iter().step_by(jump).map(|&doc| u64::from(cursor.seek(doc))).sum::<u64>()
        };
        self.encoded.iter().zip(&self.plain).map(pass).sum()
    }

    fn pairs(&self, query: impl Fn(Pair<'_>) -> u64) -> u64 {
        let lists = &self.encoded;
        (0..lists.len())
            .flat_map(|b| (0..b).map(move |a| Pair([&lists[a], &lists[b]])))
            .map(query)
            .sum()
    }

    fn top(&self) -> TopK<'_, Vec<u32>> {
        TopK::new(10, Bm25::new(UNIVERSE.into(), 53.5), &self.lengths)
    }
}
