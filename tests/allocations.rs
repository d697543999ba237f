//! Opening and reading take nothing from the heap.

#[path = "common/heap.rs"]
mod heap;
#[path = "common/lists.rs"]
mod lists;
#[path = "common/samples.rs"]
mod samples;

use std::hint::black_box;

use lists::on_every_backend;
use postpack::{
    BLOCK_LEN, BitVector, DocCursor, FixedVec, Intersection, Keep, PostingList, RankSelect,
    TERMINATED,
};
use samples::samples;

#[track_caller]
fn without_allocating<R>(work: impl FnOnce() -> R) -> R {
    let (result, usage) = heap::measure(work);
    assert_eq!(usage.allocations, 0);
    result
}

/// Uses every method that takes no `Vec`, to the end of the cursor.
fn walk(mut cursor: impl DocCursor) {
    while cursor.doc() != TERMINATED {
        cursor.advance();
        cursor.seek(cursor.doc().saturating_add(9));
        cursor.retain(&mut [cursor.doc().min(TERMINATED - 1)], Keep::Present);
        cursor.fill_bits(cursor.doc() & !63, &mut [0; 2]);
        black_box((cursor.read_block(&mut [0; BLOCK_LEN]), cursor.remaining()));
    }
}

#[test]
fn the_count_sees_an_allocation() {
    let (_, usage) = heap::measure(|| drop(black_box(vec![1u8; 100])));
    assert_eq!((usage.allocations, usage.peak), (1, 100));
}

#[test]
fn opening_a_list_and_walking_its_cursors() {
    let samples = samples();
    on_every_backend(|| {
        for (docs, bytes) in &samples {
            without_allocating(|| {
                let list = PostingList::open(&bytes[..]).unwrap();
                walk(list.cursor());
                assert_eq!(list.cursor().count() as usize, docs.len());
                assert!(list.iter().eq(docs.iter().copied()));
                assert!(list.last().is_none_or(|last| list.contains(last)));
                black_box((list.rank(700), list.block_max(700)));
            });
        }
    });
}

#[test]
fn decoding_docs_and_positions_into_vectors_that_have_room() {
    let (mut decoded, mut positions) = (Vec::with_capacity(2000), Vec::with_capacity(2000));
    for (docs, bytes) in samples() {
        let list = PostingList::open(bytes).unwrap();
        decoded.clear();
        without_allocating(|| list.decode_into(&mut decoded));
        assert_eq!(decoded, docs);
        let Ok(mut cursor) = without_allocating(|| list.term_cursor()) else { continue };
        without_allocating(|| {
            while cursor.freq() > 0 {
                cursor.positions(&mut positions);
                cursor.advance();
            }
        });
    }
}

#[test]
fn an_intersection_needs_only_the_vector_it_is_given() {
    for (docs, bytes) in samples() {
        let list = PostingList::open(bytes).unwrap();
        let (walked, counted) = (vec![list.cursor(); 2], vec![list.cursor(); 2]);
        without_allocating(|| walk(Intersection::new(walked)));
        assert_eq!(without_allocating(|| Intersection::new(counted).count()) as usize, docs.len());
    }
}

#[test]
fn opening_and_reading_vectors() {
    let values = FixedVec::<u32>::from_slice(&[5, 900, 17]).to_bytes();
    let bits = BitVector::from_positions(5000, [3, 4000]).unwrap();
    without_allocating(|| {
        assert_eq!(FixedVec::<u32, _>::open(&values[..]).unwrap().get(1), Some(900));
        let bits = BitVector::open(bits.as_bytes()).unwrap();
        assert_eq!((bits.rank1(4000), bits.select1(1)), (1, Some(4000)));
    });
}

#[test]
#[cfg(feature = "store")]
fn getting_a_list_from_a_store_in_memory() {
    let (docs, list) = samples().pop().unwrap();
    let mut bytes = Vec::new();
    let mut writer = postpack::StoreWriter::new(&mut bytes);
    writer.add("term", &list).unwrap();
    writer.finish().unwrap();
    let store = postpack::Store::from_bytes(bytes).unwrap();
    without_allocating(|| {
        assert_eq!(store.get("term").unwrap().unwrap().into_cursor().doc(), docs[0]);
        assert!(store.get("other").unwrap().is_none());
    });
}
