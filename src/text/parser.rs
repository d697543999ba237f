//! From the text of a query to a [`Query`] on the terms that some stores have.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use super::analyzer::{Analyzer, Tokenizer};
use super::syntax::{self, Body, Clause, Occur, fault, too_many_clauses};
use crate::error::Result;
use crate::postings::Record;
use crate::search::{MAX_CLAUSES, Query};
use crate::store::{MAX_TERM_LEN, Store};

/// Turns what a person typed into a [`Query`], splitting its words as the stores' were split.
///
/// | text | matches |
/// |---|---|
/// | `red fox`, `red OR fox` | either; beside a required clause, these only add to the score |
/// | `+red +fox`, `red AND fox` | both; `AND` binds tighter than `OR` or a space |
/// | `fox -red`, `fox NOT red` | the one without the other |
/// | `"red fox"`, `"red fox"~2` | a phrase; with that [slop](Query::with_slop) |
/// | `fox*` | any term that starts so; a prefix is folded, but not stemmed |
/// | `(red fox)`, `fox^2.5` | a group; a boost, which may follow any clause |
/// | `\*` | the character, without its special meaning |
///
/// ```
/// use postpack::Query;
/// use postpack::text::{Analyzer, QueryParser};
///
/// let parser = QueryParser::for_analyzer(Analyzer::new().stemming("english")?);
/// let expected = Query::phrase(["red", "fox"]).without(Query::term("hound"));
/// assert_eq!(parser.parse("+\"Red foxes\" -hounds")?, expected);
/// assert_eq!(parser.plain("(foxes) -5\"")?, Query::any(["fox", "5"].map(Query::term)));
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct QueryParser {
    analyzer: Analyzer,
    /// The stores whose terms a query may spell exactly.
    dictionaries: Vec<Store>,
    has_positions: bool,
    max_clauses: usize,
}

impl QueryParser {
    /// A parser that follows the rules that these stores record.
    ///
    /// # Errors
    /// Those of [`Analyzer::of`].
    pub fn new(stores: &[Store]) -> Result<Self> {
        let analyzer = Analyzer::of(stores)?;
        let has_positions = |store: &Store| store.is_empty() || store.record() >= Record::Positions;
        Ok(Self {
            dictionaries: if analyzer.has_foreign_terms() { stores.into() } else { Vec::new() },
            has_positions: stores.iter().all(has_positions),
            ..Self::for_analyzer(analyzer)
        })
    }

    /// A parser for stores that are elsewhere, and that have positions and these rules.
    pub fn for_analyzer(analyzer: Analyzer) -> Self {
        Self { analyzer, dictionaries: Vec::new(), has_positions: true, max_clauses: MAX_CLAUSES }
    }

    /// Sets another limit than [`MAX_CLAUSES`] on a query's words. Give the searcher the same.
    #[must_use]
    pub fn with_max_clauses(self, max_clauses: usize) -> Self {
        Self { max_clauses, ..self }
    }

    /// Reads a query in the syntax above. Text such as `well-known`, which splits into several words,
    /// is a phrase; without positions, it needs all of its words.
    ///
    /// # Errors
    /// - [`Error::InvalidQuery`](crate::Error::InvalidQuery) if the syntax is wrong or nests deeper
    ///   than [`MAX_DEPTH`](crate::search::MAX_DEPTH), if the query has no words or only excludes, or
    ///   if it quotes a phrase and a store has no positions.
    /// - [`Error::LimitExceeded`](crate::Error::LimitExceeded) as soon as it has too many words.
    /// - Whatever looking up a term gives.
    pub fn parse(&self, text: &str) -> Result<Query> {
        let group = Reader::new(self).group(syntax::parse(text, self.max_clauses)?)?;
        match (group.must.is_empty() && group.should.is_empty(), group.must_not.is_empty()) {
            (true, true) => Err(fault(1, "it has no words")),
            (true, false) => Err(fault(1, "it only excludes; add a word to find")),
            (false, _) => Ok(group.into_query()),
        }
    }

    /// Reads text that has no syntax, such as a question, as any of its words. A repeated word counts
    /// each time, and text with no words matches nothing.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`](crate::Error::LimitExceeded) if it has too many words, and whatever
    /// looking up a term gives.
    pub fn plain(&self, text: &str) -> Result<Query> {
        let (mut reader, mut terms) = (Reader::new(self), Vec::new());
        for piece in text.split_whitespace() {
            terms.extend(reader.readings(piece)?.concat().into_iter().map(Query::term));
        }
        Ok(Query::any(terms))
    }
}

impl fmt::Debug for QueryParser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QueryParser").field("analyzer", &self.analyzer).finish_non_exhaustive()
    }
}

/// The clauses of a group, less those that have no words.
#[derive(Default)]
struct Group {
    must: Vec<Query>,
    should: Vec<Query>,
    must_not: Vec<Query>,
}

impl Group {
    fn is_empty(&self) -> bool {
        self.must.is_empty() && self.should.is_empty() && self.must_not.is_empty()
    }

    fn into_query(self) -> Query {
        let Self { must, should, must_not } = self;
        let included = match (must.is_empty(), should.is_empty()) {
            (true, true) => Query::everything(),
            (true, false) => only_or(should, Query::any),
            (false, _) => should.into_iter().fold(only_or(must, Query::all), Query::preferring),
        };
        must_not.into_iter().fold(included, Query::without)
    }
}

fn only_or(parts: Vec<Query>, join: fn(Vec<Query>) -> Query) -> Query {
    <[Query; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

/// The state of reading one query.
struct Reader<'a> {
    parser: &'a QueryParser,
    /// One for each version of the rules in the stores, the oldest first.
    tokenizers: Vec<Tokenizer>,
    words: usize,
}

impl<'a> Reader<'a> {
    fn new(parser: &'a QueryParser) -> Self {
        Self { parser, tokenizers: parser.analyzer.tokenizers(), words: 0 }
    }

    fn group(&mut self, clauses: Vec<Clause>) -> Result<Group> {
        let mut group = Group::default();
        for Clause { occur, body, boost, column } in clauses {
            let query = self.body(body, column)?.map(|query| query.boosted(boost.unwrap_or(1.0)));
            match occur {
                // Something required that has no words is in no doc.
                Occur::Must => group.must.push(query.unwrap_or_else(|| Query::any([]))),
                Occur::Should => group.should.extend(query),
                Occur::MustNot => group.must_not.extend(query),
            }
        }
        Ok(group)
    }

    /// `None` if it has no words.
    fn body(&mut self, body: Body, column: usize) -> Result<Option<Query>> {
        let has_positions = self.parser.has_positions;
        let sequence = |terms: Vec<String>, slop| match terms.len() > 1 && has_positions {
            true => Query::phrase(terms).with_slop(slop),
            false => only_or(terms.into_iter().map(Query::term).collect(), Query::all),
        };
        let readings: Vec<Query> = match body {
            Body::Group(clauses) => {
                let group = self.group(clauses)?;
                return Ok((!group.is_empty()).then(|| group.into_query()));
            }
            Body::Word(text) => {
                self.readings(&text)?.into_iter().map(|terms| sequence(terms, 0)).collect()
            }
            Body::Phrase { text, slop } => {
                let readings = self.readings(&text)?;
                if !has_positions && readings.iter().any(|terms| terms.len() > 1) {
                    return Err(fault(column, "a phrase needs positions, and this store has none"));
                }
                readings.into_iter().map(|terms| sequence(terms, slop)).collect()
            }
            Body::Prefix(text) => self.prefixes(&text)?,
        };
        Ok((!readings.is_empty()).then(|| only_or(readings, Query::any)))
    }

    /// The different ways in which the stores may have `text`, each as one or more terms.
    fn readings(&mut self, text: &str) -> Result<Vec<Vec<String>>> {
        let exact = self.exact(text, |store, term| store.contains(term))?;
        self.split(exact, |tokenizer, emit| tokenizer.split(text, emit))
    }

    /// In `db.conn*`, only the last word is a prefix. It may be anywhere in a doc that has the others.
    fn prefixes(&mut self, text: &str) -> Result<Vec<Query>> {
        let exact = self.exact(text, |store, start| Ok(store.prefix(start).next().is_some()))?;
        let readings = self.split(exact, |tokenizer, emit| tokenizer.split_prefix(text, emit))?;
        let query = |mut terms: Vec<String>| {
            let prefix = terms.pop().map(Query::prefix);
            only_or(terms.into_iter().map(Query::term).chain(prefix).collect(), Query::all)
        };
        Ok(readings.into_iter().map(query).collect())
    }

    /// `text` as it is or composed, if a store of foreign terms `has` that.
    fn exact(&self, text: &str, has: fn(&Store, &str) -> Result<bool>) -> Result<Option<String>> {
        if self.parser.dictionaries.is_empty() || text.len() > MAX_TERM_LEN {
            return Ok(None);
        }
        let mut spellings = vec![text.to_owned(), text.nfc().collect()];
        spellings.dedup();
        for spelling in spellings {
            for store in &self.parser.dictionaries {
                if has(store, &spelling)? {
                    return Ok(Some(spelling));
                }
            }
        }
        Ok(None)
    }

    /// The words by each tokenizer, without repeats. An `exact` term stands in for the oldest's.
    fn split(
        &mut self,
        mut exact: Option<String>,
        split: impl Fn(&mut Tokenizer, &mut dyn FnMut(&str)),
    ) -> Result<Vec<Vec<String>>> {
        let (limit, mut readings) = (self.parser.max_clauses, Vec::new());
        for tokenizer in &mut self.tokenizers {
            let (mut terms, mut words) = (Vec::new(), self.words);
            let mut keep = |term: &str| {
                words += 1;
                terms.extend((words <= limit).then(|| term.to_owned()));
            };
            match exact.take() {
                Some(term) => keep(&term),
                None => split(tokenizer, &mut keep),
            }
            if words > self.words && !readings.contains(&terms) {
                if words > limit {
                    return Err(too_many_clauses(limit));
                }
                self.words = words;
                readings.push(terms);
            }
        }
        Ok(readings)
    }
}
