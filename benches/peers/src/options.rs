//! The command line of the comparisons that take corpora.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use postpack::{Backend, Favor};

const USAGE: &str =
    "arguments: FILE... [--only WORD,...] [--backend NAME] [--chart SVG] [--smallest]
A FILE is text with a document a line, or a PISA .docs file.
--only keeps the workloads whose names hold one of the words.
--smallest times Favor::Smallest beside the default, in place of Favor::Speed.";

/// What to run.
#[derive(Debug, Default)]
pub struct Options {
    /// The corpora.
    pub files: Vec<PathBuf>,
    /// Where to draw size against speed.
    pub chart: Option<PathBuf>,
    only: Option<String>,
    smallest: bool,
}

impl Options {
    /// Reads the arguments, and forces the back end if they name one.
    pub fn from_args() -> Result<Self> {
        let (mut options, mut args) = (Self::default(), std::env::args().skip(1));
        while let Some(arg) = args.next() {
            match arg.as_str() {
                "--only" => options.only = Some(args.next().context(USAGE)?),
                "--chart" => options.chart = Some(args.next().context(USAGE)?.into()),
                "--smallest" => options.smallest = true,
                "--backend" => {
                    let name = args.next().context(USAGE)?;
                    let backend = Backend::available().find(|backend| backend.name() == name);
                    backend
                        .with_context(|| format!("no back end {name} on this machine"))?
                        .force()?;
                }
                _ if arg.starts_with('-') => bail!(USAGE),
                _ => options.files.push(arg.into()),
            }
        }
        // The chart is of the default and `Speed`.
        if options.files.is_empty() || options.smallest && options.chart.is_some() {
            bail!(USAGE);
        }
        Ok(options)
    }

    /// The default setting, and the one to time beside it.
    pub fn favors(&self) -> [Favor; 2] {
        [Favor::Size, if self.smallest { Favor::Smallest } else { Favor::Speed }]
    }

    /// Whether the workload of this name is to run.
    pub fn wants(&self, workload: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only.split(',').any(|word| workload.contains(word)))
    }
}
