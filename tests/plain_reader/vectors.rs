//! "Saved vectors".

use super::{Input, field, width};

pub fn fixed_vec(bytes: &[u8]) -> Vec<i128> {
    let (body, footer) = bytes.split_at(bytes.len() - 16);
    assert_eq!(footer.iter().fold(0, |all, byte| all ^ byte), 0);
    assert_eq!(&footer[11..], b"\x01ppFV");
    let (body, footer) = (&mut Input(body), &mut Input(footer));
    let values = body.table(footer.integer(8) as usize, footer.byte()).into_iter().map(i128::from);
    assert!(body.0.is_empty());
    match footer.byte() {
        0 => values.collect(),
        _ => {
            values.map(|value| if value % 2 == 0 { value / 2 } else { -(value + 1) / 2 }).collect()
        }
    }
}

/// The length of a bit vector of any kind, and the positions of its ones.
pub fn bit_vector(bytes: &[u8]) -> (u64, Vec<u64>) {
    let (body, footer) = bytes.split_at(bytes.len() - 24);
    assert_eq!(&footer[17..], b"\x01ppbits");
    let (body, footer) = (&mut Input(body), &mut Input(footer));
    let (len, count) = (footer.integer(8), footer.integer(8) as usize);
    let ones = match footer.byte() {
        0 => plain(body, len, count),
        1 => compressed(body, len, count),
        2 => elias_fano(body, len, count),
        kind => panic!("no bit vector has the kind {kind}"),
    };
    assert!(body.0.is_empty() && ones.len() == count);
    (len, ones)
}

pub fn elias_fano(input: &mut Input<'_>, len: u64, count: usize) -> Vec<u64> {
    let low_width = 56.min(width(len.max(1) / count.max(1) as u64) - 1);
    let buckets = len.div_ceil(1 << low_width);
    let (bytes, mut at) = (input.0, 0);
    let mut next = |bits| {
        at += bits;
        field(bytes, at - bits, bits)
    };
    let mut highs = Vec::new();
    for bucket in 0..buckets {
        while next(1) == 1 {
            highs.push(bucket);
        }
    }
    let ones = highs.iter().map(|bucket| (bucket << low_width) + next(low_width)).collect();
    for k in (64..count).step_by(64) {
        assert_eq!(next(width(buckets - 1)), highs[k]);
    }
    for k in (64..buckets).step_by(64) {
        let through = highs.iter().filter(|&&bucket| bucket <= k).count();
        assert_eq!(next(width(count as u64)), through as u64);
    }
    input.bytes(at.div_ceil(8));
    ones
}

fn plain(input: &mut Input<'_>, len: u64, count: usize) -> Vec<u64> {
    let (mut ones, mut regions) = (Vec::new(), Vec::new());
    for group in 0..len.div_ceil(496) {
        regions.extend((group % 128 == 0).then_some(ones.len() as u64));
        let (bits, before) = (input.table(496, 1), input.integer(2));
        assert_eq!(regions[regions.len() - 1] + before, ones.len() as u64);
        ones.extend((0..496).filter(|&bit| bits[bit as usize] == 1).map(|bit| 496 * group + bit));
    }
    assert_eq!(input.table(regions.len(), 64), regions);
    assert_eq!(samples(input, len, count), expected_samples(len, &ones));
    ones
}

fn compressed(input: &mut Input<'_>, len: u64, count: usize) -> Vec<u64> {
    let record = |_| (input.table(8, 6), input.integer(2), input.integer(2));
    let groups: Vec<_> = (0..len.div_ceil(504)).map(record).collect();
    let regions = input.table(2 * groups.len().div_ceil(128), 64);
    let samples = samples(input, len, count);
    let (mut ones, mut at) = (Vec::new(), 0);
    for (group, (classes, ones_before, bits_before)) in groups.into_iter().enumerate() {
        assert_eq!(regions[group / 128 * 2] + ones_before, ones.len() as u64);
        assert_eq!(regions[group / 128 * 2 + 1] + bits_before, at as u64);
        for (start, class) in (504 * group as u64..).step_by(63).zip(classes) {
            let rare = class.min(63 - class);
            let bits = if rare <= 15 { width(choose(63, rare) - 1) } else { 63 };
            let mut block = field(input.0, at, bits);
            if rare <= 15 {
                block = subset(block, rare) ^ if rare == class { 0 } else { u64::MAX };
            }
            ones.extend((0..63).filter(|bit| block >> bit & 1 == 1).map(|bit| start + bit));
            at += bits;
        }
    }
    input.bytes(at.div_ceil(8));
    assert_eq!(samples, expected_samples(len, &ones));
    ones
}

fn choose(n: u64, k: u64) -> u64 {
    (0..k).fold(1, |product, index| product * n.saturating_sub(index) / (index + 1))
}

/// The `k` bits whose code this is.
fn subset(mut code: u64, k: u64) -> u64 {
    let take_highest = |k| {
        let position = (0..63).rfind(|&position| choose(position, k) <= code).unwrap();
        code -= choose(position, k);
        1 << position
    };
    (1..=k).rev().map(take_highest).sum()
}

fn sample_step(len: u64, count: usize) -> usize {
    let most = len / 128 / width(len).max(1) as u64;
    1 << width(count as u64 / (most + 1))
}

fn samples(input: &mut Input<'_>, len: u64, ones: usize) -> Vec<u64> {
    let samples_of = |count: usize| count.div_ceil(sample_step(len, count)) + 1;
    input.table(samples_of(len as usize - ones) + samples_of(ones), width(len))
}

fn expected_samples(len: u64, ones: &[u64]) -> Vec<u64> {
    let zeros: Vec<u64> = (0..len).filter(|bit| ones.binary_search(bit).is_err()).collect();
    let sampled = |positions: &[u64]| -> Vec<u64> {
        positions.iter().copied().step_by(sample_step(len, positions.len())).chain([len]).collect()
    };
    [sampled(&zeros), sampled(ones)].concat()
}
