//! Doc-id lists beside tantivy, Roaring and bare bit packing: size, decoding, seeks, AND and OR.

mod boolean;
mod chart;
mod contenders;
mod report;
mod scans;

use anyhow::Result;
use contenders::Contenders;
use postpack::Backend;
use postpack_peers::corpus::Corpus;
use postpack_peers::options::Options;
use report::Report;

fn main() -> Result<()> {
    let options = Options::from_args()?;
    let mut reports = Vec::new();
    for file in &options.files {
        let corpus = Corpus::read(file)?;
        let contenders = Contenders::new(&corpus, options.favors())?;
        eprintln!("timing {} on {}", corpus.name, Backend::active());
        let mut report = Report::start(&corpus.name, &options);
        scans::run(&contenders, &mut report);
        boolean::run(&contenders, &mut report);
        reports.push(report);
    }
    report::print_means(&reports, options.favors()[1]);
    if let Some(path) = &options.chart {
        std::fs::write(path, chart::draw(&reports)?)?;
    }
    Ok(())
}
