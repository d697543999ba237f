//! Random queries, and what they mean, doc by doc.

use postpack::Query;
use rand::RngExt;
use rand::rngs::StdRng;

use crate::collection::{WORDS, spelling};

/// The score of some words, alone or as a phrase, given their frequency and the doc's length.
pub type Formula<'a> = dyn Fn(&[usize], usize, usize) -> f64 + 'a;

#[derive(Clone, Debug)]
pub enum Tree {
    Term(usize),
    /// The word whose spelling is the prefix, and the words that it stands for.
    Prefix(usize, Vec<usize>),
    Phrase(Vec<(u32, usize)>, u32),
    Everything,
    All(Vec<Tree>),
    AtLeast(usize, Vec<Tree>),
    Preferring(Box<Tree>, Box<Tree>),
    Without(Box<Tree>, Box<Tree>),
    Boosted(Box<Tree>, f32),
}

fn random_word(rng: &mut StdRng) -> usize {
    let vocabulary = [3, 12, WORDS][rng.random_range(0..3)];
    rng.random_range(0..vocabulary)
}

impl Tree {
    pub fn random(rng: &mut StdRng, depth: u32, has_phrases: bool) -> Self {
        let part = |rng: &mut StdRng| Self::random(rng, depth - 1, has_phrases);
        let parts =
            |rng: &mut StdRng, most| (0..rng.random_range(1..=most)).map(|_| part(rng)).collect();
        match rng.random_range(if depth == 0 { 0..12 } else { 8..24 }) {
            0 => {
                let word = rng.random_range(0..14);
                let words =
                    (0..WORDS).filter(|&other| spelling(other).starts_with(&spelling(word)));
                Self::Prefix(word, words.collect())
            }
            1 if rng.random_range(0..3) == 0 => Self::Everything,
            2 | 3 | 8 if has_phrases => {
                let mut offset = rng.random_range(0..3);
                let place = |_| {
                    offset += [1, 1, 1, 2][rng.random_range(0..4)];
                    (offset, random_word(rng) % 14)
                };
                let places = (0..3).map(place).collect::<Vec<_>>();
                let len = rng.random_range(2..=3);
                Self::Phrase(places[..len].to_vec(), [0, 0, 1, 3][rng.random_range(0..4)])
            }
            ..12 => Self::Term(random_word(rng)),
            12..15 => Self::All(parts(rng, 3)),
            15..18 => Self::AtLeast(1, parts(rng, 5)),
            18 => Self::AtLeast(rng.random_range(0..4), parts(rng, 6)),
            19 => Self::AtLeast(1, (0..40).map(|_| Self::random(rng, 0, false)).collect()),
            20 | 21 => Self::Preferring(part(rng).into(), part(rng).into()),
            22 => Self::Without(part(rng).into(), part(rng).into()),
            _ => Self::Boosted(part(rng).into(), [0.0, 0.01, 2.5, 300.0][rng.random_range(0..4)]),
        }
    }

    pub fn query(&self) -> Query {
        match self {
            Self::Term(word) => Query::term(spelling(*word)),
            Self::Prefix(word, _) => Query::prefix(spelling(*word)),
            Self::Phrase(places, slop) => {
                let places = places.iter().map(|&(offset, word)| (offset, spelling(word)));
                Query::phrase_at(places).with_slop(*slop)
            }
            Self::Everything => Query::everything(),
            Self::All(parts) => Query::all(parts.iter().map(Self::query)),
            Self::AtLeast(least, parts) => Query::at_least(*least, parts.iter().map(Self::query)),
            Self::Preferring(required, other) => required.query().preferring(other.query()),
            Self::Without(required, other) => required.query().without(other.query()),
            Self::Boosted(part, boost) => part.query().boosted(*boost),
        }
    }

    /// The doc's score, if it matches.
    pub fn score(&self, text: &[usize], formula: &Formula<'_>) -> Option<f64> {
        let leaf = |words: &[usize], freq| (freq > 0).then(|| formula(words, freq, text.len()));
        let term =
            |&word: &usize| leaf(&[word], text.iter().filter(|&&other| other == word).count());
        match self {
            Self::Term(word) => term(word),
            Self::Prefix(_, words) => words.iter().filter_map(term).reduce(|a, b| a + b),
            Self::Phrase(places, slop) => {
                let words = Vec::from_iter(places.iter().map(|place| place.1));
                leaf(&words, occurrences(text, places, *slop))
            }
            Self::Everything => Some(0.0),
            Self::All(parts) => parts.iter().map(|part| part.score(text, formula)).sum(),
            Self::AtLeast(least, parts) => {
                let scores = parts.iter().filter_map(|part| part.score(text, formula));
                let (count, sum) =
                    scores.fold((0, 0.0), |so_far, one| (so_far.0 + 1, so_far.1 + one));
                (count >= *least).then_some(sum)
            }
            Self::Preferring(required, other) => {
                Some(required.score(text, formula)? + other.score(text, formula).unwrap_or(0.0))
            }
            Self::Without(required, other) => {
                required.score(text, formula).filter(|_| other.score(text, formula).is_none())
            }
            Self::Boosted(part, boost) => Some(part.score(text, formula)? * f64::from(*boost)),
        }
    }
}

/// Counts matches from left to right, each later in every place than the one before it.
fn occurrences(text: &[usize], places: &[(u32, usize)], slop: u32) -> usize {
    let (mut count, mut from) = (0, vec![0; places.len()]);
    let mut chosen = Vec::new();
    while first_match(text, places, slop, &from, &mut chosen) {
        from = chosen.drain(..).map(|position| position + 1).collect();
        count += 1;
    }
    count
}

/// Tries every position for the next place. The places of a repeated word take theirs in order.
fn first_match(
    text: &[usize],
    places: &[(u32, usize)],
    slop: u32,
    from: &[usize],
    chosen: &mut Vec<usize>,
) -> bool {
    let starts = chosen.iter().zip(places).map(|(&at, place)| at as i64 - i64::from(place.0));
    if starts.clone().max().unwrap_or(0) - starts.min().unwrap_or(0) > slop.into() {
        return false;
    }
    let Some(&(_, word)) = places.get(chosen.len()) else { return true };
    for at in from[chosen.len()]..text.len() {
        if text[at] == word && chosen.iter().all(|&other| text[other] != word || other < at) {
            chosen.push(at);
            if first_match(text, places, slop, from, chosen) {
                return true;
            }
            chosen.pop();
        }
    }
    false
}
