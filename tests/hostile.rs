//! Damaged and forged lists give an error or some answer: no panic, endless loop or large allocation.

#[path = "common/any_bytes.rs"]
mod any_bytes;
#[path = "common/heap.rs"]
mod heap;
#[path = "common/lists.rs"]
mod lists;
#[path = "common/samples.rs"]
mod samples;

use postpack::{Backend, BlockKind, DocId, Favor, PostingList, Record};
use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};
use samples::samples;

/// A byte can honestly stand for a block of 512 bytes, and a growing `Vec` doubles that.
const HEAP_PER_BYTE: usize = 1024;
/// The cursors of a nested query, and the docs of the sound list beside the damaged one.
const HEAP_FOR_QUERIES: usize = 256 << 10;

/// Reads `bytes` in every way, if they open, and tells whether they are a valid list.
fn try_bytes(bytes: &[u8], sound: &[u8], rng: &mut StdRng) -> Option<bool> {
    let list = PostingList::open(bytes).ok()?;
    let other = if rng.random() { list } else { PostingList::open(sound).unwrap() };
    let backends: Vec<Backend> = Backend::available().collect();
    let backend = backends[rng.random_range(0..backends.len())];
    let read = || {
        any_bytes::read_every_way(&list, &other, rng);
        list.validate().map(|()| any_bytes::check_agreement(&list, rng)).is_ok()
    };
    let (is_valid, usage) = heap::measure(|| backend.scope(read).unwrap());
    // A run can honestly be of any length, so only the header bounds a list that has them.
    let in_runs = if list.format_version() == 2 { list.len().min(any_bytes::MAX_DOCS) } else { 0 };
    let limit = HEAP_FOR_QUERIES + HEAP_PER_BYTE * (bytes.len() + in_runs / 64);
    assert!(usage.peak as usize <= limit, "{usage:?} for {} bytes", bytes.len());
    Some(is_valid)
}

/// Shows that a test reached the header's checks, the blocks' checks, and past both.
fn assert_all_outcomes(outcomes: &[Option<bool>]) {
    for outcome in [None, Some(false), Some(true)] {
        assert!(outcomes.contains(&outcome), "no input gave {outcome:?}");
    }
}

#[test]
fn the_samples_are_valid_and_have_every_kind_of_block() {
    let (rng, mut kinds) = (&mut StdRng::seed_from_u64(0), Vec::new());
    for (_, bytes) in samples() {
        assert_eq!(try_bytes(&bytes, &bytes, rng), Some(true));
        kinds.extend(PostingList::open(bytes).unwrap().blocks().map(|block| block.kind));
    }
    for kind in [
        BlockKind::Packed,
        BlockKind::Patched,
        BlockKind::EliasFano,
        BlockKind::Bitmap,
        BlockKind::Varint,
        BlockKind::Runs,
    ] {
        assert!(kinds.contains(&kind), "no {kind:?} block");
    }
}

#[test]
fn any_bit_of_the_header_and_the_skip_index_may_flip() {
    let (rng, mut outcomes) = (&mut StdRng::seed_from_u64(1), Vec::new());
    for (_, sound) in samples() {
        let sizes = PostingList::open(&sound).unwrap().stream_sizes();
        for bit in 0..8 * sound.len().min(sizes.header + sizes.skip + 6) {
            let mut bytes = sound.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            outcomes.push(try_bytes(&bytes, &sound, rng));
        }
    }
    assert_all_outcomes(&outcomes);
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut StdRng) {
    let at = rng.random_range(0..bytes.len()) >> rng.random_range(0..3);
    let end = bytes.len().min(at + (1 << rng.random_range(0..6)));
    match rng.random_range(0..7) {
        0 => bytes[at] ^= 1 << rng.random_range(0..8),
        1 => bytes[at] = bytes[at].wrapping_add_signed(rng.random_range(-2..=2)),
        2 => bytes[at..end].fill(0),
        3 => bytes[at..end].fill(0xFF),
        4 => rng.fill_bytes(&mut bytes[at..end]),
        5 => bytes[at..].rotate_left(end - at),
        _ => bytes.insert(at, rng.random()),
    }
}

#[test]
fn any_bytes_may_change() {
    let (rng, mut outcomes) = (&mut StdRng::seed_from_u64(2), Vec::new());
    for (_, sound) in samples() {
        for round in 0..160 {
            let mut bytes = sound.clone();
            (0..=round % 4).for_each(|_| mutate(&mut bytes, rng));
            outcomes.push(try_bytes(&bytes, &sound, rng));
        }
    }
    assert_all_outcomes(&outcomes);
}

#[test]
fn a_list_cut_at_any_length_is_not_valid() {
    let rng = &mut StdRng::seed_from_u64(3);
    for (docs, sound) in samples() {
        // The positions of a list of one block run to the end of its bytes, so it has no size to check.
        let record = PostingList::open(&sound).unwrap().record();
        let may_open = record == Record::Positions && docs.len() <= 128;
        for len in 0..sound.len() {
            let outcome = try_bytes(&sound[..len], &sound, rng);
            assert!(outcome.is_none_or(|is_valid| may_open && !is_valid), "cut at {len}");
        }
    }
}

#[test]
fn random_bytes_may_follow_any_start() {
    let (rng, mut outcomes) = (&mut StdRng::seed_from_u64(4), Vec::new());
    for (_, sound) in samples() {
        for kept in (0..24).cycle().take(96) {
            let mut bytes = vec![0; sound.len() + kept % 2 * rng.random_range(0..600)];
            rng.fill_bytes(&mut bytes);
            let kept = kept.min(sound.len());
            bytes[..kept].copy_from_slice(&sound[..kept]);
            outcomes.push(try_bytes(&bytes, &sound, rng));
        }
    }
    assert_all_outcomes(&outcomes);
}

#[test]
fn bitmaps_with_too_many_ones_decode_to_no_more_than_the_length() {
    let docs: Vec<DocId> = (0..20_000).map(|index| index * 7).collect();
    let sound = lists::encode(&docs, Favor::Speed);
    let list = PostingList::open(&sound).unwrap();
    assert!(list.blocks().all(|block| block.kind == BlockKind::Bitmap));
    let mut bytes = sound.clone();
    bytes[sound.len() / 2..].fill(0xFF);
    assert_eq!(try_bytes(&bytes, &sound, &mut StdRng::seed_from_u64(5)), Some(false));
}
