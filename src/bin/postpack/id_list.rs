//! Files of doc ids as people write them, and the names of such files.

use std::fmt::Write as _;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use postpack::{DocId, TERMINATED};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::input::{Line, Lines, uncompressed_name};
use crate::terminal::{self, counted, excerpt};

/// A title, a subtitle and a column's heading.
const MOST_TITLE_LINES: usize = 3;
const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// Gives the ids in order, each once.
pub fn read(mut lines: Lines) -> Result<Vec<DocId>> {
    let mut ids = Vec::new();
    let mut titles: Vec<(String, String)> = Vec::new();
    let mut first_disorder = None;
    while let Some(line) = lines.next()? {
        if is_comment(line.text) {
            continue;
        }
        if ids.is_empty() && titles.len() < MOST_TITLE_LINES && is_title(line.text) {
            titles.push((line.place(), line.text.into()));
            continue;
        }
        let before = ids.len();
        read_line(line.text, &mut ids).with_context(|| line.place())?;
        if before == 0
            && let Some((_, heading)) = titles.last()
        {
            refuse_table(heading, &line)?;
        }
        if !ids[before.saturating_sub(1)..].is_sorted_by(|a, b| a < b) {
            first_disorder.get_or_insert_with(|| line.place());
        }
    }
    if let [_, (place, text), ..] = &titles[..] {
        ensure!(!ids.is_empty(), "{place}: {} is not a doc id", excerpt(text));
    }
    for (place, text) in titles {
        terminal::note(format_args!("{place}: skipped the title {}", excerpt(&text)));
    }
    if let Some(place) = first_disorder {
        let (len, was_sorted) = (ids.len(), ids.is_sorted());
        ids.sort_unstable();
        ids.dedup();
        let repeats = format!("{} dropped", counted(len - ids.len(), "repeated id"));
        terminal::warn(match (was_sorted, len > ids.len()) {
            (true, _) => format!("{place}: {repeats}"),
            (false, true) => format!("{place}: unsorted ids were sorted, and {repeats}"),
            (false, false) => format!("{place}: unsorted ids were sorted"),
        });
    }
    Ok(ids)
}

/// The line's cells, less any empty ones at its end.
fn cells(text: &str) -> impl Iterator<Item = &str> {
    text.trim_end_matches(|c: char| SEPARATORS.contains(&c) || c.is_whitespace()).split(SEPARATORS)
}

fn unquote(text: &str) -> &str {
    text.trim().trim_matches(['"', '\'']).trim()
}

/// `#12` may be an id, and `#N/A` stands where one should be.
fn is_comment(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix('#');
    rest.is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit())) && !lacks_value(text)
}

/// Whether the line starts with what spreadsheets and data frames write for a missing number.
fn lacks_value(text: &str) -> bool {
    let cell = cells(text).next().map(unquote).unwrap_or_default().to_ascii_lowercase();
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    is_error || matches!(&*cell, "#n/a" | "n/a" | "na" | "nan" | "inf" | "null" | "none")
}

/// A title starts with a word, and has nothing that would be lost if it were ids after a slip.
fn is_title(text: &str) -> bool {
    let is_number = |text: &&str| unquote(text).parse::<u64>().is_ok();
    let starts_with_word =
        text.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_alphabetic);
    let closing_numbers = text.split_whitespace().rev().take_while(is_number).count();
    let has_ids = closing_numbers >= 2 || cells(text).any(|cell| is_number(&cell));
    starts_with_word && !has_ids && !lacks_value(text)
}

fn refuse_table(heading: &str, first_row: &Line) -> Result<()> {
    let columns = cells(heading).count();
    ensure!(
        columns < 2 || columns != cells(first_row.text).count(),
        "{}: this is a table with the columns {}; keep only the column of ids",
        first_row.place(),
        excerpt(heading)
    );
    Ok(())
}

fn read_line(text: &str, ids: &mut Vec<DocId>) -> Result<()> {
    refuse_grouped_digits(text)?;
    let tokens = text.split(|c| c == ' ' || SEPARATORS.contains(&c)).map(unquote);
    for token in tokens.filter(|token| !token.is_empty()) {
        // Tools that pass ids through floating point write 7 as 7.0.
        let digits = token.strip_suffix(".0").unwrap_or(token);
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        ensure!(is_number, "{} is not a doc id, which is a whole number from 0", excerpt(token));
        match digits.parse() {
            Ok(id) if id < TERMINATED => ids.push(id),
            _ => bail!("{} is above the highest doc id, {}", excerpt(token), TERMINATED - 1),
        }
    }
    Ok(())
}

/// Refuses a comma or a space that may be inside a number, as in `"1,234"`, `1,5;2,5` or `12 034`.
fn refuse_grouped_digits(text: &str) -> Result<()> {
    let bytes = text.as_bytes();
    let digits_in =
        |bytes: &mut dyn Iterator<Item = &u8>| bytes.take_while(|b| b.is_ascii_digit()).count();
    let has_semicolons = text.trim_end_matches([';', ' ']).contains(';');
    let mut is_quoted = false;
    for (at, &byte) in bytes.iter().enumerate() {
        is_quoted ^= byte == b'"';
        if byte != b',' && byte != b' ' {
            continue;
        }
        let before = digits_in(&mut bytes[..at].iter().rev());
        let after = digits_in(&mut bytes[at + 1..].iter());
        let is_group = (1..=3).contains(&before) && after == 3;
        let is_padded_alone = is_group && bytes[at + 1] == b'0' && bytes[at - before] != b'0';
        let is_inside_cell =
            before > 0 && after > 0 && has_semicolons && (byte == b',' || is_group);
        if is_padded_alone || is_inside_cell || (is_group && is_quoted) {
            let number = excerpt(&text[at - before..=at + after]);
            bail!("{number} may be one number or two; write ids without separators inside them");
        }
    }
    Ok(())
}

/// A file's term is its name, less the extension, with `%XX` standing for a byte.
pub fn term_of(path: &Path) -> Vec<u8> {
    let stem = uncompressed_name(path).file_stem().unwrap_or_default();
    // macOS stores names with their accents decomposed.
    let composed = stem.to_str().map(|stem| stem.nfc().collect::<String>());
    let mut rest = composed.as_ref().map_or(stem.as_encoded_bytes(), String::as_bytes);
    let mut term = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        let hex = |index| char::from(*rest.get(index)?).to_digit(16);
        match (byte, hex(0), hex(1)) {
            (b'%', Some(high), Some(low)) => {
                term.push((high << 4 | low) as u8);
                rest = &rest[2..];
            }
            _ => term.push(byte),
        }
    }
    term
}

/// A name that any file system takes, that stays inside its folder, and that [`term_of`] undoes.
pub fn file_name_of(term: &[u8]) -> String {
    let keeps_accents = str::from_utf8(term).is_ok_and(is_nfc);
    let stem = term.split(|&byte| byte == b'.').next().unwrap_or_default().to_ascii_lowercase();
    let is_device = matches!(&stem[..], b"con" | b"prn" | b"aux" | b"nul")
        || matches!(&stem[..], [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']);
    let mut name = String::new();
    let spell = |name: &mut String, bytes: &[u8]| {
        bytes.iter().for_each(|byte| write!(name, "%{byte:02X}").expect("a string takes anything"));
    };
    for chunk in term.utf8_chunks() {
        for c in chunk.valid().chars() {
            let is_safe = match c {
                _ if name.is_empty() && (is_device || !c.is_alphanumeric()) => false,
                _ if c.is_ascii() => c.is_ascii_alphanumeric() || " '+,-._".contains(c),
                _ => keeps_accents && !terminal::is_control(c),
            };
            match is_safe {
                true => name.push(c),
                false => spell(&mut name, c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        spell(&mut name, chunk.invalid());
    }
    name + ".txt"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Decoding, Source};

    fn parse(text: &str) -> Result<Vec<DocId>> {
        read(Lines::new(Source::from_bytes(text.as_bytes()), Decoding::default())?)
    }

    #[test]
    fn ids_are_read_however_they_are_laid_out() {
        for text in [
            "3,70,512",
            "3, 70, 512,\n",
            "3;70;512;\r\n;;\r\n",
            "3\t70 512",
            "doc id\n3\n70\n\n512",
            "Export of 2024,,\n\nid,,\n3,,\n70,,\n512,,",
            "sep=;\n\"3\";\"70\";\"512\"",
            "# tagged\n512\n3.0\n3\n70\u{a0}",
            "003,070,512",
        ] {
            assert_eq!(parse(text).unwrap(), [3, 70, 512], "{text:?}");
        }
    }

    #[test]
    fn what_may_not_be_an_id_is_refused_with_its_line() {
        for (text, expected) in [
            ("1\n\n2x", "test:3: \"2x\" is not a doc id"),
            ("x1,2,3", "test:1: \"x1\" is not a doc id"),
            ("ids: 1 2 3", "test:1: \"ids:\" is not a doc id"),
            ("#N/A,2,3", "test:1: \"#N/A\" is not a doc id"),
            ("1\n#REF!", "test:2: \"#REF!\" is not a doc id"),
            ("#1\n#2", "test:1: \"#1\" is not a doc id"),
            ("NaN\n2", "test:1: \"NaN\" is not a doc id"),
            ("-1\n2", "test:1: \"-1\" is not a doc id"),
            ("1\n1.000", "test:2: \"1.000\" is not a doc id"),
            ("1\n1.35E+06", "test:2: \"1.35E+06\" is not a doc id"),
            ("some\nprose", "test:2: \"prose\" is not a doc id"),
            ("4294967295", "test:1: \"4294967295\" is above the highest"),
            ("id,score\n1,5", "test:2: this is a table"),
            (",id\n0,5", "test:2: this is a table"),
            ("7\n\"1,234\"", "test:2: \"1,234\" may be one number or two"),
            ("1,5;2,5", "test:1: \"1,5\" may be one number or two"),
            ("12,034", "test:1: \"12,034\" may be one number or two"),
        ] {
            let message = format!("{:#}", parse(text).unwrap_err());
            assert!(message.starts_with(expected), "{message}");
        }
    }

    #[test]
    fn any_term_survives_as_a_file_name() {
        for (term, name) in [
            (&b"3.14"[..], "3.14.txt"),
            (b"../a\\b", "%2E.%2Fa%5Cb.txt"),
            (b"100%41", "100%2541.txt"),
            (b"nul", "%6Eul.txt"),
            (b"a\x1b\xff", "a%1B%FF.txt"),
            ("café".as_bytes(), "café.txt"),
            ("e\u{301}".as_bytes(), "e%CC%81.txt"),
        ] {
            assert_eq!(file_name_of(term), name);
            assert_eq!(term_of(Path::new(name)), term);
        }
    }
}
