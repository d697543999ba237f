//! The workloads on one list at a time.

use bitpacking::{BitPacker, BitPacker4x};
use postpack::block::{self, IdBlock};
use postpack::{BLOCK_LEN, DocCursor, Favor, OwnedBytes, PostingList, PostingWriter, TERMINATED};
use postpack_peers::race;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tantivy::DocSet;
use tantivy::postings::{SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption::Basic;

use crate::contenders::Contenders;
use crate::report::{Costs, Report};

/// The fewest seeks in a round.
const MIN_SEEKS: usize = 20_000;

/// Some lists, with their terms already looked up.
struct Lists<'a> {
    all: &'a Contenders<'a>,
    words: Vec<&'a str>,
    plain: Vec<&'a [u32]>,
    ours: [Vec<OwnedBytes>; 2],
    infos: Vec<TermInfo>,
    docs: usize,
}

pub fn run(all: &Contenders<'_>, report: &mut Report<'_>) {
    let corpus = all.corpus;
    for (name, least) in [("size, all lists", 1), ("size, long lists", 4096)] {
        if !corpus.at_least(least).is_empty() {
            report.row(name, "bits/doc", || Lists::new(all, corpus.at_least(least)).size());
        }
    }
    let long = Lists::new(all, corpus.at_least(1024));
    if long.docs == 0 {
        return;
    }
    report.row("encode", "ns/doc", || long.encode());
    report.row("bulk decode", "ns/doc", || {
        long.decode(|favor, index, out| {
            out.clear();
            long.open(favor, index).decode_into(out);
        })
    });
    report.row("block decode", "ns/doc", || {
        let encode =
            |favor| Vec::from_iter(long.plain.iter().map(|docs| blocks_encode(docs, favor)));
        let pages = all.favors.map(encode);
        long.decode(|favor, index, out| {
            blocks_decode(&pages[favor][index], long.plain[index].len(), out)
        })
    });
    report.row("advance", "ns/doc", || long.advance());
    let longest = Lists::new(all, &corpus.by_length[..corpus.terms.len().min(64)]);
    for jump in [8, 128, 2048, 32768].into_iter().filter(|&jump| jump < 8 * longest.plain[0].len())
    {
        report.row(&format!("seek {jump}"), "ns", || longest.seek(jump));
    }
}

impl<'a> Lists<'a> {
    fn new(all: &'a Contenders<'a>, terms: &[usize]) -> Self {
        let words = all.words(terms);
        let plain: Vec<_> = terms.iter().map(|&term| &all.corpus.lists[term][..]).collect();
        let ours = all.stores.each_ref().map(|store| {
            words.iter().map(|word| store.get(word).unwrap().unwrap().into_inner()).collect()
        });
        let infos = words.iter().map(|word| all.tantivy.info(word)).collect();
        Self { all, docs: plain.iter().map(|docs| docs.len()).sum(), words, plain, ours, infos }
    }

    fn open(&self, favor: usize, index: usize) -> PostingList<&[u8]> {
        PostingList::open(&self.ours[favor][index][..]).unwrap()
    }

    fn postings(&self, index: usize) -> SegmentPostings {
        self.all.tantivy.inverted.read_postings_from_terminfo(&self.infos[index], Basic).unwrap()
    }

    fn sum(&self, each: impl FnMut(usize) -> u64) -> u64 {
        (0..self.plain.len()).map(each).sum()
    }

    fn size(&self) -> Costs {
        let bytes = [
            self.sum(|index| self.ours[0][index].len() as u64),
            self.sum(|index| self.ours[1][index].len() as u64),
            self.sum(|index| self.infos[index].postings_range.len() as u64),
            self.sum(|index| self.all.roaring[self.words[index]].serialized_size() as u64),
        ];
        Costs::of(&bytes.map(|bytes| bytes as f64), 8.0 / self.docs as f64)
    }

    fn encode(&self) -> Costs {
        let bare: Vec<_> =
            self.plain.iter().map(|docs| bare_encode(docs, &mut Vec::new()).to_vec()).collect();
        // Each answers with the number of lists that come out at their known size.
        let ours = |favor: usize| {
            let (mut writer, mut out) =
                (PostingWriter::new().favoring(self.all.favors[favor]), Vec::new());
            move || {
                self.sum(|index| {
                    out.clear();
                    writer.extend_from_slice(self.plain[index]).unwrap();
                    u64::from(
                        writer.finish_into(&mut out).unwrap() == self.ours[favor][index].len(),
                    )
                })
            }
        };
        let mut out = Vec::new();
        let mut other = || {
            self.sum(|index| {
                u64::from(bare_encode(self.plain[index], &mut out).len() == bare[index].len())
            })
        };
        let [size, speed, other] =
            race(&(self.plain.len() as u64), [&mut ours(0), &mut ours(1), &mut other]);
        let scale = 1e9 / self.docs as f64;
        Costs { other: Some(other * scale), ..Costs::of(&[size, speed], scale) }
    }

    /// `decode` takes the index of a favor and that of a list.
    fn decode(&self, decode: impl Fn(usize, usize, &mut Vec<u32>)) -> Costs {
        let bare: Vec<_> =
            self.plain.iter().map(|docs| bare_encode(docs, &mut Vec::new()).to_vec()).collect();
        let decode = &decode;
        let ours = |favor| move |index, out: &mut Vec<u32>| decode(favor, index, out);
        let tantivy = |index: usize, out: &mut Vec<u32>| {
            out.clear();
            let inverted = &self.all.tantivy.inverted;
            let mut blocks =
                inverted.read_block_postings_from_terminfo(&self.infos[index], Basic).unwrap();
            while !blocks.docs().is_empty() {
                out.extend_from_slice(blocks.docs());
                blocks.advance();
            }
        };
        let other = |index: usize, out: &mut Vec<u32>| {
            bare_decode(&bare[index], self.plain[index].len(), out)
        };
        let digest =
            |docs: &[u32]| u64::from(docs[docs.len() / 2]) + u64::from(docs[docs.len() - 1]);
        let decoders = [&ours(0) as &dyn Fn(usize, &mut Vec<u32>), &ours(1), &tantivy, &other];
        let [mut a, mut b, mut c, mut d] = decoders.map(|decode| {
            let mut out = Vec::new();
            for (index, docs) in self.plain.iter().enumerate() {
                decode(index, &mut out);
                assert!(out == *docs, "list {index} decodes wrongly");
            }
            move || {
                self.sum(|index| {
                    decode(index, &mut out);
                    digest(&out)
                })
            }
        });
        let expected = self.sum(|index| digest(self.plain[index]));
        Costs::of(&race(&expected, [&mut a, &mut b, &mut c, &mut d]), 1e9 / self.docs as f64)
    }

    fn advance(&self) -> Costs {
        let ours = |favor| {
            move || {
                self.sum(|index| {
                    let (mut cursor, mut sum) = (self.open(favor, index).into_cursor(), 0);
                    let mut doc = cursor.doc();
                    while doc != TERMINATED {
                        sum += u64::from(doc);
                        doc = cursor.advance();
                    }
                    sum
                })
            }
        };
        let mut tantivy = || {
            self.sum(|index| {
                let (mut postings, mut sum) = (self.postings(index), 0);
                let mut doc = postings.doc();
                while doc != tantivy::TERMINATED {
                    sum += u64::from(doc);
                    doc = postings.advance();
                }
                sum
            })
        };
        let expected = self.sum(|index| self.plain[index].iter().copied().map(u64::from).sum());
        Costs::of(
            &race(&expected, [&mut ours(0), &mut ours(1), &mut tantivy]),
            1e9 / self.docs as f64,
        )
    }

    /// A pass is a new cursor, which is timed too, and its seeks through one list.
    fn seek(&self, jump: usize) -> Costs {
        let mut rng = StdRng::seed_from_u64(jump as u64);
        let (mut passes, mut seeks, mut expected) = (Vec::<(usize, Vec<u32>)>::new(), 0, 0);
        while seeks < MIN_SEEKS {
            for (index, docs) in self.plain.iter().enumerate() {
                let (mut targets, mut rank) = (Vec::new(), rng.random_range(1..2 * jump));
                while rank < docs.len() {
                    targets.push(rng.random_range(docs[rank - 1] + 1..=docs[rank]));
                    expected += u64::from(docs[rank]);
                    rank += rng.random_range(1..2 * jump);
                }
                seeks += targets.len();
                passes.extend((!targets.is_empty()).then_some((index, targets)));
            }
        }
        fn replay<S: FnMut(u32) -> u32>(
            passes: &[(usize, Vec<u32>)],
            start: impl Fn(usize) -> S,
        ) -> u64 {
            let pass = |(index, targets): &(usize, Vec<u32>)| {
                let mut seek = start(*index);
                targets.iter().map(|&target| u64::from(seek(target))).sum::<u64>()
            };
            passes.iter().map(pass).sum()
        }
        let passes = &passes;
        let ours = |favor| {
            move || {
                replay(passes, |index| {
                    let mut cursor = self.open(favor, index).into_cursor();
                    move |target| cursor.seek(target)
                })
            }
        };
        let mut tantivy = || {
            replay(passes, |index| {
                let mut postings = self.postings(index);
                move |target| postings.seek(target)
            })
        };
        let bitmaps: Vec<_> = self.words.iter().map(|word| &self.all.roaring[word]).collect();
        let mut roaring = || {
            replay(passes, |index| {
                let mut docs = bitmaps[index].iter();
                move |target| {
                    docs.advance_to(target);
                    docs.next().unwrap()
                }
            })
        };
        Costs::of(
            &race(&expected, [&mut ours(0), &mut ours(1), &mut tantivy, &mut roaring]),
            1e9 / seeks as f64,
        )
    }
}

/// Blocks on their own, end to end.
fn blocks_encode(docs: &[u32], favor: Favor) -> Vec<u8> {
    let (mut page, mut bytes, mut previous) = (Vec::new(), [0; block::MAX_BYTES], None);
    for ids in docs.chunks(BLOCK_LEN) {
        let len = block::encode_ids(previous, ids, favor, &mut bytes).unwrap();
        page.extend_from_slice(&bytes[..len]);
        previous = ids.last().copied();
    }
    page
}

fn blocks_decode(mut page: &[u8], len: usize, out: &mut Vec<u32>) {
    out.resize(len.next_multiple_of(BLOCK_LEN), 0);
    let mut previous = None;
    for ids in out.as_chunks_mut().0 {
        let block = IdBlock::open(previous, page).unwrap();
        block.decode(ids).unwrap();
        (page, previous) = (&page[block.byte_len()..], block.last());
    }
    out.truncate(len);
}

/// A width byte and a packed block for each 128 docs, and the rest as they are. No skip data.
fn bare_encode<'a>(docs: &[u32], out: &'a mut Vec<u8>) -> &'a [u8] {
    let packer = BitPacker4x::new();
    out.resize(out.len().max(5 * docs.len()), 0);
    let (blocks, rest) = docs.as_chunks::<128>();
    let (mut at, mut before) = (0, None);
    for block in blocks {
        let width = packer.num_bits_strictly_sorted(before, block);
        out[at] = width;
        at += 1 + packer.compress_strictly_sorted(before, block, &mut out[at + 1..], width);
        before = Some(block[127]);
    }
    for doc in rest {
        out[at..at + 4].copy_from_slice(&doc.to_le_bytes());
        at += 4;
    }
    &out[..at]
}

fn bare_decode(mut bytes: &[u8], len: usize, out: &mut Vec<u32>) {
    let packer = BitPacker4x::new();
    out.resize(len, 0);
    let (blocks, rest) = out.as_chunks_mut::<128>();
    let mut before = None;
    for block in blocks {
        bytes =
            &bytes[1 + packer.decompress_strictly_sorted(before, &bytes[1..], block, bytes[0])..];
        before = Some(block[127]);
    }
    rest.iter_mut()
        .zip(bytes.as_chunks().0)
        .for_each(|(doc, word)| *doc = u32::from_le_bytes(*word));
}
