//! A query in normal form: prefixes expanded, groups flattened, repeats merged and terms numbered.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use super::query::{Kind, Query, check_limit};
use crate::error::Result;
use crate::postings::Record;
use crate::rank::{MAX_WEIGHT, check_range};

/// Given a prefix and a visitor, calls the visitor with each term that has the prefix.
pub(crate) type Expand<'a> = dyn Fn(&[u8], &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> + 'a;

/// A term, and how much of its list a search reads.
pub(crate) struct Lookup<'q> {
    pub term: Cow<'q, [u8]>,
    pub record: Record,
}

/// A query in normal form. Terms are indices into its [`Lookup`]s, and only the leaves have boosts.
pub(crate) enum Clause {
    Term {
        term: usize,
        boost: f32,
    },
    Phrase {
        terms: Vec<(u32, usize)>,
        slop: u32,
        boost: f32,
    },
    Everything,
    All(Vec<Self>),
    Any(Vec<Self>),
    /// The minimum number of votes, and each part's votes: how often the query repeats it.
    AtLeast(u32, Vec<(u32, Self)>),
    Preferring(Box<[Self; 2]>),
    Without(Box<[Self; 2]>),
}

/// Normalises a query. Its terms need `record`, or only doc ids if excluded; phrases need positions.
pub(crate) fn normalize<'q>(
    query: &'q Query,
    record: Record,
    max_clauses: usize,
    expand: &Expand<'_>,
) -> Result<(Clause, Vec<Lookup<'q>>)> {
    let clauses = query.check(max_clauses)?;
    let (lookups, numbers) = (Vec::new(), HashMap::new());
    let mut normalizer = Normalizer { lookups, numbers, clauses, max_clauses, expand };
    Ok((normalizer.clause(query, 1.0, record)?, normalizer.lookups))
}

struct Normalizer<'q, 'e> {
    lookups: Vec<Lookup<'q>>,
    numbers: HashMap<Cow<'q, [u8]>, usize>,
    clauses: usize,
    max_clauses: usize,
    expand: &'e Expand<'e>,
}

impl<'q> Normalizer<'q, '_> {
    fn clause(&mut self, query: &'q Query, outer_boost: f32, record: Record) -> Result<Clause> {
        let boost = outer_boost * query.boost;
        check_range("boost", query.boost, f32::MAX)?;
        check_range("boost", boost, MAX_WEIGHT)?;
        Ok(match &query.kind {
            Kind::Term(term) => Clause::Term { term: self.number(term[..].into(), record), boost },
            Kind::Prefix(prefix) => {
                let terms = self.terms_with(prefix)?.into_iter();
                let terms = terms.map(|term| self.number(term.into(), record));
                Clause::Any(terms.map(|term| Clause::Term { term, boost }).collect())
            }
            Kind::Phrase { terms, slop } => match &terms[..] {
                [] => Clause::Any(Vec::new()),
                [(_, term)] => Clause::Term { term: self.number(term[..].into(), record), boost },
                _ => {
                    let number = |(offset, term): &'q (u32, Box<[u8]>)| {
                        (*offset, self.number(term[..].into(), Record::Positions))
                    };
                    Clause::Phrase { terms: terms.iter().map(number).collect(), slop: *slop, boost }
                }
            },
            Kind::Everything => Clause::Everything,
            Kind::All(parts) => all(self.clauses(parts, boost, record)?),
            Kind::AtLeast(1, parts) => any(self.clauses(parts, boost, record)?),
            Kind::AtLeast(minimum, parts) => {
                let minimum = u32::try_from(*minimum).unwrap_or(u32::MAX);
                Clause::AtLeast(minimum, merge_repeats(self.clauses(parts, boost, record)?))
            }
            Kind::Refined(refined) => {
                let mut clause = self.clause(&refined.required, boost, record)?;
                if !refined.preferred.is_empty() {
                    let preferred = any(self.clauses(&refined.preferred, boost, record)?);
                    clause = Clause::Preferring(Box::new([clause, preferred]));
                }
                if !refined.excluded.is_empty() {
                    let excluded = any(self.clauses(&refined.excluded, 1.0, Record::Docs)?);
                    clause = Clause::Without(Box::new([clause, excluded]));
                }
                clause
            }
        })
    }

    fn clauses(&mut self, parts: &'q [Query], boost: f32, record: Record) -> Result<Vec<Clause>> {
        parts.iter().map(|part| self.clause(part, boost, record)).collect()
    }

    /// The index of a term's lookup, which is added or widened to cover `record`.
    fn number(&mut self, term: Cow<'q, [u8]>, record: Record) -> usize {
        let number = *self.numbers.entry(term.clone()).or_insert(self.lookups.len());
        match self.lookups.get_mut(number) {
            Some(lookup) => lookup.record = lookup.record.max(record),
            None => self.lookups.push(Lookup { term, record }),
        }
        number
    }

    fn terms_with(&mut self, prefix: &[u8]) -> Result<BTreeSet<Vec<u8>>> {
        // The prefix has already been counted as one clause.
        let (mut terms, others) = (BTreeSet::new(), self.clauses - 1);
        (self.expand)(prefix, &mut |term| {
            terms.insert(term.to_vec());
            let what = "the number of clauses in the query, with the terms of its prefixes,";
            check_limit(what, others + terms.len(), self.max_clauses)
        })?;
        self.clauses = others + terms.len().max(1);
        Ok(terms)
    }
}

fn all(parts: Vec<Clause>) -> Clause {
    let flat = flatten(parts, |part| match part {
        Clause::All(inner) if !inner.is_empty() => Some(inner),
        _ => None,
    });
    group_unless_single(flat, Clause::All)
}

fn any(parts: Vec<Clause>) -> Clause {
    let flat =
        flatten(parts, |part| if let Clause::Any(inner) = part { Some(inner) } else { None });
    group_unless_single(flat, Clause::Any)
}

/// The part itself if there is only one, and otherwise their group.
fn group_unless_single(parts: Vec<Clause>, group: fn(Vec<Clause>) -> Clause) -> Clause {
    <[Clause; 1]>::try_from(parts).map_or_else(group, |[only]| only)
}

/// Replaces each nested group, as told by `inner`, with its parts, and merges repeats.
fn flatten(parts: Vec<Clause>, inner: fn(&mut Clause) -> Option<&mut Vec<Clause>>) -> Vec<Clause> {
    let mut flat = Vec::with_capacity(parts.len());
    for mut part in parts {
        match inner(&mut part) {
            Some(inner) => flat.append(inner),
            None => flat.push(part),
        }
    }
    merge_repeats(flat).into_iter().map(|(_, part)| part).collect()
}

/// Merges the repeats of a term or a phrase into the first, adding up their boosts. Returns each part
/// with the number of times that it occurred.
fn merge_repeats(parts: Vec<Clause>) -> Vec<(u32, Clause)> {
    let mut merged: Vec<(u32, Clause)> = Vec::with_capacity(parts.len());
    let (mut terms, mut phrases) = (HashMap::new(), HashMap::new());
    for mut part in parts {
        let place = match &part {
            Clause::Term { term, .. } => *terms.entry(*term).or_insert(merged.len()),
            Clause::Phrase { terms, slop, .. } => {
                *phrases.entry((terms.clone(), *slop)).or_insert(merged.len())
            }
            _ => merged.len(),
        };
        match merged.get_mut(place) {
            Some((count, first)) => {
                *count += 1;
                if let (Some(sum), Some(boost)) = (first.boost_mut(), part.boost_mut()) {
                    *sum += *boost;
                }
            }
            None => merged.push((1, part)),
        }
    }
    merged
}

impl Clause {
    fn boost_mut(&mut self) -> Option<&mut f32> {
        match self {
            Self::Term { boost, .. } | Self::Phrase { boost, .. } => Some(boost),
            _ => None,
        }
    }

    /// Sorts the parts of each group into the order that prunes best. Returns an estimate of this
    /// clause's postings, and the sum of its boosts.
    ///
    /// That is also the order in which scores are added. It depends only on the whole collection's
    /// doc frequencies, so that a doc's score does not depend on which segment holds it.
    pub(crate) fn sort(&mut self, doc_freqs: &[u64]) -> (f64, f64) {
        match self {
            Self::Term { term, boost } => (doc_freqs[*term] as f64, f64::from(*boost)),
            Self::Phrase { terms, boost, .. } => {
                let rarest = terms.iter().map(|&(_, term)| doc_freqs[term]).min();
                (rarest.unwrap_or(0) as f64, f64::from(*boost))
            }
            Self::Everything => (f64::INFINITY, 0.0),
            Self::All(parts) => {
                let sizes = sort_parts(parts, |part| part.sort(doc_freqs), |postings, _| postings);
                (sizes.first().map_or(0.0, |size| size.0), sizes.iter().map(|size| size.1).sum())
            }
            Self::Any(parts) => total(&sort_parts(parts, |part| part.sort(doc_freqs), per_boost)),
            Self::AtLeast(_, parts) => {
                total(&sort_parts(parts, |(_, part)| part.sort(doc_freqs), per_boost))
            }
            Self::Preferring(parts) => {
                let (postings, boost) = parts[0].sort(doc_freqs);
                (postings, boost + parts[1].sort(doc_freqs).1)
            }
            Self::Without(parts) => parts[0].sort(doc_freqs),
        }
    }
}

/// Sorts parts by a `key` of their postings and boost, which `size` gives. Returns those pairs, sorted.
fn sort_parts<T>(
    parts: &mut Vec<T>,
    size: impl Fn(&mut T) -> (f64, f64),
    key: fn(f64, f64) -> f64,
) -> Vec<(f64, f64)> {
    let mut sized: Vec<_> = parts.drain(..).map(|mut part| (size(&mut part), part)).collect();
    sized.sort_by(|(a, _), (b, _)| key(a.0, a.1).total_cmp(&key(b.0, b.1)));
    let sizes;
    (sizes, *parts) = sized.into_iter().unzip();
    sizes
}

/// The order of a disjunction: long lists with low boosts go last, where they can be non-essential.
fn per_boost(postings: f64, boost: f64) -> f64 {
    postings / boost.max(f64::MIN_POSITIVE)
}

fn total(sizes: &[(f64, f64)]) -> (f64, f64) {
    sizes.iter().fold((0.0, 0.0), |sum, size| (sum.0 + size.0, sum.1 + size.1))
}
