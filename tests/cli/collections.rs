//! Collections as search people have them: JSON, tables, vectors, zstd and repositories.

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::*;

#[test]
fn json_is_read_as_python_writes_it() {
    let folder = Folder::new();
    for (object, query, expected) in [
        (r#"{"id":"a","text":["red barn","fox den"]}"#, "\"barn fox\"~9", &[][..]),
        (r#"{"id":"a","text":["red barn",["fox den"]]}"#, "+\"fox den\" +red", &["a"]),
        (r#"{"id":"a","text":"good day","note":"cut \ud83d"}"#, "day", &["a"]),
        (
            r#"{"id":"a\udc00","text":"cut\ud83d \ud83d\ude00day","\ud83d":1}"#,
            "day",
            &["a\u{fffd}"],
        ),
        (
            r#"{"n": NaN, "id": "a", "text": "NaN, Infinity}", "m": [-Infinity, 1e999]}"#,
            "nan",
            &["a"],
        ),
        (r#"{"id": NaN, "title": NaN, "text": "a \"}\\"}"#, "a", &["c:1"]),
        (r#"{"id":123456789012345678901234,"text":"one"}"#, "one", &["123456789012345678901234"]),
        (r#"{"id":1.10,"text":2.50}"#, "2.50", &["1.10"]),
        (r#"{"_id":{"$oid": "5f"},"text":"one"}"#, "one", &[r#"{"$oid":"5f"}"#]),
        (r#"{"_id":"d","title":"Vulpes","text":"a fox"}"#, "+vulpes -\"vulpes a\"", &["d"]),
        (r#"{"docid":"7","text":"a fox","vector":[0.1,0.2]}"#, "fox", &["7"]),
        (r#"{"pid":41,"text":"a fox"}"#, "fox", &["c:1"]),
        (r#"{"d1":{"title":"Vulpes","text":"a"},"d2":{"text":"b"}}"#, "vulpes b", &["d2", "d1"]),
    ] {
        let printed = folder.write("c", object).ok("index c -o s");
        assert!(!printed.err.contains("warning"), "{object}: {}", printed.err);
        assert_eq!(folder.hits("s", query), expected, "{object}");
    }
}

#[test]
fn every_layout_of_a_collection_gives_the_same_store() {
    let folder = Folder::new();
    // Long enough that one line of them all comes in pieces, cut at every kind of place.
    let text = |n: usize| format!("w{n} é😀 \"{}\\ ]}}", " ".repeat(n % 13));
    let docs: Vec<_> =
        (0..20_000).map(|n| serde_json::json!({"id": n, "title": "t", "text": text(n)})).collect();
    let lines: String = docs.iter().map(|doc| format!("{doc}\n")).collect();
    let indented =
        |docs: &[Value]| docs.iter().map(|doc| format!("{doc:#}\r\n")).collect::<String>();
    let rows: String = (0..docs.len()).map(|n| format!("{n}\tt\t{}\n", text(n))).collect();
    let zstd = |text: &str| compress_to_vec(text.as_bytes(), CompressionLevel::Fastest);
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    folder.write("c.jsonl", &lines).ok("index c.jsonl -o s");
    for (name, bytes) in [
        ("array.json", serde_json::to_vec(&docs).unwrap()),
        ("indented-array", serde_json::to_vec_pretty(&docs).unwrap()),
        ("indented.json", indented(&docs).into()),
        ("c.jsonl.zst", [skippable, zstd(&lines[..100]), zstd(&lines[100..])].concat()),
        ("c.tsv.zst", zstd(&rows)),
        ("header.tsv", format!("\"docid\"\ttitle\ttext\n{rows}").into()),
    ] {
        folder.write(name, bytes).ok(&format!("index {name} --max-line 1M -o other"));
        assert!(folder.read("other") == folder.read("s"), "{name}");
    }
    folder.write("d/0.json", indented(&docs[..9])).write("d/1.json", indented(&docs[9..]));
    assert_contains(&folder.ok("index d -o other").err, "d: read as JSON documents");
    assert!(folder.read("other") == folder.read("s"));
}

#[test]
fn a_fault_in_a_collection_is_placed() {
    let folder = Folder::new();
    let mut zstd = compress_to_vec(FABLE.as_bytes(), CompressionLevel::Uncompressed);
    folder.write("a.zst", &zstd[..30]).fails("index a.zst -o s", "zstd data is damaged or cut");
    zstd[20] ^= 1;
    folder.write("a.zst", zstd).fails("index a.zst -o s", "the checksum is wrong");
    for (name, text, expected) in [
        ("a.json", "[{\"text\":\"a\"},\n", "a.json: the JSON is unfinished"),
        ("a.json", "{\"text\":\"a\"}\n{\"text\":\"b", "a.json:2: the JSON is unfinished"),
        ("a.json", "{\"text\":\"a\"\n\n{\"text\":\"b\"}", "a.json:3: invalid JSON: expected `,`"),
        ("a.json", "{\"text\":\"a}\n{\"text\":\"b\"}", "invalid JSON: control character"),
        ("a.json", "[\n\"a\"]", "a.json:2: this is not an object"),
        (
            "a.json",
            "{\"text\":\"a\"}\n{\"text\":\"\",\"vector\":{}}",
            "a.json:2: this has a vector",
        ),
        ("a.json", "{\"vector\":{\"a\":0.5}}", "a.json:1: the term \"a\" has the weight 0.5"),
        ("a.json", "{\"vector\":{\"a\":-1}}", "the weight of \"a\" is \"-1\""),
        ("a.json", "{\"vector\":{\"a\":5e9}}", "above the limit of 4294967295"),
        ("a.tsv", "1\ta\nb\n", "a.tsv:2: this line has too few tabs"),
    ] {
        folder.write(name, text).fails(&format!("index {name} -o s"), expected);
    }
}

#[test]
fn several_fields_are_one_document() {
    let folder = Folder::new();
    folder.write("c.jsonl", r#"{"url":"u","a":"red","b":{"c":"fox"},"title":"den"}"#);
    folder.write("c.tsv", "title\tb.c\turl\ta\nden\tfox\tu\tred");
    for input in ["c.jsonl", "c.tsv"] {
        folder.ok(&format!("index {input} --field a --field b.c --name-field url -o s"));
        assert_eq!(folder.hits("s", "+red +fox -den -\"red fox\""), ["u"]);
        folder.fails(&format!("index {input} --field a --field z -o s"), "\"z\"");
    }
}

#[test]
fn the_ids_of_a_table_are_names_and_not_words() {
    let folder = Folder::new();
    let rows = "7067032\tThe red fox\n8\t\"a stray quote\n9\t\n";
    folder.write("collection.tsv", rows).ok("index collection.tsv -o s");
    assert_eq!(folder.hits("s", "fox"), ["7067032"]);
    assert_eq!(folder.hits("s", "7067032 stray"), ["8"]);
    folder.ok_with("index - --format tsv -o piped", rows.as_bytes());
    assert!(folder.read("piped") == folder.read("s"));
    assert_contains(&folder.ok_with("index - -o t", rows.as_bytes()).err, "add --format tsv");
}

#[test]
fn a_table_that_may_be_misread_gets_a_warning() {
    let folder = Folder::new();
    for (rows, warning) in [
        ("Report\t\n\nid\ttext\n1\tfox", "c.tsv:1: this row has only one cell filled (2 odd rows"),
        ("key\tdata\nID\ttext\n1\tfox", "c.tsv:2: this row looks like a header"),
        ("1;fox\n2;hen", "c.tsv: read as text; a table needs tabs"),
    ] {
        assert_contains(&folder.write("c.tsv", rows).ok("index c.tsv -o s").err, warning);
    }
    let printed = folder.write("c.tsv", "pid\tpassage\n1\tfox").ok("index c.tsv -o s");
    assert_contains(&printed.err, "as a header\nwrote s: 1 doc, 1 term");
}

#[test]
fn vectors_are_impacts_and_rank_as_such_wherever_they_go() {
    let folder = Folder::new();
    let docs = r#"{"id":"a","contents":"","vector":{"cat":20,"dog":20.0,"hen":0}}
        {"id":"b","contents":"hen","vector":{"cat":250,"C++":3}}"#;
    folder.write("v.jsonl", docs).ok("index v.jsonl -o s");
    folder.ok("export s --format ciff -o v.ciff");
    folder.ok("index v.ciff --impacts -o imported");
    folder.ok("merge s -o merged");
    for store in ["s", "imported", "merged"] {
        assert_eq!(
            folder.ok(&format!("search {store} cat dog hen")).out,
            "b\t250.0000\na\t40.0000\n"
        );
        assert_eq!(folder.json(&format!("inspect {store}"))["impacts"], true);
    }
    assert_eq!(folder.ok("search s --plain C++ C++ Dog").out, "a\t20.0000\nb\t6.0000\n");
    folder.fails("search s cat --k1 1", "ranks by its impacts");
    folder.fails("index v.jsonl --record docs -o t", "would drop the impacts");

    folder.ok("index v.jsonl --field contents -o text");
    assert_eq!(folder.hits("text", "hen cat"), ["b"]);
    folder.fails("search s text cat", "holds impacts");
    folder.write("w.jsonl", r#"{"id":"c","w":{"cat":1.236,"dog":0.001}}"#);
    folder.ok("index w.jsonl --field w --impacts --scale 100 -o scaled");
    assert_eq!(folder.ok("search scaled cat dog").out, "c\t124.0000\n");
    folder.write("t.txt", "cat").fails("index t.txt --impacts -o t", "--impacts is for");
}

#[test]
fn an_input_with_no_terms_says_why() {
    let folder = Folder::new();
    for (name, text, reason) in [
        ("a.txt", " \n", "the input is empty"),
        ("a.json", "[]", "the input is empty"),
        ("a.txt", "-- ?", "its documents hold no words"),
        (
            "a.json",
            r#"{"contents":"","abstract":"fox"}"#,
            "the fields that were read hold no words",
        ),
        ("a.json", r#"{"vector":{"cat":0}}"#, "every vector is empty"),
    ] {
        let printed = folder.write(name, text).ok(&format!("index {name} -o s"));
        assert_contains(&printed.err, &format!("warning: the store has no terms: {reason}"));
    }
}

#[test]
fn a_flag_leaves_out_what_git_ignores() {
    let folder = Folder::new();
    folder.write("r/.git/info/exclude", "notes").write("r/.gitignore", "target/\n*.log\n/top");
    folder.write("r/src/.gitignore", "!keep.log").write("r/target/.gitignore", "!a");
    let kept = ["r/src/keep.log", "r/src/target", "r/src/top"];
    let ignored = ["r/notes", "r/src/a.log", "r/target/a", "r/target/b/c", "r/top", "r/z/keep.log"];
    for name in kept.iter().chain(&ignored) {
        folder.write(name, "fox");
    }
    for (input, count) in [("r", "6 files"), ("r/src", "1 file")] {
        let printed = folder.ok(&format!("index {input} --gitignore -o s"));
        assert_contains(&printed.err, &format!("skipped {count} that git ignores"));
        assert_eq!(folder.hits("s", "fox"), kept);
    }
    assert_contains(&folder.ok("index r -o s").err, "9 docs");
}

#[test]
fn a_favor_changes_the_size_and_no_answer() {
    let folder = Folder::new();
    folder.write("text", as_text(&random_documents(9000, 300.0)));
    let stores = ["smallest", "size", "speed"].map(|favor| {
        folder.ok(&format!("index text --favor {favor} -o {favor}"));
        folder.ok(&format!("merge smallest --favor {favor} -o merged"));
        assert!(folder.read("merged") == folder.read(favor), "{favor}");
        (folder.read(favor).len(), folder.hits(favor, "+w1 w20 w99"))
    });
    assert!(stores.is_sorted_by(|a, b| a.0 < b.0 && a.1 == b.1), "{stores:?}");
}

#[test]
fn a_flag_keeps_every_writer_to_format_1() {
    let folder = Folder::new();
    let ids: String = (0..5000).map(|id| format!("{id}\n")).collect();
    folder.write("fox.ids", ids).write("text", "fox\n".repeat(5000)).ok("index text -o s");
    folder.ok("export s --format ciff -o s.ciff");
    folder.ok("index text --record docs -o runs");
    for command in [
        "index text --record docs",
        "index fox.ids --format ids",
        "index s.ciff --record docs",
        "merge runs",
    ] {
        for (flag, version) in [("", 2), ("--format-1", 1)] {
            folder.ok(&format!("{command} {flag} -o out"));
            let store = postpack::Store::from_bytes(folder.read("out")).unwrap();
            let list = store.get("fox").unwrap().unwrap();
            assert_eq!((list.format_version(), list.len()), (version, 5000), "{command} {flag}");
        }
    }
}
