//! An engine that keeps blocks in a page of its own, with `postpack::block` in place of `BitPacker4x`.
//!
//! `cargo run --example blocks -- FILE WORD` stores the numbers of the lines that hold the word, and
//! how often each does, in both ways. It reads them back, and prints both sizes.

use std::error::Error;
use std::{env, fs};

use bitpacking::{BitPacker, BitPacker4x};
use postpack::block::{self, IdBlock, ValueBlock};
use postpack::{BLOCK_LEN, Favor};

/// The docs that hold a term, and for each its frequency less one.
#[derive(Default, PartialEq)]
struct Postings {
    docs: Vec<u32>,
    repeats: Vec<u32>,
}

/// A width byte and a block for the docs, then the same for the frequencies. `BitPacker4x` takes
/// only full blocks, so the rest go as they are.
fn write_with_bitpacking(postings: &Postings) -> Vec<u8> {
    let (packer, mut page, mut previous) = (BitPacker4x::new(), Vec::new(), None);
    let mut bytes = [0; 4 * BLOCK_LEN];
    for (docs, repeats) in postings.docs.chunks(BLOCK_LEN).zip(postings.repeats.chunks(BLOCK_LEN)) {
        if docs.len() < BLOCK_LEN {
            page.extend(docs.iter().chain(repeats).flat_map(|value| value.to_le_bytes()));
            break;
        }
        let width = packer.num_bits_strictly_sorted(previous, docs);
        let len = packer.compress_strictly_sorted(previous, docs, &mut bytes, width);
        page.extend([width].iter().chain(&bytes[..len]));
        let width = packer.num_bits(repeats);
        let len = packer.compress(repeats, &mut bytes, width);
        page.extend([width].iter().chain(&bytes[..len]));
        previous = docs.last().copied();
    }
    page
}

/// The same with postpack, whose blocks record their own widths and counts.
fn write(postings: &Postings, favor: Favor) -> postpack::Result<Vec<u8>> {
    let (mut page, mut bytes, mut previous) = (Vec::new(), [0; block::MAX_BYTES], None);
    for (docs, repeats) in postings.docs.chunks(BLOCK_LEN).zip(postings.repeats.chunks(BLOCK_LEN)) {
        let len = block::encode_ids(previous, docs, favor, &mut bytes)?;
        page.extend_from_slice(&bytes[..len]);
        let len = block::encode_values(repeats, &mut bytes)?;
        page.extend_from_slice(&bytes[..len]);
        previous = docs.last().copied();
    }
    Ok(page)
}

fn read(mut page: &[u8]) -> postpack::Result<Postings> {
    let (mut postings, mut buffer, mut previous) = (Postings::default(), [0; BLOCK_LEN], None);
    while !page.is_empty() {
        let docs = IdBlock::open(previous, page)?;
        let repeats = ValueBlock::open(&page[docs.byte_len()..])?;
        postings.docs.extend_from_slice(docs.decode(&mut buffer)?);
        postings.repeats.extend_from_slice(repeats.decode(&mut buffer));
        (page, previous) = (&page[docs.byte_len() + repeats.byte_len()..], docs.last());
    }
    Ok(postings)
}

fn main() -> Result<(), Box<dyn Error>> {
    let [file, word] = &env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: blocks FILE WORD".into());
    };
    let text = fs::read(file).map_err(|error| format!("cannot read {file}: {error}"))?;
    let mut postings = Postings::default();
    for (doc, line) in (0..).zip(String::from_utf8_lossy(&text).lines()) {
        if let freq @ 1.. = line.split_whitespace().filter(|each| each == word).count() {
            postings.docs.push(doc);
            postings.repeats.push(u32::try_from(freq - 1)?);
        }
    }

    println!("{} docs", postings.docs.len());
    println!("BitPacker4x: {} bytes", write_with_bitpacking(&postings).len());
    for favor in [Favor::Size, Favor::Smallest] {
        let page = write(&postings, favor)?;
        assert!(read(&page)? == postings);
        println!("postpack, Favor::{favor:?}: {} bytes", page.len());
    }
    Ok(())
}
