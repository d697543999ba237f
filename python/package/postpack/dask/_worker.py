"""What runs on a worker during a search: one shard, and the steps on it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from postpack._native import FormatError, Searcher
from postpack.dask._shards import Shard

# The doc count, the total length, and each term's doc frequency.
Statistics = tuple[int, int, dict[bytes, int]]

HIT = np.dtype([("query", np.int64), ("doc", np.int64), ("score", np.float32)])


class ShardHandle:
    """Opens a shard when first used, and keeps it open. A copy on another worker opens its own."""

    def __init__(self, location: str, shard: Shard, options: dict[str, Any]) -> None:
        self._location, self._shard, self._options = location, shard, options
        self._searcher: Searcher | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self._location, self._shard, self._options)

    def __sizeof__(self) -> int:
        """Dask weighs this against moving work. A move costs at least the doc lengths."""
        return 4 * self._shard.docs

    def __repr__(self) -> str:
        return f"<shard {self._location!r}>"

    def searcher(self) -> Searcher:
        if self._searcher is None:
            searcher = Searcher(self._location, **self._options)
            shard = self._shard
            if searcher._describe() != [(shard.docs, shard.size, shard.checksum)]:
                raise FormatError(f"{self._location} is not the store that its build wrote")
            self._searcher = searcher
        return self._searcher


@dataclass(frozen=True)
class Batch:
    queries: tuple[str, ...]
    plain: bool
    threads: int


def check(searcher: Searcher) -> None:
    """Nothing: having a searcher shows that the shard opens."""


def count(searcher: Searcher, batch: Batch) -> list[int]:
    return searcher.count_batch(batch.queries, plain=batch.plain, threads=batch.threads)


def statistics(searcher: Searcher, batch: Batch) -> Statistics:
    return searcher._statistics(batch.queries, batch.plain, batch.threads)


def rank(searcher: Searcher, batch: Batch, k: int, overall: Statistics) -> NDArray[np.void]:
    tops = searcher._rank(batch.queries, batch.plain, batch.threads, k, overall)
    return np.array([(query, *hit) for query, hits in enumerate(tops) for hit in hits], HIT)


def names(searcher: Searcher, docs: list[int]) -> list[str | None]:
    return searcher._names(docs)
