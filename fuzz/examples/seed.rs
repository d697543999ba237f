//! Writes sound inputs to `fuzz/corpus`, for the fuzzer to start from.

use std::fs;
use std::path::Path;

use postpack::interchange::{Document, TermPostings};
use postpack::{
    BLOCK_LEN, BitVector, CompressedBitVector, FixedVec, RankSelect, Record, SparseBitVector,
    StoreWriter, block,
};
use postpack_fuzz::foreign::{CIFF, Collection, PISA, SEPARATOR};
use postpack_fuzz::{PREAMBLE_LEN, lists};

#[path = "../../tests/common/samples.rs"]
mod samples;
#[path = "../../tests/store_support/mod.rs"]
mod store_support;

use store_support::{Corpus, RECORDS, list_of};

fn main() -> std::io::Result<()> {
    write("list", samples::samples().into_iter().map(|(_, bytes)| bytes).collect())?;
    write("block", blocks())?;
    write("vectors", vectors())?;
    write("store", stores())?;
    write("interchange", foreign_files().unwrap())
}

fn write(target: &str, inputs: Vec<Vec<u8>>) -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&folder)?;
    for (number, bytes) in inputs.into_iter().enumerate() {
        let input = [vec![number as u8; PREAMBLE_LEN], bytes].concat();
        fs::write(folder.join(format!("seed-{number}")), input)?;
    }
    Ok(())
}

fn blocks() -> Vec<Vec<u8>> {
    let mut inputs = Vec::new();
    for ((docs, _), favor) in samples::samples().into_iter().zip(lists::FAVORS.into_iter().cycle())
    {
        let (ids, mut bytes) = (&docs[..docs.len().min(BLOCK_LEN)], [0; block::MAX_BYTES]);
        let len = block::encode_ids(None, ids, favor, &mut bytes).unwrap();
        inputs.push(bytes[..len].to_vec());
    }
    inputs
}

fn vectors() -> Vec<Vec<u8>> {
    let mut inputs = Vec::new();
    for (len, density) in [(0, 0.5), (70, 0.3), (3000, 0.02), (3000, 0.9), (20_000, 0.2)] {
        let ones = lists::generators::clustered(len, density, 1);
        let (len, ones) = (len as usize, ones.iter().map(|&one| one as usize));
        inputs.extend([
            BitVector::from_positions(len, ones.clone()).unwrap().as_bytes().to_vec(),
            CompressedBitVector::from_positions(len, ones.clone()).unwrap().into_inner(),
            SparseBitVector::from_positions(len, ones).unwrap().into_inner(),
        ]);
    }
    inputs.push(SparseBitVector::from_positions(usize::MAX, [0, 1 << 30]).unwrap().into_inner());
    for shift in (0..64).step_by(7) {
        inputs.push(FixedVec::from_slice(&[u64::MAX >> shift; 40]).to_bytes());
        inputs.push(FixedVec::from_slice(&[i64::MIN >> shift; 40]).to_bytes());
    }
    inputs
}

fn stores() -> Vec<Vec<u8>> {
    let mut inputs = vec![Corpus::random(1, 260, 6).bytes(Record::Positions)];
    for record in RECORDS {
        for (docs, words) in [(0, 1), (3, 4), (12, 40), (150, 3)] {
            inputs.push(Corpus::random(2, docs, words).bytes(record));
        }
    }
    // A node of the dictionary with this many edges has a table.
    let mut wide = Vec::new();
    let mut writer = StoreWriter::new(&mut wide);
    (0..40).try_for_each(|label| writer.add([label], &list_of(&[1]))).unwrap();
    writer.finish().unwrap();
    inputs.push(wide);
    inputs
}

fn foreign_files() -> postpack::Result<Vec<Vec<u8>>> {
    let collection = Collection {
        doc_count: 3,
        lists: vec![
            TermPostings::new("fox", vec![0, 2], vec![1, 300]),
            TermPostings::new("naïve", vec![1], vec![2]),
        ],
        documents: ["a", "", "last"].map(|name| Document::new(name, 200)).into(),
    };
    let pisa = collection.to_pisa()?;
    let mut inputs = vec![[vec![CIFF], collection.to_ciff()?].concat()];
    inputs.extend((1..=5).map(|files| [vec![PISA], pisa[..files].join(SEPARATOR)].concat()));
    Ok(inputs)
}
