//! Counts the instructions of each workload under callgrind, and fails if one has grown.
//!
//! `cargo bench --bench instructions` compares with `instructions.txt`; add `-- --save` to rewrite
//! that. Counts do not depend on the machine's load, but do on the compiler. They are those of the
//! AVX2 back end, as valgrind has no AVX-512.

mod workloads;

use std::error::Error;
use std::fmt::Write;
use std::hint::black_box;
use std::process::Command;
use std::{env, fs};

use postpack::Backend;
use workloads::{Lists, SHAPES, WORKLOADS, Workload};

const BASELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/instructions.txt");
/// The growth that passes, which leaves room for another release of the compiler.
const TOLERANCE: f64 = 1.10;

/// The only function in which callgrind counts. It writes a numbered file after each call.
#[inline(never)]
fn counted_workload(run: Workload, lists: &[Lists]) {
    black_box(lists.iter().map(run).sum::<u64>());
}

fn count_all() -> Result<Vec<u64>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let out = folder.path().join("counts");
    let function = "instructions::counted_workload";
    let status = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind"])
        .args([format!("--toggle-collect={function}"), format!("--dump-after={function}")])
        .arg(format!("--callgrind-out-file={}", out.display()))
        .arg(env::current_exe()?)
        .arg("--child")
        .status()
        .map_err(|error| format!("cannot run valgrind: {error}"))?;
    if !status.success() {
        return Err(format!("valgrind failed: {status}").into());
    }
    let count = |number: usize| {
        let dump = fs::read_to_string(out.with_extension(number.to_string()))?;
        let total = dump.lines().find_map(|line| line.strip_prefix("totals: "));
        Ok(total.ok_or("callgrind wrote no total")?.trim().parse()?)
    };
    (1..=WORKLOADS.len()).map(count).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let has_flag = |flag: &str| env::args().any(|arg| arg == flag);
    if has_flag("--child") {
        Backend::Avx2.force()?;
        let lists = SHAPES.map(Lists::new);
        WORKLOADS.iter().for_each(|(_, run)| counted_workload(black_box(*run), &lists));
        return Ok(());
    }

    let baseline = fs::read_to_string(BASELINE)?;
    let (mut table, mut grown) = (String::new(), Vec::new());
    for ((name, _), count) in WORKLOADS.iter().zip(count_all()?) {
        let line = baseline.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        let ratio = count as f64 / line.map_or(Ok(0.0), str::parse)?;
        println!("{name:<10} {count:>12} instructions, {ratio:.3} of the baseline");
        writeln!(table, "{name} {count}")?;
        if ratio > TOLERANCE {
            grown.push(*name);
        }
    }
    if has_flag("--save") {
        fs::write(BASELINE, table)?;
    } else if !grown.is_empty() {
        return Err(
            format!("more instructions than the baseline allows: {}", grown.join(", ")).into()
        );
    }
    Ok(())
}
