"""Times batches of top-10 queries on one thread, beside the Rust library, tantivy and bm25s."""

import argparse
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bm25s
import numpy as np
import tantivy
from workload import read_queries

import postpack

K, K1 = 10, 1.2
# The kinds of query that bm25s can answer.
UNIONS = {"term", "or", "or12", "or100"}


def build_indexes(text: Path, folder: Path) -> None:
    docs = text.read_text().splitlines()
    (folder / "tantivy").mkdir(parents=True)

    builder = postpack.IndexBuilder()
    builder.add_all((f"doc-{number}", doc) for number, doc in enumerate(docs))
    builder.write(folder / "postpack")

    schema = tantivy.SchemaBuilder().add_text_field("text").build()
    # One thread with room for all the docs makes one segment.
    writer = tantivy.Index(schema, str(folder / "tantivy")).writer(2_000_000_000, 1)
    for doc in docs:
        writer.add_document(tantivy.Document(text=doc))
    writer.commit()
    writer.wait_merging_threads()

    model = bm25s.BM25(k1=K1)
    model.index([doc.split() for doc in docs], show_progress=False)
    model.save(folder / "bm25s")


class Contenders:
    def __init__(self, folder: Path, library: "subprocess.Popen[str]") -> None:
        self.library = library
        self.ours = postpack.Searcher(folder / "postpack")
        self.index = tantivy.Index.open(str(folder / "tantivy"))
        self.searcher = self.index.searcher()
        self.models = {name: bm25s.BM25.load(folder / "bm25s") for name in ("numpy", "numba")}
        self.models["numba"].backend = "numba"

    def in_library(self, queries: list[str]) -> tuple[float, float, list[int]]:
        assert self.library.stdin is not None
        assert self.library.stdout is not None
        print(*queries, sep="\t", file=self.library.stdin, flush=True)
        ranked, named, *docs = self.library.stdout.readline().split()
        return float(ranked), float(named), [*map(int, docs)]

    def in_tantivy(self, queries: list[str], count: bool = False) -> list[Any]:
        parsed = (self.index.parse_query(query, ["text"]) for query in queries)
        return [self.searcher.search(query, K, count=count) for query in parsed]

    def in_bm25s(self, backend: str, queries: list[str]) -> Any:
        words = [query.split() for query in queries]
        return self.models[backend].retrieve(words, k=K, show_progress=False).scores

    def check(self, queries: list[str], are_unions: bool) -> None:
        tops = self.ours.top_batch(queries, K)
        assert self.in_library(queries)[2] == [hit.doc for hits in tops for hit in hits]
        # tantivy rounds doc lengths, so its scores differ.
        counts = [result.count for result in self.in_tantivy(queries, count=True)]
        assert counts == self.ours.count_batch(queries)
        for backend in self.models if are_unions else ():
            for hits, scores in zip(tops, self.in_bm25s(backend, queries), strict=True):
                ours = [hit.score for hit in hits]
                np.testing.assert_allclose(ours, scores[scores > 0] * (K1 + 1), rtol=1e-4)

    def round(self, queries: list[str], are_unions: bool) -> list[float]:
        calls: list[Callable[[list[str]], object]] = [self.ours.top_batch, self.in_tantivy]
        if are_unions:
            calls += [partial(self.in_bm25s, backend) for backend in self.models]
        seconds = list(self.in_library(queries)[:2])
        for call in calls:
            start = time.perf_counter()
            call(queries)
            seconds.append(time.perf_counter() - start)
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="from datasets/corpus")
    parser.add_argument("queries", type=Path, help="from datasets/queries")
    parser.add_argument("library", type=Path, help="the built example of that name")
    parser.add_argument("folder", type=Path, help="for the indexes, which are built if it is new")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    if not options.folder.exists():
        build_indexes(options.text, options.folder)
    kinds = read_queries(options.queries)
    kinds["all"] = [query for queries in kinds.values() for query in queries]

    print("| µs a query | library | with names | Python | tantivy | bm25s | with Numba |")
    command = [options.library, options.folder / "postpack"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as rust:
        contenders = Contenders(options.folder, rust)
        for kind, queries in kinds.items():
            contenders.check(queries, kind in UNIONS)
            rounds = [contenders.round(queries, kind in UNIONS) for _ in range(options.rounds)]
            best = np.min(rounds, axis=0) / len(queries) * 1e6
            print(f"| `{kind}` |", *(f"{micros:,.1f} |" for micros in best))


if __name__ == "__main__":
    main()
