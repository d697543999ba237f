"""Searches that run on the workers that hold the shards, and are merged on the client."""

import copy
import operator
import os
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate, cycle
from typing import Any, Self, TypeVar

import numpy as np
from distributed import Client, KilledWorker
from numpy.typing import NDArray

from postpack._native import Hit
from postpack.dask import _worker
from postpack.dask._shards import Shards
from postpack.dask._worker import Batch, ShardHandle, Statistics

T = TypeVar("T")


class Searcher:
    """Counts and ranks like a `postpack.Searcher` on one store of all the shards' docs.

    `shards` is what `build` returned, or its folder. Each shard is opened at once on some worker,
    and stays open there until `close`. `cache_size`, `preload` and `threads` are for each shard.
    """

    def __init__(
        self,
        client: Client,
        shards: Shards | str | os.PathLike[str],
        *,
        k1: float | None = None,
        b: float | None = None,
        storage_options: Mapping[str, str] | None = None,
        cache_size: int = 32 << 20,
        preload: bool = True,
        threads: int = 1,
    ) -> None:
        if not isinstance(shards, Shards):
            shards = Shards.open(shards, storage_options=storage_options)
        if storage_options is None:
            storage_options = shards._storage_options
        options = {
            "k1": k1,
            "b": b,
            "storage_options": dict(storage_options),
            "cache_size": cache_size,
            "preload": preload,
        }
        self._client, self._shards, self._threads = client, shards, threads
        self._starts = list(accumulate((shard.docs for shard in shards._shards), initial=0))

        handles = [ShardHandle(*pair, options) for pair in zip(shards, shards._shards, strict=True)]
        self._handles = _spread(client, handles)
        self._run_on_all("open", _Call(_worker.check))

    @property
    def doc_count(self) -> int:
        """The number of docs in all shards."""
        return self._starts[-1]

    def count(self, query: str, *, plain: bool = False) -> int:
        """The number of docs that match."""
        return self.count_batch([query], plain=plain)[0]

    def top(self, query: str, k: int = 10, *, plain: bool = False) -> list[Hit]:
        """The `k` best hits, best first. A hit's `doc` is its place in the bag."""
        return self.top_batch([query], k, plain=plain)[0]

    def count_batch(self, queries: Iterable[str], *, plain: bool = False) -> list[int]:
        """`count` for each query, in one task for each shard."""
        batch = self._batch(queries, plain)
        counts = self._run_on_all("count", _Call(_worker.count, batch))
        return [sum(shares) for shares in zip(*counts, strict=True)]

    def top_batch(
        self, queries: Iterable[str], k: int = 10, *, plain: bool = False
    ) -> list[list[Hit]]:
        """`top` for each query, in at most three tasks for each shard."""
        if operator.index(k) < 0:
            raise ValueError(f"k is 0 or more, not {k}")
        k, batch = min(k, self.doc_count), self._batch(queries, plain)
        statistics = _sum(self._run_on_all("statistics", _Call(_worker.statistics, batch)))
        shares = self._run_on_all("rank", _Call(_worker.rank, batch, k, statistics))
        best = _merge(shares, self._starts, k)
        names = self._names(np.unique(best["doc"]))
        tops: list[list[Hit]] = [[] for _ in batch.queries]
        for query, doc, score in best.tolist():
            tops[query].append(Hit(doc, names[doc], score))
        return tops

    def close(self) -> None:
        """Lets the workers close the shards."""
        self._handles = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Searcher of {self._shards!r}>"

    def _batch(self, queries: Iterable[str], plain: bool) -> Batch:
        if isinstance(queries, (str, bytes)):
            raise TypeError(f"expected an iterable of queries, not {type(queries).__name__}")
        return Batch(tuple(queries), plain, self._threads)

    def _names(self, docs: NDArray[np.int64]) -> dict[int, str | None]:
        """Names come last, and only for the winners, since on S3 each costs a request."""
        by_shard = np.split(docs, np.searchsorted(docs, self._starts[1:-1]))
        calls = {
            index: _Call(_worker.names, (own - self._starts[index]).tolist())
            for index, own in enumerate(by_shard)
            if len(own)
        }
        names = (name for share in self._run("names", calls) for name in share)
        return dict(zip(docs.tolist(), names, strict=True))

    def _run_on_all(self, step: str, call: Callable[[ShardHandle], T]) -> list[T]:
        return self._run(step, dict.fromkeys(range(len(self._shards)), call))

    def _run(self, step: str, calls: Mapping[int, Callable[[ShardHandle], T]]) -> list[T]:
        """Runs a task on each of some shards, by index."""
        if not self._handles:
            raise ValueError("this searcher is closed")
        if not calls:
            return []
        shards = [self._handles[index] for index in calls]
        futures = self._client.map(operator.call, [*calls.values()], shards, key=_keys(step, calls))
        try:
            results: list[T] = self._client.gather(futures)
        except KilledWorker as error:
            # The task's key is one of those from `_keys`.
            key: Any = error.task
            error.add_note(f"while it worked on {self._shards[key[1]]}")
            raise
        return results


class _Call:
    """A step with its arguments, hidden from Dask, which would search them for keys of tasks."""

    def __init__(self, step: Callable[..., Any], *arguments: object) -> None:
        self._step, self._arguments = step, arguments

    def __call__(self, shard: ShardHandle) -> Any:
        return self._step(shard.searcher(), *self._arguments)


def _spread(client: Client, handles: list[ShardHandle]) -> list[Any]:
    """Deals the handles out to the workers' threads, and returns their futures.

    As the result of a task, a handle draws its shard's work to the worker that holds it, is made
    again if that worker is lost, and is dropped with its future.
    """
    threads: dict[str, int] = client.nthreads()
    turns = sorted((turn, worker) for worker, count in threads.items() for turn in range(count))
    workers = cycle([[worker] for _, worker in turns] or [None])
    return [
        client.submit(copy.copy, handle, key=key, workers=own, allow_other_workers=bool(own))
        for handle, key, own in zip(
            handles, _keys("shard", range(len(handles))), workers, strict=False
        )
    ]


def _keys(step: str, indexes: Iterable[int]) -> list[Any]:
    name = f"postpack-{step}-{uuid.uuid4().hex}"
    return [(name, index) for index in indexes]


def _sum(shares: list[Statistics]) -> Statistics:
    doc_freqs: Counter[bytes] = Counter()
    for _, _, own in shares:
        doc_freqs.update(own)
    return sum(share[0] for share in shares), sum(share[1] for share in shares), dict(doc_freqs)


def _merge(shares: list[NDArray[np.void]], starts: list[int], k: int) -> NDArray[np.void]:
    """The `k` best hits of each query, by query and then by rank, with docs numbered overall."""
    hits = np.concatenate(shares)
    hits["doc"] += np.repeat(starts[:-1], [len(share) for share in shares])
    hits = hits[np.lexsort((hits["doc"], -hits["score"], hits["query"]))]
    first_of_query = np.searchsorted(hits["query"], hits["query"])
    best: NDArray[np.void] = hits[np.arange(len(hits)) - first_of_query < k]
    return best
