//! Stores that postpack 0.1 wrote, and what it printed for them. The files in `released/` never change.

use super::*;

/// `text.postpack` has 10 docs: the lines of `log.txt`, the objects of `docs.jsonl`, and a file.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("text.postpack", include_bytes!("released/text.postpack"));
    folder.write("docs.postpack", include_bytes!("released/docs.postpack"));
    folder.write("ids.postpack", include_bytes!("released/ids.postpack"));
    folder
}

#[test]
fn released_stores_and_flags_print_what_they_did() {
    let folder = folder();
    let transcript: Vec<_> = include_str!("released/answers.txt").split("$ ").skip(1).collect();
    assert_eq!(transcript.len(), 26);
    for (command, expected) in transcript.iter().map(|entry| entry.split_once('\n').unwrap()) {
        let printed = folder.ok(command);
        assert_eq!((&*printed.out, &*printed.err), (expected, ""), "{command}");
    }
}

#[test]
fn released_stores_merge_with_each_other_and_keep_their_rules() {
    let folder = folder();
    assert!(!folder.ok("merge text.postpack text.postpack -o twice").err.contains("warning"));
    assert_eq!(folder.hits("twice", "db.connect"), ["log.txt:1", "log.txt:1"]);
}

#[test]
fn a_released_store_joins_a_new_one_with_a_warning_and_no_lost_hit() {
    let folder = folder();
    folder.write("new.txt", "db.connect failed\nStraße").ok("index new.txt -o new");
    for command in ["merge text.postpack new -o both", "search new text.postpack fox"] {
        assert_contains(&folder.ok(command).err, "warning: text.postpack has older rules");
    }
    folder.ok("merge both new -o again");
    for stores in ["both", "text.postpack new", "again"] {
        for (query, expected) in [
            ("db.connect", ["log.txt:1", "log.txt:6", "new.txt:1"]),
            ("+STRAẞE", ["log.txt:5", "log.txt:6", "new.txt:2"]),
            ("straß*", ["log.txt:5", "log.txt:6", "new.txt:2"]),
        ] {
            let mut hits = folder.hits(stores, query);
            hits.sort();
            hits.dedup();
            assert_eq!(hits, expected, "{stores}: {query}");
        }
    }
}

#[test]
fn stemmed_stores_join_only_their_like() {
    let folder = folder();
    folder.write("a.txt", "foxes").ok("index a.txt --stem english -o en");
    folder.ok("index a.txt --stem german -o de");
    folder.ok("index a.txt -o plain");
    for (other, expected) in
        [("text.postpack", "not stemmed"), ("plain", "not stemmed"), ("de", "stemmed as german")]
    {
        let expected = format!("store 1 is stemmed as english, and store 2 is {expected}");
        folder.fails(&format!("merge en {other} -o both"), &expected);
        folder.fails(&format!("search en {other} fox"), &expected);
    }
    folder.ok("merge en en -o both");
    assert_eq!(folder.hits("both", "foxing").len(), 2);
}
