//! Words, stems and plain queries.

use postpack::text::Analyzer;
use postpack::{IndexBuilder, Record, StoreWriter};

use super::*;

#[test]
fn spellings_of_a_word_meet() {
    let folder = Folder::new();
    let text =
        "ERROR:timeout in db.connect\nİzmir\nizmir\nİZMİR\nfoo\u{61c}\n㎏\npi is 3.14\nStraße";
    folder.write("t", text).ok("index t -o s");
    for (query, lines) in [
        ("+error +connect", &[1][..]),
        ("db.connect", &[1]),
        ("connect.db", &[]),
        ("izmir", &[2, 3, 4]),
        ("İZM*", &[2, 3, 4]),
        ("foo", &[5]),
        ("kg", &[6]),
        ("3.14", &[7]),
        ("14", &[]),
        ("STRASSE", &[8]),
    ] {
        let expected: Vec<_> = lines.iter().map(|line| format!("t:{line}")).collect();
        assert_eq!(folder.hits("s", query), expected, "{query}");
    }
}

#[test]
fn queries_follow_the_stores_stemmer() {
    let folder = Folder::new();
    folder.write("t", "Running foxes\nan experiment\nexperimental").ok("index t --stem en -o s");
    assert_eq!(folder.hits("s", "\"runs fox\""), ["t:1"]);
    assert_eq!(folder.hits("s", "foxes.run*"), ["t:1"]);
    // "experiment" is also a term: the stem of "experimental".
    assert_eq!(folder.hits("s", "experiment"), ["t:2"]);
    assert_eq!(folder.json("inspect s")["stemmer"], "english");
    assert_eq!(folder.json("inspect s Foxes")["term"], "fox");
    folder.fails("index t --stem klingon -o s", "\"klingon\" is not one of arabic");

    // An export has only the stems, so an import is told how they were made.
    folder.ok("export s --format ciff -o s.ciff");
    folder.ok("index s.ciff --stem english -o imported");
    assert_eq!(folder.hits("imported", "+Foxes +runs"), ["t:1"]);
}

/// Stores hold these stems, so a new release of the stemmers must not change them.
#[test]
fn stems_stay_as_they_are() {
    for (language, text, expected) in [
        ("english", "generously skies dying", "generous sky die"),
        ("porter", "generously skies s", "gener ski s"),
        ("german", "Straßen Häuser", "strass haus"),
        ("french", "continuellement", "continuel"),
        ("russian", "ЛИСИЦАМИ", "лисиц"),
        ("turkish", "KİTAPLARI kitapları KIZLAR", "kitap kitap kız"),
    ] {
        assert_eq!(Analyzer::new().stemming(language).unwrap().terms(text).join(" "), expected);
    }
}

#[test]
fn plain_text_has_no_syntax() {
    let folder = Folder::new();
    folder.write("t", "a fox den\n北京是中国的首都\nrock and roll").ok("index t -o s");
    for (query, expected) in [
        ("fox (animal) - 5\" den", &["t:1"][..]),
        ("-fox", &["t:1"]),
        ("den-fox*", &["t:1"]),
        ("中国首都", &["t:2"]),
        ("AND", &["t:3"]),
        ("?!", &[]),
    ] {
        assert_eq!(folder.hits("s --plain", query), expected, "{query}");
    }
}

#[test]
fn the_library_makes_the_very_same_store() {
    let folder = Folder::new();
    let docs = [("a", "Running foxes:dens"), ("b", "İzmir")];
    let rows: String = docs.iter().map(|(name, text)| format!("{name}\t{text}\n")).collect();
    folder.write("t.tsv", rows).ok("index t.tsv --stem english -o s");

    let analyzer = Analyzer::new().stemming("english").unwrap();
    let (mut builder, mut bytes) = (IndexBuilder::new(Record::Positions), Vec::new());
    for (name, text) in docs {
        let doc = builder.add(analyzer.terms(text)).unwrap();
        builder.set_name(doc, name).unwrap();
    }
    let mut out = StoreWriter::new(&mut bytes);
    analyzer.record_in(&mut out).unwrap();
    builder.write_to(out).unwrap();
    assert!(bytes == folder.read("s"));
}

#[test]
fn rules_from_a_later_release_are_refused_rather_than_guessed() {
    let folder = Folder::new();
    let mut out = StoreWriter::create(folder.path("s")).unwrap();
    out.add_section("postpack.analyzer", b"words 3\n").unwrap();
    out.finish().unwrap();
    folder.fails("search s fox", "unknown to this release");
    folder.ok("inspect s");
}
