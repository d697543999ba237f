//! `s3://` URLs. For those that need a server:
//! `.ci/minio cargo test --features cli,s3 --test cli s3:: -- --include-ignored`.

use crate::{Folder, assert_contains};

#[test]
fn a_local_store_can_be_searched_for_a_url() {
    let folder = Folder::new();
    folder.write("log", "started\ncopied s3://bucket/key\n").ok("index log -o s");
    // Were the query taken for a store, the request would go nowhere else.
    let mut command = folder.command("search s s3://bucket/key");
    command.envs(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"].map(|name| (name, "test")));
    command.env("AWS_ENDPOINT_URL_S3", "http://127.0.0.1:1");
    assert_contains(&String::from_utf8(command.output().unwrap().stdout).unwrap(), "log:2\t");
}

#[test]
fn a_large_store_gets_a_sparse_index_on_request() {
    let words = (0..40_000u64).map(|n| format!("{:x}\n", n.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    let folder = Folder::new();
    folder.write("words", words.collect::<String>()).ok("index words -o a --sparse-index");
    folder.ok("merge a -o b");
    folder.ok("merge b -o c --sparse-index");
    assert_contains(&folder.ok("inspect a").out, "postpack.sparse-index");
    assert!(!folder.ok("inspect b").out.contains("postpack.sparse-index"));
    assert!(folder.read("a") == folder.read("c"));
}

#[cfg(not(feature = "s3"))]
#[test]
fn urls_name_the_feature_that_they_need() {
    let folder = Folder::with_fable();
    for line in [
        "index fable.txt -o s3://b/s",
        "index s3://b/text -o t",
        "search s3://b/ fox",
        "inspect s3://b/s",
        "verify s3://b/s",
        "merge s s3://b/s -o t",
    ] {
        folder.fails(line, "URLs need a build with `--features cli,s3`");
    }
}

#[cfg(feature = "s3")]
mod with_a_server {
    use std::env;

    use postpack::object_store::S3;

    use crate::{FABLE, Folder, as_text, assert_contains, gzip, random_documents};

    /// The URL of a folder for one test. The command inherits the variables that this checks.
    fn remote_folder(name: &str) -> String {
        let variable = |name| env::var(name).expect("run this under .ci/minio");
        assert!(variable("AWS_ENDPOINT_URL").starts_with("http://127.0.0.1:"));
        assert!(!variable("AWS_SECRET_ACCESS_KEY").is_empty());
        format!("s3://{}/cli/{name}", variable("POSTPACK_TEST_BUCKET"))
    }

    #[test]
    #[ignore = "needs .ci/minio"]
    fn every_command_answers_as_it_does_on_disk() {
        let (folder, at) = (Folder::new(), remote_folder("same"));
        for (name, docs) in ["a", "b"].iter().zip(random_documents(40_000, 3e3).chunks(20_000)) {
            folder.write(&format!("{name}.txt"), as_text(docs));
            folder.ok(&format!("index {name}.txt -o {name}"));
            let wrote = folder.ok(&format!("index {name}.txt -o {at}/shards/{name}")).err;
            assert_contains(&wrote, &format!("wrote {at}/shards/{name}: 20000 docs"));
        }
        assert_eq!(folder.names(), ["a", "a.txt", "b", "b.txt"]);
        folder.ok("merge a b -o all");
        folder.ok(&format!("merge {at}/shards/ -o {at}/all"));
        folder.ok(&format!("merge a {at}/shards/b -o mixed"));
        assert!(S3::from_env().read(&format!("{at}/all")).unwrap() == folder.read("all"));
        assert!(folder.read("mixed") == folder.read("all"));

        let out = |line: &str| folder.ok(&line.replace('@', &at)).out;
        for query in ["w5 w70", "'\"w0 w1\"' --top 30", "+w20* -w1 --count"] {
            let expected = out(&format!("search all {query}"));
            assert!(expected.len() > 2);
            for stores in
                ["@/all", "@/shards", "@/shards/", "@/shards/a @/shards/b", "a @/shards/b"]
            {
                assert_eq!(out(&format!("search {stores} {query}")), expected, "{stores}");
            }
        }
        let from_input = format!("search {at}/shards/a {at}/shards/b --count");
        assert_eq!(folder.ok_with(&from_input, b"w5\n").out, out("search all w5 --count"));
        assert_contains(&out("search @/shards w5 --json"), &format!("\"{at}/shards/"));

        for line in ["inspect *all", "inspect *all w7", "export *all --format ciff -o -"] {
            let run = |place| folder.pipe(&line.replace('*', place), b"").stdout;
            assert!(!run("").is_empty() && run(&format!("{at}/")) == run(""), "{line}");
        }
        let each = ["a", "b"].map(|it| format!("{at}/shards/{}", out(&format!("verify {it}"))));
        assert_eq!(out("verify @/shards"), each.concat());
    }

    #[test]
    #[ignore = "needs .ci/minio"]
    fn objects_are_inputs_as_files_are() {
        let (folder, at, s3) = (Folder::with_fable(), remote_folder("inputs"), S3::from_env());
        s3.write(&format!("{at}/fable.gz"), &gzip(FABLE.as_bytes())).unwrap();
        s3.write(&format!("{at}/docs.jsonl"), br#"{"id": "x", "text": "a rooster"}"#).unwrap();
        folder.ok(&format!("index {at}/fable.gz {at}/docs.jsonl -o t"));
        assert_eq!(folder.hits("t", "rooster"), ["x".into(), format!("{at}/fable.gz:2")]);

        folder.fails(&format!("index {at}/none -o t"), &format!("{at}/none does not exist"));
        folder.fails(&format!("index {at}/ -o t"), "names a folder");
        folder.fails(&format!("index {at}/fable.gz --format pisa -o t"), "must be a local path");
        folder.fails(&format!("index {at}/fable.gz -o {at}/fable.gz"), "would destroy the input");
        folder.fails(&format!("export s --format ids -o {at}/ids"), "must be a local path");
    }

    #[test]
    #[ignore = "needs .ci/minio"]
    fn failures_name_their_cause_and_leave_the_old_store() {
        let (folder, at, s3) = (Folder::with_fable(), remote_folder("failures"), S3::from_env());
        let url = format!("{at}/s");
        folder.ok(&format!("index fable.txt -o {url}"));

        for line in ["search @ fox", "inspect @", "verify @", "merge @ -o t"] {
            let missing = format!("{at}/none");
            folder.fails(&line.replace('@', &missing), &format!("{missing} does not exist"));
        }
        for line in ["search @ fox", "index fable.txt -o @"] {
            let mut command = folder.command(&line.replace('@', &url));
            let output = command.env("AWS_SECRET_ACCESS_KEY", "wrong").output().unwrap();
            assert_eq!(output.status.code(), Some(1));
            assert_contains(&String::from_utf8(output.stderr).unwrap(), "SignatureDoesNotMatch");
        }
        folder.write("bad.jsonl", "{\"text\": \"one\"}\n{\"text\": oops}\n");
        folder.fails(&format!("index bad.jsonl -o {url}"), "bad.jsonl");
        folder.fails(&format!("index fable.txt -o {at}/"), "names a folder");
        folder.fails(&format!("merge {at}/ -o {url}"), "would destroy the input");
        assert_eq!(s3.read(&url).unwrap(), folder.read("s"));

        let mut bytes = folder.read("s");
        bytes[20] ^= 1;
        s3.write(&format!("{at}/t"), &bytes).unwrap();
        folder.fails(&format!("search {at} fox"), &format!("{at}/t: "));
        folder.fails(&format!("verify {at}/t"), "damaged");
    }
}
