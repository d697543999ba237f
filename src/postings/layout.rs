//! A list's header, and where it puts each part. docs/format.md has the bytes.

use super::{BLOCK_LEN, DocId, Record, TERMINATED, frame, varint};
use crate::bit_vector::SparseShape;
use crate::bitpack::linear::unpack_slice;
use crate::error::{Error, Result};
use crate::fixed_vec::FixedVec;

/// The two record bits of a list in a later format, whose number is the next byte.
const LATER_FORMAT: u8 = 3;
/// The latest format, which adds blocks of runs to lists of doc ids only.
pub(super) const RUNS_FORMAT: u8 = 2;
/// A length of at least this is stored as this value, with the remainder in a varint.
const LONG: usize = 63;
/// The corners that bound each block's scores, in a list of several blocks.
pub(super) const CORNERS: usize = 4;

/// What a list of several blocks states after its length; all else follows from it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    pub last_doc: DocId,
    pub docs: u64,
    pub freqs: u64,
    pub max_freq_width: u8,
    pub min_len_width: u8,
    pub positions: u64,
}

impl Sizes {
    pub(super) fn write(&self, record: Record, out: &mut Vec<u8>) {
        varint::write(self.last_doc.into(), out);
        varint::write(self.docs, out);
        if record >= Record::Freqs {
            varint::write(self.freqs, out);
            out.extend([self.max_freq_width, self.min_len_width]);
        }
        if record >= Record::Positions {
            varint::write(self.positions, out);
        }
    }

    fn read(record: Record, bytes: &[u8], at: &mut usize) -> Option<Self> {
        let last_doc = varint::read(bytes, at).filter(|&doc| doc != TERMINATED)?;
        let mut sizes = Self { last_doc, docs: varint::read(bytes, at)?, ..Self::default() };
        if record >= Record::Freqs {
            sizes.freqs = varint::read(bytes, at)?;
            sizes.max_freq_width = varint::read(bytes, at).filter(|&width| width <= 32)?;
            sizes.min_len_width = varint::read(bytes, at).filter(|&width| width <= 32)?;
        }
        if record >= Record::Positions {
            sizes.positions = varint::read(bytes, at)?;
        }
        Some(sizes)
    }
}

/// Writes the start of every list.
pub(super) fn write_tag(record: Record, len: usize, out: &mut Vec<u8>) {
    out.push((len.min(LONG) as u8) << 2 | record as u8);
    if len >= LONG {
        varint::write((len - LONG) as u64, out);
    }
}

/// Writes the start of a list in format 2, which its [`Sizes`] follow.
pub(super) fn write_runs_tag(len: usize, blocks: usize, out: &mut Vec<u8>) {
    out.extend([LATER_FORMAT, RUNS_FORMAT]);
    varint::write(len as u64, out);
    varint::write(blocks as u64, out);
}

/// The bits that `value` needs. Offsets into a stream are as wide as its length.
pub(super) fn width_of(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// Appends `values` as the bytes of a `FixedVec`. Each must fit in `width` bits.
pub(super) fn write_table(width: u32, values: impl Iterator<Item = u64>, out: &mut Vec<u8>) {
    let mut table = FixedVec::<u64>::with_width(width).expect("no width is above 64");
    for value in values {
        table.push(value).expect("the width was taken from the largest value");
    }
    out.extend_from_slice(table.as_bytes());
}

/// A `FixedVec` inside a list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Table {
    pub start: usize,
    width: u32,
}

impl Table {
    /// Entry `index` of `len`, or 0 past them.
    #[inline(always)]
    pub(super) fn get(self, bytes: &[u8], len: usize, index: usize) -> u64 {
        let bytes = bytes.get(self.start..).unwrap_or_default();
        // No list has wider offsets or more entries. Clamping lets the compiler drop those two cases.
        let (width, index) = (self.width.min(56), index as u32 as usize);
        FixedVec::<u64, _>::view(bytes, width, len).get(index).unwrap_or(0)
    }

    /// Fills `out` with the entries from `from`, a multiple of 8, on. They have at most 32 bits.
    pub(super) fn unpack(self, bytes: &[u8], from: usize, out: &mut [u32]) {
        let start = self.start + from / 8 * self.width as usize;
        unpack_slice(bytes.get(start..).unwrap_or_default(), self.width, out);
    }
}

/// One kind of data for all blocks, with the offset at which each block's share starts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stream {
    pub offsets: Table,
    pub start: usize,
    pub end: usize,
}

impl Stream {
    /// The stream of a list's only block.
    fn whole(start: usize, end: usize) -> Self {
        Self { offsets: Table { start, width: 0 }, start, end }
    }

    /// Where in the list a block's share starts.
    #[inline(always)]
    pub(super) fn locate(&self, bytes: &[u8], blocks: usize, block: usize) -> usize {
        let offset = self.offsets.get(bytes, blocks, block);
        self.start + offset.min((self.end - self.start) as u64) as usize
    }
}

/// Where the parts of a list lie. Those that it does not record are empty.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Layout {
    pub len: usize,
    pub blocks: usize,
    pub record: Record,
    /// Has no ones in a [short](Self::is_short) list.
    pub skip: SparseShape,
    pub skip_start: usize,
    /// Whether it is in format 2, which alone has blocks of runs and [ranks](Self::ranks).
    pub has_runs: bool,
    ranks_start: usize,
    pub headers_start: usize,
    pub docs: Stream,
    pub freqs: Stream,
    /// In a list of one block, each is a single varint.
    pub max_freqs: Table,
    pub min_lens: Table,
    pub positions: Stream,
}

impl Layout {
    /// Reads the header, as that of a list which records no more than `wanted`.
    #[inline]
    pub(super) fn parse(bytes: &[u8], wanted: Record) -> Result<Self> {
        let tag = *bytes.first().ok_or_else(|| too_short(1, bytes))?;
        let stored = match tag & LATER_FORMAT {
            0 => Record::Docs,
            1 => Record::Freqs,
            2 => Record::Positions,
            _ => return Self::parse_later(bytes),
        };
        let (mut len, mut at) = (usize::from(tag >> 2), 1);
        if len == LONG {
            let more = varint::read::<u32>(bytes, &mut at);
            len = more.and_then(|more| more.checked_add(LONG as u32)).ok_or_else(bad_header)?
                as usize;
        }
        let (blocks, record) = (len.div_ceil(BLOCK_LEN), stored.min(wanted));
        let mut layout = Self { len, blocks, record, ..Self::default() };
        if blocks <= 1 {
            layout
                .place_one_block(bytes, at)
                .ok_or_else(|| damaged("its block is cut short or malformed"))?;
        } else {
            let sizes = Sizes::read(stored, bytes, &mut at).ok_or_else(bad_header)?;
            layout.place_blocks(&sizes, bytes, at)?;
        }
        Ok(layout)
    }

    #[inline(never)]
    fn parse_later(bytes: &[u8]) -> Result<Self> {
        let Some([LATER_FORMAT, RUNS_FORMAT]) = bytes.first_chunk() else {
            return Err(unknown_format(bytes));
        };
        let mut at = 2;
        let mut count = || varint::read::<u32>(bytes, &mut at).map(|count| count as usize);
        let (len, blocks) = count()
            .zip(count())
            .filter(|&(len, blocks)| len > BLOCK_LEN && (1..=len).contains(&blocks))
            .ok_or_else(bad_header)?;
        let sizes = Sizes::read(Record::Docs, bytes, &mut at).ok_or_else(bad_header)?;
        let mut layout = Self { len, blocks, has_runs: true, ..Self::default() };
        layout.place_blocks(&sizes, bytes, at)?;
        Ok(layout)
    }

    #[inline]
    fn place_one_block(&mut self, bytes: &[u8], start: usize) -> Option<()> {
        (self.skip_start, self.headers_start) = (start, start);
        let mut at = frame::skip(bytes, start, self.len)?;
        self.docs = Stream::whole(start, at);
        let is_ranked = self.record >= Record::Freqs && self.len > 0;
        self.freqs =
            Stream::whole(at, if is_ranked { frame::skip(bytes, at, self.len)? } else { at });
        at = self.freqs.end;
        for table in [&mut self.max_freqs, &mut self.min_lens] {
            table.start = at;
            if is_ranked {
                varint::read::<u32>(bytes, &mut at)?;
            }
        }
        let has_positions = self.record >= Record::Positions;
        self.positions = Stream::whole(at, if has_positions { bytes.len() } else { at });
        Some(())
    }

    #[inline]
    fn place_blocks(&mut self, sizes: &Sizes, bytes: &[u8], start: usize) -> Result<()> {
        let (ids, blocks) = (u64::from(sizes.last_doc) + 1, self.blocks as u64);
        let skip = SparseShape::new(ids, blocks).filter(|_| self.len as u64 <= ids);
        self.skip = skip.ok_or_else(|| damaged("it has more docs than its last id allows"))?;
        let if_recorded = |record, size| if self.record >= record { size } else { 0 };

        let mut space = Space { end: start as u64 };
        self.skip_start = space.take(self.skip.byte_len());
        let offsets = space.table(blocks, width_of(sizes.docs));
        if self.has_runs {
            self.ranks_start = space.table(blocks, width_of(self.len as u64)).start;
        }
        self.headers_start = space.take(blocks);
        self.docs = space.stream(offsets, sizes.docs);

        let freqs = if_recorded(Record::Freqs, sizes.freqs);
        let offsets = space.table(blocks, width_of(freqs));
        self.freqs = space.stream(offsets, freqs);
        let corners = if_recorded(Record::Freqs, (blocks + 1) * CORNERS as u64);
        self.max_freqs = space.table(corners, sizes.max_freq_width.into());
        self.min_lens = space.table(corners, sizes.min_len_width.into());

        let positions = if_recorded(Record::Positions, sizes.positions);
        let offsets = space.table(blocks, width_of(positions));
        self.positions = space.stream(offsets, positions);
        // This also shows that no offset was cut to fit a `usize`.
        if space.end > bytes.len() as u64 {
            return Err(too_short(space.end, bytes));
        }
        Ok(())
    }

    /// In format 2, the number of docs before each block.
    #[inline(always)]
    pub(super) fn ranks(&self) -> Option<Table> {
        self.has_runs.then(|| Table { start: self.ranks_start, width: width_of(self.len as u64) })
    }

    /// Whether the list is one frame at most, with no skip index.
    #[inline(always)]
    pub(super) fn is_short(&self) -> bool {
        self.len <= BLOCK_LEN
    }

    /// The number of docs in a block, unless it is one of runs.
    #[inline(always)]
    pub(super) fn block_len(&self, block: usize) -> usize {
        match self.blocks.saturating_sub(block) {
            0 => 0,
            1 => self.len.wrapping_sub(1) % BLOCK_LEN + 1,
            _ => BLOCK_LEN,
        }
    }

    /// How many leading bytes a reader of `record` needs.
    #[cfg(feature = "store")]
    pub(super) fn prefix_len(&self, record: Record) -> usize {
        match record {
            Record::Docs => self.docs.end,
            Record::Freqs => self.positions.offsets.start,
            Record::Positions => self.positions.end,
        }
    }
}

/// Hands out a list's bytes, one part after another.
struct Space {
    end: u64,
}

impl Space {
    fn take(&mut self, len: u64) -> usize {
        let start = self.end;
        self.end = start.saturating_add(len);
        start as usize
    }

    fn table(&mut self, len: u64, width: u32) -> Table {
        Table { start: self.take((len * u64::from(width)).div_ceil(8)), width }
    }

    fn stream(&mut self, offsets: Table, len: u64) -> Stream {
        Stream { offsets, start: self.take(len), end: self.end as usize }
    }
}

pub(super) fn damaged(reason: impl Into<String>) -> Error {
    Error::damaged("the posting list", reason)
}

fn bad_header() -> Error {
    damaged("its header is cut short or malformed")
}

#[cold]
fn too_short(needed: u64, bytes: &[u8]) -> Error {
    Error::TooShort { what: "the posting list", needed, found: bytes.len() as u64 }
}

#[cold]
fn unknown_format(bytes: &[u8]) -> Error {
    match bytes.get(1) {
        Some(&format) if format > RUNS_FORMAT => {
            let (found, supported) = (format.into(), RUNS_FORMAT.into());
            Error::NewerFormat { what: "the posting list", found, supported }
        }
        _ => bad_header(),
    }
}
