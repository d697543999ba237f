//! What only a terminal is shown.
#![allow(unsafe_code)]

use std::io::Read;
use std::os::fd::FromRawFd;
use std::ptr::null_mut;

use super::*;

/// What a command prints to a terminal, less labels and scores, with its marks as `<` and `>`.
fn previews(folder: &Folder, line: &str) -> Vec<String> {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: `openpty` takes null for its last three arguments, and gives two descriptors to own.
    let (mut ours, theirs) = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut()), 0);
        (fs::File::from_raw_fd(ours), fs::File::from_raw_fd(theirs))
    };
    let mut command = folder.command(line);
    assert!(
        command
            .env_remove("NO_COLOR")
            .stdout(theirs.try_clone().unwrap())
            .status()
            .unwrap()
            .success()
    );
    // Other tests' children may hold the terminal open, so its end is marked rather than awaited.
    (&theirs).write_all(b"\0").unwrap();
    let mut shown = Vec::new();
    while shown.last() != Some(&0) {
        let mut buffer = [0; 4096];
        let len = ours.read(&mut buffer).unwrap();
        shown.extend(&buffer[..len]);
    }
    let shown = str::from_utf8(&shown[..shown.len() - 1]).unwrap();
    let shown = shown.replace("\x1b[1;31m", "<").replace("\x1b[0m", ">");
    shown.lines().map(|line| line.split('\t').nth(2).unwrap_or_default().into()).collect()
}

#[test]
fn a_hit_shows_its_line_while_its_file_is_unchanged() {
    let folder = Folder::new();
    let long = format!("{} owl {}", "é".repeat(200), "é".repeat(200));
    folder.write("a.txt", format!("  Red\tFOXES:den \x07\n\n{long}")).write("b.gz", gzip(b"a fox"));
    folder.write("d/c", "a hen\nthe red hen\nred").ok("index a.txt --stem english -o a");
    folder.ok("index b.gz d --stem english -o b");
    folder.ok("merge a b -o both");
    for stores in ["a b", "both"] {
        let shown = previews(&folder, &format!("search {stores} fox de*"));
        assert_eq!(shown, ["Red <FOXES>:<den> \\u{7}", "a <fox>"]);
        assert_eq!(previews(&folder, &format!("search {stores} +hen red")), ["2: the <red> <hen>"]);
    }
    let cut = format!("…{} <owl> {}…", "é".repeat(30), "é".repeat(87));
    assert_eq!(previews(&folder, "search both owl"), [cut]);
    assert_eq!(folder.ok("search both owl").out.split('\t').count(), 2);

    folder.write("a.txt", format!("  Red\tFOXES:pen \x07\n\n{long}"));
    assert_eq!(previews(&folder, "search both fox de*"), ["", "a <fox>"]);
    fs::remove_file(folder.path("b.gz")).unwrap();
    assert_eq!(previews(&folder, "search both fox"), ["", ""]);
}
