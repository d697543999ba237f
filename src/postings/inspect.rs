//! Where a list's bytes go.

use super::blocks::Blocks;
use super::buffer::DocBuffer;
use super::elias_fano::EliasFano;
use super::frame::{BITMAP, Frame, MAX_VARINTS};
use super::list::PostingList;
use super::runs::RunBlock;
use super::{DocId, bitmap};

/// How a block of docs is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// Every gap at one width.
    Packed,
    /// Gaps at one width, and the high bits of those that overflow it.
    Patched,
    /// The low bits of each id at one width, and the gaps between the high bits in unary.
    EliasFano,
    /// A bit for each id of the block's range.
    Bitmap,
    /// A varint for each gap: the whole of a list of up to three docs.
    Varint,
    /// The gap before each run of consecutive ids, and its length. It holds any number of docs.
    Runs,
}

/// A description of one block of docs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BlockInfo {
    /// The number of docs.
    pub len: usize,
    /// The highest of them.
    pub last_doc: DocId,
    /// How they are stored.
    pub kind: BlockKind,
    /// The packed bits of each doc, or of each gap between runs; 0 for bitmaps and varints.
    pub width: u32,
    /// The gaps that overflow that width.
    pub exceptions: usize,
    /// Its size, header included. A byte that two bitmaps share counts for both.
    pub bytes: usize,
}

/// The bytes that each part of a list takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StreamSizes {
    /// The length, and the sizes of the other parts.
    pub header: usize,
    /// The skip bitmap, and the offsets and any ranks of the doc blocks.
    pub skip: usize,
    /// The doc blocks and their headers.
    pub docs: usize,
    /// The frequencies and their offsets.
    pub freqs: usize,
    /// The block maxima.
    pub maxima: usize,
    /// The positions and their offsets.
    pub positions: usize,
}

impl<B: AsRef<[u8]>> PostingList<B> {
    /// Describes each block of docs, up to the first damaged one.
    pub fn blocks(&self) -> impl Iterator<Item = BlockInfo> {
        let (blocks, mut first, mut buffer) = (self.doc_blocks(), 0, DocBuffer::new());
        let mut left = self.len();
        (0..blocks.layout.blocks).map_while(move |index| {
            let info = describe(blocks, index, first, &mut buffer)?;
            left = left.checked_sub(info.len)?;
            first = info.last_doc + 1;
            Some(info)
        })
    }

    /// The bytes that each part takes.
    pub fn stream_sizes(&self) -> StreamSizes {
        let layout = self.doc_blocks().layout;
        StreamSizes {
            header: layout.skip_start,
            skip: layout.headers_start - layout.skip_start,
            docs: layout.docs.end - layout.headers_start,
            freqs: layout.freqs.end - layout.docs.end,
            maxima: layout.positions.offsets.start - layout.freqs.end,
            positions: layout.positions.end - layout.positions.offsets.start,
        }
    }
}

/// Decodes a block whose range starts at `first` into `buffer`, and describes it.
pub(super) fn describe(
    blocks: Blocks<'_>,
    index: usize,
    first: DocId,
    buffer: &mut DocBuffer,
) -> Option<BlockInfo> {
    if blocks.has_runs(index) {
        let runs = blocks.nth_runs(index).filter(|runs| first <= runs.successor(0))?;
        let shape = RunBlock::parse(blocks.bytes.get(blocks.locate(index)..)?)?;
        return Some(BlockInfo {
            len: runs.count_from(0) as usize,
            last_doc: runs.end() - 1,
            kind: BlockKind::Runs,
            width: shape.gap_width,
            exceptions: 0,
            bytes: 1 + shape.len(),
        });
    }
    blocks.decode_nth(index, buffer).filter(|()| first <= buffer.doc())?;
    let (len, last_doc, docs) = (buffer.len(), buffer.last(), blocks.layout.docs);
    let info = |kind, width, exceptions, bytes| BlockInfo {
        len,
        last_doc,
        kind,
        width,
        exceptions,
        bytes,
    };
    if blocks.layout.len <= MAX_VARINTS {
        return Some(info(BlockKind::Varint, 0, 0, docs.end - docs.start));
    }
    let header = blocks.header(index)?;
    if header == BITMAP {
        return Some(info(BlockKind::Bitmap, 0, 0, 1 + bitmap::byte_len(first, last_doc)));
    }
    let start = if blocks.layout.is_short() { docs.start + 1 } else { blocks.locate(index) };
    let body = blocks.bytes.get(start..)?;
    if let Some(shape) = EliasFano::parse(header, first, last_doc, len) {
        return shape
            .has_all_ones(body)
            .then(|| info(BlockKind::EliasFano, shape.width, 0, 1 + shape.len()));
    }
    let frame = Frame::parse(header, body, len)?;
    let kind = if frame.patches == 0 { BlockKind::Packed } else { BlockKind::Patched };
    Some(info(kind, frame.width, frame.patches, 1 + frame.len))
}
