//! `FixedVec` and the block packers.

#[cfg(not(target_family = "wasm"))]
mod benches {
    use std::hint::black_box;

    use criterion::{Criterion, Throughput, criterion_group};
    use postpack::{BlockPacker, FixedVec};
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    const LEN: usize = 1 << 20;

    fn sum(values: impl Iterator<Item = u64>) -> u64 {
        values.fold(0, u64::wrapping_add)
    }

    fn fixed_vec(criterion: &mut Criterion) {
        for width in [7, 21, 61] {
            let mut rng = StdRng::seed_from_u64(width);
            let values: Vec<u64> = (0..LEN).map(|_| rng.random::<u64>() >> (64 - width)).collect();
            let indices: Vec<usize> = (0..LEN).map(|_| rng.random_range(0..LEN)).collect();
            let (mut vec, mut out) = (FixedVec::from_slice(&values), vec![0; LEN]);

            let mut group = criterion.benchmark_group(format!("fixed_vec/{width}"));
            group.throughput(Throughput::Elements(LEN as u64));
            group.bench_function("from_slice", |b| b.iter(|| FixedVec::from_slice(&values)));
            group.bench_function("collect", |b| {
                b.iter(|| FixedVec::from_iter(values.iter().copied()))
            });
            group.bench_function("iter", |b| b.iter(|| sum(black_box(&vec).iter())));
            group.bench_function("unpack", |b| {
                b.iter(|| vec.unpack(0, black_box(&mut out)).unwrap())
            });
            group.bench_function("get", |b| {
                b.iter(|| sum(indices.iter().map(|&index| vec.get(index).unwrap())));
            });
            group.bench_function("get_many", |b| {
                b.iter(|| {
                    out.clear();
                    vec.get_many(&indices, black_box(&mut out)).unwrap();
                });
            });
            group.bench_function("set", |b| {
                b.iter(|| {
                    let vec = black_box(&mut vec);
                    for (&index, &value) in indices.iter().zip(&values) {
                        vec.set(index, value).unwrap();
                    }
                });
            });
        }
    }

    fn packer<const N: usize>(criterion: &mut Criterion) {
        for width in [3, 11, 23] {
            let mut rng = StdRng::seed_from_u64(width.into());
            let mut last = 0;
            let docs: [u32; N] = std::array::from_fn(|_| {
                last += rng.random_range(0..1 << width);
                last
            });
            let (mut bytes, mut out) = ([0; 1024], [0; N]);

            let mut group = criterion.benchmark_group(format!("packer/{N}/{width}"));
            group.throughput(Throughput::Elements(N as u64));
            group.bench_function("width_sorted", |b| {
                b.iter(|| BlockPacker::width_sorted(0, black_box(&docs)));
            });
            group.bench_function("pack_sorted", |b| {
                b.iter(|| {
                    BlockPacker::pack_sorted(0, &docs, black_box(width), black_box(&mut bytes))
                        .unwrap()
                });
            });
            group.bench_function("unpack_sorted", |b| {
                b.iter(|| {
                    BlockPacker::unpack_sorted(0, &bytes, black_box(width), black_box(&mut out))
                        .unwrap()
                });
            });
        }
    }

    criterion_group!(all, fixed_vec, packer::<32>, packer::<128>, packer::<256>);
}

#[cfg(not(target_family = "wasm"))]
criterion::criterion_main!(benches::all);

#[cfg(target_family = "wasm")]
fn main() {}
