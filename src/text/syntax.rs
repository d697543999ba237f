//! The query syntax: from text to a tree of clauses, whose words are not yet split.
//!
//! ```text
//! group       = conjunction { [ "OR" ] conjunction }
//! conjunction = clause { "AND" clause }
//! clause      = [ "+" | "-" | "NOT" ] ( word [ "*" ] | phrase [ "~" slop ] | "(" group ")" ) [ "^" boost ]
//! ```

use std::fmt::Display;

use crate::error::{Error, Result};
use crate::search::MAX_DEPTH;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Occur {
    Must,
    Should,
    MustNot,
}

#[derive(Debug, PartialEq)]
pub(super) struct Clause {
    pub occur: Occur,
    pub body: Body,
    pub boost: Option<f32>,
    /// Where it starts, in characters from 1.
    pub column: usize,
}

#[derive(Debug, PartialEq)]
pub(super) enum Body {
    Word(String),
    Prefix(String),
    Phrase { text: String, slop: u32 },
    Group(Vec<Clause>),
}

pub(super) fn parse(query: &str, max_clauses: usize) -> Result<Vec<Clause>> {
    let mut parser = Parser { rest: query, column: 1, depth: 0, clauses: 0, max_clauses };
    let clauses = parser.group()?;
    match parser.peek() {
        None => Ok(clauses),
        Some(_) => Err(fault(parser.column, "this ) closes no group; \\) is a plain )")),
    }
}

pub(super) fn fault(column: usize, reason: impl Display) -> Error {
    Error::InvalidQuery { column, reason: reason.to_string() }
}

/// Reading stops at the first clause past the limit, so the whole count is unknown.
pub(super) fn too_many_clauses(limit: usize) -> Error {
    let what = "the number of clauses in the query so far";
    Error::LimitExceeded { what, found: limit as u64 + 1, limit: limit as u64 }
}

const AND: [&str; 2] = ["AND", "&&"];
const OR: [&str; 2] = ["OR", "||"];

struct Parser<'a> {
    rest: &'a str,
    column: usize,
    depth: usize,
    /// How many have been read, less the groups that hold others.
    clauses: usize,
    max_clauses: usize,
}

impl<'a> Parser<'a> {
    /// Reads up to a `)` or the end.
    fn group(&mut self) -> Result<Vec<Clause>> {
        let mut clauses: Vec<Clause> = Vec::new();
        while !self.is_at_end_of_group() {
            let column = self.column;
            let or = if clauses.is_empty() { None } else { self.operator(&OR)? };
            let clause = self.conjunction()?;
            // Boolean logic and Lucene read `a OR NOT b` in opposite ways.
            let is_excluded = |clause: &Clause| clause.occur == Occur::MustNot;
            if or.is_some() && (is_excluded(&clause) || clauses.last().is_some_and(is_excluded)) {
                let advice = "write `a -b` for a without b, or `a OR (NOT b)`";
                return Err(fault(
                    column,
                    format_args!("OR beside an exclusion is unclear; {advice}"),
                ));
            }
            clauses.push(clause);
        }
        Ok(clauses)
    }

    fn conjunction(&mut self) -> Result<Clause> {
        let first = self.clause()?;
        if self.operator(&AND)?.is_none() {
            return Ok(first);
        }
        let column = first.column;
        let mut clauses = vec![first, self.clause()?];
        while self.operator(&AND)?.is_some() {
            clauses.push(self.clause()?);
        }
        let has = |occur| clauses.iter().any(|clause| clause.occur == occur);
        let occur = [Occur::Must, Occur::Should].into_iter().find(|&occur| has(occur));
        for clause in &mut clauses {
            clause.occur = match (clause.occur, occur) {
                // `NOT a AND NOT b` is `NOT (a OR b)`.
                (_, None) => Occur::Should,
                (Occur::MustNot, _) => Occur::MustNot,
                _ => Occur::Must,
            };
        }
        let occur = occur.unwrap_or(Occur::MustNot);
        Ok(Clause { occur, body: Body::Group(clauses), boost: None, column })
    }

    fn clause(&mut self) -> Result<Clause> {
        let column = self.column;
        if let Some(name) = self.keyword(&AND).or(self.keyword(&OR)) {
            return Err(fault(column, format_args!("{name} needs a clause before it")));
        }
        let occur = match self.next_if(is_sign) {
            Some('+') => Occur::Must,
            Some(_) => Occur::MustNot,
            None => self.operator(&["NOT"])?.map_or(Occur::Should, |_| Occur::MustNot),
        };
        let body = match self.peek().filter(|&c| !c.is_whitespace() && c != ')') {
            None => return Err(fault(column, "a sign needs a word or a phrase right after it")),
            Some(c) if is_sign(c) || self.keyword(&["NOT"]).is_some() => {
                return Err(fault(self.column, "a clause takes only one sign"));
            }
            Some('(') => self.nested_group()?,
            Some(c) if is_quote(c) => self.phrase()?,
            Some(_) => self.word()?,
        };
        self.clauses += usize::from(!matches!(&body, Body::Group(inner) if !inner.is_empty()));
        if self.clauses > self.max_clauses {
            return Err(too_many_clauses(self.max_clauses));
        }
        let boost = self.suffix('^', "a number, as in fox^2.5", |text| {
            text.parse().ok().filter(|boost: &f32| boost.is_finite())
        })?;
        Ok(Clause { occur, body, boost, column })
    }

    fn nested_group(&mut self) -> Result<Body> {
        let column = self.column;
        if self.depth == MAX_DEPTH {
            return Err(fault(
                column,
                format_args!("groups nest deeper than the limit of {MAX_DEPTH}"),
            ));
        }
        self.next();
        self.depth += 1;
        let clauses = self.group()?;
        self.depth -= 1;
        self.next().ok_or_else(|| fault(column, "this ( is never closed"))?;
        Ok(Body::Group(clauses))
    }

    fn phrase(&mut self) -> Result<Body> {
        let (column, mut text) = (self.column, String::new());
        self.next();
        loop {
            match self.next() {
                None => return Err(fault(column, "this quote is never closed")),
                Some(c) if is_quote(c) => break,
                Some('\\') => text.push(self.escaped()?),
                Some(c) => text.push(c),
            }
        }
        let slop =
            self.suffix('~', "a whole number, as in \"red fox\"~2", |text| text.parse().ok())?;
        Ok(Body::Phrase { text, slop: slop.unwrap_or(0) })
    }

    /// Refuses the rest of Lucene's syntax, which would otherwise be dropped as punctuation.
    fn word(&mut self) -> Result<Body> {
        if let Some(name) = self.keyword(&AND).or(self.keyword(&OR)) {
            return Err(fault(
                self.column,
                format_args!("{name} is an operator; \\{name} is the word"),
            ));
        }
        let (mut text, ends_word) = (String::new(), |c| ends_token(c) || c == '^');
        while let Some(c) = self.next_if(|c| !ends_word(c)) {
            let feature = match c {
                '\\' => {
                    text.push(self.escaped()?);
                    continue;
                }
                '*' if !text.is_empty() && self.peek().is_none_or(ends_word) => {
                    return Ok(Body::Prefix(text));
                }
                // At the end of a word, `?` is more likely the end of a question.
                '?' if self.peek().is_some_and(char::is_alphanumeric) => {
                    "wildcards other than prefix*"
                }
                '*' => "wildcards other than prefix*",
                '[' | ']' | '{' | '}' => "ranges",
                '~' => "fuzzy searches",
                _ => {
                    text.push(c);
                    continue;
                }
            };
            let reason = format_args!("{feature} are not supported; \\{c} is a plain {c}");
            return Err(fault(self.column - 1, reason));
        }
        if text.is_empty() {
            return Err(fault(self.column, "^ needs a clause right before it; \\^ is a plain ^"));
        }
        Ok(Body::Word(text))
    }

    fn escaped(&mut self) -> Result<char> {
        self.next().ok_or_else(|| fault(self.column - 1, "a backslash needs a character after it"))
    }

    /// Reads `mark` and the number after it, if `mark` is next.
    fn suffix<T>(
        &mut self,
        mark: char,
        needs: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let column = self.column;
        if self.next_if(|c| c == mark).is_none() {
            return Ok(None);
        }
        let digits: String =
            std::iter::from_fn(|| self.next_if(|c| c.is_ascii_digit() || c == '.')).collect();
        let is_whole = self.peek().is_none_or(|c| ends_token(c) || c == '^');
        let number = parse(&digits).filter(|_| is_whole);
        number.map(Some).ok_or_else(|| fault(column, format_args!("{mark} needs {needs}")))
    }

    /// Reads one of these operators, if it is next, and checks that a clause follows.
    fn operator(&mut self, names: &[&'a str]) -> Result<Option<&'a str>> {
        self.skip_spaces();
        let Some(name) = self.keyword(names) else { return Ok(None) };
        let column = self.column;
        (self.rest, self.column) = (&self.rest[name.len()..], column + name.len());
        match self.is_at_end_of_group() {
            true => Err(fault(column, format_args!("{name} needs a clause after it"))),
            false => Ok(Some(name)),
        }
    }

    /// Which of these is next, as a whole token.
    fn keyword(&self, names: &[&'a str]) -> Option<&'a str> {
        let is_boundary = |after: &str| after.chars().next().is_none_or(ends_token);
        names.iter().copied().find(|name| self.rest.strip_prefix(name).is_some_and(is_boundary))
    }

    fn is_at_end_of_group(&mut self) -> bool {
        self.skip_spaces();
        self.peek().is_none_or(|c| c == ')')
    }

    fn skip_spaces(&mut self) {
        while self.next_if(char::is_whitespace).is_some() {}
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.next_if(|_| true)
    }

    fn next_if(&mut self, accept: impl Fn(char) -> bool) -> Option<char> {
        let c = self.peek().filter(|&c| accept(c))?;
        (self.rest, self.column) = (&self.rest[c.len_utf8()..], self.column + 1);
        Some(c)
    }
}

fn is_sign(c: char) -> bool {
    matches!(c, '+' | '-' | '!')
}

/// Word processors and phones curl the quotes that people type.
fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

fn ends_token(c: char) -> bool {
    c.is_whitespace() || is_quote(c) || matches!(c, '(' | ')')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spell(clauses: &[Clause]) -> String {
        let spell_one = |Clause { occur, body, boost, .. }: &Clause| {
            let sign = ["+", "", "-"][*occur as usize];
            let body = match body {
                Body::Word(text) => format!("<{text}>"),
                Body::Prefix(text) => format!("<{text}>*"),
                Body::Phrase { text, slop } => format!("<{text}>~{slop}"),
                Body::Group(clauses) => format!("({})", spell(clauses)),
            };
            format!("{sign}{body}{}", boost.map(|boost| format!("^{boost}")).unwrap_or_default())
        };
        clauses.iter().map(spell_one).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn queries_become_trees() {
        for (query, expected) in [
            (r#" +a-b -"c \" d" “e f” \-g\* why?"#, r#"+<a-b> -<c " d>~0 <e f>~0 <-g*> <why?>"#),
            ("a&&b c! and \\AND ORE", "<a&&b> <c!> <and> <AND> <ORE>"),
            ("a AND b OR c && d || e", "(+<a> +<b>) (+<c> +<d>) <e>"),
            ("a AND(b OR c)AND NOT d", "(+<a> +(<b> <c>) -<d>)"),
            ("a OR b NOT c !d", "<a> <b> -<c> -<d>"),
            ("a +b AND c", "<a> +(+<b> +<c>)"),
            ("a NOT b AND NOT c", "<a> -(<b> <c>)"),
            ("+(a* b*^2)^0.5 \"c d\"~3^4 f()", "+(<a>* <b>*^2)^0.5 <c d>~3^4 <f> ()"),
        ] {
            assert_eq!(spell(&parse(query, 100).unwrap()), expected);
        }
    }

    #[test]
    fn a_bad_query_says_where() {
        for (query, expected) in [
            ("é \"b c", "column 3: this quote is never closed"),
            ("a + b", "column 3: a sign needs"),
            ("(a -)", "column 4: a sign needs"),
            ("+-a", "column 2: a clause takes only one sign"),
            ("NOT NOT a", "column 5: a clause takes only one sign"),
            ("a AND", "column 3: AND needs a clause after it"),
            ("OR a", "column 1: OR needs a clause before it"),
            ("a OR AND b", "column 6: AND needs a clause before it"),
            ("+OR", "column 2: OR is an operator"),
            ("a OR NOT b", "column 3: OR beside an exclusion"),
            ("+(a (b)", "column 2: this ( is never closed"),
            ("a) b", "column 2: this ) closes no group"),
            ("a*b", "column 2: wildcards"),
            ("*", "column 1: wildcards"),
            ("te?t", "column 3: wildcards"),
            ("[a TO b]", "column 1: ranges"),
            ("a~2", "column 2: fuzzy"),
            ("\"a b\"~1.5", "column 6: ~ needs a whole number"),
            ("a^-1", "column 2: ^ needs a number"),
            ("a^1e9", "column 2: ^ needs a number"),
            ("a ^2", "column 3: ^ needs a clause"),
            ("a\\", "column 2: a backslash"),
            (&"(".repeat(100_000), "column 65: groups nest deeper than the limit of 64"),
            (&"() a ".repeat(51), "the number of clauses in the query so far is 101"),
        ] {
            let message = parse(query, 100).unwrap_err().to_string();
            assert!(message.starts_with(expected), "{query}: {message}");
        }
    }
}
