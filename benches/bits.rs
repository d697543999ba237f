//! Building and querying the three bit vectors.

#[cfg(not(target_family = "wasm"))]
mod suite {
    use std::hint::black_box;

    use criterion::{Criterion, Throughput};
    use postpack::{BitVector, BitVectorBuilder, CompressedBitVector, RankSelect, SparseBitVector};
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    const LEN: usize = 10_000_000;
    /// Too many for a branch predictor to learn.
    const QUERIES: usize = 100_000;

    fn arguments(below: usize) -> Vec<usize> {
        let mut rng = StdRng::seed_from_u64(1);
        (0..QUERIES).map(|_| rng.random_range(0..below)).collect()
    }

    fn ask_each<T>(arguments: &[usize], query: impl Fn(usize) -> T) {
        for &argument in arguments {
            black_box(query(argument));
        }
    }

    fn bench_type<V>(criterion: &mut Criterion, name: &str, builder: &BitVectorBuilder)
    where
        V: RankSelect + From<BitVectorBuilder>,
    {
        let bits: V = builder.clone().finish();
        let [indices, ones, zeros] = [LEN, bits.count_ones(), bits.count_zeros()].map(arguments);
        let mut group = criterion.benchmark_group(name);

        group.throughput(Throughput::Elements(QUERIES as u64));
        group.bench_function("get", |b| b.iter(|| ask_each(&indices, |at| bits.get(at))));
        group.bench_function("rank1", |b| b.iter(|| ask_each(&indices, |at| bits.rank1(at))));
        group.bench_function("select1", |b| b.iter(|| ask_each(&ones, |k| bits.select1(k))));
        group.bench_function("select0", |b| b.iter(|| ask_each(&zeros, |k| bits.select0(k))));
        let (mut ranks, mut positions) = (Vec::new(), Vec::new());
        group.bench_function("rank1_many", |b| {
            b.iter(|| {
                ranks.clear();
                bits.rank1_many(&indices, black_box(&mut ranks));
            })
        });
        group.bench_function("select1_many", |b| {
            b.iter(|| {
                positions.clear();
                bits.select1_many(&ones, black_box(&mut positions));
            })
        });

        group.throughput(Throughput::Elements(bits.count_ones() as u64));
        group.bench_function("iter_ones", |b| b.iter(|| bits.iter_ones().fold(0, |a, b| a ^ b)));

        group.throughput(Throughput::Elements(LEN as u64));
        group.bench_function("build", |b| b.iter(|| builder.clone().finish::<V>()));
    }

    pub fn run() {
        let mut criterion = Criterion::default().sample_size(20).configure_from_args();
        for percent in [1, 10, 50] {
            let mut rng = StdRng::seed_from_u64(percent.into());
            let bits: BitVectorBuilder = (0..LEN).map(|_| rng.random_ratio(percent, 100)).collect();
            let name = |kind| format!("{kind}/{percent}%");
            bench_type::<BitVector>(&mut criterion, &name("plain"), &bits);
            bench_type::<CompressedBitVector>(&mut criterion, &name("compressed"), &bits);
            bench_type::<SparseBitVector>(&mut criterion, &name("sparse"), &bits);
        }
        criterion.final_summary();
    }
}

fn main() {
    #[cfg(not(target_family = "wasm"))]
    suite::run();
}
