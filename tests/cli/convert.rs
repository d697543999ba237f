//! CIFF, PISA, ids and merges, in and out.

use postpack::interchange::{CiffHeader, CiffWriter, Document, TermPostings};

use super::*;

const PISA: [&str; 5] = ["docs", "freqs", "sizes", "terms", "documents"];

/// Part of a larger collection, with unsorted terms, an empty list and a doc with no name.
fn ciff(last_term: &str) -> Vec<u8> {
    let mut header = CiffHeader::new(4, 3, 900);
    (header.total_lists, header.total_docs, header.description) = (50, 70, "a sample".into());
    let mut writer = CiffWriter::new(Vec::new(), &header).unwrap();
    for list in [
        TermPostings::new("zebra", vec![0, 2], vec![1, 100_000]),
        TermPostings::new("Ant", vec![1], vec![2]),
        TermPostings::new("none", vec![], vec![]),
        TermPostings::new(last_term, vec![0, 1, 2], vec![1, 1, 1]),
    ] {
        writer.write_list(&list).unwrap();
    }
    for (name, len) in [("D-1", 9), ("", 4), ("dé 3", 200_000)] {
        writer.write_document(&Document::new(name, len)).unwrap();
    }
    writer.finish().unwrap()
}

fn numbers(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[test]
fn ciff_comes_back_byte_for_byte() {
    let (folder, file) = (Folder::new(), ciff("u.s."));
    folder.write("in.ciff", &file).ok("index in.ciff -o s");
    folder.ok("verify s");
    assert_eq!(folder.hits("s", "+zebra u.s."), ["dé 3", "D-1"]);
    assert_eq!(folder.hits("s", "Ant none"), ["1"]);
    assert_eq!(folder.pipe("export s --format ciff -o -", b"").stdout, file);

    folder.ok("export s --format ciff -o out.ciff.gz");
    assert!(folder.read("out.ciff.gz").starts_with(b"\x1f\x8b"));
    folder.ok_with("index - -o again", &folder.read("out.ciff.gz"));
    assert!(folder.read("again") == folder.read("s"));
}

#[test]
fn ciff_may_lack_records_for_some_of_its_docs() {
    let folder = Folder::new();
    // One list, with docs 0, 2 and 4, of a collection of `total` docs whose mean length is 8.
    let file = |total: u8, records: &[&[u8]]| -> Vec<u8> {
        let counts = [8, 1, 16, 1, 24, records.len() as u8, 32, 1, 40, total, 57];
        let header = [&counts[..], &8f64.to_le_bytes()].concat();
        let list =
            b"\x0a\x03fox\x10\x03\x22\x02\x10\x01\x22\x04\x08\x02\x10\x01\x22\x04\x08\x02\x10\x01";
        let messages = [&header[..], list].into_iter().chain(records.iter().copied());
        messages.flat_map(|message| [&[message.len() as u8], message].concat()).collect()
    };
    let (a, c) = (&b"\x12\x01a\x18\x09"[..], &b"\x08\x02\x12\x01c\x18\x03"[..]);
    for (records, hits) in [(&[a, c][..], ["c", "4", "a"]), (&[], ["0", "2", "4"])] {
        let printed = folder.write("a.ciff", file(9, records)).ok("index a.ciff -o s");
        assert_contains(&printed.err, &format!("no record for {} docs", 5 - records.len()));
        assert_eq!(folder.hits("s", "fox"), hits);
        folder.ok("verify s");
    }
    folder.write("a.ciff", file(4, &[a, c])).fails("index a.ciff -o s", "reaches doc 4");
    folder.write("a.ciff", file(9, &[c, a])).fails("index a.ciff -o s", "one of 3 to 8 is due");
}

#[test]
fn pisa_gets_sorted_terms_and_no_empty_list_and_comes_back_byte_for_byte() {
    let folder = Folder::new();
    folder.write("in.ciff", ciff("u.s.")).ok("index in.ciff -o s");
    assert_contains(&folder.ok("export s --format pisa -o a.v1").err, "left out 1 empty list");
    let expected = [
        numbers(&[1, 3, 1, 1, 3, 0, 1, 2, 2, 0, 2]),
        numbers(&[1, 2, 3, 1, 1, 1, 2, 1, 100_000]),
        numbers(&[3, 9, 4, 200_000]),
        "Ant\nu.s.\nzebra\n".into(),
        "D-1\n\ndé 3\n".into(),
    ];
    assert_eq!(PISA.map(|kind| folder.read(&format!("a.v1.{kind}"))), expected);

    folder.write("z.docs.gz", gzip(&expected[0])).write("z.freqs.gz", gzip(&expected[1]));
    folder.write("z.sizes", &expected[2]).write("z.documents", &expected[4]);
    folder.write("z.terms", utf16("\u{feff}Ant\r\nu.s.\r\nzebra", u16::to_le_bytes));
    for input in ["a.v1", "a.v1.docs", "z.docs.gz"] {
        folder.ok(&format!("index {input} -o t"));
        folder.ok("export t --format pisa -o b");
        assert_eq!(PISA.map(|kind| folder.read(&format!("b.{kind}"))), expected);
    }
}

#[test]
fn pisa_terms_in_a_code_page_are_kept_unless_it_is_named() {
    let folder = Folder::new();
    folder.write("p.docs", numbers(&[1, 2, 1, 0, 1, 1])).write("p.terms", b"a\ncaf\xe9\n");
    assert_contains(&folder.ok("index p -o s").err, "p.terms:2: bytes that are not UTF-8");
    folder.ok("export s --format pisa -o out");
    assert_eq!(folder.read("out.terms"), folder.read("p.terms"));
    assert!(!folder.ok("index p --encoding windows-1252 -o s").err.contains("warning"));
    assert_eq!(folder.hits("s", "café"), ["1"]);
    assert_contains(&folder.write("p.terms", "a \nb").ok("index p -o s").err, "p.terms:1: spaces");
}

#[test]
fn a_lone_docs_file_keeps_the_numbers_of_its_terms() {
    let folder = Folder::new();
    let lists = (0..12).flat_map(|term| [2, term, 12]);
    let docs = numbers(&[1, 14].into_iter().chain(lists).collect::<Vec<_>>());
    folder.ok_with("index - -o s", &docs);
    assert_eq!(folder.hits("s", "10 -2"), ["10"]);
    folder.ok("export s --format pisa -o out");
    assert_eq!(folder.read("out.docs"), docs);
    assert_eq!(folder.read("out.sizes"), numbers(&[&[14][..], &[1; 12], &[12, 0]].concat()));
}

#[test]
fn text_ranks_the_same_after_a_trip_through_either_format() {
    let folder = Folder::new();
    folder.write("text", as_text(&random_documents(2000, 300.0))).ok("index text -o s");
    let answers = |store| folder.ok_with(&format!("search {store}"), b"w0\nw1 w9\n+w2 -w3 w4").out;
    for format in ["ciff", "pisa"] {
        folder.ok(&format!("export s --format {format} -o {format}"));
        folder.ok(&format!("index {format} -o t"));
        assert_eq!(answers("t"), answers("s"));
    }
}

#[test]
fn bad_collections_are_refused() {
    let folder = Folder::new();
    let file = ciff("u.s.");
    folder.write("a.ciff", ciff("Ant")).fails("index a.ciff -o s", "both have the term \"Ant\"");
    folder
        .write("a.ciff", &file[..file.len() - 1])
        .fails("index a.ciff -o s", "a.ciff: invalid CIFF");
    folder.write("a.ciff", b"\xff\xff\xff\xff\x7f").fails("index a.ciff -o s", "only 0 are left");
    folder.write("b.docs", numbers(&[1, 5, u32::MAX])).fails("index b -o s", "claims 4294967295");
    folder.fails("index a.ciff b.docs -o s", "must be the only input");

    folder.write("a.ciff", ciff("two\nlines")).ok("index a.ciff -o s");
    folder.fails("export s --format pisa -o b", "holds a line end");
    assert_eq!(folder.read("b.docs"), numbers(&[1, 5, u32::MAX]));
}

#[test]
fn ids_come_back_whatever_their_terms() {
    let folder = Folder::new();
    folder.write("in.ciff", ciff("../up")).ok("index in.ciff -o s");
    folder.ok("export s --format ids -o out/");
    assert_eq!(folder.read("out/zebra.txt"), b"0\n2\n");
    assert_eq!(folder.names(), ["in.ciff", "out", "s"]);
    folder.fails("export s --format ids -o out", "not an empty folder");
    folder.ok("index out --format ids -o t");
    assert_eq!(folder.hits("t", "+../up -Ant"), ["0", "2"]);
    assert_eq!(folder.json("inspect t")["terms"], 4);
}

#[test]
fn a_merge_answers_as_one_index_of_all_the_inputs_does() {
    let folder = Folder::with_fable();
    folder.write("notes/den.txt", "red fox den").write("more.txt", "\nred fox, red fox");
    folder.ok("index notes -o n");
    folder.ok("index more.txt -o m");
    for (stores, inputs) in [
        ("s m", "fable.txt more.txt"),
        ("s n m", "fable.txt notes more.txt"),
        ("n n", "notes notes"),
        ("merged-s-n-m n", "fable.txt notes more.txt notes"),
    ] {
        let merged = format!("merged-{}", stores.replace(' ', "-"));
        folder.ok(&format!("merge {stores} -o {merged}"));
        folder.ok(&format!("verify {merged}"));
        folder.ok(&format!("index {inputs} -o whole"));
        let answer = |store| folder.json(&format!("search {store} '\"red fox\" hen'"));
        assert_eq!(answer(&*merged), answer("whole"), "{stores}");
    }
}

#[test]
fn imported_stores_merge_with_their_like_only() {
    let folder = Folder::with_fable();
    folder.write("a.ciff", ciff("a")).ok("index a.ciff -o a");
    folder.write("b.ciff", ciff("zz")).ok("index b.ciff -o b");
    folder.ok("merge a b -o both");
    folder.ok("export both --format pisa -o out");
    assert_eq!(folder.read("out.sizes"), numbers(&[6, 9, 4, 200_000, 9, 4, 200_000]));
    assert_eq!(folder.read("out.terms"), b"Ant\na\nzebra\nzz\n");
    folder.fails("merge a s -o mixed", "s: cannot merge");
}
