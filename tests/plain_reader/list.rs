//! "A list" and "A block on its own".

use std::collections::BTreeSet;

use super::vectors::elias_fano;
use super::{Input, field, width};

#[derive(Debug, Default)]
pub struct List {
    pub docs: Vec<u64>,
    pub freqs: Vec<u64>,
    pub positions: Vec<Vec<u64>>,
    /// Each block's pairs of a frequency and a length; then those of the list, if it has several.
    pub corners: Vec<Vec<(u64, u64)>>,
    /// The stream and the header byte of each frame or bitmap, and `None` for varints.
    pub headers: BTreeSet<(&'static str, Option<usize>)>,
    /// Whether it is in format 2.
    has_runs: bool,
}

pub fn read(bytes: &[u8]) -> List {
    let (input, mut list) = (&mut Input(bytes), List::default());
    let tag = input.byte();
    let (record, len) = (tag % 4, tag / 4);
    match if len == 63 { len + input.varint() as usize } else { len } {
        0 if record == 3 => list.read_format_2(input),
        _ if record == 3 => panic!("no list has the tag {tag}"),
        0 => {}
        len @ ..=128 => list.read_one_block(input, record, len),
        len => list.read_blocks(input, record, len),
    }
    assert!(input.0.is_empty());
    list
}

fn frame_body(input: &mut Input<'_>, header: usize, n: usize) -> Vec<u64> {
    let (high_width, exceptions) = match header / 64 {
        0 => (0, Vec::new()),
        1 => {
            let sizes = input.byte();
            (sizes % 32 + 1, (0..=sizes / 32).map(|_| input.byte()).collect())
        }
        2 => {
            let (high_width, mask) = (input.byte(), input.table(n, 1));
            (high_width, (0..n).filter(|&index| mask[index] == 1).collect())
        }
        _ => panic!("no frame has the header {header}"),
    };
    let low_width = header % 64;
    assert!(low_width + high_width <= 32);
    let mut values = input.table(n, low_width);
    for (&index, high) in exceptions.iter().zip(input.table(exceptions.len(), high_width)) {
        values[index] += high << low_width;
    }
    values
}

fn block_len(input: &mut Input<'_>) -> usize {
    if input.0[0] == 0xFD { input.bytes(2)[1].into() } else { 128 }
}

pub fn block_of_values(input: &mut Input<'_>) -> Vec<u64> {
    let (len, header) = (block_len(input), input.byte());
    frame_body(input, header, len)
}

impl List {
    pub fn read_block_of_ids(&mut self, input: &mut Input<'_>) {
        let (len @ 1.., first) = (block_len(input), self.next_id()) else { return };
        let (header, last) = (input.byte(), first + input.varint() + len as u64 - 1);
        match header {
            0xFF => {
                let bits = input.bytes((last / 8 - first / 8 + 1) as usize);
                let is_doc = |id: &u64| field(bits, (id - first / 8 * 8) as usize, 1) == 1;
                self.docs.extend((first..=last).filter(is_doc));
            }
            0xC0.. => self.read_elias_fano(input, header - 0xC0, len, last),
            _ => self.push_gaps(frame_body(input, header, len)),
        }
        assert_eq!(self.next_id(), last + 1);
    }

    fn read_one_block(&mut self, input: &mut Input<'_>, record: usize, len: usize) {
        let gaps = self.short_form("only block", input, len);
        self.push_gaps(gaps);
        if record >= 1 {
            self.read_freqs(input, len);
            self.corners.push(vec![(input.varint(), input.varint())]);
        }
        if record == 2 {
            self.read_positions(input, len);
        }
    }

    fn read_blocks(&mut self, input: &mut Input<'_>, record: usize, len: usize) {
        let lens: Vec<usize> = (0..len).step_by(128).map(|start| 128.min(len - start)).collect();
        let (last, docs_size) = (input.varint(), input.varint());
        let ranked = (record >= 1).then(|| (input.varint(), input.byte(), input.byte()));
        let positions_size = (record == 2).then(|| input.varint());

        self.read_docs(input, lens.len(), last, docs_size, |_| lens.clone());
        if let Some((freqs_size, freq_width, len_width)) = ranked {
            self.read_stream(input, &lens, freqs_size, Self::read_freqs);
            let freqs = input.table(4 * (lens.len() + 1), freq_width);
            let lengths = input.table(4 * (lens.len() + 1), len_width);
            let pairs: Vec<_> = freqs.into_iter().zip(lengths).collect();
            self.corners = pairs.chunks(4).map(Vec::from).collect();
        }
        if let Some(size) = positions_size {
            self.read_stream(input, &lens, size, Self::read_positions);
        }
    }

    fn read_format_2(&mut self, input: &mut Input<'_>) {
        assert_eq!(input.byte(), 2);
        let [len, blocks, last, docs_size] = [(); 4].map(|()| input.varint());
        assert!(len > 128);
        self.has_runs = true;
        self.read_docs(input, blocks as usize, last, docs_size, |input| {
            let ranks = [input.table(blocks as usize, width(len)), vec![len]].concat();
            assert_eq!(ranks[0], 0);
            ranks.windows(2).map(|pair| (pair[1] - pair[0]) as usize).collect()
        });
    }

    /// `read_lens` gives the number of docs in each block.
    fn read_docs(
        &mut self,
        input: &mut Input<'_>,
        blocks: usize,
        last: u64,
        size: u64,
        read_lens: impl FnOnce(&mut Input<'_>) -> Vec<usize>,
    ) {
        let lasts = elias_fano(input, last + 1, blocks);
        let offsets = input.table(blocks, width(size));
        let lens = read_lens(input);
        let (headers, bodies) = (input.table(blocks, 8), input.bytes(size as usize));
        let mut end = 0;
        for (block, &len) in lens.iter().enumerate() {
            let (start, header) = (offsets[block] as usize, headers[block] as usize);
            let (first, rank) = (self.next_id(), self.docs.len());
            let is_last = block + 1 == blocks;
            assert!(
                header == 0xFE || len == 128 || is_last && len < 128 && rank.is_multiple_of(128)
            );
            self.headers.insert(("docs", Some(header)));
            if header == 0xFF {
                let shares = !first.is_multiple_of(8) && headers[block - 1] == 0xFF;
                assert_eq!(start + usize::from(shares), end);
                let bit = |id: u64| (id - first / 8 * 8) as usize;
                let is_doc = |id: &u64| field(&bodies[start..], bit(*id), 1) == 1;
                self.docs.extend((first..=lasts[block]).filter(is_doc));
                end = start + bit(lasts[block]) / 8 + 1;
            } else {
                assert_eq!(start, end);
                let body = &mut Input(&bodies[start..]);
                match header.checked_sub(0xC0) {
                    Some(0x3E) if self.has_runs => self.read_runs(body),
                    Some(width) => self.read_elias_fano(body, width, len, lasts[block]),
                    None => self.push_gaps(frame_body(body, header, len)),
                }
                end = bodies.len() - body.0.len();
            }
            assert_eq!((self.docs.len(), self.next_id()), (rank + len, lasts[block] + 1));
        }
        assert_eq!((end, self.next_id()), (bodies.len(), last + 1));
    }

    fn read_runs(&mut self, input: &mut Input<'_>) {
        let (count, gap_width, length_width) = (input.byte(), input.byte(), input.byte());
        assert!((1..=64).contains(&count) && gap_width.max(length_width) <= 32);
        let (gaps, lengths) = (input.table(count, gap_width), input.table(count, length_width));
        for (gap, length) in gaps.into_iter().zip(lengths) {
            let start = self.next_id() + gap;
            self.docs.extend(start..=start + length);
        }
    }

    fn read_elias_fano(&mut self, input: &mut Input<'_>, width: usize, len: usize, last: u64) {
        let first = self.next_id();
        let lows = input.table(len, width);
        let highs = input.table(len + ((last - first) >> width) as usize, 1);
        assert!(width <= 23 && highs.len() <= 256);
        for (index, place) in (0..highs.len()).filter(|&place| highs[place] == 1).enumerate() {
            self.docs.push(first + (((place - index) as u64) << width) + lows[index]);
        }
    }

    fn read_stream(
        &mut self,
        input: &mut Input<'_>,
        lens: &[usize],
        size: u64,
        read_block: fn(&mut Self, &mut Input<'_>, usize),
    ) {
        let offsets = input.table(lens.len(), width(size));
        let stream = &mut Input(input.bytes(size as usize));
        for (offset, &len) in offsets.into_iter().zip(lens) {
            assert_eq!(offset, size - stream.0.len() as u64);
            read_block(self, stream, len);
        }
        assert!(stream.0.is_empty());
    }

    fn read_freqs(&mut self, input: &mut Input<'_>, len: usize) {
        let values = self.short_form("freqs", input, len);
        self.freqs.extend(values.iter().map(|value| value + 1));
    }

    fn read_positions(&mut self, input: &mut Input<'_>, len: usize) {
        let freqs = self.freqs[self.positions.len()..][..len].to_vec();
        let (total, mut gaps) = (freqs.iter().sum::<u64>() as usize, Vec::new());
        while gaps.len() < total {
            gaps.extend(self.short_form("positions", input, 128.min(total - gaps.len())));
        }
        let mut gaps = gaps.into_iter();
        for freq in freqs {
            let mut positions: Vec<u64> = gaps.by_ref().take(freq as usize).collect();
            (1..positions.len()).for_each(|index| positions[index] += positions[index - 1]);
            self.positions.push(positions);
        }
    }

    fn short_form(&mut self, stream: &'static str, input: &mut Input<'_>, n: usize) -> Vec<u64> {
        let header = (n > 3).then(|| input.byte());
        self.headers.insert((stream, header));
        match header {
            Some(header) => frame_body(input, header, n),
            None => (0..n).map(|_| input.varint()).collect(),
        }
    }

    fn next_id(&self) -> u64 {
        self.docs.last().map_or(0, |last| last + 1)
    }

    fn push_gaps(&mut self, gaps: Vec<u64>) {
        gaps.into_iter().for_each(|gap| self.docs.push(self.next_id() + gap));
    }
}
