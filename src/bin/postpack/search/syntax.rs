//! The part of Lucene's query syntax that we take: words and phrases, each with an optional sign.

use std::iter::{Peekable, Zip};
use std::ops::RangeFrom;
use std::str::Chars;

use anyhow::{Result, anyhow};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occur {
    Must,
    Should,
    MustNot,
}

#[derive(Debug, PartialEq)]
pub struct Clause {
    pub occur: Occur,
    pub text: String,
    pub is_quoted: bool,
    /// Where it starts, in characters from 1.
    pub column: usize,
}

type Scanner<'a> = Peekable<Zip<RangeFrom<usize>, Chars<'a>>>;

pub fn parse(query: &str) -> Result<Vec<Clause>> {
    let mut scanner = (1..).zip(query.chars()).peekable();
    let mut clauses = Vec::new();
    loop {
        while scanner.next_if(|(_, c)| c.is_whitespace()).is_some() {}
        let Some(&(column, _)) = scanner.peek() else { return Ok(clauses) };
        clauses.push(parse_clause(&mut scanner, column)?);
    }
}

pub fn fault(column: usize, reason: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("column {column}: {reason}")
}

fn parse_clause(scanner: &mut Scanner, column: usize) -> Result<Clause> {
    let occur = match scanner.next_if(|&(_, c)| is_sign(c)) {
        Some((_, '+')) => Occur::Must,
        Some(_) => Occur::MustNot,
        None => Occur::Should,
    };
    let (text, is_quoted) = match scanner.peek().copied().filter(|(_, c)| !c.is_whitespace()) {
        None => return Err(fault(column, "a sign needs a word or a phrase right after it")),
        Some((at, c)) if is_sign(c) => return Err(fault(at, "a clause takes only one sign")),
        Some((at, c)) if is_quote(c) => (parse_phrase(scanner, at)?, true),
        Some((at, _)) => (parse_word(scanner, at)?, false),
    };
    Ok(Clause { occur, text, is_quoted, column })
}

fn parse_phrase(scanner: &mut Scanner, column: usize) -> Result<String> {
    scanner.next();
    let mut text = String::new();
    loop {
        match scanner.next() {
            None => return Err(fault(column, "this quote is never closed")),
            Some((_, c)) if is_quote(c) => return Ok(text),
            Some((at, '\\')) => text.push(parse_escaped(scanner, at)?),
            Some((_, c)) => text.push(c),
        }
    }
}

/// Refuses the rest of Lucene's syntax, which would otherwise be dropped as punctuation.
fn parse_word(scanner: &mut Scanner, column: usize) -> Result<String> {
    let mut text = String::new();
    let mut has_escape = false;
    while let Some((at, c)) = scanner.next_if(|&(_, c)| !c.is_whitespace() && !is_quote(c)) {
        let feature = match c {
            '\\' => {
                text.push(parse_escaped(scanner, at)?);
                has_escape = true;
                continue;
            }
            '(' | ')' => "groups",
            '[' | ']' | '{' | '}' => "ranges",
            '*' => "wildcards",
            // At the end of a word it is more likely the end of a question.
            '?' if scanner.peek().is_some_and(|(_, next)| next.is_alphanumeric()) => "wildcards",
            '~' => "fuzzy and proximity searches",
            '^' => "boosts",
            '!' if at == column => "negations other than -word",
            _ => {
                text.push(c);
                continue;
            }
        };
        return Err(fault(at, format_args!("{feature} are not supported; \\{c} is a plain {c}")));
    }
    if !has_escape && matches!(&*text, "AND" | "OR" | "NOT" | "&&" | "||") {
        let advice = "write +word to require a word, and -word to exclude it";
        return Err(fault(column, format_args!("{text} is not supported; {advice}")));
    }
    Ok(text)
}

fn parse_escaped(scanner: &mut Scanner, column: usize) -> Result<char> {
    let escaped = scanner.next().map(|(_, c)| c);
    escaped.ok_or_else(|| fault(column, "a backslash needs a character after it"))
}

fn is_sign(c: char) -> bool {
    matches!(c, '+' | '-')
}

/// Word processors and phones curl the quotes that people type.
fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_apply_to_words_and_phrases() {
        let clauses = parse(r#" +a-b -"c \" d" “e f” \-g\* why?"#).unwrap();
        let found: Vec<_> =
            clauses.iter().map(|c| (c.occur, &*c.text, c.is_quoted, c.column)).collect();
        let expected = [
            (Occur::Must, "a-b", false, 2),
            (Occur::MustNot, "c \" d", true, 7),
            (Occur::Should, "e f", true, 17),
            (Occur::Should, "-g*", false, 23),
            (Occur::Should, "why?", false, 29),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_bad_query_says_where() {
        for (query, expected) in [
            ("é \"b c", "column 3: this quote is never closed"),
            ("a + b", "column 3: a sign needs"),
            ("a -", "column 3: a sign needs"),
            ("+-a", "column 2: a clause takes only one sign"),
            ("a AND b", "column 3: AND is not supported"),
            ("+(a b)", "column 2: groups"),
            ("ab*", "column 3: wildcards"),
            ("te?t", "column 3: wildcards"),
            ("a !b", "column 3: negations"),
            ("\"a b\"~2", "column 6: fuzzy and proximity"),
            ("a\\", "column 2: a backslash"),
        ] {
            let message = parse(query).unwrap_err().to_string();
            assert!(message.starts_with(expected), "{query}: {message}");
        }
    }
}
