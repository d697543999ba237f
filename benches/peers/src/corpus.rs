//! A collection as plain vectors: the input of every contender, and the judge of their answers.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rand::RngExt;
use rand::rngs::StdRng;

/// The pairs of frequency classes that two-term queries are drawn from.
pub const PAIRS: [[Class; 2]; 5] = {
    use Class::*;
    [[High, High], [High, Med], [High, Low], [Med, Med], [Med, Low]]
};

/// The queries in one workload.
pub const QUERIES: usize = 120;

/// Of the lists with at least 128 docs: the longest 0.5 % (at least 8), the next 9.5 %, the rest.
#[derive(Clone, Copy, Debug)]
pub enum Class {
    High,
    Med,
    Low,
}

/// Documents, and their inverted index. A term is known by its index in `terms`.
pub struct Corpus {
    pub name: String,
    /// In ascending order.
    pub terms: Vec<String>,
    /// The terms of each document, in order.
    pub docs: Vec<Vec<u32>>,
    /// The docs of each term.
    pub lists: Vec<Vec<u32>>,
    /// The terms, by falling length of their lists.
    pub by_length: Vec<usize>,
}

impl Corpus {
    /// Reads a PISA `.docs` file, or else text with a document a line.
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        eprintln!("preparing {name}");
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let (terms, docs) = match path.extension() {
            Some(extension) if extension == "docs" => parse_pisa(&bytes)?,
            _ => parse_text(&String::from_utf8_lossy(&bytes)),
        };
        let mut lists = vec![Vec::new(); terms.len()];
        for (doc, text) in (0..).zip(&docs) {
            for &term in text {
                let list: &mut Vec<u32> = &mut lists[term as usize];
                if list.last() != Some(&doc) {
                    list.push(doc);
                }
            }
        }
        let mut by_length = Vec::from_iter(0..terms.len());
        by_length.sort_by_key(|&term| std::cmp::Reverse(lists[term].len()));
        Ok(Self { name, terms, docs, lists, by_length })
    }

    /// The words of a doc.
    pub fn words(&self, doc: usize) -> impl Iterator<Item = &str> {
        self.docs[doc].iter().map(|&term| self.terms[term as usize].as_str())
    }

    /// The terms that at least `docs` documents hold, longest first.
    pub fn at_least(&self, docs: usize) -> &[usize] {
        &self.by_length[..self.by_length.partition_point(|&term| self.lists[term].len() >= docs)]
    }

    /// The terms of a class. It may be empty in a small corpus.
    pub fn class(&self, class: Class) -> &[usize] {
        let all = self.at_least(128);
        let high = (all.len() / 200).max(8).min(all.len());
        let med = (high + all.len() * 19 / 200).min(all.len());
        match class {
            Class::High => &all[..high],
            Class::Med => &all[high..med],
            Class::Low => &all[med..],
        }
    }

    /// Distinct random terms, one from each class, if there are enough.
    pub fn draw(&self, classes: &[Class], rng: &mut StdRng) -> Option<Vec<usize>> {
        let mut query = Vec::new();
        for &class in classes {
            let terms = self.class(class);
            terms.iter().find(|term| !query.contains(*term))?;
            let mut draws = std::iter::repeat_with(|| terms[rng.random_range(0..terms.len())]);
            query.push(draws.find(|term| !query.contains(term))?);
        }
        Some(query)
    }

    /// The two-term workloads that this corpus has terms for, each with its name.
    pub fn pairs(&self, rng: &mut StdRng) -> Vec<(String, Vec<Vec<usize>>)> {
        let workload = |classes: [Class; 2]| {
            let queries = (0..QUERIES).map(|_| self.draw(&classes, rng)).collect::<Option<_>>()?;
            Some((format!("{:?}-{:?}", classes[0], classes[1]).to_lowercase(), queries))
        };
        PAIRS.into_iter().filter_map(workload).collect()
    }
}

fn parse_text(text: &str) -> (Vec<String>, Vec<Vec<u32>>) {
    let mut numbers = HashMap::new();
    let mut number = |word| {
        let next = numbers.len() as u32;
        *numbers.entry(word).or_insert(next)
    };
    let mut docs: Vec<Vec<u32>> =
        text.lines().map(|line| line.split_ascii_whitespace().map(&mut number).collect()).collect();

    let mut words = Vec::from_iter(numbers);
    words.sort_unstable();
    let mut ranks = vec![0; words.len()];
    (0..).zip(&words).for_each(|(rank, &(_, number))| ranks[number as usize] = rank);
    docs.iter_mut().flatten().for_each(|term| *term = ranks[*term as usize]);
    (words.into_iter().map(|(word, _)| word.to_owned()).collect(), docs)
}

fn parse_pisa(bytes: &[u8]) -> Result<(Vec<String>, Vec<Vec<u32>>)> {
    let numbers: Vec<u32> =
        bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect();
    ensure!(numbers.len() >= 2 && numbers[0] == 1, "a PISA .docs file starts with its doc count");
    let (mut terms, mut docs) = (Vec::new(), vec![Vec::new(); numbers[1] as usize]);
    let mut rest = &numbers[2..];
    while let Some((&len, after)) = rest.split_first() {
        let (list, after) = after.split_at_checked(len as usize).context("a list is cut short")?;
        for &doc in list {
            docs.get_mut(doc as usize)
                .context("an id is past the doc count")?
                .push(terms.len() as u32);
        }
        terms.extend((len > 0).then(|| format!("{:09}", terms.len())));
        rest = after;
    }
    Ok((terms, docs))
}
