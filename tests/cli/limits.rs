//! Input past a limit is refused, with the limit's name and the option that raises it.

use super::*;

#[test]
fn a_long_line_or_object_needs_a_higher_limit() {
    let folder = Folder::new();
    let words = "é fox ".repeat(160_000);
    for (text, what) in [
        (format!("a\n{words}"), "long:2: this line"),
        (format!("{{\"text\":\"a\"}}\n{{\"text\":\n\"{words}\"}}"), "long:2: this object"),
    ] {
        let expected =
            format!("{what} is longer than the limit of 1048576 bytes; --max-line raises");
        folder.write("long", text).fails("index long --max-line 1M -o s", &expected);
        folder.ok("index long --max-line 2M -o s");
        assert_eq!(folder.hits("s", "\"fox é\""), ["long:2"]);
    }
    folder.write("exact", "a".repeat(1 << 20) + "\r\nb").ok("index exact --max-line 1M -o s");
    assert_eq!(folder.hits("s", "b"), ["exact:2"]);
}

#[test]
fn an_endless_line_is_refused_without_being_read() {
    let folder = Folder::with_fable();
    for (command, start) in [
        ("index - -o t", ""),
        ("index - -o t", "{\"text\":\""),
        ("search s", ""),
        ("search s --topics -", ""),
    ] {
        let mut child = folder.command(&format!("{command} --max-line 1M")).spawn().unwrap();
        let (mut stdin, words) = (child.stdin.take().unwrap(), "fox ".repeat(1 << 14));
        stdin.write_all(start.as_bytes()).unwrap();
        let written = (0..1000).take_while(|_| stdin.write_all(words.as_bytes()).is_ok()).count();
        assert!(written < 100, "{command}");
        let output = child.wait_with_output().unwrap();
        assert_contains(str::from_utf8(&output.stderr).unwrap(), "--max-line raises it");
    }
}

#[test]
fn a_long_query_needs_a_higher_limit() {
    let folder = Folder::with_fable();
    let words = "fox ".repeat(70_000);
    for (query, options, count) in [
        (words.clone(), "", "2\n"),
        (words.clone(), "--plain", "2\n"),
        (format!("\"{words}\""), "", "0\n"),
        (words.replace(' ', "-"), "--plain", "2\n"),
    ] {
        let output = folder.pipe(&format!("search s --count {options}"), query.as_bytes());
        let expected = "above the limit of 65536; --max-clauses raises it";
        assert_contains(str::from_utf8(&output.stderr).unwrap(), expected);
        let raised = format!("search s --count --max-clauses 70000 {options}");
        assert_eq!(folder.ok_with(&raised, query.as_bytes()).out, count);
    }
    folder.fails("search s r* --max-clauses 1", "--max-clauses raises it");
    folder.fails(&format!("search s {}fox", "(".repeat(65)), "deeper than the limit of 64");
    assert_eq!(folder.hits("s", &format!("{}quick{}", "(".repeat(64), ")".repeat(64))).len(), 1);
}

#[test]
fn deep_json_overflows_no_stack() {
    let folder = Folder::new();
    let deep = "[".repeat(300_000) + &"]".repeat(300_000);
    folder.write("a", format!("{{\"text\":\"fox\",\"other\":{deep}}}")).ok("index a -o s");
    folder.write("a", format!("{{\"text\":{deep}}}")).fails("index a -o s", "the limit of 16");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_failure_and_not_an_abort() {
    let folder = Folder::with_fable();
    let old = folder.read("s");
    let script =
        "ulimit -v 300000; yes fox | tr '\\n' ' ' | \"$0\" index - --max-line 8G --threads 1 -o s";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_postpack")]).current_dir(folder.path(""));
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    assert_contains(str::from_utf8(&output.stderr).unwrap(), "error: out of memory");
    assert!(folder.read("s") == old);
}
