//! Any bytes as a block on its own, of ids and of values.
#![no_main]

use postpack_fuzz::any_block::read_every_way;
use rand::RngExt;

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, rng| {
    let previous = rng.random::<bool>().then(|| !(rng.random::<u32>() >> rng.random_range(0..32)));
    read_every_way(previous, bytes, rng);
}));
