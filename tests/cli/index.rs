//! Text, folders, JSON Lines and lists of ids.

use super::*;

#[test]
fn files_as_people_save_them_give_the_same_store() {
    let folder = Folder::with_fable();
    let marked = format!("\u{feff}{FABLE}");
    let variants: [(&str, Vec<u8>); 12] = [
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(FABLE, u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(FABLE).0.into()),
        ("CRLF", FABLE.replace('\n', "\r\n").into()),
        ("CR", FABLE.replace('\n', "\r").into()),
        ("no last newline", FABLE.trim_end().into()),
        ("blank lines at the end", format!("{FABLE} \n\n\x1a").into()),
        ("decomposed", FABLE.replace('é', "e\u{301}").into()),
        ("gzip", gzip(FABLE.as_bytes())),
        ("joined gzips", [gzip(&FABLE.as_bytes()[..9]), gzip(&FABLE.as_bytes()[9..])].concat()),
    ];
    for (name, bytes) in variants {
        let printed = folder.write("fable.txt", bytes).ok("index fable.txt -o variant");
        assert!(folder.read("variant") == folder.read("s"), "{name}");
        assert_eq!(printed.err.contains("warning: fable.txt:5"), name == "Windows-1252", "{name}");
    }
}

#[test]
fn an_encoding_can_be_named_and_bad_bytes_passed_over() {
    let folder = Folder::new();
    folder.write("ru", b"\xcb\xe8\xf1\xe0").ok("index ru --encoding windows-1251 -o s");
    assert_eq!(folder.hits("s", "лиса"), ["ru:1"]);
    folder.write("mixed", b"caf\xc3\xa9\nred\xfffox\0den").fails("index mixed -o t", "mixed:2");
    assert_contains(&folder.ok("index mixed --lossy -o t").err, "warning: mixed:2");
    assert_eq!(folder.hits("t", "\"red fox den\""), ["mixed:2"]);
    folder.write("western", b"caf\xe9").ok("index mixed western --lossy -o t");
    assert_eq!(folder.hits("t", "café"), ["mixed:1", "western:1"]);
}

#[test]
fn bad_input_is_named_and_the_old_store_stays() {
    let folder = Folder::with_fable();
    let old = folder.read("s");
    let long = gzip(FABLE.repeat(1000).as_bytes());
    for (name, bytes, options, expected) in [
        ("a.txt", &b"\xc3\xa9\n\n\xe9"[..], "", "a.txt:3: byte 0xe9 is not UTF-8"),
        ("a.bin", b"\x7fELF\0\0", "", "a.bin:1: this is binary"),
        ("a.gz", &long[..long.len() - 9], "", "a.gz: its gzip data is damaged or cut short"),
        ("a.xz", b"\xfd7zXZ\0", "", "a.xz: only gzip and zstd are read, not xz"),
        ("a.jsonl", b"{\"text\":\"a\"}\n\n{\"text\":b}", "", "a.jsonl:3: invalid JSON"),
        ("a.jsonl", b"{\"title\":\"a\"}", "", "a.jsonl:1: choose the field to index"),
        ("a.jsonl", b"{\"title\":\"a\"}", "--field titel", "\"titel\"; this line has \"title\""),
        ("a.jsonl", b"{\"text\":{}}", "", "a.jsonl:1: field \"text\" holds an object"),
        ("a.ids", b"1,2\n3,x", "--format ids", "a.ids:2: \"x\" is not a doc id"),
        ("a.txt", b"a", "missing.txt", "missing.txt: "),
        ("a.txt", b"a", "--format text --field a", "are for JSON Lines"),
        ("a.txt", b"a", "- -", "only once"),
    ] {
        folder.write(name, bytes).fails(&format!("index {name} {options} -o s"), expected);
        assert!(folder.read("s") == old);
    }
}

#[test]
fn hits_keep_their_file_and_line_across_inputs() {
    let folder = Folder::with_fable();
    folder.write("notes/a.txt", "an\nowl").write("last.txt", "\n\n\nbat");
    folder.ok_with("index fable.txt - notes last.txt -o s", &gzip(b"\n \nelk\n"));
    for (query, label) in [
        ("rooster", "fable.txt:2"),
        ("met", "fable.txt:4"),
        ("elk", "<stdin>:3"),
        ("\"an owl\"", "notes/a.txt"),
        ("bat", "last.txt:4"),
    ] {
        assert_eq!(folder.hits("s", query), [label]);
    }
    assert_eq!(folder.json("inspect s")["docs"], 7);
}

#[test]
fn a_folder_is_a_document_a_file() {
    let folder = Folder::new();
    let late_binary = [" fox".repeat(5000).as_bytes(), b"\0"].concat();
    folder.write("d/b/den.md", "fox\nden").write("d/a.gz", gzip(b"fox fox")).write("d/empty", "");
    folder.write("d/wide", utf16("\u{feff}fox in a box", u16::to_le_bytes));
    folder.write("d/x.png", b"\x89PNG fox\0").write("d/late", late_binary).write("d/.git/c", "fox");
    // The second run finds the first one's store among the files.
    for _ in 0..2 {
        let printed = folder.ok("index d -o d/store");
        assert_contains(&printed.err, "skipped 2 binary files");
        assert_contains(&printed.err, "skipped 1 hidden item");
        assert_contains(&printed.err, "4 docs");
        assert_eq!(folder.hits("d/store", "fox"), ["d/a.gz", "d/b/den.md", "d/wide"]);
    }
}

#[test]
fn json_lines_are_told_by_their_content_and_read_by_field() {
    let folder = Folder::new();
    let lines = r#"{"id": 7, "text": "red\nfox", "meta": {"tags": ["caf\u00e9", 42], "url": "u/7"}}

        {"text": "red hen", "meta": {"url": "u/8"}}"#;
    folder.ok_with("index - -o s", lines.as_bytes());
    assert_eq!(folder.hits("s", "red"), ["7", "<stdin>:3"]);
    assert_eq!(folder.hits("s", "meta"), [""; 0]);

    let printed =
        folder.write("p", lines).ok("index p --field meta.tags --name-field meta.url -o s");
    assert_contains(&printed.err, "warning: p:3: the field \"meta.tags\" is missing");
    assert_eq!(folder.hits("s", "+café +42"), ["u/7"]);

    folder.ok("index p --format text -o s");
    assert_eq!(folder.hits("s", "meta").len(), 2);

    folder.write("p", r#"{"text": "fox", "n": None}"#).fails("index p -o s", "p:1: invalid JSON");
    folder.write("p", "# export\n{\"text\": \"fox\"}");
    assert_contains(&folder.ok("index p -o s").err, "p: read as text");
}

#[test]
fn lists_of_ids_are_a_term_a_file() {
    let folder = Folder::new();
    folder.write("tags/New York.txt", "1,5,4294967294\n").write("tags/c++.csv.gz", gzip(b"5 9"));
    assert!(!folder.ok("index --format ids tags -o s").err.contains("warning"));
    assert_eq!(folder.hits("s", "\"New York\" c++"), ["5", "9", "1", "4294967294"]);
    assert_eq!(folder.hits("s", "+\"New York\" -c++"), ["1", "4294967294"]);

    folder.write("tags/New York.txt", "\u{feff}doc id\r\n5;1;\r\n4294967294;5;");
    let printed = folder.ok("index --format ids tags -o messy");
    assert_contains(
        &printed.err,
        "York.txt:2: unsorted ids were sorted, and 1 repeated id dropped",
    );
    assert!(folder.read("messy") == folder.read("s"));

    for input in ["tags/c++.csv.gz", "tags"] {
        assert_contains(&folder.ok(&format!("index {input} -o t")).err, "add --format ids");
    }
    folder.write("tags/c++.txt", "1").fails("index --format ids tags -o s", "both be the term");
}

#[test]
fn threads_and_memory_do_not_change_the_store() {
    let folder = Folder::new();
    let mut documents = random_documents(12_000, 1e6);
    // One document that is too large for a part.
    documents.insert(5000, documents.concat());
    folder.write("text", as_text(&documents));
    let words: u64 = documents.iter().map(|words| words.len() as u64).sum();
    for record in ["docs", "freqs", "positions"] {
        folder.ok(&format!("index text --record {record} --threads 1 -o whole"));
        folder.ok(&format!("index text --record {record} --threads 3 --memory 2M -o parts"));
        assert!(folder.read("whole") == folder.read("parts"), "{record}");
        assert_eq!(folder.json("inspect parts")["record"], record);
        assert_eq!(postpack::Store::open(folder.path("parts")).unwrap().total_doc_len(), words);
    }
    folder.ok("verify parts");
    assert_eq!(folder.names(), ["parts", "text", "whole"]);
}

#[test]
fn a_file_larger_than_the_memory_is_still_one_document() {
    let folder = Folder::new();
    let long = "the red fox and the\nhen met a fox\n".repeat(70_000);
    folder.write("d/a", "fox").write("d/b", &long).write("d/c", long + "\0").write("d/e", "a hen");
    assert_contains(&folder.ok("index d --threads 3 --memory 2M -o s").err, "1 binary file");

    let store = postpack::Store::open(folder.path("s")).unwrap();
    let lengths: Vec<u32> = store.doc_lengths().unwrap().unwrap().iter().collect();
    assert_eq!(lengths, [1, 630_000, 2]);
    let mut fox = store.get("fox").unwrap().unwrap().into_term_cursor().unwrap();
    let mut positions = Vec::new();
    assert_eq!(postpack::DocCursor::advance(&mut fox), 1);
    fox.positions(&mut positions);
    assert!(positions.into_iter().eq((0..70_000).flat_map(|n| [9 * n + 2, 9 * n + 8])));
    assert_eq!(folder.hits("s", "\"a hen\""), ["d/e"]);
}

#[test]
fn an_empty_input_and_an_endless_word_are_no_obstacle() {
    let folder = Folder::new();
    assert_contains(&folder.ok("index - -o s").err, "0 docs, 0 terms");
    assert_eq!(folder.ok("search s '\"a b\" c' --count").out, "0\n");
    assert_eq!(folder.hits("s", "c"), [""; 0]);
    assert_eq!(folder.json("inspect s")["bits_per_doc"], 0.0);

    let text = format!("red {} fox", "x".repeat(70_000));
    assert_contains(&folder.ok_with("index - -o s", text.as_bytes()).err, "left out 1 word");
    assert_eq!(folder.hits("s", "+red +fox -\"red fox\""), ["<stdin>:1"]);
}
