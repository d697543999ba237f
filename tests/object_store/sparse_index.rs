use postpack::{Merger, Record, Store, StoreWriter};

use crate::store_support::{assert_fails, list_of};
use crate::{LARGE, LARGE_DOCS, Service, local_large, part};

const SECTIONS: [&str; 2] = ["postpack.sparse-index", "postpack.term-blocks"];

#[test]
fn it_finds_what_the_dictionary_does() {
    let (service, local) = (Service::new(), local_large());
    local.verify().unwrap();
    let store = service.open("a", &LARGE);
    let terms = local.iter().map(|entry| entry.unwrap().0).step_by(61);
    let near = terms.flat_map(|term| [term[1..].to_vec(), [&term[..], b"\0"].concat(), term]);
    for term in near.chain(["", "all", "alm", "long", "w1", "w999", "z"].map(Vec::from)) {
        let ids = |store: &Store| {
            store.get_with(&term, Record::Docs).unwrap().map(|list| Vec::from_iter(&list))
        };
        assert_eq!(ids(&store), ids(&local));
        assert_eq!(store.contains(&term).unwrap(), local.contains(&term).unwrap());
    }
}

#[test]
fn a_term_and_a_name_each_take_one_round_trip() {
    let service = Service::new();
    let store = service.open("a", &LARGE);
    let (list, reads) = service.round_trips_of(|| store.get("w500").unwrap());
    assert!(list.is_some() && reads.round_trips == 1 && reads.bytes < 50_000, "{reads:?}");
    for doc in [511, 51_200, LARGE_DOCS - 1] {
        let (name, reads) = service.round_trips_of(|| store.doc_name(doc).unwrap().unwrap());
        assert_eq!((&*name, reads.round_trips), (format!("doc {doc}").as_bytes(), 1));
    }
}

#[test]
fn a_merge_makes_its_own_or_none() {
    let (service, local) = (Service::new(), local_large());
    let mut merger = Merger::new();
    merger.add(&local).unwrap();
    let mut plain = Vec::new();
    merger.write_to(StoreWriter::new(&mut plain)).unwrap();
    assert!(Store::from_bytes(plain).unwrap().section_names().eq(["settings"]));
    merger.write_to(service.bucket.create(&"a".into()).unwrap()).unwrap();
    assert!(service.get("a").unwrap() == *LARGE);
}

/// The large store's lists, and `more` after them, with its sparse index as `edit` leaves it.
fn with_copied_sections(more: Option<&str>, edit: impl Fn(&mut [Vec<u8>; 2])) -> Vec<u8> {
    let (local, mut bytes) = (local_large(), Vec::new());
    let mut out = StoreWriter::new(&mut bytes);
    for (term, list) in local.iter().map(Result::unwrap) {
        out.add(term, list.as_bytes()).unwrap();
    }
    more.into_iter().for_each(|term| out.add(term, &list_of(&[1])).unwrap());
    let mut sections = SECTIONS.map(|name| local.section(name).unwrap().unwrap().to_vec());
    edit(&mut sections);
    SECTIONS.iter().zip(sections).for_each(|(name, it)| out.add_section(name, &it).unwrap());
    out.finish().unwrap();
    bytes
}

#[test]
fn one_copied_from_another_store_is_ignored() {
    let store = Service::new().open("a", &with_copied_sections(Some("zebra"), |_| {}));
    assert!(store.get("zebra").unwrap().is_some());
    store.verify().unwrap();
}

#[test]
fn a_damaged_one_gives_way_to_the_dictionary() {
    let mut bytes = LARGE.clone();
    bytes[part(&local_large(), SECTIONS[0]).start + 20] ^= 1;
    let store = Service::new().open("a", &bytes);
    assert!(store.get("w500").unwrap().is_some());
    assert_fails(store.verify(), "damaged");
}

#[test]
fn a_wrong_one_fails_to_verify_and_never_panics() {
    for (section, from_end, change) in
        [(0, 1, 1), (0, 7, 0x80), (1, 1, 1), (1, 2, 0x7f), (1, 4, 0xff)]
    {
        let bytes = with_copied_sections(None, |sections| {
            *sections[section].iter_mut().nth_back(from_end - 1).unwrap() ^= change;
        });
        let store = Service::new().open("a", &bytes);
        (900..1000).for_each(|word| drop(store.get(format!("w{word}"))));
        assert_fails(store.verify(), "the sparse index is damaged");
    }
}
