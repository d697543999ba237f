//! Our cursors as tantivy's `DocSet`, and our stores in its `Directory`.
#![cfg(feature = "tantivy")]

mod store_support;

use std::path::Path;

use postpack::tantivy::CursorDocSet;
use postpack::{DocCursor, PostingList, Record, Store, StoreWriter, Union};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use store_support::{Corpus, build, list_of};
use tantivy::directory::{ManagedDirectory, MmapDirectory, RamDirectory};
use tantivy::{Directory, DocSet, TERMINATED};
use tantivy_common::TinySet;

/// Leaves every method that it can to tantivy's defaults.
struct Plain(Vec<u32>, usize);

impl DocSet for Plain {
    fn advance(&mut self) -> u32 {
        self.1 += 1;
        self.doc()
    }

    fn doc(&self) -> u32 {
        self.0.get(self.1).copied().unwrap_or(TERMINATED)
    }

    fn size_hint(&self) -> u32 {
        0
    }
}

#[test]
fn the_bulk_methods_agree_with_tantivys_defaults() {
    let mut rng = StdRng::seed_from_u64(2);
    for (base, density) in [(0, 0.9), (0, 0.01), (70, 0.3), (TERMINATED - 30_000, 0.5)] {
        let docs: Vec<u32> = (base..base + 30_000).filter(|_| rng.random_bool(density)).collect();
        let list = PostingList::open(list_of(&docs)).unwrap();
        let mut ours = CursorDocSet::new(list.into_cursor()).unwrap().into_scorer(|_| 1.0);
        let mut plain = Plain(docs, 0);
        while plain.doc() != TERMINATED {
            let target = (plain.doc() + rng.random_range(0..100)).min(TERMINATED);
            match rng.random_range(0..4) {
                0 => assert_eq!(ours.advance(), plain.advance()),
                1 => assert_eq!(ours.seek(target), plain.seek(target)),
                2 => {
                    let (mut found, mut expected) = ([0; 64], [0; 64]);
                    assert_eq!(ours.fill_buffer(&mut found), plain.fill_buffer(&mut expected));
                    assert_eq!(found, expected);
                }
                // tantivy's default mistakes its own end marker for a doc in such a window.
                _ if target > TERMINATED - 1024 => {}
                _ => {
                    let [mut found, mut expected] = [[TinySet::singleton(5); 16]; 2];
                    let next = plain.fill_bitset_block(target, &mut expected);
                    assert_eq!(
                        (ours.fill_bitset_block(target, &mut found), found),
                        (next, expected)
                    );
                }
            }
            assert_eq!(ours.doc(), plain.doc());
        }
        assert_eq!([ours.advance(), ours.seek(TERMINATED)], [TERMINATED; 2]);
        assert_eq!(ours.count_including_deleted(), 0);
    }
}

#[test]
fn an_id_that_tantivy_cannot_hold_is_refused() {
    for (last, fits) in [(TERMINATED - 1, true), (TERMINATED, false), (u32::MAX - 1, false)] {
        let store = build(|out| out.add("a", &list_of(&[1, last])));
        let list = store.get("a").unwrap().unwrap();
        let boxed: Box<dyn DocCursor + Send> = Box::new(Union::new(vec![list.cursor()]));
        let counts = [
            CursorDocSet::new(list.cursor()).map(|mut docs| docs.count_including_deleted()),
            CursorDocSet::of_store(boxed, &store).map(|mut docs| docs.count_including_deleted()),
        ];
        for count in counts {
            match fits {
                true => assert_eq!(count.unwrap(), 2),
                false => store_support::assert_fails(count, &format!("is {last}, above the limit")),
            }
        }
    }
}

#[test]
fn a_store_lives_in_any_directory() {
    let (corpus, path) = (Corpus::random(3, 300, 50), Path::new("store"));
    let folder = tempfile::tempdir().unwrap();
    let directories: [Box<dyn Directory>; 3] = [
        Box::new(RamDirectory::create()),
        Box::new(MmapDirectory::open(&folder).unwrap()),
        // This one adds a footer of its own to each file.
        Box::new(ManagedDirectory::wrap(Box::new(RamDirectory::create())).unwrap()),
    ];
    for directory in directories {
        let out = StoreWriter::terminating(directory.open_write(path).unwrap());
        corpus.write(Record::Positions, out).unwrap();
        let store = Store::from_file_slice(directory.open_read(path).unwrap()).unwrap();
        corpus.assert_is_in(&store, Record::Positions);
    }
}
