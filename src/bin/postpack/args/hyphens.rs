//! Letting the words of a query start with a hyphen, as `-hound` does.

use std::ffi::OsString;

use clap::CommandFactory;

use super::Cli;

/// Moves the options of `search` to the front, and puts `--` between them and the other arguments.
///
/// Told to allow hyphens in a list of words, clap would take every later option as a word too.
pub fn separate_options(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if arguments.get(1).is_none_or(|command| command != "search") {
        return arguments;
    }
    let command = Cli::command();
    let options =
        command.find_subcommand("search").into_iter().flat_map(|search| search.get_arguments());
    let with_value = options.filter(|option| option.get_action().takes_values());
    let with_value: Vec<_> = with_value.filter_map(|option| option.get_long()).collect();

    let (mut rest, mut words) = (arguments.split_off(2).into_iter(), Vec::new());
    while let Some(argument) = rest.next() {
        match argument.as_encoded_bytes() {
            b"--" => words.extend(rest.by_ref()),
            b"-h" => arguments.push(argument),
            [b'-', b'-', name @ ..] => {
                let has_value = with_value.iter().any(|option| option.as_bytes() == name);
                arguments.push(argument);
                arguments.extend(rest.by_ref().take(has_value.into()));
            }
            _ => words.push(argument),
        }
    }
    arguments.into_iter().chain(["--".into()]).chain(words).collect()
}
