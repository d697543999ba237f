//! Intersections, unions and differences against sets.

#[path = "common/lists.rs"]
mod lists;

use std::collections::BTreeSet;

use lists::*;
use postpack::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

type Boxed = Box<dyn DocCursor>;
type Set = BTreeSet<DocId>;

/// A user's cursor, with only the four required methods.
struct Minimal(Vec<DocId>, usize);

impl DocCursor for Minimal {
    fn doc(&self) -> DocId {
        self.0.get(self.1).copied().unwrap_or(TERMINATED)
    }

    fn advance(&mut self) -> DocId {
        self.seek(self.doc().saturating_add(1))
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.1 = self.1.max(self.0.partition_point(|&doc| doc < target));
        self.doc()
    }

    fn size_hint(&self) -> u32 {
        self.0.len() as u32
    }
}

fn random_query(
    rng: &mut StdRng,
    depth: u32,
    leaf: &dyn Fn(&mut StdRng) -> Vec<DocId>,
) -> (Boxed, Set) {
    if depth == 0 {
        let docs = leaf(rng);
        let favor = FAVORS[rng.random_range(0..3)];
        let cursor: Boxed = match rng.random_ratio(1, 8) {
            true => Box::new(Minimal(docs.clone(), 0)),
            false => Box::new(PostingList::open(encode(&docs, favor)).unwrap().into_cursor()),
        };
        return (cursor, docs.into_iter().collect());
    }
    let (mut cursors, sets): (Vec<_>, Vec<_>) = (0..[1, 2, 2, 2, 3, 4][rng.random_range(0..6)])
        .map(|_| {
            let depth = rng.random_range(0..depth);
            random_query(rng, depth, leaf)
        })
        .unzip();
    let join =
        |join: fn(&Set, &Set) -> Set| sets.iter().cloned().reduce(|a, b| join(&a, &b)).unwrap();
    match rng.random_range(0..3) {
        0 => (Box::new(Intersection::new(cursors)), join(|a, b| a & b)),
        1 => (Box::new(Union::new(cursors)), join(|a, b| a | b)),
        _ if cursors.len() == 2 => {
            (Box::new(Difference::new(cursors.remove(0), cursors.remove(0))), join(|a, b| a - b))
        }
        _ => (Box::new(Difference::excluding_all(cursors.remove(0), cursors)), join(|a, b| a - b)),
    }
}

#[test]
fn random_nested_queries_match_sets() {
    on_every_backend(|| {
        for seed in 0..400 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let universe = random_universe(rng);
            let leaf = |rng: &mut StdRng| random_docs(rng, universe, seed % 4 == 0);
            let (cursor, set) = random_query(rng, 1 + seed as u32 % 3, &leaf);
            check_cursor(cursor, &Vec::from_iter(set), rng);
        }
    });
}

#[test]
fn random_nested_queries_over_runs_match_sets() {
    let backends: Vec<_> = Backend::available().collect();
    for seed in 0..160 {
        let (rng, high) = (&mut StdRng::seed_from_u64(seed), seed % 5 == 0);
        let leaf = |rng: &mut StdRng| match rng.random_ratio(1, 6) {
            true => random_docs(rng, 60_000, high),
            false => random_runs(rng, high),
        };
        let check = || {
            let (cursor, set) = random_query(rng, 1 + seed as u32 % 3 / 2, &leaf);
            check_cursor(cursor, &Vec::from_iter(set), rng);
        };
        backends[seed as usize % backends.len()].scope(check).unwrap();
    }
}

#[test]
fn counts_of_long_lists_obey_inclusion_and_exclusion() {
    let text = [0.6, 0.2, 0.03, 0.001].map(|density| generators::clustered(200_000, density, 5));
    let docs =
        [&text[..], &[600, 9000, 90_000].map(|longest| generators::runs(200_000, longest, 5))]
            .concat();
    let lists: Vec<_> = docs.iter().map(|docs| list(docs)).collect();
    on_every_backend(|| {
        for (i, j) in (0..7).flat_map(|i| (0..7).map(move |j| (i, j))) {
            let pair = || vec![lists[i].cursor(), lists[j].cursor()];
            let both = docs[i].iter().filter(|doc| docs[j].binary_search(doc).is_ok()).count();
            let difference = Difference::new(lists[i].cursor(), lists[j].cursor()).count();
            assert_eq!(Intersection::new(pair()).count() as usize, both);
            assert_eq!(Union::new(pair()).count() as usize, docs[i].len() + docs[j].len() - both);
            assert_eq!(difference as usize, docs[i].len() - both);
        }
    });
}

#[test]
fn multiples_of_three_minus_all_the_rest() {
    let (threes, rest): (Vec<_>, Vec<_>) = (0..194).partition(|doc| doc % 3 == 0);
    assert_eq!(Difference::new(list(&threes).cursor(), list(&rest).cursor()).count(), 65);
}

#[test]
fn a_filter_over_a_union_of_intersections_with_wide_gaps() {
    let multiples = |step: u32| list(&Vec::from_iter((0..600).map(|n| n * step * 5000)));
    let and =
        |a, b| Intersection::new(vec![multiples(a).into_cursor(), multiples(b).into_cursor()]);
    let parts: Vec<Boxed> = vec![
        Box::new(multiples(2).into_cursor()),
        Box::new(Union::new(vec![and(3, 5), and(7, 11)])),
    ];
    let expected = (0..1200).filter(|n| n % 30 == 0 || n % 154 == 0).map(|n| n * 5000);
    assert_eq!(drain(Intersection::new(parts)), Vec::from_iter(expected));
}

#[test]
fn queries_of_no_cursors_are_empty() {
    check_exhausted(Intersection::<Boxed>::new(Vec::new()));
    check_exhausted(Union::<Boxed>::new(Vec::new()));
    check_exhausted(Phrase::<&[u8]>::new(Vec::new()).unwrap());
}
