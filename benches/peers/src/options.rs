//! The command line of the comparisons that take corpora.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use postpack::Backend;

const USAGE: &str = "arguments: FILE... [--only WORD,...] [--backend NAME] [--chart SVG]
A FILE is text with a document a line, or a PISA .docs file.
--only keeps the workloads whose names hold one of the words.";

/// What to run.
#[derive(Debug, Default)]
pub struct Options {
    /// The corpora.
    pub files: Vec<PathBuf>,
    /// Where to draw size against speed.
    pub chart: Option<PathBuf>,
    only: Option<String>,
}

impl Options {
    /// Reads the arguments, and forces the back end if they name one.
    pub fn from_args() -> Result<Self> {
        let (mut options, mut args) = (Self::default(), std::env::args().skip(1));
        while let Some(arg) = args.next() {
            match arg.as_str() {
                "--only" => options.only = Some(args.next().context(USAGE)?),
                "--chart" => options.chart = Some(args.next().context(USAGE)?.into()),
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
        if options.files.is_empty() {
            bail!(USAGE);
        }
        Ok(options)
    }

    /// Whether the workload of this name is to run.
    pub fn wants(&self, workload: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only.split(',').any(|word| workload.contains(word)))
    }
}
