//! Checking a whole list.

use super::blocks::Blocks;
use super::buffer::DocBuffer;
use super::inspect::{BlockKind, describe};
use super::layout::{Stream, damaged};
use super::list::PostingList;
use super::maxima::BlockMax;
use super::streams::{Freqs, Positions};
use super::{DocId, MAX_POSITIONS_PER_DOC, Record};
use crate::bit_vector::SparseShape;
use crate::error::{Error, Result};

impl<B: AsRef<[u8]>> PostingList<B> {
    /// Reads all of the list, and checks that its parts agree. Every way of reading a list that
    /// passes gives the same docs.
    ///
    /// This is no checksum: damage that turns one valid list into another passes.
    ///
    /// # Errors
    /// [`Error::Damaged`], which names the block and the stream at fault.
    pub fn validate(&self) -> Result<()> {
        let list = self.doc_blocks();
        check_docs(list)?;
        if self.record() >= Record::Freqs {
            check_streams(list)?;
        }
        match list.bytes.len().saturating_sub(list.layout.positions.end) {
            0 => Ok(()),
            extra => Err(damaged(format!("{extra} bytes follow its end"))),
        }
    }
}

fn fault(stream: &str, block: usize) -> Error {
    damaged(format!("the {stream} of block {block} are malformed"))
}

fn check_docs(list: Blocks<'_>) -> Result<()> {
    let layout = list.layout;
    let (mut buffer, mut lasts, mut docs) = (DocBuffer::new(), Vec::new(), 0);
    let (mut first, mut end, mut follows_bitmap) = (0, layout.docs.start, false);
    for block in 0..layout.blocks {
        let info = describe(list, block, first, &mut buffer).ok_or_else(|| fault("docs", block))?;
        if layout.is_short() {
            return Ok(());
        }
        let is_bitmap = info.kind == BlockKind::Bitmap;
        let start = end - usize::from(is_bitmap && follows_bitmap && first % 8 != 0);
        if list.locate(block) != start {
            return Err(fault("doc offsets", block));
        }
        if list.docs_before(block) != docs || list.docs_in(block, block) != info.len {
            return Err(fault("doc ranks", block));
        }
        docs += info.len;
        (first, end, follows_bitmap) = (info.last_doc + 1, start + info.bytes - 1, is_bitmap);
        lasts.push(info.last_doc);
    }
    check_end("docs", end, layout.docs)?;
    if !layout.is_short() && !skip_is_built_from(list, &lasts) {
        return Err(damaged("its skip bitmap disagrees with its blocks"));
    }
    Ok(())
}

/// Whether the skip bitmap, samples included, is the one that a writer makes of these last docs.
fn skip_is_built_from(list: Blocks<'_>, lasts: &[DocId]) -> bool {
    let ids = lasts.last().map_or(0, |&last| u64::from(last) + 1);
    if SparseShape::new(ids, lasts.len() as u64) != Some(list.layout.skip) {
        return false;
    }
    let mut expected = Vec::new();
    list.layout.skip.write(lasts.iter().map(|&last| last.into()), &mut expected);
    list.bytes.get(list.layout.skip_start..).is_some_and(|stored| stored.starts_with(&expected))
}

fn check_streams(list: Blocks<'_>) -> Result<()> {
    let Blocks { layout, bytes } = list;
    let (mut freqs, mut positions) = (Freqs::new(), Positions::new());
    let (mut freqs_end, mut positions_end) = (layout.freqs.start, layout.positions.start);
    let list_max = BlockMax::read(layout, bytes, layout.blocks);
    for block in 0..layout.blocks {
        let starts_at = |stream: Stream, at| stream.locate(bytes, layout.blocks, block) == at;
        let end = freqs.load(list, block, true).filter(|_| starts_at(layout.freqs, freqs_end));
        freqs_end = end.ok_or_else(|| fault("frequencies", block))?;

        let len = layout.block_len(block);
        let highest = (0..len).try_fold(0, |highest, index| match freqs.get(index) {
            0 => Err(fault("frequencies", block)),
            freq => Ok(freq.max(highest)),
        })?;
        if BlockMax::read(layout, bytes, block).max_freq() != highest
            || list_max.max_freq() < highest
        {
            return Err(fault("maxima", block));
        }

        if layout.record == Record::Positions {
            let is_sound = starts_at(layout.positions, positions_end)
                && highest as usize <= MAX_POSITIONS_PER_DOC
                && (0..len).all(|index| positions_fit(list, &mut positions, &freqs, index));
            if !is_sound {
                return Err(fault("positions", block));
            }
            positions_end = positions.end();
        }
    }
    check_end("frequencies", freqs_end, layout.freqs)?;
    check_end("positions", positions_end, layout.positions)
}

/// Whether a doc's positions decode, and stay within a `u32`.
fn positions_fit(list: Blocks<'_>, positions: &mut Positions, freqs: &Freqs, index: usize) -> bool {
    let mut last = 0;
    let add = |gaps: &[u32]| last += gaps.iter().copied().map(u64::from).sum::<u64>();
    positions.read(list, freqs, index, add).is_some() && last <= u32::MAX.into()
}

fn check_end(name: &str, end: usize, stream: Stream) -> Result<()> {
    if end == stream.end {
        return Ok(());
    }
    Err(damaged(format!("its {name} end at byte {end}, not at byte {}", stream.end)))
}
