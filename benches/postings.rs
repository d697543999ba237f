//! Lists and queries, on generated ids.

#[cfg(not(target_family = "wasm"))]
mod workloads;

#[cfg(not(target_family = "wasm"))]
fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    for shape in workloads::SHAPES {
        let (lists, mut group) = (workloads::Lists::new(shape), criterion.benchmark_group(shape));
        for (name, run) in workloads::WORKLOADS {
            group.bench_function(name, |bencher| bencher.iter(|| run(&lists)));
        }
    }
    criterion.final_summary();
}

#[cfg(target_family = "wasm")]
fn main() {}
