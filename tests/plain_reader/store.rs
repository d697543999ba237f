//! "A store".

use super::{Input, width};

const MAGIC: &[u8] = b"\x89PPSTORE";
const LABELS: &[u8] = b"te/oasripcnw.hlm-du012g=:bf3y5&_4v9678k%?xCDASFIBEjPTzRNM+LOqHG";

#[derive(Debug, Default, PartialEq)]
pub struct Store {
    pub lists: Vec<(Vec<u8>, Vec<u8>)>,
    pub doc_lengths: Vec<u64>,
    pub doc_names: Vec<Vec<u8>>,
    pub columns: Vec<(String, Vec<u64>)>,
    pub sections: Vec<(String, Vec<u8>)>,
}

fn crc32(bytes: &[u8]) -> u64 {
    let step = |crc: u32, _| crc >> 1 ^ ((crc & 1) * 0xEDB8_8320);
    (!bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))).into()
}

pub fn read(file: &[u8]) -> Store {
    assert_eq!(file[..12], [MAGIC, &[1, 0, 0, 0]].concat());
    let (before_footer, footer_bytes) = file.split_at(file.len() - 113);
    let footer = &mut Input(footer_bytes);
    let [lists_end, pages_end, terms, total_len] = [8; 4].map(|bytes| footer.integer(bytes));
    let (docs, _records) = (footer.integer(4) as usize, footer.byte());
    let (pages, index) = before_footer.split_at(pages_end as usize);
    let index = &mut Input(index);
    let [dictionary, offsets, page_streams, checksums, directory] = [(); 5].map(|()| {
        let part = index.bytes(footer.integer(8) as usize);
        assert_eq!(footer.integer(4), crc32(part));
        part
    });
    assert!(index.0.is_empty());
    assert_eq!(footer.integer(4), crc32(&footer_bytes[..97]));
    assert_eq!((footer.integer(4), footer.0), (1, MAGIC));
    assert_eq!(page_streams.len() as u64, lists_end.div_ceil(4096).div_ceil(4));
    let page_sums: Vec<u64> = pages.chunks(4096).map(crc32).collect();
    assert_eq!(Input(checksums).table(checksums.len() / 4, 32), page_sums);

    let offsets = Input(offsets).table(terms as usize + 1, width(lists_end));
    let list = |(term, ordinal)| (term, cut(pages, &offsets, ordinal as usize));
    let lists = read_dictionary(dictionary).into_iter().map(list).collect();
    let mut store = Store { lists, ..Store::default() };
    store.read_sections(&mut Input(directory), &mut Input(&pages[lists_end as usize..]), docs);
    assert_eq!(store.doc_lengths.iter().sum::<u64>(), total_len);
    store
}

fn cut(bytes: &[u8], offsets: &[u64], index: usize) -> Vec<u8> {
    bytes[offsets[index] as usize..offsets[index + 1] as usize].to_vec()
}

impl Store {
    fn read_sections(&mut self, directory: &mut Input<'_>, sections: &mut Input<'_>, docs: usize) {
        let mut name_offsets = Vec::new();
        while !directory.0.is_empty() {
            let [kind, bits, name_len] = [(); 3].map(|()| directory.byte());
            let name = String::from_utf8(directory.bytes(name_len).to_vec()).unwrap();
            let bytes = sections.bytes(directory.integer(8) as usize);
            match kind {
                0 => self.doc_lengths = Input(bytes).table(docs, bits),
                1 => name_offsets = Input(bytes).table(docs + 1, bits),
                2 => self.doc_names = (0..docs).map(|doc| cut(bytes, &name_offsets, doc)).collect(),
                3 => self.columns.push((name, Input(bytes).table(docs, bits))),
                4 => self.sections.push((name, bytes.to_vec())),
                _ => panic!("no section has the kind {kind}"),
            }
        }
        assert!(sections.0.is_empty());
    }
}

/// Each term, with its ordinal.
fn read_dictionary(bytes: &[u8]) -> Vec<(Vec<u8>, u64)> {
    let (start, end) = (&mut Input(bytes), &mut Input(&bytes[bytes.len() - 20..]));
    assert_eq!((start.integer(8), start.integer(8)), (3, 0));
    let (count, root, mut terms) = (end.integer(8), end.integer(8), Vec::new());
    visit(bytes, root as usize, &[], 0, &mut terms);
    assert_eq!(terms.len() as u64, count);
    terms
}

fn visit(bytes: &[u8], address: usize, term: &[u8], sum: u64, terms: &mut Vec<(Vec<u8>, u64)>) {
    if address == 0 {
        return terms.push((term.to_vec(), sum));
    }
    let (state, mut start) = (usize::from(bytes[address]), address);
    let mut back = |len: usize| {
        start -= len;
        Input(&bytes[start..]).integer(len.min(8))
    };
    let (has_one_edge, flag, n) = (state >= 128, state & 64 != 0, state % 64);
    let mut labels = Vec::new();
    if has_one_edge {
        labels.push(if n == 0 { back(1) as u8 } else { LABELS[n - 1] });
        if flag {
            return visit(bytes, start - 1, &[term, &labels].concat(), sum, terms);
        }
    }
    let edges = match (has_one_edge, n) {
        (true, _) => 1,
        (false, 0) => Some(back(1) as usize).filter(|&edges| edges != 1).unwrap_or(256),
        (false, n) => n,
    };
    let sizes = back(1) as usize;
    back(if edges > 32 { 256 } else { 0 });
    labels.resize_with(edges, || back(1) as u8);
    let distances: Vec<u64> = (0..edges).map(|_| back(sizes / 16)).collect();
    let outputs: Vec<u64> = (0..edges).map(|_| back(sizes % 16)).collect();
    if flag {
        terms.push((term.to_vec(), sum + back(sizes % 16)));
    }
    for edge in 0..edges {
        let target = if distances[edge] == 0 { 0 } else { start - distances[edge] as usize };
        visit(bytes, target, &[term, &[labels[edge]]].concat(), sum + outputs[edge], terms);
    }
}
