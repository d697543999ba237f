//! Every way to read a list, and what must hold whatever its bytes. The fuzz targets use it too.
#![allow(dead_code, reason = "each user takes a part")]

use std::hint::black_box;

use postpack::rank::Similarity;
use postpack::search::Segment;
use postpack::{
    BLOCK_LEN, Bm25, Difference, DocCursor, DocId, DocLengths, Intersection, Keep,
    MAX_POSITIONS_PER_DOC, Phrase, PostingList, Query, Record, Result, Searcher, TERMINATED,
    TermCursor, TopK, Union,
};
use rand::RngExt;
use rand::rngs::StdRng;

use crate::lists::{check_cursor, check_exhausted};

/// A few bytes of runs can stand for billions of docs. Past this many, they are not listed.
pub const MAX_DOCS: usize = 1 << 20;

/// Calls every method of `list`, alone and in queries with `other`.
pub fn read_every_way<B: AsRef<[u8]>>(
    list: &PostingList<B>,
    other: &PostingList<B>,
    rng: &mut StdRng,
) {
    if list.len() > MAX_DOCS {
        return seek_and_look_up(list, rng);
    }
    let mut docs = Vec::new();
    list.decode_into(&mut docs);
    assert!(docs.len() <= list.len(), "{} docs from a list of {}", docs.len(), list.len());
    assert_rising(&docs);

    look_up(list, &docs, rng);
    drive(&mut list.cursor(), &docs, rng);
    drive(&mut *query(list, other, 2, rng), &docs, rng);
    search([list.as_bytes(), other.as_bytes()], rng);
    if let (Ok(mut term), Ok(other)) = (list.term_cursor(), other.term_cursor()) {
        read_streams(term.clone(), &docs, rng);
        rank(vec![term.clone(), other.clone()], rng);
        if let Ok(mut phrase) = Phrase::with_offsets(vec![(0, term.clone()), (1, other)]) {
            drive(&mut phrase, &docs, rng);
        }
        drive(&mut term, &docs, rng);
    }
}

/// The calls whose cost does not follow the number of docs.
fn seek_and_look_up<B: AsRef<[u8]>>(list: &PostingList<B>, rng: &mut StdRng) {
    let mut cursor = list.cursor();
    for _ in 0..24 {
        let target = cursor.doc().saturating_add(near(&[], rng));
        assert!(cursor.seek(target) >= target);
        black_box((cursor.remaining(), cursor.advance(), list.rank(target)));
        black_box(list.select(rng.random_range(0..list.len())));
    }
}

/// Checks that every way of reading gives the same docs, as [`PostingList::validate`] promises.
pub fn check_agreement<B: AsRef<[u8]>>(list: &PostingList<B>, rng: &mut StdRng) {
    if list.len() > MAX_DOCS {
        return assert_eq!(list.cursor().count() as usize, list.len());
    }
    let docs: Vec<DocId> = list.iter().collect();
    assert_eq!((docs.len(), docs.last().copied()), (list.len(), list.last()));
    assert_eq!(list.blocks().map(|block| block.len).sum::<usize>(), docs.len());
    check_cursor(list.cursor(), &docs, rng);
    for _ in 0..4 {
        let id = near(&docs, rng);
        let rank = docs.partition_point(|&doc| doc < id);
        assert_eq!((list.rank(id), list.select(rank)), (rank, docs.get(rank).copied()));
        assert_eq!(list.contains(id), docs.get(rank) == Some(&id));
    }
    let Ok(mut term) = list.term_cursor() else { return };
    check_cursor(term.clone(), &docs, rng);
    let mut positions = Vec::new();
    for &doc in docs.iter().step_by(rng.random_range(1..60)) {
        assert_eq!(term.seek(doc), doc);
        assert!((1..=list.block_max(doc).unwrap().max_freq()).contains(&term.freq()));
        term.positions(&mut positions);
        let expected = if list.record() == Record::Positions { term.freq() } else { 0 };
        assert_eq!(positions.len(), expected as usize);
    }
}

fn assert_rising(docs: &[DocId]) {
    assert!(docs.is_sorted_by(|a, b| a < b) && docs.last() != Some(&TERMINATED));
}

/// An id beside one of `docs`, or now and then anywhere.
fn near(docs: &[DocId], rng: &mut StdRng) -> DocId {
    match docs.get(rng.random_range(0..=docs.len() + docs.len() / 16)) {
        Some(doc) => doc.saturating_add_signed(rng.random_range(-2..=2)),
        None => rng.random::<u32>() >> rng.random_range(0..32),
    }
}

fn look_up<B: AsRef<[u8]>>(list: &PostingList<B>, docs: &[DocId], rng: &mut StdRng) {
    for id in [0, near(docs, rng), near(docs, rng), TERMINATED] {
        black_box((list.contains(id), list.rank(id), list.block_max(id)));
    }
    assert!(!list.contains(TERMINATED));
    assert_eq!(list.select(list.len()), None);
    black_box((list.last(), list.select(rng.random_range(0..=list.len())), list.stream_sizes()));
    assert!(list.blocks().map(|block| block.len).sum::<usize>() <= list.len());
    assert!(list.iter().step_by(rng.random_range(1..200)).count() <= list.len());
    assert!(list.iter().rev().step_by(rng.random_range(1..200)).count() <= list.len());
}

/// Calls a cursor's methods in a random order: its ids must rise, and it must end.
fn drive(cursor: &mut dyn DocCursor, docs: &[DocId], rng: &mut StdRng) {
    for _ in 0..rng.random_range(0..24) {
        let before = cursor.doc();
        let ahead = &docs[docs.partition_point(|&doc| doc < before)..];
        let ahead = &ahead[..ahead.len().min(1 << rng.random_range(1..10))];
        black_box((cursor.size_hint(), cursor.remaining(), cursor.dense_until()));
        let at_least = match rng.random_range(0..5) {
            0 => {
                for _ in ahead {
                    let doc = cursor.doc();
                    assert!(cursor.advance() >= doc.saturating_add(1));
                }
                before
            }
            1 => {
                let target = near(ahead, rng);
                assert_eq!(cursor.seek(target), cursor.doc());
                target
            }
            2 => {
                let mut block = [0; BLOCK_LEN];
                let len = cursor.read_block(&mut block);
                assert_eq!(len == 0, before == TERMINATED);
                assert_rising(&block[..len]);
                block[..len].last().map_or(TERMINATED, |last| last + 1)
            }
            3 => {
                let mut ids: Vec<_> = ahead.iter().map(|_| near(ahead, rng)).collect();
                ids.retain(|&id| id != TERMINATED);
                ids.sort_unstable();
                ids.dedup();
                let last = ids.last().copied().unwrap_or(0);
                let keep = if rng.random() { Keep::Present } else { Keep::Absent };
                let kept = cursor.retain(&mut ids, keep);
                assert_rising(&ids[..kept]);
                last
            }
            _ => {
                let start = near(ahead, rng) & !63;
                let mut words = vec![0; rng.random_range(0..300) >> rng.random_range(0..7)];
                cursor.fill_bits(start, &mut words);
                start.saturating_add(64 * words.len() as u32)
            }
        };
        assert!(cursor.doc() >= before.max(at_least));
    }
    if rng.random() {
        cursor.count();
    } else {
        let mut rest = Vec::new();
        cursor.append_to(&mut rest);
        assert_rising(&rest);
    }
    check_exhausted(cursor);
}

fn query<'a, B: AsRef<[u8]>>(
    list: &'a PostingList<B>,
    other: &'a PostingList<B>,
    depth: u32,
    rng: &mut StdRng,
) -> Box<dyn DocCursor + 'a> {
    let mut parts = Vec::new();
    for leaf in [list, other, list].into_iter().take(rng.random_range(2..=3)) {
        let is_nested = depth > 1 && rng.random_ratio(1, 4);
        parts.push(if is_nested { query(other, list, 1, rng) } else { Box::new(leaf.cursor()) });
    }
    match rng.random_range(0..3) {
        0 => Box::new(Intersection::new(parts)),
        1 => Box::new(Union::new(parts)),
        _ => Box::new(Difference::excluding_all(parts.remove(rng.random_range(0..2)), parts)),
    }
}

fn read_streams(mut term: TermCursor<&[u8]>, docs: &[DocId], rng: &mut StdRng) {
    let mut positions = Vec::new();
    for &doc in docs.iter().step_by(rng.random_range(1..40)) {
        term.seek(doc);
        term.positions(&mut positions);
        assert!(positions.is_sorted());
        assert!(positions.len() <= MAX_POSITIONS_PER_DOC.min(term.freq() as usize));
    }
}

/// A length for every id, with no table.
pub struct AnyLengths;

impl DocLengths for AnyLengths {
    fn doc_len(&self, doc: DocId) -> u32 {
        doc % 97 * 3
    }
}

fn rank(terms: Vec<TermCursor<&[u8]>>, rng: &mut StdRng) {
    let k = rng.random_range(0..12);
    // With a `k1` of 0, a frequency of 0 scores 0 / 0.
    let bm25 = Bm25::new(5000, 100.0).with_parameters(rng.random_range(0..3) as f32, 0.75);
    let search = TopK::new(k, bm25.unwrap(), &AnyLengths);
    let hits = if rng.random() { search.union(terms) } else { search.intersection(terms) };
    assert!(hits.len() <= k && hits.is_sorted_by(|a, b| a.score >= b.score));
    assert!(hits.iter().all(|hit| hit.doc != TERMINATED));
}

/// Two lists, whose terms are the bytes 0 and 1.
struct Pair<'a>([&'a [u8]; 2]);

impl Segment for Pair<'_> {
    type Bytes<'a>
        = &'a [u8]
    where
        Self: 'a;

    fn doc_count(&self) -> u32 {
        5000
    }

    fn list(&self, term: &[u8], _: Record) -> Result<Option<PostingList<&[u8]>>> {
        PostingList::open(self.0[usize::from(term[0])]).map(Some)
    }

    fn doc_lengths(&self) -> Result<Option<&dyn DocLengths>> {
        Ok(Some(&AnyLengths))
    }

    fn total_doc_len(&self) -> u64 {
        500_000
    }
}

fn any_query(depth: u32, rng: &mut StdRng) -> Query {
    let kind = if depth == 0 { rng.random_range(0..3) } else { rng.random_range(3..8) };
    let (first, slop) = (rng.random_range(0..2u8), rng.random_range(0..2));
    let mut part = || any_query(rng.random_range(0..depth), rng);
    match kind {
        0 | 1 => Query::term([first]),
        2 => Query::phrase([[first], [1 - first], [first]]).with_slop(slop),
        3 => Query::all([part(), part()]),
        4 => Query::any([part(), part()]),
        5 => Query::at_least(2, [part(), part(), part()]),
        6 => part().preferring(part()),
        _ => part().without(part()),
    }
}

fn search(lists: [&[u8]; 2], rng: &mut StdRng) {
    let similarity = if rng.random() { Similarity::default() } else { Similarity::impacts() };
    let searcher = Searcher::new([Pair(lists)]).unwrap().with_similarity(similarity);
    let (query, k) = (any_query(rng.random_range(0..3), rng), rng.random_range(0..12));
    // A phrase is refused if a list has no positions.
    if let Ok((_, hits)) = searcher.search(&query).count_and_top(k) {
        assert!(hits.len() <= k && hits.is_sorted_by(|a, b| a.score >= b.score));
        assert!(hits.iter().all(|hit| hit.doc != TERMINATED && hit.score.is_finite()));
    }
}
