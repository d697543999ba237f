//! Encoding frequencies, block maxima and positions.

use super::front::Front;
use crate::postings::layout::{CORNERS, Sizes, width_of, write_table};
use crate::postings::maxima::Corner;
use crate::postings::{BLOCK_LEN, Record, frame, varint};

/// The corners kept for the whole list while it grows. It bounds the work of adding one.
const LIST_CORNERS: usize = 16;

/// Frames of values, and the offsets that divide them into blocks.
#[derive(Clone, Default)]
struct FrameStream {
    bytes: Vec<u8>,
    /// Where each block but the last ends.
    block_ends: Vec<u64>,
    pending: Vec<u32>,
}

impl FrameStream {
    #[inline]
    fn push(&mut self, value: u32) {
        if self.pending.len() == BLOCK_LEN {
            self.end_frame();
        }
        self.pending.push(value);
    }

    fn end_frame(&mut self) {
        write_frame(&self.pending, &mut self.bytes);
        self.pending.clear();
    }

    fn end_block(&mut self) {
        self.end_frame();
        self.block_ends.push(self.bytes.len() as u64);
    }

    /// Appends what goes before `bytes` and what goes after, and returns the stream's size.
    fn write_around(&self, offsets: &mut Vec<u8>, last_frame: &mut Vec<u8>) -> u64 {
        write_frame(&self.pending, last_frame);
        let len = (self.bytes.len() + last_frame.len()) as u64;
        write_table(width_of(len), [0].iter().chain(&self.block_ends).copied(), offsets);
        len
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.block_ends.clear();
        self.pending.clear();
    }
}

fn write_frame(values: &[u32], out: &mut Vec<u8>) {
    let mut padded = [0; BLOCK_LEN];
    padded[..values.len()].copy_from_slice(values);
    frame::write(&padded, values.len(), out);
}

/// Everything that follows a list's docs.
#[derive(Clone, Default)]
pub(super) struct StreamsEncoder {
    freqs: FrameStream,
    positions: FrameStream,
    maxima: Vec<[Corner; CORNERS]>,
    block_front: Front,
    list_front: Front,
}

/// The bytes that go before the frequencies, between them and the positions, and after those.
#[derive(Default)]
pub(super) struct Ending([Vec<u8>; 3]);

impl StreamsEncoder {
    #[inline]
    pub(super) fn push_freq(&mut self, freq: u32, doc_len: u32) {
        self.freqs.push(freq - 1);
        self.block_front.add(Corner { freq, doc_len });
    }

    #[inline]
    pub(super) fn push_positions(&mut self, positions: &[u32]) {
        let mut before = 0;
        for &position in positions {
            self.positions.push(position - before);
            before = position;
        }
    }

    pub(super) fn end_block(&mut self) {
        self.freqs.end_block();
        self.positions.end_block();
        self.list_front.add_all(&self.block_front);
        self.list_front.reduce(LIST_CORNERS);
        self.maxima.push(self.block_front.take());
    }

    /// Appends the streams of a list of up to 128 docs.
    pub(super) fn write_only_block(&self, out: &mut Vec<u8>) {
        write_frame(&self.freqs.pending, out);
        let corner = self.block_front.outermost();
        varint::write(corner.freq.into(), out);
        varint::write(corner.doc_len.into(), out);
        out.extend_from_slice(&self.positions.bytes);
        write_frame(&self.positions.pending, out);
    }

    /// Encodes the last block and the tables of a longer list, and notes their sizes.
    pub(super) fn ending(&self, record: Record, sizes: &mut Sizes) -> Ending {
        let mut ending = Ending::default();
        let [before, between, after] = &mut ending.0;
        sizes.freqs = self.freqs.write_around(before, between);

        let mut list_front = self.list_front.clone();
        list_front.add_all(&self.block_front);
        let last: [[Corner; CORNERS]; 2] = [self.block_front.clone().take(), list_front.take()];
        let corners = self.maxima.iter().chain(&last).flatten();
        let mut write_column = |field: fn(&Corner) -> u32| {
            let values = corners.clone().map(|corner| field(corner).into());
            let width = width_of(values.clone().max().unwrap_or(0));
            write_table(width, values, between);
            width as u8
        };
        sizes.max_freq_width = write_column(|corner| corner.freq);
        sizes.min_len_width = write_column(|corner| corner.doc_len);

        if record >= Record::Positions {
            sizes.positions = self.positions.write_around(between, after);
        }
        ending
    }

    /// The bytes of the streams, in order.
    pub(super) fn parts<'a>(
        &'a self,
        Ending([before, between, after]): &'a Ending,
    ) -> [&'a [u8]; 5] {
        [before, &self.freqs.bytes, between, &self.positions.bytes, after]
    }

    pub(super) fn clear(&mut self) {
        self.freqs.clear();
        self.positions.clear();
        self.maxima.clear();
        self.block_front.clear();
        self.list_front.clear();
    }
}
