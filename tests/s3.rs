//! Stores on a real S3 server: `.ci/minio cargo test --features s3,cli --test s3 -- --include-ignored`.

#![cfg(feature = "s3")]

mod store_support;

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use postpack::object_store::S3;
use postpack::{Error, Record, Store};
use store_support::{Corpus, assert_fails, list_of};

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run this under .ci/minio"))
}

/// Always with keys and on loopback, so that no test asks a metadata service or a real bucket.
fn client(endpoint: &str, secret: &str) -> S3 {
    assert!(endpoint.starts_with("http://127.0.0.1:"));
    [("endpoint", endpoint), ("access_key_id", "postpack-test"), ("secret_access_key", secret)]
        .into_iter()
        .fold(S3::from_env(), |s3, (key, value)| s3.with_option(key, value).unwrap())
}

fn s3() -> S3 {
    client(&variable("AWS_ENDPOINT_URL"), &variable("AWS_SECRET_ACCESS_KEY"))
}

fn url(key: &str) -> String {
    format!("s3://{}/{key}", variable("POSTPACK_TEST_BUCKET"))
}

/// A list of about 80 kB.
fn long_list() -> Vec<u8> {
    list_of(&Vec::from_iter((0..40_000).map(|doc| doc * doc)))
}

#[test]
fn the_guide_shows_the_example_as_it_is() {
    let (_, program) = include_str!("../examples/object_storage.rs").split_once("\nuse").unwrap();
    assert!(include_str!("../docs/object-storage.md").contains(program));
}

#[test]
fn bad_urls_and_options_are_refused_with_no_request() {
    let s3 = client("http://127.0.0.1:1", "secret");
    for (url, words) in [
        ("gs://bucket/a", "does not start with s3://"),
        ("s3://", "bucket name"),
        ("s3:///a", "bucket name"),
        ("s3://../a", "bucket name"),
        ("s3://a?b/c", "bucket name"),
        ("s3://bucket", "names a folder"),
        ("s3://bucket/a/", "names a folder"),
        ("s3://bucket//a", "empty"),
        ("s3://bucket/a/../b", "\"..\""),
        ("s3://bucket/a\nb", "control character"),
    ] {
        assert_fails(s3.open(url), words);
        assert_fails(s3.create(url), words);
    }
    assert!(!format!("{s3:?}").contains("secret"));
    let s3 = s3.with_option("endpoint", "127.0.0.1:1").unwrap();
    assert_fails(s3.open("s3://bucket/a"), "neither http:// nor https://");
    assert_fails(s3.with_option("colour", "red"), "none called \"colour\"");
}

#[test]
#[ignore = "needs .ci/minio"]
fn stores_of_one_part_and_of_many_come_back_whole() {
    let (s3, corpus) = (s3(), Corpus::random(1, 8_000, 500));
    let odd_name = url("whole/naïve 100% +a#b?.postpack");
    corpus.write(Record::Positions, s3.create(&odd_name).unwrap()).unwrap();
    corpus.assert_is_in(&s3.open(&odd_name).unwrap(), Record::Positions);
    assert_eq!(s3.open_all([url("whole/")])[0].0, odd_name);

    let section = Vec::from_iter((0..18_000_000u32).map(|at| (at % 251) as u8));
    let mut out = s3.create(&url("parts")).unwrap();
    out.add_section("large", &section).unwrap();
    out.finish().unwrap();
    assert!(s3.open(&url("parts")).unwrap().section("large").unwrap().unwrap()[..] == section);
}

#[test]
#[ignore = "needs .ci/minio"]
fn a_folder_stands_for_its_stores() {
    let (s3, bytes) = (s3(), Corpus::random(1, 10, 10).bytes(Record::Docs));
    for (key, bytes) in
        [("b", &bytes[..]), ("a/c", &bytes), ("list.json", b"[]"), ("_SUCCESS", b"")]
    {
        s3.write(&url(&format!("folder/{key}")), bytes).unwrap();
    }
    s3.write(&url("folder-2/d"), &bytes).unwrap();
    let open = |key| -> Result<Vec<(String, Store)>, Error> {
        s3.open_all([url(key)]).into_iter().map(|(url, store)| Ok((url, store?))).collect()
    };
    for key in ["folder", "folder/"] {
        let urls = open(key).unwrap().into_iter().map(|(url, _)| url);
        assert!(urls.eq([url("folder/a/c"), url("folder/b")]));
    }
    assert_fails(open("fold"), "fold does not exist");
    assert_fails(open("folder/_SUCCESS"), "it is empty");
    s3.write(&url("folder/e.postpack"), b"text").unwrap();
    assert!(matches!(open("folder/"), Err(Error::NotAStore)));

    let keys = ["_SUCCESS", "a/c", "b", "e.postpack", "list.json"];
    assert_eq!(s3.list(&url("folder")).unwrap(), keys.map(|key| url(&format!("folder/{key}"))));
    assert!(s3.list(&url("fold")).unwrap().is_empty());
    assert_eq!(s3.read(&url("folder/list.json")).unwrap(), b"[]");
    for _ in 0..2 {
        s3.delete(&url("folder/list.json")).unwrap();
        assert!(matches!(s3.read(&url("folder/list.json")), Err(Error::NotFound { .. })));
    }
}

#[test]
#[ignore = "needs .ci/minio"]
fn a_missing_object_or_bucket_is_named() {
    assert_fails(s3().open(&url("none")), &format!("{} does not exist", url("none")));
    assert_fails(s3().open("s3://no-such-bucket/a"), "s3://no-such-bucket/a does not exist");
    assert_fails(s3().create("s3://no-such-bucket/a"), "NoSuchBucket");
}

#[test]
#[ignore = "needs .ci/minio"]
fn wrong_keys_give_the_servers_reason() {
    let s3 = client(&variable("AWS_ENDPOINT_URL"), "wrong");
    let opened = s3.open(&url("a"));
    let is_denied = |cause: &std::io::Error| cause.kind() == ErrorKind::PermissionDenied;
    assert!(matches!(&opened, Err(Error::Unreadable { cause, .. }) if is_denied(cause)));
    assert_fails(opened, "SignatureDoesNotMatch");
    assert_fails(s3.create(&url("a")), "SignatureDoesNotMatch");
    assert_fails(s3.open_all([url("a/")]).remove(0).1, "SignatureDoesNotMatch");
}

#[test]
#[ignore = "needs .ci/minio"]
fn a_replaced_or_deleted_object_gives_an_error() {
    let (s3, url) = (s3(), url("replaced"));
    Corpus::random(1, 8_000, 500).write(Record::Freqs, s3.create(&url).unwrap()).unwrap();
    let store = s3.open(&url).unwrap();
    for docs in [9_000, 1] {
        Corpus::random(2, docs, 500).write(Record::Freqs, s3.create(&url).unwrap()).unwrap();
        assert_fails(store.get("w7"), &format!("cannot read {url}: it has been replaced"));
    }
    s3.delete(&url).unwrap();
    assert!(
        matches!(store.get("w7"), Err(Error::Io(cause)) if cause.kind() == ErrorKind::NotFound)
    );
}

/// A server that a test may stop.
struct Server(Child);

impl Server {
    const SECRET: &str = "postpack-test-secret";

    fn start(folder: &std::path::Path) -> (Self, S3) {
        fs::create_dir_all(folder.join("data/bucket")).unwrap();
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let mut command = Command::new(variable("POSTPACK_TEST_MINIO"));
        command
            .args(["server", "--quiet", "--address", &address, "--certs-dir", "certs", "data"])
            .envs(["MINIO_UPDATE", "MINIO_BROWSER", "MINIO_CALLHOME_ENABLE"].map(|it| (it, "off")))
            .envs([("MINIO_ROOT_USER", "postpack-test"), ("MINIO_ROOT_PASSWORD", Self::SECRET)]);
        let server = Self(command.current_dir(folder).stdout(Stdio::null()).spawn().unwrap());
        let status = || {
            thread::sleep(Duration::from_millis(100));
            let (mut stream, mut status) = (TcpStream::connect(&address).ok()?, [0; 12]);
            stream
                .write_all(b"GET /minio/health/cluster HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
                .ok()?;
            stream.read_exact(&mut status).ok().map(|()| status)
        };
        assert!((0..600).any(|_| status().is_some_and(|it| it.ends_with(b"200"))), "no server");
        (server, client(&format!("http://{address}"), Self::SECRET))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
#[ignore = "needs .ci/minio"]
fn a_server_that_stops_in_mid_upload_leaves_the_old_object() {
    let (folder, url) = (tempfile::tempdir().unwrap(), "s3://bucket/a");
    let (server, s3) = Server::start(folder.path());
    let old = Corpus::random(1, 100, 50);
    old.write(Record::Docs, s3.create(url).unwrap()).unwrap();

    // With four parts written, the first has arrived.
    let (mut out, list) = (s3.create(url).unwrap(), long_list());
    for term in 0..(34 << 20) / list.len() {
        out.add(term.to_be_bytes(), &list).unwrap();
    }
    drop(server);
    let finished = out.finish();
    assert!(matches!(finished, Err(Error::Io(_))), "{finished:?}");
    assert_fails(finished, "cannot write s3://bucket/a: ");
    assert_fails(s3.open(url), "refused");

    let (_server, s3) = Server::start(folder.path());
    old.assert_is_in(&s3.open(url).unwrap(), Record::Docs);
}

#[test]
#[ignore = "needs .ci/minio"]
fn a_download_gives_one_version_whole_or_fails() {
    let (s3, url) = (s3(), url("download"));
    for len in [0, 1, 65_536, 65_537, 18_000_000] {
        let (bytes, mut read) = (Vec::from_iter((0..len).map(|at| (at % 251) as u8)), Vec::new());
        s3.write(&url, &bytes).unwrap();
        let mut download = s3.download(&url).unwrap();
        download.read_to_end(&mut read).unwrap();
        assert!(read == bytes && download.size_in_bytes() == len);
    }
    let mut download = s3.download(&url).unwrap();
    s3.write(&url, b"new").unwrap();
    let error = download.read_to_end(&mut Vec::new()).unwrap_err();
    assert!(error.to_string().contains("has been replaced"), "{error}");
}
