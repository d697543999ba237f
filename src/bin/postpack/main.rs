//! The `postpack` command: builds, searches, inspects and converts stores.

mod args;
mod export;
mod field;
mod id_list;
mod index;
mod input;
mod inspect;
mod invert;
mod labels;
mod merge;
mod names;
mod output;
mod provenance;
mod search;
mod strings;
mod terminal;
mod words;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};
use postpack::{Error, Store};

use crate::args::{Cli, Command};
use crate::terminal::counted;

fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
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
        Command::Verify { store } => verify(&store),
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

fn verify(path: &Path) -> Result<()> {
    let store = open_store(path)?;
    store.verify().with_context(|| path.display().to_string())?;
    let line = format!("{}: ok, {}", path.display(), summary(&store));
    Ok(writeln!(io::stdout(), "{}", terminal::escape(&line))?)
}

fn open_store(path: &Path) -> Result<Store> {
    Store::open(path).map_err(|error| match error {
        Error::NotFound { .. } | Error::Unreadable { .. } => error.into(),
        other => anyhow::Error::new(other).context(path.display().to_string()),
    })
}

fn summary(store: &Store) -> String {
    let (docs, terms) = (counted(store.doc_count(), "doc"), counted(store.len(), "term"));
    format!("{docs}, {terms}, {}", counted(store.size_in_bytes(), "byte"))
}

fn announce_store(path: &Path) -> Result<()> {
    terminal::end_progress();
    terminal::note(format_args!("wrote {}: {}", path.display(), summary(&open_store(path)?)));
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
