//! Inspecting, verifying, and behaving as a command should.

use super::*;

#[test]
fn inspect_accounts_for_every_byte_and_posting() {
    let folder = Folder::new();
    folder.write("text", "fox\n".repeat(300) + "fox hen").ok("index text -o s");
    let sum = |items: &Value, key: &str| -> u64 {
        items.as_array().unwrap().iter().map(|item| item[key].as_u64().unwrap()).sum()
    };
    let store = folder.json("inspect s");
    assert_eq!([&store["terms"], &store["docs"], &store["postings"]], [2, 301, 302]);
    assert_eq!(sum(&store["sections"], "bytes"), folder.read("s").len() as u64);
    assert_eq!(sum(&store["blocks"], "docs"), 302);
    assert_eq!(store["backend"], postpack::Backend::active().name());

    let term = folder.json("inspect s FOX");
    let last_docs: Vec<_> =
        term["blocks"].as_array().unwrap().iter().map(|b| &b["last_doc"]).collect();
    assert_eq!(last_docs, [127, 255, 300]);
    assert_eq!(term["bytes"], sum(&term["sections"], "bytes"));

    assert_contains(&folder.ok("inspect s").out, "postings      302\n");
    assert_contains(&folder.ok("inspect s fox").out, "docs          301\n");
    folder.fails("inspect s wolf", "no term \"wolf\"");
}

#[test]
fn inspect_spells_block_kinds_as_documented() {
    let folder = Folder::new();
    folder.write("text", as_text(&random_documents(3000, 300.0))).ok("index text -o s");
    let report = folder.json("inspect s");
    let kinds: Vec<_> = report["blocks"].as_array().unwrap().iter().map(|b| &b["kind"]).collect();
    let documented = ["packed", "patched", "elias-fano", "bitmap", "varint"];
    assert!(kinds.iter().all(|&kind| documented.iter().any(|name| kind == name)), "{kinds:?}");
    assert!(kinds.iter().any(|&kind| kind == "elias-fano"), "{kinds:?}");
}

#[test]
fn a_store_that_cannot_be_trusted_is_named() {
    let folder = Folder::with_fable();
    assert_contains(&folder.ok("verify s").out, "s: ok, 4 docs, 10 terms");
    let mut bytes = folder.read("s");
    bytes[20] ^= 1;
    folder.write("bad", bytes);
    for command in ["verify bad", "search bad fox", "inspect bad", "merge s bad -o m"] {
        folder.fails(command, "error: bad: ");
    }
    folder.fails("export bad --format ciff -o out", "damaged");
    folder.fails("verify fable.txt", "fable.txt: not a postpack store");
    folder.fails("verify missing", "missing does not exist");
}

#[test]
fn no_output_lands_on_an_input() {
    let folder = Folder::with_fable();
    let store = folder.read("s");
    folder.write("d/note", "fox").write("x.sizes", &store);
    folder.ok("export s --format pisa -o p");
    fs::hard_link(folder.path("fable.txt"), folder.path("link")).unwrap();
    for command in [
        "index fable.txt -o ./fable.txt",
        "index fable.txt -o link",
        "index d -o d/note",
        "index p -o p.terms",
        "merge s x.sizes -o s",
        "export s --format ciff -o s",
        "export x.sizes --format pisa -o x",
    ] {
        folder.fails(command, "would destroy the input");
    }
    let stdin = fs::File::open(folder.path("fable.txt")).unwrap();
    let redirected = folder.command("index - -o fable.txt").stdin(stdin).output().unwrap();
    assert_eq!(redirected.status.code(), Some(1));
    assert_eq!((folder.read("fable.txt"), folder.read("s")), (FABLE.into(), store));
}

#[test]
fn control_characters_are_spelled_out() {
    let folder = Folder::new();
    let name = "a\u{1b}[2J\u{9b}\u{202e}\n\u{7f}";
    let line = serde_json::json!({"id": name, "text": "fox"}).to_string();
    folder.write("p.jsonl", line).write("ids", "1\n\u{1b}[2J").ok("index p.jsonl -o s");
    assert_contains(&folder.ok("search s fox").out, r"a\u{1b}[2J\u{9b}\u{202e}\n\u{7f}");
    assert_eq!(folder.json("search s fox")["hits"][0]["name"], name);
    for command in [
        "search s fox --json".into(),
        "index ids --format ids -o t".into(),
        format!("search s '{name}'"),
        format!("inspect s '{name}'"),
        format!("verify '{name}'"),
        format!("search s fox --top '{name}'"),
    ] {
        let output = folder.pipe(&command, b"");
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let is_raw = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
        assert!(!printed.is_empty() && !printed.contains(is_raw), "{printed:?}");
    }
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    let folder = Folder::with_fable();
    for command in [
        "search s fox",
        "inspect s",
        "verify s",
        "export s --format ciff -o -",
        "completions zsh",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(command).stdout(writer).output().unwrap();
        assert!(output.status.success(), "{command}: {output:?}");
        assert!(!String::from_utf8(output.stderr).unwrap().contains("error"), "{command}");
    }
}

#[test]
fn help_version_and_completions_are_there() {
    let folder = Folder::new();
    for command in ["", "index", "search", "inspect", "verify", "merge", "export", "completions"] {
        assert_contains(&folder.ok(&format!("{command} --help")).out, "Example");
    }
    assert_eq!(folder.ok("--version").out, format!("postpack {}\n", env!("CARGO_PKG_VERSION")));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_contains(&folder.ok(&format!("completions {shell}")).out, "name-field");
    }
    folder.fails("index a -o s --memory 256", "the least is 1M");
}

#[test]
fn off_a_terminal_indexing_prints_one_line_and_no_bar() {
    let folder = Folder::with_fable();
    let printed = folder.ok("index fable.txt -o s");
    let line = format!("wrote s: 4 docs, 10 terms, {} bytes\n", folder.read("s").len());
    assert_eq!((printed.out, printed.err), (String::new(), line));
}
