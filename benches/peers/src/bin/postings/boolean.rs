//! AND and OR, counted and listed. Every contender pays its term look-ups.

use postpack::{DocCursor, Intersection, Store, Union};
use postpack_peers::corpus::{Class, QUERIES};
use postpack_peers::race;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use roaring::{MultiOps, RoaringBitmap};
use tantivy::query::{EnableScoring, Occur, Query, Weight};
use tantivy::schema::IndexRecordOption::Basic;

use crate::contenders::Contenders;
use crate::report::{Costs, Report};

pub fn run(all: &Contenders<'_>, report: &mut Report<'_>) {
    let rng = &mut StdRng::seed_from_u64(1);
    let mut workloads = all.corpus.pairs(rng);
    let longer = (0..QUERIES).map(|index| {
        let classes: Vec<_> = (0..3 + index % 3)
            .map(|_| if rng.random() { Class::High } else { Class::Med })
            .collect();
        all.corpus.draw(&classes, rng)
    });
    workloads
        .extend(longer.collect::<Option<_>>().map(|queries| ("3-5 terms".to_owned(), queries)));

    for (operator, occur) in [("AND", Occur::Must), ("OR", Occur::Should)] {
        let workloads: Vec<_> = workloads
            .iter()
            .map(|(name, queries)| (name, Workload::new(all, occur, queries)))
            .collect();
        for (name, workload) in &workloads {
            report.row(&format!("{operator} count {name}"), "µs", || workload.count());
        }
        for (name, workload) in &workloads {
            report.row(&format!("{operator} list {name}"), "µs", || workload.list());
        }
    }
}

struct Workload<'a> {
    all: &'a Contenders<'a>,
    occur: Occur,
    queries: &'a [Vec<usize>],
    words: Vec<Vec<&'a str>>,
}

impl<'a> Workload<'a> {
    fn new(all: &'a Contenders<'a>, occur: Occur, queries: &'a [Vec<usize>]) -> Self {
        Self { all, occur, queries, words: queries.iter().map(|terms| all.words(terms)).collect() }
    }

    /// The hits of each query, from the plain vectors.
    fn expected(&self) -> impl Iterator<Item = Vec<u32>> {
        self.queries.iter().map(|terms| {
            let mut docs: Vec<u32> =
                terms.iter().flat_map(|&term| &self.all.corpus.lists[term]).copied().collect();
            docs.sort();
            let needed = if self.occur == Occur::Must { terms.len() } else { 1 };
            docs.chunk_by(u32::eq).filter(|run| run.len() >= needed).map(|run| run[0]).collect()
        })
    }

    fn each<T>(&self, mut answer: impl FnMut(&[&str]) -> T) -> Vec<T> {
        self.words.iter().map(|words| answer(words)).collect()
    }

    fn ours<T>(
        &self,
        store: &Store,
        words: &[&str],
        consume: impl FnOnce(&mut dyn DocCursor) -> T,
    ) -> T {
        let cursors =
            words.iter().map(|word| store.get(word).unwrap().unwrap().into_cursor()).collect();
        match self.occur {
            Occur::Must => consume(&mut Intersection::new(cursors)),
            _ => consume(&mut Union::new(cursors)),
        }
    }

    fn weight(&self, words: &[&str]) -> Box<dyn Weight> {
        let index = &self.all.tantivy;
        let query = index.boolean(self.occur, words, Basic);
        query.weight(EnableScoring::disabled_from_searcher(&index.searcher)).unwrap()
    }

    fn roaring(&self, words: &[&str]) -> RoaringBitmap {
        match (self.occur, words) {
            (Occur::Must, [a, b]) => &self.all.roaring[a] & &self.all.roaring[b],
            (_, [a, b]) => &self.all.roaring[a] | &self.all.roaring[b],
            (Occur::Must, _) => words.iter().map(|word| &self.all.roaring[word]).intersection(),
            _ => words.iter().map(|word| &self.all.roaring[word]).union(),
        }
    }

    fn count(&self) -> Costs {
        let ours = |favor: usize| {
            move || {
                self.each(|words| self.ours(&self.all.stores[favor], words, |hits| hits.count()))
            }
        };
        let mut tantivy =
            || self.each(|words| self.weight(words).count(self.all.tantivy.segment()).unwrap());
        let bitmaps = &self.all.roaring;
        let mut roaring = || {
            self.each(|words| match (self.occur, words) {
                (Occur::Must, [a, b]) => bitmaps[a].intersection_len(&bitmaps[b]) as u32,
                (_, [a, b]) => bitmaps[a].union_len(&bitmaps[b]) as u32,
                _ => self.roaring(words).len() as u32,
            })
        };
        let expected = self.expected().map(|hits| hits.len() as u32).collect();
        Costs::of(
            &race(&expected, [&mut ours(0), &mut ours(1), &mut tantivy, &mut roaring]),
            1e6 / QUERIES as f64,
        )
    }

    fn list(&self) -> Costs {
        type Lister<'a> = &'a dyn Fn(&[&str], &mut Vec<u32>);
        let ours = |favor: usize| {
            move |words: &[&str], out: &mut Vec<u32>| {
                self.ours(&self.all.stores[favor], words, |hits| hits.append_to(out))
            }
        };
        let tantivy = |words: &[&str], out: &mut Vec<u32>| {
            let segment = self.all.tantivy.segment();
            self.weight(words)
                .for_each_no_score(segment, &mut |docs| out.extend_from_slice(docs))
                .unwrap();
        };
        // In roaring 0.12, `next_many` skips a run that fills a container. Such lists go by runs.
        let has_full_runs = self.all.corpus.lists.iter().any(|docs| {
            docs.iter().zip(docs.iter().skip(0xFFFF)).any(|(first, last)| last - first == 0xFFFF)
        });
        let roaring = |words: &[&str], out: &mut Vec<u32>| {
            let hits = self.roaring(words);
            let (mut hits, mut block) = (hits.iter(), [0; 512]);
            while has_full_runs && let Some(run) = hits.next_range() {
                out.extend(run);
            }
            while let docs @ [_, ..] = hits.next_many(&mut block) {
                out.extend_from_slice(docs);
            }
        };
        let listers = [&ours(0) as Lister<'_>, &ours(1), &tantivy, &roaring];
        let digest = |hits: &[u32]| (hits.len(), hits.get(hits.len() / 2).copied());
        let mut expected = Vec::new();
        for (words, hits) in self.words.iter().zip(self.expected()) {
            for (column, list) in listers.into_iter().enumerate() {
                let mut out = Vec::new();
                list(words, &mut out);
                assert!(out == hits, "contender {column} is wrong on {words:?}");
            }
            expected.push(digest(&hits));
        }
        let [mut a, mut b, mut c, mut d] = listers.map(|list| {
            let mut out = Vec::new();
            move || {
                self.each(|words| {
                    out.clear();
                    list(words, &mut out);
                    digest(&out)
                })
            }
        });
        Costs::of(&race(&expected, [&mut a, &mut b, &mut c, &mut d]), 1e6 / QUERIES as f64)
    }
}
