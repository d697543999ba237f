//! The `postpack` command: builds, searches, inspects and converts stores.

mod args;
mod checksums;
mod export;
mod id_list;
mod index;
mod input;
mod inspect;
mod json;
mod merge;
mod names;
#[cfg(unix)]
mod out_of_memory;
mod output;
mod provenance;
mod remote;
mod search;
mod stores;
mod strings;
mod terminal;
mod tsv;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};
use postpack::Error;

use crate::args::{Cli, Command};
use crate::stores::Collection;

fn main() -> ExitCode {
    #[cfg(unix)]
    out_of_memory::install_handler();
    let outcome = match Cli::try_parse_from(args::separate_options(std::env::args_os().collect())) {
        Ok(cli) => run(cli.command),
        Err(error) => return print_usage(&error),
    };
    terminal::end_progress();
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            terminal::report(&error);
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Index(args) => index::run(&args),
        Command::Search(args) => search::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Verify { store } => verify(store),
        Command::Merge(args) => merge::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Completions { shell } => {
            // The generator panics if a write fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "postpack", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

fn verify(path: PathBuf) -> Result<()> {
    let Collection { names, stores } = Collection::open(&[path])?;
    for (name, store) in names.into_iter().zip(stores) {
        store.verify().with_context(|| name.clone())?;
        let line = format!("{name}: ok, {}", stores::summary(&store));
        writeln!(io::stdout(), "{}", terminal::escape(&line))?;
    }
    Ok(())
}

fn print_usage(error: &clap::Error) -> ExitCode {
    // clap quotes a bad argument as it came.
    let has_controls =
        std::env::args_os().any(|arg| arg.to_string_lossy().contains(terminal::is_control));
    if has_controls && error.use_stderr() {
        error.to_string().lines().for_each(terminal::note);
    } else {
        error.print().ok();
    }
    ExitCode::from(if error.use_stderr() { 2 } else { 0 })
}

/// Whether whoever reads our results has had enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref() {
        Some(Error::Io(cause)) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
