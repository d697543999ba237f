//! From cursors to Roaring bitmaps, and from those to lists.

use std::iter;

use roaring::RoaringBitmap;

use super::cursor::RoaringCursor;
use crate::error::{Error, Result};
use crate::postings::{BLOCK_LEN, DocCursor, DocId, PostingWriter, TERMINATED};

/// The ids that one Roaring container covers.
const CONTAINER_IDS: u32 = 1 << 16;
const CONTAINER_WORDS: usize = CONTAINER_IDS as usize / 64;
/// The most ids in a container that is an array. One with more is a bitmap.
const MAX_ARRAY_LEN: u32 = 4096;

/// The docs that a cursor has left, such as `list.cursor()` or a query's matches.
///
/// Dense ids are copied as words, and runs as runs. Each container gets its smallest form.
pub fn to_bitmap(mut cursor: impl DocCursor) -> RoaringBitmap {
    let mut bitmap = RoaringBitmap::new();
    let mut words = vec![0; CONTAINER_WORDS];
    while cursor.doc() != TERMINATED {
        let start = cursor.doc() - cursor.doc() % CONTAINER_IDS;
        words.fill(0);
        cursor.fill_bits(start, &mut words);
        add_container(&mut bitmap, start, &words);
    }
    bitmap
}

/// Adds the ids of a container that comes after all that `bitmap` has.
fn add_container(bitmap: &mut RoaringBitmap, start: DocId, words: &[u64]) {
    let count: u32 = words.iter().map(|word| word.count_ones()).sum();
    let runs = edges(words).map(u64::count_ones).sum::<u32>().div_ceil(2);
    // A run takes four bytes, an id in an array two, and a bitmap as much as the longest array.
    if 2 * runs < count.min(MAX_ARRAY_LEN) {
        let mut edges = ones(edges(words));
        let next_run = || Some(edges.next()?..=edges.next().unwrap_or(CONTAINER_IDS) - 1);
        let runs = Vec::from_iter(iter::from_fn(next_run));
        // A container holds runs only if the first range put into it is long enough.
        let longest = runs.iter().max_by_key(|run| run.end() - run.start());
        for run in longest.into_iter().chain(&runs) {
            bitmap.insert_range(start + run.start()..=start + run.end());
        }
    } else if count <= MAX_ARRAY_LEN {
        // Not from bytes: for exactly 4,096 ids, `roaring` 0.11 would then write what it cannot read.
        let appended = bitmap.append(ones(words.iter().copied()).map(|bit| start + bit));
        appended.expect("containers come in ascending order");
    } else {
        let bytes = Vec::from_iter(words.iter().map(|word| word.to_le_bytes()));
        *bitmap |= &RoaringBitmap::from_lsb0_bytes(start, bytes.as_flattened());
    }
}

/// Marks each bit that differs from the one before it: a run's first bit, or the one after its last.
fn edges(words: &[u64]) -> impl Iterator<Item = u64> {
    let before = iter::once(&0).chain(words);
    words.iter().zip(before).map(|(word, before)| word ^ (word << 1 | before >> 63))
}

/// The positions of the set bits.
fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = u32> {
    words.zip((0..).step_by(64)).flat_map(|(word, base): (u64, u32)| {
        let rests = iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros())
    })
}

/// The bytes of a list of a bitmap's ids, for [`PostingList::open`](crate::PostingList::open).
///
/// # Errors
/// [`Error::ReservedDoc`] if the bitmap holds `u32::MAX`.
pub fn to_list(bitmap: &RoaringBitmap) -> Result<Vec<u8>> {
    let mut writer = PostingWriter::new();
    extend_writer(&mut writer, bitmap)?;
    Ok(writer.finish())
}

/// Adds a bitmap's ids to a list of docs: all of them, or none.
///
/// # Errors
/// Those of [`PostingWriter::extend_from_slice`].
pub fn extend_writer(writer: &mut PostingWriter, bitmap: &RoaringBitmap) -> Result<()> {
    if bitmap.contains(TERMINATED) {
        return Err(Error::ReservedDoc { last: bitmap.range(..TERMINATED).next_back() });
    }
    // The ids rise, so only the first block can be refused.
    let (mut cursor, mut block) = (RoaringCursor::new(bitmap), [0; BLOCK_LEN]);
    while let len @ 1.. = cursor.read_block(&mut block) {
        writer.extend_from_slice(&block[..len])?;
    }
    Ok(())
}
