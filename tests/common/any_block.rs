//! What must hold of a block on its own, whatever its bytes. The fuzz targets use it too.

use postpack::block::{IdBlock, ValueBlock};
use postpack::{BLOCK_LEN, DocId, TERMINATED};
use rand::RngExt;
use rand::rngs::StdRng;

/// Reads `bytes` as a block of each sort, and tells whether they decode as ids.
pub fn read_every_way(previous: Option<DocId>, bytes: &[u8], rng: &mut StdRng) -> bool {
    let mut out = [0; BLOCK_LEN];
    if let Ok(values) = ValueBlock::open(bytes) {
        assert!(values.byte_len() <= bytes.len());
        assert!(values.decode(&mut out).iter().copied().eq((0..).map_while(|at| values.get(at))));
    }
    let Ok(block) = IdBlock::open(previous, bytes) else { return false };
    assert!(block.byte_len() <= bytes.len() && block.last() != Some(TERMINATED));
    for _ in 0..4 {
        let last = block.last().unwrap_or(0);
        let target = rng.random_range(previous.unwrap_or(0).min(last)..=last + 1);
        match block.seek(target) {
            Ok(Some((index, id))) => {
                assert!(
                    index < block.len() && previous < Some(id) && (target..=last).contains(&id)
                );
            }
            Ok(None) => assert!(block.last() < Some(target)),
            Err(_) => assert!(block.decode(&mut out).is_err()),
        }
    }
    let Ok(ids) = block.decode(&mut out) else { return false };
    assert!(ids.is_sorted_by(|a, b| a < b) && ids.first().is_none_or(|&id| previous < Some(id)));
    assert_eq!((ids.len(), ids.last().copied()), (block.len(), block.last()));
    true
}
