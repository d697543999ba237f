//! Lists, queries and vectors built from the input, against plain vectors.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use postpack::{
    BitVector, Bm25, CompressedBitVector, Difference, DocCursor, DocId, DocLengths, FixedVec, Hit,
    Intersection, Phrase, PostingList, PostingWriter, RankSelect, Record, SparseBitVector,
    TERMINATED, TopK, Union,
};
use postpack_fuzz::any_bytes::{AnyLengths, check_agreement};
use postpack_fuzz::lists::{FAVORS, List, check_cursor, encode};
use rand::RngExt;
use rand::rngs::StdRng;

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, rng| {
    let Some((&subject, bytes)) = bytes.split_first() else { return };
    let check = [boolean, boolean, streams, streams, fixed_vec, bit_vectors];
    check[usize::from(subject) % check.len()](&mut Unstructured::new(bytes), rng).unwrap();
}));

/// Stretches of ids, each with its own length, spacing and length of runs, that start at 0 or end
/// at the last id.
fn docs(input: &mut Unstructured<'_>, high: bool, rng: &mut StdRng) -> Result<Vec<DocId>> {
    let (mut docs, mut next) = (Vec::new(), 0);
    for _ in 0..input.int_in_range(0..=8)? {
        let [len, bits, jump, runs]: [u8; 4] = input.arbitrary()?;
        let most_gap = (1 << (bits % 32)) - 1;
        next += u64::from(jump % 8) << (jump / 8);
        let longest_run = if runs < 128 { 1 } else { 1 << (runs % 14) };
        for _ in 0..u64::from(len).min(16_384 / longest_run) {
            next += if bits < 128 { rng.random_range(0..=most_gap) } else { most_gap };
            let end = next + rng.random_range(1..=longest_run);
            docs.extend((next..end.min(TERMINATED.into())).map(|doc| doc as DocId));
            next = end;
        }
    }
    Ok(if high { docs.iter().rev().map(|doc| TERMINATED - 1 - doc).collect() } else { docs })
}

fn boolean(input: &mut Unstructured<'_>, rng: &mut StdRng) -> Result<()> {
    let (high, mut lists) = (input.arbitrary()?, Vec::new());
    for _ in 0..input.int_in_range(1..=4)? {
        let docs = docs(input, high, rng)?;
        let list = PostingList::open(encode(&docs, *input.choose(&FAVORS)?));
        lists.push((list.unwrap(), docs));
    }
    let (list, docs) = &lists[0];
    list.validate().unwrap();
    assert!(list.iter().eq(docs.iter().copied()));
    check_agreement(list, rng);
    let (cursor, expected) = query(input, &lists, 3)?;
    check_cursor(cursor, &expected, rng);
    Ok(())
}

fn query<'a>(
    input: &mut Unstructured<'_>,
    lists: &'a [(List, Vec<DocId>)],
    depth: u32,
) -> Result<(Box<dyn DocCursor + 'a>, Vec<DocId>)> {
    let operator = input.int_in_range(0..=3)?;
    if depth == 0 || operator == 0 {
        let (list, docs) = input.choose(lists)?;
        return Ok((Box::new(list.cursor()), docs.clone()));
    }
    let parts = (0..input.int_in_range(1..=3)?).map(|_| query(input, lists, depth - 1));
    let (mut cursors, mut sets): (Vec<_>, Vec<_>) = parts.collect::<Result<_>>()?;
    let mut docs = sets.remove(0);
    let cursor: Box<dyn DocCursor> = match operator {
        1 => {
            docs.retain(|doc| sets.iter().all(|set| set.binary_search(doc).is_ok()));
            Box::new(Intersection::new(cursors))
        }
        2 => {
            docs.extend(sets.concat());
            docs.sort();
            docs.dedup();
            Box::new(Union::new(cursors))
        }
        _ => {
            docs.retain(|doc| sets.iter().all(|set| set.binary_search(doc).is_err()));
            Box::new(Difference::excluding_all(cursors.remove(0), cursors))
        }
    };
    Ok((cursor, docs))
}

/// A list with positions, and each of its docs with those positions.
type Term = (List, Vec<(DocId, Vec<u32>)>);

fn term(input: &mut Unstructured<'_>, high: bool, rng: &mut StdRng) -> Result<Term> {
    let (most_freq, gap_bits) = (input.int_in_range(1..=6)?, input.int_in_range(1..=32)?);
    let (mut writer, mut postings) = (PostingWriter::recording(Record::Positions), Vec::new());
    for doc in docs(input, high, rng)?.into_iter().take(700) {
        let freq = rng.random_range(1..=most_freq) * if rng.random_ratio(1, 100) { 50 } else { 1 };
        let mut positions = vec![rng.random::<u32>() >> (32 - gap_bits)];
        while positions.len() < freq {
            let gap = (rng.random::<u32>() >> (32 - gap_bits)).saturating_add(1);
            positions.push(positions[positions.len() - 1].saturating_add(gap));
        }
        positions.dedup();
        writer.push_with_positions(doc, &positions, AnyLengths.doc_len(doc)).unwrap();
        postings.push((doc, positions));
    }
    Ok((PostingList::open(writer.finish()).unwrap(), postings))
}

fn positions_in((_, postings): &Term, doc: DocId) -> Option<&[u32]> {
    Some(&postings[postings.binary_search_by_key(&doc, |(doc, _)| *doc).ok()?].1)
}

fn streams(input: &mut Unstructured<'_>, rng: &mut StdRng) -> Result<()> {
    let high = input.arbitrary()?;
    let terms = (0..input.int_in_range(1..=3)?).map(|_| term(input, high, rng));
    let terms: Vec<Term> = terms.collect::<Result<_>>()?;
    let cursors = || terms.iter().map(|(list, _)| list.term_cursor().unwrap()).collect::<Vec<_>>();

    let (list, postings) = &terms[0];
    list.validate().unwrap();
    let (mut cursor, mut found) = (list.term_cursor().unwrap(), Vec::new());
    for (doc, positions) in postings.iter().step_by(input.int_in_range(1..=200)?) {
        assert_eq!((cursor.seek(*doc), cursor.freq() as usize), (*doc, positions.len()));
        cursor.positions(&mut found);
        assert_eq!(found, *positions);
    }

    let is_phrase_at = |doc, start: u32| {
        (0..).zip(&terms).all(|(offset, term)| {
            let wanted = positions_in(term, doc).zip(start.checked_add(offset));
            wanted.is_some_and(|(positions, wanted)| positions.contains(&wanted))
        })
    };
    let phrases = postings.iter().filter(|(doc, at)| at.iter().any(|&at| is_phrase_at(*doc, at)));
    let expected: Vec<DocId> = phrases.map(|(doc, _)| *doc).collect();
    check_cursor(Phrase::new(cursors()).unwrap(), &expected, rng);

    let (k, needs_all) = (input.int_in_range(0..=20)?, input.arbitrary()?);
    let bm25 = Bm25::new(5000, 100.0);
    let search = TopK::new(k, bm25, &AnyLengths);
    let hits = if needs_all { search.intersection(cursors()) } else { search.union(cursors()) };
    let mut expected = score_all(&terms, bm25, needs_all);
    expected.truncate(k);
    assert_eq!(hits, expected);
    Ok(())
}

fn score_all(terms: &[Term], bm25: Bm25, needs_all: bool) -> Vec<Hit> {
    let mut docs: Vec<DocId> = terms.iter().flat_map(|term| &term.1).map(|(doc, _)| *doc).collect();
    docs.sort();
    docs.dedup();
    docs.retain(|&doc| !needs_all || terms.iter().all(|term| positions_in(term, doc).is_some()));
    let score = |term: &Term, doc| {
        let (weight, freq) = (bm25.idf(term.1.len() as u64), positions_in(term, doc)?.len());
        Some(bm25.score(weight, freq as u32, AnyLengths.doc_len(doc)))
    };
    let hit = |doc| Hit { doc, score: terms.iter().filter_map(|term| score(term, doc)).sum() };
    let mut hits: Vec<Hit> = docs.into_iter().map(hit).collect();
    hits.sort_by(|a, b| b.score.total_cmp(&a.score));
    hits
}

fn fixed_vec(input: &mut Unstructured<'_>, rng: &mut StdRng) -> Result<()> {
    let mut packed = FixedVec::<u64>::with_width(input.int_in_range(0..=64)?).unwrap();
    let mut plain: Vec<u64> = Vec::new();
    for _ in 0..input.len().min(200) / 2 {
        let value = rng.random::<u64>().unbounded_shr(64 - packed.width());
        let index = input.int_in_range(0..=plain.len())?;
        match input.int_in_range(0..=6)? {
            0 => packed.push(value).map(|()| plain.push(value)).unwrap(),
            1 => packed.insert(index, value).map(|()| plain.insert(index, value)).unwrap(),
            2 => packed.rotate_left(index).map(|()| plain.rotate_left(index)).unwrap(),
            3 => {
                let len = input.int_in_range(0..=200)?;
                packed.resize(len, value).map(|()| plain.resize(len, value)).unwrap();
            }
            4 => {
                let expected = plain.get_mut(index).map(|slot| std::mem::replace(slot, value));
                assert_eq!(packed.replace(index, value).ok(), expected);
            }
            5 => {
                let expected = (index < plain.len()).then(|| plain.remove(index));
                assert_eq!(packed.remove(index), expected);
            }
            _ => {
                let width = input.int_in_range(0..=64)?;
                let fits = plain.iter().all(|value| value.unbounded_shr(width) == 0);
                assert_eq!(packed.set_width(width).is_ok(), fits);
            }
        }
        assert_eq!(packed.to_vec(), plain);
    }
    Ok(())
}

fn bit_vectors(input: &mut Unstructured<'_>, rng: &mut StdRng) -> Result<()> {
    let len = input.int_in_range(0..=60_000)?;
    let ones = docs(input, false, rng)?.into_iter().map(|one| one as usize);
    let ones: Vec<usize> = ones.take_while(|&one| one < len).collect();
    let positions = ones.iter().copied();
    match input.int_in_range(0..=2)? {
        0 => check_bits(BitVector::from_positions(len, positions).unwrap(), &ones, rng),
        1 => check_bits(CompressedBitVector::from_positions(len, positions).unwrap(), &ones, rng),
        _ => check_bits(SparseBitVector::from_positions(len, positions).unwrap(), &ones, rng),
    }
    Ok(())
}

fn check_bits(bits: impl RankSelect, ones: &[usize], rng: &mut StdRng) {
    assert!(bits.iter_ones().eq(ones.iter().copied()));
    for _ in 0..50 {
        let index = rng.random_range(0..=bits.len()) >> rng.random_range(0..4);
        let rank = ones.partition_point(|&one| one < index);
        assert_eq!((bits.rank1(index), bits.select1(rank)), (rank, ones.get(rank).copied()));
        let bit = (index < bits.len()).then_some(ones.get(rank) == Some(&index));
        assert_eq!(bits.get(index), bit);
        assert_eq!(bits.select0(index - rank) == Some(index), bit == Some(false));
    }
}
