//! Any bytes as a posting list, with all its streams, alone and in queries.
#![no_main]

use std::sync::LazyLock;

use postpack::{PostingList, Record};
use postpack_fuzz::any_bytes::{check_agreement, read_every_way};
use postpack_fuzz::lists::{encode_postings, generators, random_postings};
use rand::RngExt;

static SOUND: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let docs = [generators::uniform(500, 0.5, 1), (10..100).map(|doc| doc * doc * 9).collect()];
    encode_postings(&random_postings(1, &docs.concat()), Record::Positions)
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, rng| {
    let Ok(list) = PostingList::open(bytes) else { return };
    let other = if rng.random() { list } else { PostingList::open(&SOUND[..]).unwrap() };
    read_every_way(&list, &other, rng);
    if list.validate().is_ok() {
        check_agreement(&list, rng);
    }
}));
