import math
import multiprocessing
import pickle
import re
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from corpus import QUERIES, flipped, make_docs, write_store

from postpack import FormatError, Hit, IndexBuilder, PostingList, QueryError, Searcher

DOCS = make_docs()


@pytest.fixture(scope="module")
def store(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return write_store(tmp_path_factory.mktemp("store") / "all.postpack", DOCS)


def bm25(words: list[str], k1: float, b: float) -> dict[int, float]:
    docs = [text.split() for _, text in DOCS]
    mean, scores = sum(map(len, docs)) / len(docs), dict[int, float]()
    for word in words:
        freqs = {index: doc.count(word) for index, doc in enumerate(docs) if word in doc}
        idf = math.log(1 + (len(docs) - len(freqs) + 0.5) / (len(freqs) + 0.5))
        for index, freq in freqs.items():
            norm = k1 * (1 - b + b * len(docs[index]) / mean)
            scores[index] = scores.get(index, 0) + idf * freq * (k1 + 1) / (freq + norm)
    return scores


@pytest.mark.parametrize("options", [{}, {"k1": 0.9}, {"b": 0.4}, {"k1": 2, "b": 0}])
def test_scores_are_bm25(store: Path, options: dict[str, Any]) -> None:
    expected = bm25(["w3", "w40"], options.get("k1", 1.2), options.get("b", 0.75))
    searcher = Searcher([store], **options)
    hits = searcher.top("W3 w40", 10**30)
    assert {hit.doc: hit.score for hit in hits} == pytest.approx(expected, rel=1e-5)
    assert hits == sorted(hits, key=lambda hit: (-hit.score, hit.doc))
    assert all(hit.name == DOCS[hit.doc][0] for hit in hits)
    assert searcher.top("w3 w40") == hits[:10]
    assert searcher.top("w3 w40", 0) == []
    assert searcher.count("w3 w40") == len(expected)


def test_syntax_and_plain_text(tmp_path: Path) -> None:
    searcher = Searcher(write_store(tmp_path / "s", ["The red fox", "a fox den", "Red hen"]))
    queries = ["+red fox", "red fox", "fox -red", '"red fox"', "red AND (fox OR hen)", "he*"]
    assert searcher.count_batch(queries) == [2, 3, 1, 1, 2, 1]
    assert searcher.count('den (animal) -hen 5"', plain=True) == 2
    assert searcher.top("?", plain=True) == []


def test_batches_and_several_stores_answer_as_one(store: Path, tmp_path: Path) -> None:
    whole = Searcher(store)
    parts = [DOCS[:100], [], DOCS[100:]]
    split = Searcher(write_store(tmp_path / str(at), part) for at, part in enumerate(parts))
    for threads in [1, 4]:
        assert split.top_batch(iter(QUERIES), 30, threads=threads) == [
            whole.top(query, 30) for query in QUERIES
        ]
        assert split.count_batch(QUERIES, threads=threads) == [*map(whole.count, QUERIES)]
    assert split.top_batch([]) == []
    assert [split.locate(doc) for doc in (0, 99, 100)] == [(0, 0), (0, 99), (2, 0)]
    for doc in (-1, len(DOCS)):
        with pytest.raises(IndexError):
            split.locate(doc)


def test_hits_are_values() -> None:
    hit = Hit(3, "it's", 1.5)
    assert repr(hit) == """Hit(doc=3, name="it's", score=1.5)"""
    assert {pickle.loads(pickle.dumps(hit)), hit} == {Hit(3, "it's", 1.5)}
    assert hit != Hit(3, None, 1.5)


def test_bad_queries_name_their_fault(store: Path) -> None:
    searcher = Searcher(store)
    with pytest.raises(QueryError, match=r"^column 4: "):
        searcher.top('w1 "w2')
    with pytest.raises(QueryError, match=r"^queries\[70\]: column"):
        searcher.top_batch(["w1"] * 70 + ["(w2"] * 30, threads=4)
    with pytest.raises(QueryError, match="limit"):
        searcher.count("w1 " * 100_000)
    with pytest.raises(ValueError, match="0 or more, not -1"):
        searcher.top("w1", -1)
    with pytest.raises(TypeError, match="iterable of queries, not str"):
        searcher.top_batch("w1")


def test_bad_stores_are_named(store: Path, tmp_path: Path) -> None:
    bad, data = tmp_path / "bad", store.read_bytes()
    name = re.escape(str(bad))
    with pytest.raises(FileNotFoundError, match=name):
        Searcher([store, bad])
    with pytest.raises(IsADirectoryError):
        Searcher(tmp_path)
    for content in [b"", b"some text", data[: len(data) // 2]]:
        bad.write_bytes(content)
        with pytest.raises(FormatError, match=name):
            Searcher([store, bad])
    with pytest.raises(ValueError, match="stemmed as english"):
        Searcher([store, write_store(bad, ["fox"], stem="english")])
    with pytest.raises(ValueError, match="at least one store"):
        Searcher([])


def test_damage_anywhere_gives_the_right_answer_or_names_the_store(
    store: Path, tmp_path: Path
) -> None:
    data, failures = store.read_bytes(), []
    expected = Searcher([store, store]).top_batch(QUERIES, 50)
    for at in range(100, len(data), 2003):
        bad = tmp_path / f"bad-{at}"
        bad.write_bytes(flipped(data, at))
        try:
            assert Searcher([store, bad]).top_batch(QUERIES, 50) == expected
        except FormatError as error:
            failures.append(str(error).startswith(f"{bad}: "))
        with pytest.raises(FormatError, match=bad.name):
            Searcher([store, bad]).verify()
    assert failures
    assert all(failures)


@pytest.mark.parametrize("call", ["top", "count", "add", "add_all", "from_ids"])
def test_other_threads_run_meanwhile(store: Path, call: str) -> None:
    searcher, text = Searcher(store), " ".join(text for _, text in DOCS) * 20
    ids = memoryview(PostingList.from_ids(range(3_000_000)).to_numpy().data)
    calls: dict[str, Callable[[], object]] = {
        "top": lambda: searcher.top_batch(QUERIES * 50),
        "count": lambda: searcher.count_batch(QUERIES * 50),
        "add": lambda: IndexBuilder().add(text),
        "add_all": lambda: IndexBuilder().add_all([text]),
        "from_ids": lambda: PostingList.from_ids(ids),
    }
    go, ran = threading.Event(), threading.Event()

    def run() -> None:
        go.wait()
        ran.set()

    other = threading.Thread(target=run)
    other.start()
    # With no forced switches, the other thread can run only if the call lets go.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        for _ in range(20):
            calls[call]()
            if ran.is_set():
                break
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_a_signal_stops_a_long_batch(store: Path) -> None:
    def interrupt(*_: object) -> None:
        raise InterruptedError

    # These take minutes even when optimised.
    searcher, queries = Searcher(store), ['"w0 w1"~9 w* ' * 3] * 200_000
    old, start = signal.signal(signal.SIGALRM, interrupt), time.monotonic()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with pytest.raises(InterruptedError):
            searcher.top_batch(queries, threads=2)
    finally:
        signal.signal(signal.SIGALRM, old)
    assert time.monotonic() - start < 60


@pytest.mark.parametrize("preload", [False, True])
def test_s3_answers_as_a_file(store: Path, s3_folder: str, preload: bool) -> None:
    builder = IndexBuilder()
    builder.add_all(DOCS)
    builder.write(f"{s3_folder}/s")
    searcher = Searcher([f"{s3_folder}/s", store], cache_size=0, preload=preload)
    assert searcher.top_batch(QUERIES, threads=4) == Searcher([store, store]).top_batch(QUERIES)


def test_s3_errors_name_their_cause(s3_folder: str) -> None:
    url = f"{s3_folder}/none"
    with pytest.raises(FileNotFoundError, match=url):
        Searcher(url)
    with pytest.raises(PermissionError, match=url):
        Searcher(url, storage_options={"secret_access_key": "wrong"})
    with pytest.raises(ValueError, match="colour"):
        Searcher(url, storage_options={"colour": "red"})


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_is_refused_and_does_not_hang(s3_folder: str) -> None:
    IndexBuilder().write(f"{s3_folder}/s")
    searcher = Searcher(f"{s3_folder}/s")

    def in_child() -> None:
        with pytest.raises(RuntimeError, match="fork"):
            searcher.count("fox")
        assert Searcher(f"{s3_folder}/s").count("fox") == 0

    child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
