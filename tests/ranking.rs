//! Phrases and top-k against a scan of the text.

#[path = "common/lists.rs"]
mod lists;

use lists::*;
use postpack::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const WORDS: usize = 60;

struct Corpus {
    docs: Vec<Vec<usize>>,
    lengths: Vec<u32>,
    lists: Vec<List>,
}

impl Corpus {
    fn new(docs: Vec<Vec<usize>>) -> Self {
        let list = |word| {
            let postings =
                (0..).zip(&docs).filter(|(_, text)| text.contains(&word)).map(|(doc, text)| {
                    let positions =
                        (0..).zip(text).filter(|pair| *pair.1 == word).map(|pair| pair.0);
                    Posting { doc, doc_len: text.len() as u32, positions: positions.collect() }
                });
            PostingList::open(encode_postings(&postings.collect::<Vec<_>>(), Record::Positions))
                .unwrap()
        };
        let lengths = docs.iter().map(|text| text.len() as u32).collect();
        Self { lists: (0..WORDS).map(list).collect(), lengths, docs }
    }

    fn random(rng: &mut StdRng) -> Self {
        let text = |_| {
            let len = 2f64.powf(rng.random_range(0.0..6.0)) as usize;
            (0..len)
                .map(|_| (rng.random::<f64>().powi(-1).log(1.12) as usize).min(WORDS - 2))
                .collect()
        };
        Self::new((0..5000).map(text).collect())
    }

    fn cursors(&self, words: &[usize]) -> Vec<TermCursor<&[u8]>> {
        words.iter().map(|&word| self.lists[word].term_cursor().unwrap()).collect()
    }

    fn exhaustive(&self, words: &[usize], bm25: Bm25, all: bool, k: usize) -> Vec<Hit> {
        let mut hits = Vec::new();
        for (doc, text) in (0..).zip(&self.docs) {
            let mut scores = Vec::new();
            for &word in words.iter().filter(|word| text.contains(word)) {
                let freq = text.iter().filter(|&&other| other == word).count() as u32;
                scores.push(bm25.score(
                    bm25.idf(self.lists[word].len() as u64),
                    freq,
                    text.len() as u32,
                ));
            }
            if scores.len() >= if all { words.len() } else { 1 } {
                hits.push(Hit { doc, score: scores.iter().sum() });
            }
        }
        hits.sort_by(|a, b| b.score.total_cmp(&a.score));
        hits.truncate(k);
        hits
    }

    fn check_top_k(&self, words: &[usize], bm25: Bm25, k: usize) {
        let expected = [false, true].map(|all| self.exhaustive(words, bm25, all, k));
        let top = TopK::new(k, bm25, &self.lengths);
        on_every_backend(|| {
            assert_eq!(top.union(self.cursors(words)), expected[0], "{words:?}");
            assert_eq!(top.intersection(self.cursors(words)), expected[1], "{words:?}");
        });
    }
}

fn random_words(rng: &mut StdRng) -> Vec<usize> {
    let vocabulary = [3, 12, WORDS][rng.random_range(0..3)];
    (0..rng.random_range(1..=5)).map(|_| rng.random_range(0..vocabulary)).collect()
}

#[test]
fn phrases_match_a_scan() {
    let rng = &mut StdRng::seed_from_u64(1);
    let corpus = Corpus::random(rng);
    for _ in 0..100 {
        let words = random_words(rng);
        let freq = |doc: DocId| {
            corpus.docs[doc as usize].windows(words.len()).filter(|&run| run == words).count()
        };
        let expected: Vec<_> =
            (0..corpus.docs.len() as DocId).filter(|&doc| freq(doc) > 0).collect();
        on_every_backend(|| {
            let mut phrase = Phrase::new(corpus.cursors(&words)).unwrap();
            check_cursor(phrase.clone(), &expected, &mut StdRng::seed_from_u64(2));
            for &doc in &expected {
                assert_eq!((phrase.doc(), phrase.freq() as usize), (doc, freq(doc)));
                phrase.advance();
            }
            assert_eq!((phrase.doc(), phrase.freq()), (TERMINATED, 0));
        });
    }
}

#[test]
fn a_phrase_may_have_holes_and_needs_positions() {
    let corpus = Corpus::new(vec![vec![0, 1], vec![0, 2, 1], vec![1, 2, 0]]);
    let terms = [5, 7].into_iter().zip(corpus.cursors(&[0, 1])).collect();
    assert_eq!(drain(Phrase::with_offsets(terms).unwrap()), [1]);

    let freqs =
        PostingList::open(encode_postings(&random_postings(0, &[1]), Record::Freqs)).unwrap();
    let error = Phrase::new(vec![freqs.term_cursor().unwrap()]).unwrap_err();
    assert!(error.to_string().contains("positions"));
}

#[test]
fn each_stacked_token_is_used_once_and_positions_never_wrap() {
    let freq = |first: &[u32], second: &[u32]| {
        let [first, second] = [first, second].map(|positions| {
            let posting = Posting { doc: 0, doc_len: 1, positions: positions.to_vec() };
            PostingList::open(encode_postings(&[posting], Record::Positions)).unwrap()
        });
        let cursors = vec![first.term_cursor().unwrap(), second.term_cursor().unwrap()];
        Phrase::new(cursors).unwrap().freq()
    };
    let from = |start: u32| Vec::from_iter((0..40).map(|index| start + 2 * index));
    on_every_backend(|| {
        assert_eq!([freq(&[4, 4], &[5]), freq(&[4], &[5, 5]), freq(&[4, 4], &[5, 5])], [1, 1, 2]);
        assert_eq!([freq(&[u32::MAX - 1], &[u32::MAX]), freq(&[u32::MAX], &[0])], [1, 0]);
        for start in [0, 65_500, u32::MAX - 100] {
            assert_eq!(
                [freq(&from(start), &from(start + 1)), freq(&from(start + 1), &from(start))],
                [40, 39]
            );
        }
    });
}

#[test]
fn top_k_takes_each_cursor_from_where_it_stands() {
    let rng = &mut StdRng::seed_from_u64(4);
    let (corpus, bm25) = (Corpus::random(rng), Bm25::new(5000, 15.0));
    for _ in 0..100 {
        let (words, from) = (random_words(rng), rng.random_range(0..5100));
        let mut cursors = corpus.cursors(&words);
        cursors.iter_mut().for_each(|cursor| _ = cursor.seek(from));
        let top = TopK::new(10, bm25, &corpus.lengths);
        for (all, hits) in [(false, top.union(cursors.clone())), (true, top.intersection(cursors))]
        {
            let expected = corpus.exhaustive(&words, bm25, all, usize::MAX).into_iter();
            let expected = Vec::from_iter(expected.filter(|hit| hit.doc >= from).take(10));
            assert_eq!(hits, expected, "{words:?} from {from}");
        }
    }
}

#[test]
fn pruned_top_k_equals_exhaustive_for_any_parameters() {
    let rng = &mut StdRng::seed_from_u64(3);
    let corpus = Corpus::random(rng);
    for round in 0..200 {
        let (k1, b) = [(1.2, 0.75), (0.0, 0.5), (3.0, 0.0), (0.4, 1.0), (50.0, 0.9)][round % 5];
        let bm25 = Bm25::new(5000, rng.random_range(1.0..100.0)).with_parameters(k1, b).unwrap();
        let k = [0, 1, 10, 10, 100, usize::MAX][rng.random_range(0..6)];
        corpus.check_top_k(&random_words(rng), bm25, k);
    }
}

#[test]
fn the_best_doc_is_found_anywhere_in_a_block_and_ties_go_to_the_lower_id() {
    for best in [0, 127, 128, 255, 256, 299] {
        let mut docs = vec![vec![0, 1, 2, 2]; 300];
        docs[best] = vec![0, 0, 1, 1];
        let (corpus, bm25) = (Corpus::new(docs), Bm25::new(300, 4.0));
        corpus.check_top_k(&[0, 1], bm25, 3);
        let hits = TopK::new(2, bm25, &corpus.lengths).union(corpus.cursors(&[0, 1]));
        assert_eq!((hits[0].doc, hits[1].doc), (best as DocId, DocId::from(best == 0)));
    }
}

#[test]
fn weights_decide_and_bad_ones_are_refused() {
    let corpus = Corpus::new(vec![vec![0, 0, 1], vec![0, 1, 1]]);
    let top = TopK::new(1, Bm25::new(2, 3.0), &corpus.lengths);
    let weighted = |weights: [f32; 2]| weights.into_iter().zip(corpus.cursors(&[0, 1])).collect();
    assert_eq!(top.weighted_union(weighted([2.0, 1.0])).unwrap()[0].doc, 0);
    assert_eq!(top.weighted_intersection(weighted([1.0, 2.0])).unwrap()[0].doc, 1);
    for bad in [-1.0, f32::NAN, f32::INFINITY] {
        assert!(top.weighted_union(weighted([1.0, bad])).is_err());
        assert!(Bm25::new(2, 3.0).with_parameters(bad, 0.5).is_err());
        assert!(Bm25::new(2, 3.0).with_parameters(1.0, bad).is_err());
    }
}

#[test]
fn bm25_gives_the_textbook_value() {
    let bm25 = Bm25::new(1000, 20.0);
    let expected = (1.0 + 990.5f32 / 10.5).ln() * 2.2 * 3.0 / (3.0 + 1.2 * (0.25 + 0.75 * 2.0));
    assert!((bm25.score(bm25.idf(10), 3, 40) - expected).abs() < 1e-5);
}
