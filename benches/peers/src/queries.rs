//! The queries that `datasets/queries` draws from a corpus.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// Words by their role, or one phrase.
#[derive(Debug, Default)]
pub struct TextQuery {
    pub phrase: Vec<String>,
    pub required: Vec<String>,
    pub optional: Vec<String>,
    pub excluded: Vec<String>,
}

impl TextQuery {
    fn parse(text: &str) -> Self {
        let mut query = Self::default();
        for word in text.trim_matches('"').split(' ') {
            let (role, word) = match word.split_at_checked(1) {
                _ if text.starts_with('"') => (&mut query.phrase, word),
                Some(("+", word)) => (&mut query.required, word),
                Some(("-", word)) => (&mut query.excluded, word),
                _ => (&mut query.optional, word),
            };
            role.push(word.to_owned());
        }
        query
    }

    pub fn for_postpack(&self) -> postpack::Query {
        use postpack::Query;

        let terms = |words: &[String]| Vec::from_iter(words.iter().map(Query::term));
        let query = match (&self.phrase[..], &self.required[..]) {
            ([], []) => Query::any(terms(&self.optional)),
            ([], words) => {
                terms(&self.optional).into_iter().fold(Query::all(terms(words)), Query::preferring)
            }
            (words, _) => Query::phrase(words),
        };
        terms(&self.excluded).into_iter().fold(query, Query::without)
    }

    pub fn for_tantivy(&self, field: tantivy::schema::Field) -> Box<dyn tantivy::query::Query> {
        use tantivy::query::{BooleanQuery, Occur, PhraseQuery, Query, TermQuery};
        use tantivy::schema::IndexRecordOption;

        let term = |word: &String| tantivy::Term::from_field_text(field, word);
        if !self.phrase.is_empty() {
            return Box::new(PhraseQuery::new(self.phrase.iter().map(term).collect()));
        }
        let roles = [
            (Occur::Must, &self.required),
            (Occur::Should, &self.optional),
            (Occur::MustNot, &self.excluded),
        ];
        let mut clauses: Vec<(Occur, Box<dyn Query>)> = Vec::new();
        for (occur, word) in
            roles.iter().flat_map(|(occur, words)| words.iter().map(|word| (*occur, word)))
        {
            clauses
                .push((occur, Box::new(TermQuery::new(term(word), IndexRecordOption::WithFreqs))));
        }
        match clauses.len() {
            1 => clauses.remove(0).1,
            _ => Box::new(BooleanQuery::new(clauses)),
        }
    }
}

/// Reads the file beside a corpus whose extension is `queries`, and groups them by kind.
pub fn read(corpus: &Path) -> Result<Vec<(String, Vec<TextQuery>)>> {
    let path = corpus.with_extension("queries");
    let text = fs::read_to_string(&path)
        .with_context(|| format!("cannot read {}; datasets/queries prints it", path.display()))?;
    let mut kinds: Vec<(String, Vec<TextQuery>)> = Vec::new();
    for line in text.lines() {
        let (kind, query) = line.split_once('\t').context("a line is not KIND<tab>QUERY")?;
        match kinds.last_mut() {
            Some((last, queries)) if last == kind => queries.push(TextQuery::parse(query)),
            _ => kinds.push((kind.to_owned(), vec![TextQuery::parse(query)])),
        }
    }
    Ok(kinds)
}
