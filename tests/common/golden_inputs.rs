//! What the golden files hold. It comes from arithmetic alone, so that no dependency can change it.

use postpack::{Favor, PostingWriter, Record, TERMINATED};

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub name: String,
    pub record: Record,
    pub favor: Favor,
    pub format: u32,
    pub docs: Vec<u32>,
}

/// Sixty-four well-mixed bits.
pub fn noise(seed: u64) -> u64 {
    let mix = |value: u64| (value ^ value >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mix(mix(mix(seed + 1))).rotate_left(32)
}

/// A value of exactly `width` bits.
fn of_width(width: u32, seed: u32) -> u32 {
    ((noise(seed.into()) >> 32 | 1 << 31) >> (32 - width)) as u32
}

fn from_gaps(gaps: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut next = 0;
    let doc = |gap| {
        next += gap + 1;
        next - 1
    };
    gaps.into_iter().map(doc).collect()
}

/// `len` gaps of `width` bits, of which every `period`th has `wide` bits instead.
fn patched(len: u32, width: u32, period: u32, wide: u32) -> impl Iterator<Item = u32> {
    (1..=len).map(move |index| of_width(if index % period == 0 { wide } else { width }, index))
}

/// Blocks of every kind, bitmaps in a row and between frames, and a tail of two docs.
fn mixed() -> Vec<u32> {
    let dense = || (0..3 * 128).map(|index| (noise(index) % 7 / 2) as u32);
    let frames = [(5, 200, 0), (4, 40, 15), (3, 4, 12), (0, 200, 0), (0, 50, 9), (0, 12, 10)];
    let frames =
        frames.into_iter().flat_map(|(width, period, wide)| patched(128, width, period, wide));
    from_gaps(dense().chain(frames).chain(dense()).chain([900, 7000]))
}

pub fn cases() -> Vec<Case> {
    let case = |name: &str, record, docs| Case {
        name: name.into(),
        record,
        favor: Favor::Size,
        format: 1,
        docs,
    };
    let docs = |name, docs| case(name, Record::Docs, docs);
    let mut cases = vec![
        docs("empty", vec![]),
        docs("varints", vec![0, 300, TERMINATED - 1]),
        docs("listed", from_gaps(patched(62, 2, 30, 20))),
        docs("masked", from_gaps(patched(63, 2, 3, 20))),
        docs("full-block", from_gaps(patched(128, 7, 200, 0))),
        docs("widths", from_gaps((0..=23).flat_map(|width| patched(128, width, 200, 0)))),
        docs("wide-patch", from_gaps(patched(256, 1, 200, 32))),
        // Enough blocks for the skip bitmap to have samples of both kinds.
        docs("many-blocks", from_gaps(patched(140 * 128, 0, 700, 11))),
        docs("mixed", mixed()),
        Case { favor: Favor::Speed, ..docs("mixed-speed", mixed()) },
    ];
    for (name, record) in [("freqs", Record::Freqs), ("positions", Record::Positions)] {
        for len in [0, 1, 40, 128 * 5 + 2] {
            cases.push(case(&format!("{name}-{len}"), record, mixed()[300..][..len].to_vec()));
        }
    }
    // Long enough to cross the pages of a store.
    cases.push(case("positions-dense", Record::Positions, (0..2400).map(|n| 3 * n / 2).collect()));
    // Positions start afresh in each doc, so unlike gaps they can all be 32 bits wide.
    let wide =
        (0..=32).flat_map(|width| (0..128).map(move |index| WIDE_DOCS + 128 * width + index));
    cases.push(case("position-widths", Record::Positions, wide.collect()));
    cases.push(Case { favor: Favor::Smallest, ..docs("mixed-smallest", mixed()) });
    // Runs in several blocks, then every other kind of block, then runs that need 32 bits.
    let runs = from_gaps(patched(150 * 20, 0, 20, 12).chain(patched(9000, 0, 4000, 3)));
    let after_runs = mixed().into_iter().map(|doc| doc + (1 << 20));
    let runs = runs.into_iter().chain(after_runs).chain(1 << 21..(1 << 21) + 700);
    cases.push(Case {
        format: 2,
        ..docs("runs", runs.chain(TERMINATED - 999..TERMINATED).collect())
    });
    cases.push(Case { format: 2, ..docs("one-run", (5000..6000).collect()) });
    cases
}

const WIDE_DOCS: u32 = 1 << 30;

impl Case {
    pub fn positions(&self, doc: u32) -> Vec<u32> {
        if doc >= WIDE_DOCS {
            return vec![of_width((doc - WIDE_DOCS) / 128, doc)];
        }
        let freq = if doc % 97 == 5 { 150 } else { 1 + noise(doc.into()).trailing_ones() };
        let period = if doc % 400 < 200 { 61 } else { 7 };
        let gap = |index: u32| match doc + index {
            seed if seed % period == 0 => 5000,
            seed => noise(seed.into()) % 32,
        };
        let positions = (0..freq).scan(0, |position, index| {
            *position += gap(index) as u32;
            Some(*position)
        });
        positions.collect()
    }

    pub fn doc_len(&self, doc: u32) -> u32 {
        self.positions(doc).len() as u32 * 8 + doc % 23
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut writer = PostingWriter::recording(self.record)
            .favoring(self.favor)
            .format_1_only(self.format == 1);
        for &doc in &self.docs {
            let positions = || self.positions(doc);
            match self.record {
                Record::Docs => writer.push(doc),
                Record::Freqs => {
                    writer.push_with_freq(doc, positions().len() as u32, self.doc_len(doc))
                }
                _ => writer.push_with_positions(doc, &positions(), self.doc_len(doc)),
            }
            .unwrap();
        }
        writer.finish()
    }
}

/// More than one region of bits: sparse, even, nearly full, and then empty.
pub fn bits() -> Vec<bool> {
    let percent = |index| {
        [(2000, 3), (3000, 50), (4000, 97), (63_000, 0), (66_000, 1)]
            .into_iter()
            .find(|part| index < part.0)
    };
    (0..66_000)
        .map(|index| percent(index).is_some_and(|part| noise(index) % 100 < part.1))
        .collect()
}
