use std::time::Duration;

use postpack::{Error, Record};

use crate::Service;
use crate::store_support::{Corpus, assert_fails, list_of};

const PART_SIZE: usize = 50_000;

fn service() -> Service {
    let mut service = Service::new();
    service.bucket = service.bucket.with_part_size(PART_SIZE);
    service.objects.state().delay = Duration::from_millis(5);
    service.put("a", b"old");
    service
}

fn old_object_is_there(service: &Service) -> bool {
    service.objects.state().delay = Duration::ZERO;
    service.get("a").unwrap() == b"old"
}

#[test]
fn a_slow_service_holds_the_writer_back() {
    let (service, corpus) = (service(), Corpus::random(1, 20_000, 500));
    corpus.write(Record::Positions, service.bucket.create(&"a".into()).unwrap()).unwrap();
    assert!(!old_object_is_there(&service));
    let bytes = service.get("a").unwrap();
    assert!(bytes.len() > 10 * PART_SIZE && bytes == corpus.bytes(Record::Positions));
    let state = service.objects.state();
    assert!(state.most_parts_at_once <= 2 && state.aborts == 0, "{state:?}");
}

#[test]
fn a_failed_upload_is_aborted_and_leaves_the_old_object() {
    let corpus = Corpus::random(1, 20_000, 500);
    let last_part = (corpus.bytes(Record::Positions).len() - 1) / PART_SIZE;
    for failing_part in [Some(0), Some(3), Some(last_part), None] {
        let service = service();
        service.objects.state().failing_part = failing_part;
        service.objects.state().fails_to_complete = failing_part.is_none();
        let written = corpus.write(Record::Positions, service.bucket.create(&"a".into()).unwrap());
        assert!(matches!(written, Err(Error::Io(_))));
        assert_fails(written, "cannot write a: Generic test error: the service is down");
        assert_eq!(service.objects.state().aborts, 1);
        assert!(old_object_is_there(&service));
    }
}

#[test]
fn a_dropped_writer_aborts_its_upload() {
    let service = service();
    let mut out = service.bucket.create(&"a".into()).unwrap();
    let list = list_of(&Vec::from_iter((0..40_000).map(|doc| doc * doc)));
    (0..9).for_each(|term| out.add([term], &list).unwrap());
    drop(out);
    assert!(service.objects.state().most_parts_at_once > 0);
    assert_eq!(service.objects.state().aborts, 1);
    assert!(old_object_is_there(&service));
}
