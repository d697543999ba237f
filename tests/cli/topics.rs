//! Experiments: topics in, a TREC run out.

use super::*;

fn with_corpus() -> Folder {
    let folder = Folder::new();
    folder.write("c.tsv", "d1\tred fox\nd2\tred red hen and rooster\nd 3\tden\nd2\tred barn door");
    folder.ok("index c.tsv -o s");
    folder
}

#[test]
fn a_run_has_six_columns_and_each_name_once() {
    let folder = with_corpus();
    let printed =
        folder.write("q", "7\tRed (fox\" -\n8\twolf\nq 9\t+den").ok("search s --topics q");
    let rows: Vec<Vec<_>> = printed.out.lines().map(|line| line.split(' ').collect()).collect();
    let without_scores: Vec<_> =
        rows.iter().map(|row| [&row[..4], &row[5..]].concat().join(" ")).collect();
    assert_eq!(
        without_scores,
        ["7 Q0 d1 1 postpack", "7 Q0 d2 2 postpack", "q%209 Q0 d%203 1 postpack"]
    );
    let score = folder.json("search s red fox")["hits"][0]["score"].as_f64().unwrap();
    assert_eq!(rows[0][4].parse(), Ok(score as f32));
    assert_contains(&printed.err, "q:2: no hits for the topic \"8\" (1 topic in all)");
    assert_contains(&printed.err, "left out 1 hit with the same name");
}

#[test]
fn topics_come_as_rows_or_as_json() {
    let folder = with_corpus();
    let run =
        |topics: &str| folder.ok_with("search s --topics - --top 1 --tag t", topics.as_bytes()).out;
    let expected = run("1\tfox\n2\then");
    assert!(expected.starts_with("1 Q0 d1 1 ") && expected.ends_with(" t\n"), "{expected}");
    for topics in [
        "\u{feff}query\tqid\r\nfox\t\"1\"\r\n\r\nhen\t2\r\n",
        r#"{"_id": "1", "text": "fox", "metadata": {}} {"_id": "2", "text": "hen"}"#,
        r#"[{"qid": 1, "query": "fox"}, {"qid": 2, "query": "hen"}]"#,
    ] {
        assert_eq!(run(topics), expected, "{topics}");
    }
    for (topics, expected) in [
        ("1\tfox\n2 hen", "q:2: this line has too few tabs"),
        ("1\tfox\n1\then", "q:2: the topic \"1\" is also at q:1"),
        ("{\"text\":\"fox\"}", "q:1: a topic needs a value for one of _id"),
        ("\n", "q holds no topics"),
    ] {
        folder.write("q", topics).fails("search s --topics q", expected);
    }
    folder.fails("search s fox --topics q", "fox does not exist");
}

#[test]
fn a_topic_that_fails_loses_no_other() {
    let folder = with_corpus();
    let output = folder.pipe("search s --topics - --max-clauses 2", b"1\ta b c\n2\tfox");
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stdout.starts_with(b"2 Q0 d1 1 "));
    assert_contains(str::from_utf8(&output.stderr).unwrap(), "<stdin>:1: topic \"1\"");
}

#[test]
fn a_topics_vector_weighs_impacts() {
    let folder = Folder::new();
    folder.write("v", r#"{"id":"a","vector":{"cat":2,"Dog":3}}"#).ok("index v -o s");
    folder.write("q", r#"{"id":"1","text":"cat","vector":{"cat":0.5,"Dog":10}}"#);
    assert_eq!(folder.ok("search s --topics q").out, "1 Q0 a 1 31 postpack\n");
}

#[test]
fn k1_and_b_set_bm25() {
    let folder = with_corpus();
    let idf = (1.0f64 + 1.5 / 3.5).ln();
    for (options, k1, b) in
        [("--k1 0.9 --b 0.4", 0.9, 0.4), ("--k1 2", 2.0, 0.75), ("--b 0", 1.2, 0.0)]
    {
        let answer = folder.json(&format!("search s +red +rooster^0 {options}"));
        let expected = idf * 2.0 * (k1 + 1.0) / (2.0 + k1 * (1.0 - b + b * 5.0 / 2.75));
        assert!((answer["hits"][0]["score"].as_f64().unwrap() - expected).abs() < 1e-5, "{answer}");
    }
    folder.fails("search s red --b 1.5", "parameter b: 1.5");
    folder.fails("search s red --k1 -1", "parameter k1: -1");
}

#[test]
fn threads_and_the_split_into_stores_do_not_change_a_run() {
    let folder = Folder::new();
    let documents = random_documents(3000, 500.0);
    let rows = |docs: std::ops::Range<usize>| -> String {
        docs.map(|doc| format!("d{doc}\t{}\n", documents[doc].join(" "))).collect()
    };
    folder.write("a.tsv", rows(0..700)).write("b.tsv", rows(700..3000)).write("q", rows(0..140));
    for command in ["a.tsv -o a", "b.tsv -o b", "a.tsv b.tsv -o all"] {
        folder.ok(&format!("index {command}"));
    }
    let run = folder.ok("search all --topics q --threads 1").out;
    assert_eq!(run.lines().filter(|line| line.starts_with("d0 ")).count(), 1000);
    assert!(folder.ok("search a b --topics q --threads 3").out == run);
}
