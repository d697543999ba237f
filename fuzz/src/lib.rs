//! What the fuzz targets share, most of it with the tests.

#[path = "../../tests/common/any_block.rs"]
pub mod any_block;
#[path = "../../tests/common/any_bytes.rs"]
pub mod any_bytes;
pub mod foreign;
#[path = "../../tests/common/lists.rs"]
pub mod lists;

use postpack::Backend;
use rand::SeedableRng;
use rand::rngs::StdRng;

/// The bytes at the start of an input that choose the back end and the calls to make.
pub const PREAMBLE_LEN: usize = 2;

/// Runs `target` on the rest of the input, on the back end that its preamble chooses.
pub fn run(input: &[u8], target: impl FnOnce(&[u8], &mut StdRng)) {
    let Some((&preamble, bytes)) = input.split_first_chunk::<PREAMBLE_LEN>() else { return };
    let backends: Vec<Backend> = Backend::available().collect();
    let backend = backends[usize::from(preamble[0]) % backends.len()];
    let mut rng = StdRng::seed_from_u64(u16::from_le_bytes(preamble).into());
    backend.scope(|| target(bytes, &mut rng)).unwrap();
}
