//! JSON objects from a file: one a line, in an array, or indented one after another.

mod scanner;
mod value;

use std::fmt;

use anyhow::{Context, Result, anyhow, ensure};

use self::scanner::Scanner;
pub use self::value::{Json, Object};
use crate::input::{Lines, too_long};

/// Reads a file's objects, with only one in memory at a time.
pub struct Objects {
    lines: Lines,
    /// The line or part of one that is being read, its number, and how much of it has been used.
    piece: (String, u64, usize),
    scanner: Scanner,
    /// Whether the scanner holds an object that has only been peeked at.
    is_ahead: bool,
}

/// Where an object starts.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: u64,
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl Objects {
    pub fn new(lines: Lines) -> Self {
        Self { lines, piece: Default::default(), scanner: Scanner::default(), is_ahead: false }
    }

    pub fn next(&mut self) -> Result<Option<(Object<'_>, Place<'_>)>> {
        let is_found = std::mem::take(&mut self.is_ahead) || self.scan()?;
        is_found.then(|| self.parse()).transpose()
    }

    /// The object that [`next`](Self::next) will give.
    pub fn peek(&mut self) -> Result<Option<Object<'_>>> {
        self.is_ahead = self.is_ahead || self.scan()?;
        self.is_ahead.then(|| Ok(self.parse()?.0)).transpose()
    }

    fn parse(&self) -> Result<(Object<'_>, Place<'_>)> {
        let place = Place { file: self.lines.name(), line: self.scanner.first_line };
        let object = Object::parse(&self.scanner.object);
        Ok((object.map_err(|error| explain(&error, place))?, place))
    }

    /// Gathers the next object, or enough of it for the parser to find its fault.
    fn scan(&mut self) -> Result<bool> {
        let Self { lines, piece: (text, line, used), scanner, .. } = self;
        loop {
            if *used == text.len() {
                let Some(piece) = lines.next_piece()? else {
                    let is_cut_short = scanner.depth == 0 && scanner.is_in_array;
                    let file = lines.name();
                    ensure!(!is_cut_short, "{file}: the JSON is unfinished: its array never ends");
                    return Ok(scanner.depth > 0);
                };
                piece.text.clone_into(text);
                (*line, *used) = (piece.number, 0);
            }
            let (file, mut rest) = (lines.name(), &text[*used..]);
            if scanner.depth == 0 {
                let place = Place { file, line: *line };
                rest = scanner.skip_to_object(rest, *line).with_context(|| place.to_string())?;
                if rest.is_empty() {
                    *used = text.len();
                    continue;
                }
            }
            let has_line_end_in_string = scanner.is_in_string && *line > scanner.last_line;
            *used = text.len() - scanner.take_object(rest, *line).len();
            if scanner.object.len() > lines.max_len() {
                let place = Place { file, line: scanner.first_line };
                // An object that seems endless may only lack a brace, so syntax is blamed first.
                return Err(match Object::parse(&scanner.object) {
                    Err(error) if !error.is_eof() => explain(&error, place),
                    _ => too_long("object", lines.max_len()).context(place.to_string()),
                });
            }
            if scanner.depth == 0 || has_line_end_in_string {
                return Ok(true);
            }
        }
    }
}

fn explain(error: &serde_json::Error, start: Place) -> anyhow::Error {
    if error.is_eof() {
        return anyhow!("{start}: the JSON is unfinished: this object never ends");
    }
    // The parser saw only this object, so it counts lines and columns from its start.
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
    match error.line().saturating_sub(1) as u64 {
        0 => anyhow!("{start}: invalid JSON: {reason} at column {}", error.column()),
        further => {
            let place = Place { line: start.line + further, ..start };
            anyhow!("{place}: invalid JSON: {reason}, in the object from line {}", start.line)
        }
    }
}

/// Whether text starts as an object, or an array of objects, does.
///
/// Looks no further than the first key, so that JSON with a fault in it is refused as JSON.
pub fn starts_like_json(text: &str) -> bool {
    let text = text.trim_start();
    let object = text.strip_prefix('[').unwrap_or(text).trim_start().strip_prefix('{');
    let key = object.and_then(|rest| rest.trim_start().strip_prefix('"'));
    let after_key = key.and_then(|key| key.split_once('"'));
    after_key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
}
