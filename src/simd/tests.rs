//! Every primitive of every back end, against scalar arithmetic.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

fn lanes_of<V: Lanes>(vector: V) -> Vec<u32> {
    let mut lanes = vec![0; V::LANES];
    vector.store(&mut lanes);
    lanes
}

fn mask_of(tests: impl Iterator<Item = bool>) -> u64 {
    tests.enumerate().map(|(index, passed)| u64::from(passed) << index).sum()
}

fn check_lanes<V: Lanes>(cpu: V::Cpu, rng: &mut StdRng) {
    let [a, b]: [Vec<u32>; 2] = [0; 2].map(|_| (0..V::LANES).map(|_| rng.random()).collect());
    let (x, y) = (V::load(cpu, &a), V::load(cpu, &b));
    let each = |lane: &dyn Fn(usize) -> u32| (0..V::LANES).map(lane).collect::<Vec<_>>();
    let bits = rng.random_range(0..32);
    assert_eq!(lanes_of(V::splat(cpu, a[0])), each(&|_| a[0]));
    assert_eq!(lanes_of(x.add(y)), each(&|i| a[i].wrapping_add(b[i])));
    assert_eq!(lanes_of(x.sub(y)), each(&|i| a[i].wrapping_sub(b[i])));
    assert_eq!(lanes_of(x.and(y)), each(&|i| a[i] & b[i]));
    assert_eq!(lanes_of(x.or(y)), each(&|i| a[i] | b[i]));
    assert_eq!(lanes_of(x.shl(bits)), each(&|i| a[i] << bits));
    assert_eq!(lanes_of(x.shr(bits)), each(&|i| a[i] >> bits));
    let sum_through = |i: usize| a[..=i].iter().copied().fold(0, u32::wrapping_add);
    assert_eq!(lanes_of(x.prefix_sum()), each(&sum_through));
    let mut total = V::splat(cpu, b[0]);
    assert_eq!(lanes_of(x.running_sum(&mut total)), each(&|i| sum_through(i).wrapping_add(b[0])));
    assert_eq!(lanes_of(total), each(&|_| sum_through(V::LANES - 1).wrapping_add(b[0])));
    assert_eq!(lanes_of(x.broadcast_last()), each(&|_| a[V::LANES - 1]));
    assert_eq!(lanes_of(x.shift_in(y)), [&b[V::LANES - 1..], &a[..V::LANES - 1]].concat());

    let mut bytes = vec![0; 4 * V::LANES];
    x.store_le(&mut bytes);
    assert_eq!(bytes, a.iter().flat_map(|lane| lane.to_le_bytes()).collect::<Vec<_>>());
    assert_eq!(lanes_of(V::load_le(cpu, &bytes)), a);
}

fn check_wide<V: Wide>(cpu: V::Cpu, rng: &mut StdRng) {
    let a: Vec<u32> = (0..V::LANES).map(|_| rng.random()).collect();
    let b: Vec<u32> = a.iter().map(|&a| if rng.random() { a } else { rng.random() }).collect();
    let (x, y) = (V::load(cpu, &a), V::load(cpu, &b));
    assert_eq!(u64::from(x.at_least(y)), mask_of(a.iter().zip(&b).map(|(a, b)| a >= b)));
    assert_eq!(u64::from(x.equal(y)), mask_of(a.iter().zip(&b).map(|(a, b)| a == b)));
    let reversed = Vec::from_iter(b.iter().rev().copied());
    assert_eq!(u64::from(x.among(&reversed)), mask_of(a.iter().map(|a| b.contains(a))));
    let is_greater =
        a.iter().zip(&b).map(|(&a, &b)| if a as i32 > b as i32 { u32::MAX } else { 0 });
    assert_eq!(lanes_of(x.greater(y)), Vec::from_iter(is_greater));

    let mut values: [[u16; GROUP_LEN]; 8] = rng.random();
    for &value in a.iter().cycle().take(5 * V::LANES) {
        values[rng.random_range(0..8)][rng.random_range(0..GROUP_LEN)] = value as u16;
    }
    let groups = values.map(|group| {
        std::array::from_fn(|at| u32::from(group[at]) | u32::from(group[at + 8]) << 16)
    });
    let is_there = a.iter().zip(&b).map(|(&a, &b)| values[b as usize % 8].contains(&(a as u16)));
    assert_eq!(u64::from(x.in_groups(y, &groups)), mask_of(is_there));

    let mask: u32 = rng.random();
    let chosen: Vec<usize> = (0..V::LANES).filter(|lane| mask >> lane & 1 == 1).collect();
    let (compressed, positions) = (lanes_of(x.compress(mask)), lanes_of(V::positions(cpu, mask)));
    let (mut expanded, mut stored) = (vec![0; V::LANES], vec![0; V::LANES]);
    x.compress_to(mask, &mut stored);
    assert_eq!(stored[..chosen.len()], compressed[..chosen.len()]);
    for (rank, &lane) in chosen.iter().enumerate() {
        assert_eq!((compressed[rank], positions[rank]), (a[lane], lane as u32));
        expanded[lane] = a[rank];
    }
    assert_eq!(lanes_of(V::expand(cpu, &a, mask)), expanded);

    let bytes: [u8; UNPACK_REACH] = rng.random();
    let bit = |at: u32| u32::from(bytes[at as usize / 8] >> (at % 8) & 1);
    for width in 0..=MAX_UNPACK_WIDTH {
        let value = |lane: u32| (0..width).map(|i| bit(lane * width + i) << i).sum();
        let expected: Vec<u32> = (0..V::LANES as u32).map(value).collect();
        assert_eq!(lanes_of(V::unpack(&V::unpacker(cpu, width), &bytes)), expected);
    }

    let is_set = a.iter().map(|a| bit(a % (32 * V::LANES as u32)) == 1);
    assert_eq!(u64::from(x.bits_in(&bytes)), mask_of(is_set));
    assert_eq!(lanes_of(V::widen(cpu, &bytes)), bytes.map(u32::from)[..V::LANES]);

    let (small, floor) = (bytes.map(|byte| byte / 2), rng.random_range(0..128));
    let above = small[..4 * V::LANES].iter().map(|&byte| byte > floor);
    assert_eq!(V::bytes_above(cpu, &small, floor), mask_of(above));
}

fn check_shorts<V: Shorts>(cpu: V::Cpu, rng: &mut StdRng) {
    let shorts_of = |vector: V| {
        let mut lanes = vec![0; V::LANES];
        vector.store_plus(u32::MAX, &mut lanes);
        Vec::from_iter(lanes.iter().map(|lane| u16::try_from(lane.wrapping_add(1)).unwrap()))
    };
    let each = |lane: &dyn Fn(usize) -> u16| (0..V::LANES).map(lane).collect::<Vec<_>>();
    let (bytes, factor): ([u8; 16], u16) = rng.random();
    let (x, all) = (V::widen(cpu, &bytes), V::splat(cpu, factor));
    let y = x.mul(all).add(all);
    let (a, b) = (shorts_of(x), shorts_of(y));
    assert_eq!(a, each(&|i| bytes[i].into()));
    assert_eq!(b, each(&|i| factor.wrapping_mul(a[i] + 1)));
    assert_eq!(shorts_of(y.min(all)), each(&|i| b[i].min(factor)));
    let before = [&a[V::LANES - 1..], &b].concat();
    assert_eq!(shorts_of(y.rises(x)), each(&|i| b[i].saturating_sub(before[i])));
    assert_eq!(x.has_zero(), a.contains(&0));
    for width in 0..=MAX_SHORT_WIDTH {
        let field = |i| (u128::from_le_bytes(bytes) >> (i as u32 * width)) as u16 % (1 << width);
        assert_eq!(shorts_of(V::unpack(cpu, width, &bytes)), each(&field));
    }
}

fn check<S: Simd>(simd: S) {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..300 {
        check_lanes::<S::Four>(simd, &mut rng);
        check_lanes::<S::Eight>(simd, &mut rng);
        check_lanes::<S::Wide>(simd, &mut rng);
        check_wide::<S::Wide>(simd, &mut rng);
        check_shorts::<S::Shorts>(simd, &mut rng);

        let word = if round == 0 { u64::MAX } else { rng.random::<u64>() >> (round % 64) };
        let (first, mut positions) = (rng.random_range(0..=192), [0; 64]);
        let ones = simd.one_positions(&word.to_le_bytes(), first, &mut positions);
        assert_eq!(simd.ones_in(word as u8), (word as u8).count_ones() as usize);
        assert_eq!(ones, word.count_ones() as usize);
        assert_eq!(simd.flags_to_bits(&std::array::from_fn(|bit| (word >> bit) as u8 & 1)), word);
        for (rank, position) in (0..64).filter(|bit| word >> bit & 1 == 1).enumerate() {
            assert_eq!(positions[rank], first + position as u8);
            assert_eq!(simd.select_in_word(word, rank as u32), position);
        }
        assert!(simd.select_in_word(word, round) <= 64);
    }
}

#[test]
fn primitives_match_scalar_arithmetic() {
    for backend in Backend::available() {
        backend.scope(|| dispatch!(|simd| check(simd))).unwrap();
    }
}

#[test]
fn a_scope_holds_and_then_ends() {
    let outer = Backend::active();
    for backend in Backend::available() {
        assert_eq!(backend.scope(Backend::active).unwrap(), backend);
        assert_eq!(Backend::active(), outer);
    }
}

#[test]
fn a_missing_back_end_is_refused_by_name() {
    let foreign = if cfg!(target_arch = "x86_64") { Backend::Neon } else { Backend::Avx2 };
    assert!(foreign.force().unwrap_err().to_string().contains(foreign.name()));
    assert!(foreign.scope(|| ()).is_err());
}
