//! The tables.

use postpack::Favor;
use postpack_peers::options::Options;
use postpack_peers::{geometric_mean, print_header};

/// The costs of one workload: less is better.
#[derive(Clone, Copy)]
pub struct Costs {
    /// With each `Favor`.
    pub ours: [f64; 2],
    pub tantivy: Option<f64>,
    /// Roaring, or for encoding and decoding, bare `BitPacker4x`.
    pub other: Option<f64>,
}

impl Costs {
    /// From the times of a race, in that order, each multiplied by `scale`.
    pub fn of(times: &[f64], scale: f64) -> Self {
        let cost = |index: usize| times.get(index).map(|time| time * scale);
        Self { ours: [times[0] * scale, times[1] * scale], tantivy: cost(2), other: cost(3) }
    }

    /// tantivy's cost over ours with each `Favor`, then the other peer's likewise.
    pub fn ratios(&self) -> [Option<f64>; 4] {
        let [size, speed] = self.ours;
        [(self.tantivy, size), (self.tantivy, speed), (self.other, size), (self.other, speed)]
            .map(|(peer, ours)| Some(peer? / ours))
    }
}

pub struct Report<'a> {
    pub corpus: String,
    pub options: &'a Options,
    rows: Vec<(String, Costs)>,
}

impl<'a> Report<'a> {
    pub fn start(corpus: &str, options: &'a Options) -> Self {
        let corpus_column = format!("`{corpus}`");
        print_header(&[
            &corpus_column,
            "unit",
            "postpack",
            &format!("`{:?}`", options.favors()[1]),
            "tantivy",
            "other",
            "against tantivy",
            "against other",
        ]);
        Self { corpus: corpus.to_owned(), options, rows: Vec::new() }
    }

    /// Measures and prints a workload, if it is wanted.
    pub fn row(&mut self, name: &str, unit: &str, measure: impl FnOnce() -> Costs) {
        if !self.options.wants(name) {
            return;
        }
        let costs = measure();
        let [size, speed] = costs.ours.map(Some);
        let cells = [size, speed, costs.tantivy, costs.other].map(figure).join(" | ");
        let [tantivy, _, other, _] = costs.ratios().map(ratio);
        println!("| {name} | {unit} | {cells} | {tantivy} | {other} |");
        self.rows.push((name.to_owned(), costs));
    }

    /// The costs of the rows whose names pass a test.
    pub fn rows(&self, test: impl Fn(&str) -> bool) -> impl Iterator<Item = &Costs> {
        self.rows.iter().filter(move |row| test(&row.0)).map(|row| &row.1)
    }
}

/// Each group of rows, by the starts of their names.
const GROUPS: [(&str, &[&str]); 16] = [
    ("size, all lists", &["size, all"]),
    ("size, long lists", &["size, long"]),
    ("encode", &["encode"]),
    ("bulk decode", &["bulk decode"]),
    ("decode, blocks on their own", &["block decode"]),
    ("advance", &["advance"]),
    ("seek, jumps of 8, 128 and 2,048", &["seek 8", "seek 128", "seek 2048"]),
    ("seek, jumps of 32,768", &["seek 32768"]),
    ("AND count", &["AND count high", "AND count med"]),
    ("AND count, high-high", &["AND count high-high"]),
    ("OR count", &["OR count high", "OR count med"]),
    ("AND list", &["AND list high", "AND list med"]),
    ("OR list", &["OR list high", "OR list med"]),
    ("AND count, 3 to 5 terms", &["AND count 3-5"]),
    ("OR count, 3 to 5 terms", &["OR count 3-5"]),
    ("AND and OR list, 3 to 5 terms", &["AND list 3-5", "OR list 3-5"]),
];

pub fn print_means(reports: &[Report<'_>], second: Favor) {
    let with_second = format!("with `{second:?}`");
    print_header(&[
        "geometric mean",
        "against tantivy",
        &with_second,
        "against other",
        &with_second,
    ]);
    for (group, starts) in GROUPS {
        let in_group = |name: &str| starts.iter().any(|start| name.starts_with(start));
        let rows: Vec<_> = reports.iter().flat_map(|report| report.rows(in_group)).collect();
        if !rows.is_empty() {
            let mean = |column: usize| {
                let ratios: Option<Vec<_>> =
                    rows.iter().map(|costs| costs.ratios()[column]).collect();
                ratio(ratios.map(|ratios| geometric_mean(&ratios)))
            };
            println!("| {group} | {} |", [0, 1, 2, 3].map(mean).join(" | "));
        }
    }
}

/// Three significant digits, or more before the point.
fn figure(value: Option<f64>) -> String {
    let decimals = |value: f64| (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize;
    value.map(|value| format!("{value:.*}", decimals(value))).unwrap_or_default()
}

fn ratio(value: Option<f64>) -> String {
    value.map(|value| format!("{value:.*}×", if value < 10.0 { 2 } else { 1 })).unwrap_or_default()
}
