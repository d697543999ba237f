//! Reads the term dictionary, which maps each term to its place in byte order.
//!
//! The `fst` crate writes it, in its format 3. That crate's own reader panics on bytes that it did
//! not write, so this one, which checks every step, is used instead and tested against it.

use ownedbytes::OwnedBytes;

use super::MAX_TERM_LEN;
use super::layout::Fields;
use crate::error::{Error, Result};

const FST_VERSION: u64 = 3;
/// The root's address and a checksum end the dictionary.
const TRAILER_LEN: usize = 8 + 4;
/// The address that stands for a node that ends a term and leads nowhere.
const LEAF: usize = 0;
/// A node with more edges than this has a table from label to edge.
const MAX_UNINDEXED_EDGES: usize = 32;
/// The labels that fit in the first byte of a node with one edge.
const COMMON_LABELS: &[u8; 63] = b"te/oasripcnw.hlm-du012g=:bf3y5&_4v9678k%?xCDASFIBEjPTzRNM+LOqHG";

#[cold]
fn malformed() -> Error {
    Error::damaged("the term dictionary", "it is not a well-formed transducer")
}

pub(super) struct Dictionary {
    bytes: OwnedBytes,
    root: usize,
}

impl Dictionary {
    pub fn open(bytes: OwnedBytes) -> Result<Self> {
        let trailer = bytes.last_chunk::<TRAILER_LEN>();
        let root = trailer.and_then(|trailer| usize::try_from(Fields(trailer).u64()?).ok());
        match (Fields(&bytes).u64(), root) {
            (Some(FST_VERSION), Some(root)) => Ok(Self { bytes, root }),
            _ => Err(malformed()),
        }
    }

    /// The number of terms before `term`, if it is there.
    #[inline]
    pub fn ordinal(&self, term: &[u8]) -> Result<Option<u64>> {
        Ok(self.descend(term)?.and_then(|visit| visit.ordinal()))
    }

    /// The terms that start with `prefix`.
    pub fn walk(&self, prefix: &[u8]) -> Walk<'_> {
        Walk { dictionary: self, term: prefix.to_vec(), path: None, last_ordinal: None }
    }

    #[inline(always)]
    fn descend(&self, labels: &[u8]) -> Result<Option<Visit<'_>>> {
        let mut node = self.node(self.root)?;
        let mut sum = 0u64;
        for &label in labels {
            let Some(slot) = node.slot_of(label) else { return Ok(None) };
            sum = sum.wrapping_add(node.output(slot));
            node = self.node(node.target(slot))?;
        }
        Ok(Some(Visit::new(node, sum)))
    }

    #[inline(always)]
    fn node(&self, address: usize) -> Result<Node<'_>> {
        Node::parse(&self.bytes, address).ok_or_else(malformed)
    }
}

/// A node's edges fill its slots from the highest label down.
#[derive(Clone, Copy, Default)]
struct Node<'a> {
    /// Where the node's bytes start, which its edges count back from.
    start: usize,
    labels: &'a [u8],
    /// For each byte, the rank of its edge among the labels; empty in small nodes.
    ranks: &'a [u8],
    distances: Column<'a>,
    outputs: Column<'a>,
    /// Set if a term ends here.
    final_output: Option<u64>,
}

/// A little-endian integer of `size` bytes for each slot.
#[derive(Clone, Copy, Default)]
struct Column<'a> {
    bytes: &'a [u8],
    size: usize,
}

impl<'a> Column<'a> {
    #[inline(always)]
    fn take(bytes: &mut &'a [u8], slots: usize, size: u8) -> Option<Self> {
        let size = usize::from(size);
        Some(Self { bytes: take_last(bytes, slots * size)?, size })
    }

    #[inline(always)]
    fn get(self, slot: usize) -> u64 {
        let bytes = &self.bytes[slot * self.size..][..self.size];
        bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }
}

#[inline(always)]
fn take_last<'a>(bytes: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    bytes.split_off(bytes.len().checked_sub(len)?..)
}

impl<'a> Node<'a> {
    /// A node is read backwards from its address.
    #[inline(always)]
    fn parse(bytes: &'a [u8], address: usize) -> Option<Self> {
        const ONE_EDGE: u8 = 0x80;
        // With one edge, it leads to the node just before; otherwise a term ends here.
        const ADJACENT_OR_FINAL: u8 = 0x40;

        if address == LEAF {
            return Some(Self { final_output: Some(0), ..Self::default() });
        }
        let (&state, mut rest) = bytes.get(..=address)?.split_last()?;
        let (one_edge, flagged) = (state & ONE_EDGE != 0, state & ADJACENT_OR_FINAL != 0);
        let small = usize::from(state & 0x3f);
        let mut node = Self::default();
        let sizes;
        if one_edge {
            node.labels = match small {
                0 => take_last(&mut rest, 1)?,
                _ => &COMMON_LABELS[small - 1..small],
            };
            if flagged {
                let distances = Column { bytes: &[1], size: 1 };
                return Some(Self { start: rest.len(), distances, ..node });
            }
            sizes = *rest.split_off_last()?;
        } else {
            let edges = match small {
                0 => match *rest.split_off_last()? {
                    1 => 256,
                    edges => usize::from(edges),
                },
                _ => small,
            };
            sizes = *rest.split_off_last()?;
            if edges > MAX_UNINDEXED_EDGES {
                node.ranks = take_last(&mut rest, 256)?;
            }
            node.labels = take_last(&mut rest, edges)?;
        }
        node.distances = Column::take(&mut rest, node.labels.len(), sizes >> 4)?;
        node.outputs = Column::take(&mut rest, node.labels.len(), sizes & 0xf)?;
        if flagged {
            node.final_output = Some(Column::take(&mut rest, 1, sizes & 0xf)?.get(0));
        }
        Some(Self { start: rest.len(), ..node })
    }

    #[inline(always)]
    fn slot_of(&self, label: u8) -> Option<usize> {
        match self.ranks.get(usize::from(label)) {
            Some(&rank) => self.labels.len().checked_sub(usize::from(rank) + 1),
            None => self.labels.iter().position(|&other| other == label),
        }
    }

    #[inline(always)]
    fn output(&self, slot: usize) -> u64 {
        self.outputs.get(slot)
    }

    /// The address that an edge leads to: an earlier one, or one that fails to parse.
    #[inline(always)]
    fn target(&self, slot: usize) -> usize {
        match self.distances.get(slot) {
            0 => LEAF,
            distance => (self.start as u64).checked_sub(distance).map_or(usize::MAX, |at| at as _),
        }
    }
}

/// A node, reached by some term's first bytes.
struct Visit<'a> {
    node: Node<'a>,
    /// The sum of the outputs on the way here.
    sum: u64,
    slots_left: usize,
}

impl<'a> Visit<'a> {
    #[inline(always)]
    fn new(node: Node<'a>, sum: u64) -> Self {
        Self { node, sum, slots_left: node.labels.len() }
    }

    #[inline(always)]
    fn ordinal(&self) -> Option<u64> {
        self.node.final_output.map(|output| self.sum.wrapping_add(output))
    }
}

/// Terms in ascending order.
///
/// A few bytes could spell a vast number of paths. Each path must therefore end in a term, and
/// each term must have the next ordinal, which the caller holds against the number of lists.
pub(super) struct Walk<'a> {
    dictionary: &'a Dictionary,
    term: Vec<u8>,
    /// The nodes from the prefix to `term`; `None` before the first step.
    path: Option<Vec<Visit<'a>>>,
    last_ordinal: Option<u64>,
}

impl Walk<'_> {
    /// The term that [`step`](Self::step) last moved to.
    pub fn term(&self) -> &[u8] {
        &self.term
    }

    /// Moves to the next term, and returns its ordinal.
    pub fn step(&mut self) -> Result<Option<u64>> {
        let Some(ordinal) = self.find_next()? else { return Ok(None) };
        match self.last_ordinal.replace(ordinal) {
            Some(last) if last.checked_add(1) != Some(ordinal) => Err(malformed()),
            _ => Ok(Some(ordinal)),
        }
    }

    fn find_next(&mut self) -> Result<Option<u64>> {
        let path = match &mut self.path {
            Some(path) => path,
            None => {
                let path = self.path.insert(Vec::from_iter(self.dictionary.descend(&self.term)?));
                if let Some(ordinal) = path.first().and_then(Visit::ordinal) {
                    return Ok(Some(ordinal));
                }
                path
            }
        };
        while let Some(parent) = path.last_mut() {
            let Some(slot) = parent.slots_left.checked_sub(1) else {
                path.pop();
                self.term.pop();
                continue;
            };
            parent.slots_left = slot;
            self.term.push(parent.node.labels[slot]);
            let node = self.dictionary.node(parent.node.target(slot))?;
            let child = Visit::new(node, parent.sum.wrapping_add(parent.node.output(slot)));
            let ordinal = child.ordinal();
            if self.term.len() > MAX_TERM_LEN || (ordinal.is_none() && node.labels.is_empty()) {
                return Err(malformed());
            }
            path.push(child);
            if ordinal.is_some() {
                return Ok(ordinal);
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn random_term(rng: &mut StdRng, alphabet: u16) -> Vec<u8> {
        let letter = |rng: &mut StdRng| (rng.random_range(0..alphabet) as u8).wrapping_add(b'a');
        (0..rng.random_range(0..7)).map(|_| letter(rng)).collect()
    }

    fn build(terms: &BTreeSet<Vec<u8>>) -> fst::Map<Vec<u8>> {
        fst::Map::from_iter(terms.iter().zip(0..)).unwrap()
    }

    fn open(bytes: &[u8]) -> Result<Dictionary> {
        Dictionary::open(OwnedBytes::new(bytes.to_vec()))
    }

    fn collect(mut walk: Walk<'_>) -> Result<Vec<(Vec<u8>, u64)>> {
        let mut found = Vec::new();
        while let Some(ordinal) = walk.step()? {
            found.push((walk.term().to_vec(), ordinal));
        }
        Ok(found)
    }

    #[test]
    fn agrees_with_the_fst_crate() {
        let mut rng = StdRng::seed_from_u64(1);
        for alphabet in [1, 2, 32, 33, 63, 64, 255, 256] {
            for count in [0, 1, 2, 50, 5000] {
                let terms: BTreeSet<_> =
                    (0..count).map(|_| random_term(&mut rng, alphabet)).collect();
                let oracle = build(&terms);
                let dictionary = open(oracle.as_fst().as_bytes()).unwrap();
                let probes: Vec<_> = (0..100).map(|_| random_term(&mut rng, alphabet)).collect();
                for term in terms.iter().chain(&probes) {
                    assert_eq!(dictionary.ordinal(term).unwrap(), oracle.get(term));
                }
                for prefix in &probes[..20] {
                    let mut expected = oracle.stream().into_byte_vec();
                    expected.retain(|(term, _)| term.starts_with(prefix));
                    assert_eq!(collect(dictionary.walk(prefix)).unwrap(), expected);
                }
            }
        }
    }

    #[test]
    fn any_changed_byte_gives_an_error_or_an_answer() {
        let mut rng = StdRng::seed_from_u64(2);
        let terms: BTreeSet<_> = (0..80).map(|_| random_term(&mut rng, 60)).collect();
        let bytes = build(&terms).into_fst().into_inner();
        let mut errors = 0;
        for at in 0..bytes.len() {
            for change in [0x01, 0x10, 0x40, 0x80, 0xff] {
                let mut forged = bytes.clone();
                forged[at] ^= change;
                let Ok(dictionary) = open(&forged) else { continue };
                errors += terms.iter().filter(|term| dictionary.ordinal(term).is_err()).count();
                errors += usize::from(collect(dictionary.walk(b"")).is_err());
            }
        }
        assert!(errors > bytes.len());
    }

    #[test]
    fn a_maze_of_dead_ends_is_refused_at_the_first() {
        // A node that ends no term, under 60 nodes whose two edges both lead to the one before.
        let mut bytes = [&FST_VERSION.to_le_bytes()[..], &[0; 8], &[0, 0, 0]].concat();
        bytes.extend([1, 1, b'b', b'a', 0x10, 2].repeat(60));
        let root = bytes.len() as u64 - 1;
        bytes.extend([&[0; 8][..], &root.to_le_bytes(), &[0; 4]].concat());
        let dictionary = open(&bytes).unwrap();
        assert_eq!(dictionary.ordinal(&[b'a'; 60]).unwrap(), None);
        assert!(collect(dictionary.walk(b"")).is_err());
    }
}
