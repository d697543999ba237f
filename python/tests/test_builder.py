from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from corpus import make_docs, write_store

from postpack import IndexBuilder, QueryError, Searcher


def test_the_bytes_depend_on_neither_the_calls_nor_the_budget(tmp_path: Path) -> None:
    docs, builder = make_docs(3000), IndexBuilder()
    assert [builder.add(text, name) for name, text in docs] == [*range(3000)]
    builder.write(tmp_path / "one by one")
    assert builder.doc_count == 3000
    variants: list[dict[str, Any]] = [{}, {"threads": 3}, {"memory": 0, "scratch": tmp_path}]
    for options in variants:
        stored = write_store(tmp_path / "all", iter(docs), **options).read_bytes()
        assert stored == (tmp_path / "one by one").read_bytes()


def test_odd_names_and_texts_survive(tmp_path: Path) -> None:
    names = ["", "naïve 🦊", "a\0b\n", "latin-\udce9"]
    searcher = Searcher(write_store(tmp_path / "s", [(name, "fox \ud83d") for name in names]))
    assert [hit.name for hit in searcher.top("fox \ud83d")] == names
    assert Searcher(write_store(tmp_path / "s", ["fox"])).top("fox")[0].name is None
    assert Searcher(write_store(tmp_path / "s", [])).top("fox") == []


def test_stemming_and_records(tmp_path: Path) -> None:
    docs = ["Running foxes", "a fox den"]
    assert Searcher(write_store(tmp_path / "s", docs, stem="english")).count('"run fox"') == 1
    searcher = Searcher(write_store(tmp_path / "s", docs, record="freqs"))
    assert searcher.count("fox") == 1
    with pytest.raises(QueryError, match="needs positions"):
        searcher.count('"fox den"')


def test_terms_are_kept_as_they_are(tmp_path: Path) -> None:
    docs = [("a", ["C++", "rocks"]), ("b", ["c", "rocks"])]
    searcher = Searcher(write_store(tmp_path / "s", docs, content="terms"))
    assert [hit.name for hit in searcher.top("C++", plain=True)] == ["a"]


def test_impacts_rank_by_their_dot_product(tmp_path: Path) -> None:
    docs = [("a", {"cat": 20, "##og": 20}), ("b", {"cat": 250})]
    path = write_store(tmp_path / "s", docs, content="impacts")
    hits = Searcher(path).top("cat ##og^3")
    assert [(hit.name, hit.score) for hit in hits] == [("b", 250), ("a", 80)]
    with pytest.raises(ValueError, match="not for stores of impacts"):
        Searcher(path, k1=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"record": "all"}, 'record is .* not "all"'),
        ({"content": "words"}, 'content is .* not "words"'),
        ({"stem": "klingon"}, "klingon.*english"),
        ({"content": "terms", "stem": "english"}, "only for text"),
        ({"content": "impacts", "record": "docs"}, "not for impacts"),
        ({"memory": -1}, "0 or more, not -1"),
    ],
)
def test_bad_options_are_refused(options: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        IndexBuilder(**options)


@pytest.mark.parametrize(
    ("content", "doc", "name", "message"),
    [
        ("text", b"fox", "a", "str as a doc's text, not bytes"),
        ("text", "fox", 7, "str as a doc's name, not int"),
        ("text", "fox", "\ud83d", "surrogates"),
        ("terms", "fox", "a", "iterable of terms, not str"),
        ("terms", ["fox", "x" * 70_000], "a", "limit"),
        ("impacts", {"fox": 1.5}, "a", 'int as the impact of "fox", not float'),
        ("impacts", {"fox": -1}, "a", 'impact of "fox" is -1'),
    ],
)
def test_a_bad_doc_leaves_no_trace(
    tmp_path: Path, content: Any, doc: Any, name: Any, message: str
) -> None:
    builder = IndexBuilder(content=content)
    with pytest.raises((TypeError, ValueError), match=message):
        builder.add(doc, name)
    builder.write(tmp_path / "s")
    searcher = Searcher(tmp_path / "s")
    assert (builder.doc_count, searcher.doc_count, searcher.count("fox")) == (0, 0, 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_docs_before_a_failure_stay(tmp_path: Path, threads: int) -> None:
    def docs() -> Iterator[str]:
        yield from ["fox"] * 3
        raise KeyError("the source failed")

    builder = IndexBuilder(threads=threads)
    with pytest.raises(KeyError, match="the source failed"):
        builder.add_all(docs())
    with pytest.raises(TypeError, match="iterable of docs, not str"):
        builder.add_all("fox")
    assert builder.add("fox") == 3
    builder.write(tmp_path / "s")
    assert Searcher(tmp_path / "s").count("fox") == 4


def test_a_bad_path_loses_no_docs(tmp_path: Path) -> None:
    builder = IndexBuilder()
    builder.add("fox")
    with pytest.raises(FileNotFoundError, match=r"cannot create .*nowhere"):
        builder.write(tmp_path / "nowhere" / "s")
    builder.write(tmp_path / "s")
    assert Searcher(tmp_path / "s").count("fox") == 1
    with pytest.raises(ValueError, match="used up"):
        builder.add("fox")
    with pytest.raises(ValueError, match="used up"):
        builder.write(tmp_path / "s")
