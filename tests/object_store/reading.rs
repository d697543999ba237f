use std::error::Error as _;
use std::io::ErrorKind;

use postpack::object_store::RangeCache;
use postpack::{Error, Merger, Record, StoreWriter};

use crate::store_support::{Corpus, RECORDS, assert_fails};
use crate::{LARGE, Service, local_large, part};

#[test]
fn a_remote_store_holds_what_was_written() {
    for (docs, record) in [0, 10, 8_000].into_iter().flat_map(|docs| RECORDS.map(|it| (docs, it))) {
        let (service, corpus) = (Service::new(), Corpus::random(1, docs, 500));
        corpus.write(record, service.bucket.create(&"a".into()).unwrap()).unwrap();
        assert_eq!(service.get("a").unwrap(), corpus.bytes(record));

        service.objects.state().refuses_suffixes = record == Record::Freqs;
        let bucket = service.bucket.with_preload(record == Record::Docs);
        let store = bucket.open(&"a".into()).unwrap();
        corpus.assert_is_in(&store, record);
        assert_eq!(store.doc_name(docs as u32).unwrap(), None);
        store.verify().unwrap();
    }
}

#[test]
fn many_stores_open_in_two_round_trips_with_their_settings() {
    let service = Service::new();
    let paths = ["a", "b", "c"].map(Into::into);
    ["a", "b", "c"].iter().for_each(|path| service.put(path, &LARGE));
    let ((), reads) = service.round_trips_of(|| {
        for store in service.bucket.open_all(&paths) {
            assert_eq!(store.unwrap().section("settings").unwrap().unwrap(), "lowercase");
        }
    });
    assert_eq!(reads.round_trips, 2);
    assert!(reads.bytes < 3 * part(&local_large(), "dictionary").len() as u64 / 4, "{reads:?}");
}

#[test]
fn remote_stores_merge_into_a_remote_store() {
    let service = Service::new();
    let corpora = [1, 2].map(|seed| Corpus::random(seed, 8_000, 500));
    let stores = [0, 1].map(|at| service.open(&format!("{at}"), &corpora[at].bytes(Record::Freqs)));
    let mut merger = Merger::new();
    stores.iter().for_each(|store| merger.add(store).unwrap());
    merger.write_to(service.bucket.create(&"0".into()).unwrap()).unwrap();
    let both = Corpus(corpora.map(|corpus| corpus.0).concat());
    both.assert_is_in(&service.bucket.open(&"0".into()).unwrap(), Record::Freqs);
}

#[test]
fn what_is_not_a_store_is_refused_by_name() {
    let service = Service::new();
    let open = |path: &str| service.bucket.open(&path.into());
    assert!(matches!(open("none"), Err(Error::NotFound { path }) if path.as_os_str() == "none"));
    for len in [1, 200_000] {
        service.put("text", &vec![b'x'; len]);
        assert!(matches!(open("text"), Err(Error::NotAStore)));
    }
    service.put("empty", b"");
    assert_fails(open("empty"), "it is empty");
    service.put("cut", &LARGE[..LARGE.len() - 1]);
    assert_fails(open("cut"), "cut short");
}

#[test]
fn a_replaced_object_gives_an_error_and_never_a_mix() {
    for ignores_conditions in [false, true] {
        let service = Service::new();
        service.objects.state().ignores_conditions = ignores_conditions;
        let store = service.open("a", &LARGE);
        let before = store.get("w1").unwrap().unwrap();
        service.put("a", &LARGE);
        let error = store.get("w500").unwrap_err();
        assert!(matches!(error, Error::Io(_)), "{error:?}");
        assert_fails(Err::<(), _>(error), "cannot read a: it has been replaced");
        assert_fails(store.verify(), "replaced");
        assert_eq!(store.get("w1").unwrap().unwrap().as_bytes(), before.as_bytes());
    }
}

#[test]
fn a_failed_request_keeps_its_cause_and_can_be_repeated() {
    let service = Service::new();
    let store = service.open("a", &LARGE);
    service.objects.state().fails_reads = true;
    assert!(matches!(service.bucket.open(&"a".into()), Err(Error::Unreadable { .. })));
    let errors = [
        store.get("w1").unwrap_err(),
        store.contains("w500").unwrap_err(),
        store.doc_name(5).unwrap_err(),
        store.doc_lengths().unwrap_err(),
        store.iter().next().unwrap().unwrap_err(),
        store.verify().unwrap_err(),
    ];
    for error in errors {
        assert!(matches!(&error, Error::Io(io) if io.kind() == ErrorKind::Other), "{error:?}");
        assert_eq!(error.to_string(), "cannot read a: Generic test error: the service is down");
        let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
        assert!(causes.any(|cause| cause.is::<object_store::Error>()));
    }
    service.objects.state().fails_reads = false;
    assert!(store.get("w1").unwrap().is_some() && store.iter().next().unwrap().is_ok());
}

#[test]
fn damage_is_named_and_spares_the_rest() {
    let (service, mut bytes) = (Service::new(), LARGE.clone());
    bytes[part(&local_large(), "lists").end - 1] ^= 1;
    bytes[part(&local_large(), "name text").start + 5000] ^= 1;
    let store = service.open("a", &bytes);
    assert_fails(store.get("w999"), "the list of term \"w999\" is damaged");
    assert_fails(store.doc_name(700), "the doc name text is damaged");
    assert!(store.get("all").unwrap().is_some() && store.doc_name(9_000).unwrap().is_some());
    assert_fails(store.verify(), "damaged");
    let mut merger = Merger::new();
    merger.add(&store).unwrap();
    assert_fails(merger.write_to(StoreWriter::new(Vec::new())), "damaged");
}

#[test]
fn the_cache_saves_requests_and_keeps_to_its_size() {
    let (mut service, cache) = (Service::new(), RangeCache::new(200_000));
    service.bucket = service.bucket.with_cache(cache.clone());
    let store = service.open("a", &LARGE);
    let requests = |term: &str| service.objects.reads_of(|| store.get(term).unwrap()).1.requests;
    assert_eq!([requests("w500"), requests("w500")], [2, 0]);
    for word in 1..1000 {
        requests(&format!("w{word}"));
        assert!(cache.size_in_bytes() <= cache.capacity());
    }
    assert!(cache.size_in_bytes() > cache.capacity() / 2);
}

#[test]
fn calls_work_inside_an_async_runtime() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }

    let (service, local) = (Service::new(), local_large());
    service.put("a", &LARGE);
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime.block_on(sendable(async {
        let store = service.bucket.open_async(&"a".into()).await.unwrap();
        let list = store.get_with_async("w7", Record::Docs).await.unwrap().unwrap();
        assert!(list.iter().eq(&local.get("w7").unwrap().unwrap()));
        assert_eq!(store.doc_name_async(77).await.unwrap().unwrap(), "doc 77");
        assert_eq!(store.doc_lengths_async().await.unwrap(), local.doc_lengths().unwrap());
        assert!(store.get("w900").unwrap().is_some());
    }));
}
