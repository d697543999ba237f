//! Queries, against a plain scan of the documents.

use std::io::{BufRead, BufReader};

use serde_json::json;

use super::*;

#[test]
fn queries_follow_lucene() {
    let folder = Folder::with_fable();
    for (query, lines) in [
        ("red", &[2, 1][..]),
        ("+fox +hen", &[4]),
        ("+fox hen", &[4, 1]),
        ("+fox quick", &[1, 4]),
        ("-hen fox", &[1]),
        ("\"red fox\"", &[1]),
        ("\"fox red\"", &[]),
        ("+red -\"red hen\"", &[1]),
        ("red-hen", &[2]),
        ("CAFE\u{301}, œuvre!", &[5]),
        ("+fox +wolf", &[]),
        ("rooster wolf -bear", &[2]),
        ("fox AND hen OR rooster", &[4, 2]),
        ("red AND (hen OR met) AND NOT quick", &[2]),
        ("+(quick rooster) -(hen AND met) ro*", &[2, 1]),
        ("fox NOT quick", &[4]),
        ("rooster OR (NOT hen)", &[2, 1, 5]),
        ("red AND (NOT fox)", &[2]),
        ("\"quick fox\"~1", &[1]),
        ("\"fox quick\"~1", &[]),
        ("quick^0.1 rooster", &[2, 1]),
        ("+fox (met hen)^0 (...)", &[1, 4]),
    ] {
        let expected: Vec<_> = lines.iter().map(|line| format!("fable.txt:{line}")).collect();
        assert_eq!(folder.hits("s", query), expected, "{query}");
        let count = folder.ok(&format!("search s '{query}' --count"));
        assert_eq!((count.out, count.err), (format!("{}\n", lines.len()), String::new()));
    }
}

/// Each matching doc's BM25 score, with Lucene's formula and parameters.
fn scan(documents: &[Vec<String>], clauses: &[(&str, Vec<String>)]) -> Vec<Option<f64>> {
    let count = documents.len() as f64;
    let average = documents.iter().map(Vec::len).sum::<usize>() as f64 / count;
    let idf = |word| {
        let docs = documents.iter().filter(|words| words.contains(word)).count() as f64;
        (1.0 + (count - docs + 0.5) / (docs + 0.5)).ln()
    };
    let weights: Vec<f64> = clauses.iter().map(|(_, words)| words.iter().map(idf).sum()).collect();
    let score = |words: &Vec<String>| {
        let mut score = 0.0;
        for ((sign, phrase), weight) in clauses.iter().zip(&weights) {
            let freq = words.windows(phrase.len()).filter(|window| window == phrase).count() as f64;
            if (*sign == "+" && freq == 0.0) || (*sign == "-" && freq > 0.0) {
                return None;
            }
            score +=
                weight * freq * 2.2 / (freq + 1.2 * (0.25 + 0.75 * words.len() as f64 / average));
        }
        (score > 0.0).then_some(score)
    };
    documents.iter().map(score).collect()
}

#[test]
fn counts_and_best_hits_are_those_of_a_scan() {
    let folder = Folder::new();
    let documents = random_documents(1500, 60.0);
    folder.write("text", as_text(&documents)).ok("index text -o s");
    let (signs, words) = (["", "+", "-"], documents.concat());
    let queries: Vec<Vec<(&str, Vec<String>)>> = (0..144)
        .map(|n| {
            let word = |index: usize| words[3 * n + index].clone();
            let second = if n / 18 % 2 == 0 { vec![word(1)] } else { vec![word(1), word(2)] };
            let clauses = [
                (signs[n % 2], vec![word(0)]),
                (signs[n / 2 % 3], second),
                (signs[n / 6 % 3], vec![word(7)]),
            ];
            clauses[..3 - n % 5 / 2].to_vec()
        })
        .collect();
    let spell = |(sign, words): &(&str, Vec<String>)| format!("{sign}\"{}\" ", words.join(" "));
    let lines: String =
        queries.iter().map(|q| q.iter().map(spell).collect::<String>() + "\n").collect();
    let answers = folder.ok_with("search s --json --top 7", lines.as_bytes()).out;
    assert_eq!(answers.lines().count(), queries.len());

    for (clauses, answer) in queries.iter().zip(answers.lines()) {
        let answer: Value = serde_json::from_str(answer).unwrap();
        let scores = scan(&documents, clauses);
        let mut best: Vec<f64> = scores.iter().flatten().copied().collect();
        best.sort_by(|a, b| b.total_cmp(a));
        assert_eq!(answer["count"], best.len(), "{answer}");
        let hits = answer["hits"].as_array().unwrap();
        assert_eq!(hits.len(), best.len().min(7), "{answer}");
        for (hit, expected) in hits.iter().zip(best) {
            let own = scores[hit["doc"].as_u64().unwrap() as usize].unwrap();
            let printed = hit["score"].as_f64().unwrap();
            assert!((own - expected).abs() + (printed - expected).abs() < 1e-3, "{answer}");
        }
    }
}

#[test]
fn stores_come_first_then_the_words_of_the_query_with_options_anywhere() {
    let folder = Folder::with_fable();
    let expected = folder.ok("search s 'red fox -hen' --top 1").out;
    for arguments in
        ["s red fox -hen --top 1", "--top=1 s -hen red fox", "s red --top 1 -- fox -hen"]
    {
        assert_eq!(folder.ok(&format!("search {arguments}")).out, expected, "{arguments}");
    }
    // A file that is no store is a word.
    assert_eq!(folder.write("red", "text").ok("search s red --count").out, "2\n");
    // So is a store's plain name, where it is all that could be the query.
    let printed = folder.write("hen", folder.read("s")).ok("search hen hen --count");
    assert_eq!((&*printed.out, &*printed.err), ("2\n", ""));
    let printed = folder.ok("search s hen --count");
    assert_eq!(printed.out, "2\n");
    assert_contains(&printed.err, "./hen is the store");
    folder.fails("search s typo.postpack red", "typo.postpack does not exist");
    assert_contains(&folder.ok("search s typo.postpack").err, "read as part of the query");
    folder.fails("search s red --cuont", "--cuont");
    folder.write("cut", &folder.read("s")[..99]).fails("search s cut red", "error: cut: ");
}

#[test]
fn several_stores_answer_as_their_merge_does() {
    let folder = Folder::with_fable();
    folder.write("more.txt", "red fox, red fox\nhen").ok("index more.txt -o m");
    folder.ok("merge s m -o both");
    let mut apart = folder.json("search s m '\"red fox\" hen'");
    let hits = apart["hits"].as_array_mut().unwrap().iter_mut();
    let stores: Vec<_> =
        hits.map(|hit| hit.as_object_mut().unwrap().remove("store").unwrap()).collect();
    assert_eq!(stores, ["m", "s", "m", "s", "s"]);
    assert_eq!(apart, folder.json("search both '\"red fox\" hen'"));
    assert_eq!(folder.ok_with("search s ./m --count", b"hen").out, "3\n");
}

#[test]
fn json_has_the_count_and_the_hits() {
    let folder = Folder::with_fable();
    let mut answer = folder.json("search s hen --top 1");
    assert!(answer["hits"][0]["score"].take().as_f64().unwrap() > 0.0);
    let hit = json!({"doc": 2, "score": null, "file": "fable.txt", "line": 4});
    assert_eq!(answer, json!({"query": "hen", "count": 2, "hits": [hit]}));
    assert_eq!(folder.json("search s hen --count"), json!({"query": "hen", "count": 2}));
    assert_eq!(folder.json("search s hen --top 0")["hits"], json!([]));
}

#[test]
fn a_bad_query_says_where() {
    let folder = Folder::with_fable();
    folder.fails("search s 'red \"fox'", "column 5: this quote is never closed");
    folder.fails("search s -red", "it only excludes");
    folder.fails("search s '...'", "it has no words");
    folder.ok("index fable.txt --record freqs -o f");
    folder.fails("search f 'a \"red fox\"'", "column 3: a phrase needs positions");
    assert_eq!(folder.hits("f", "fox-red"), ["fable.txt:1"]);
}

#[test]
fn a_bad_line_keeps_its_place_among_the_answers() {
    let folder = Folder::with_fable();
    let output = folder.pipe("search s --count", "\u{feff}red\r\n\r\n+\r\nquick".as_bytes());
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"2\n\n1\n"[..]));
    assert_contains(
        str::from_utf8(&output.stderr).unwrap(),
        "<stdin>:3: bad query \"+\": column 1",
    );
    let out = folder.ok_with("search s", b"wolf\nquick\n").out;
    assert!(out.starts_with("\nfable.txt:1\t") && out.ends_with("\n\n"), "{out:?}");
}

#[test]
fn each_query_is_answered_before_the_next_is_sent() {
    let folder = Folder::with_fable();
    let mut child = folder.command("search s --count").spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (query, count) in [("a\n", "1"), ("red\r", "2"), ("\nthe red\n", "3")] {
        child.stdin.as_ref().unwrap().write_all(query.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), count);
    }
    assert!(child.wait().unwrap().success());
}
