import gc
import os
import re
import signal
import time
from collections import Counter
from pathlib import Path
from typing import Any

import dask.bag
import pytest
from corpus import QUERIES, flipped, make_docs, write_store
from distributed import Client, WorkerPlugin

import postpack
from postpack.dask import Searcher, Shards, build
from postpack.dask._folder import folder_at
from postpack.dask._worker import ShardHandle

DOCS = make_docs()


@pytest.fixture(scope="module")
def store(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return write_store(tmp_path_factory.mktemp("store") / "all.postpack", DOCS)


@pytest.fixture
def shards(client: Client, folder: str) -> Shards:
    """Five shards of uneven sizes, of which one is empty."""
    cuts = [(0, 7), (7, 500), (500, 500), (500, 900), (900, 1200)]
    parts = dask.bag.from_sequence([DOCS[start:end] for start, end in cuts], partition_size=1)
    return build(parts.flatten(), folder)


def test_answers_are_those_of_one_store(client: Client, shards: Shards, store: Path) -> None:
    searcher, whole = Searcher(client, shards), postpack.Searcher(store)
    for k in [0, 1, 10, 10**30]:
        assert searcher.top_batch(iter(QUERIES), k) == whole.top_batch(QUERIES, k)
    assert searcher.count_batch(QUERIES) == whole.count_batch(QUERIES)
    assert searcher.top("w3 (w4", plain=True) == whole.top("w3 w4")
    assert searcher.count("w3 (w4", plain=True) == whole.count("w3 w4")
    assert searcher.top("absent") == []
    assert (searcher.top_batch([]), searcher.count_batch([])) == ([], [])

    tuned = Searcher(client, shards.folder, k1=0.9, b=0.4, threads=2, preload=False)
    assert tuned.top_batch(QUERIES) == postpack.Searcher(store, k1=0.9, b=0.4).top_batch(QUERIES)


def test_bad_queries_raise_as_on_one_machine(client: Client, shards: Shards) -> None:
    searcher = Searcher(client, shards)
    with pytest.raises(postpack.QueryError, match=r"queries\[1\]: column"):
        searcher.top_batch(["w1", '"w2'])
    with pytest.raises(TypeError, match="not str"):
        searcher.top_batch("w1")
    with pytest.raises(ValueError, match="not -1"):
        searcher.top("w1", -1)
    assert searcher.count("tie") == 24


class Tally(WorkerPlugin):
    """Counts the tasks of each step that a worker starts."""

    def __init__(self) -> None:
        self.steps = Counter[str]()

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if finish == "executing":
            self.steps[key[0].split("-")[1]] += 1


def test_a_batch_costs_a_task_for_each_shard_and_step(client: Client, shards: Shards) -> None:
    searcher = Searcher(client, shards)
    client.register_plugin(Tally(), name="tally")
    try:
        searcher.top_batch(QUERIES * 20)
        tallies = client.run(lambda dask_worker: dask_worker.plugins["tally"].steps)
    finally:
        client.unregister_worker_plugin("tally")
    assert sum(tallies.values(), Counter()) == {"statistics": 5, "rank": 5, "names": 4}
    assert all(tallies.values()), "a worker was left idle"


def open_shards(dask_worker: Any) -> int:
    handles = (value for value in dask_worker.data.values() if isinstance(value, ShardHandle))
    return sum(handle._searcher is not None for handle in handles)


@pytest.mark.parametrize("ending", ["close", "drop"])
def test_shards_stay_open_as_long_as_the_searcher(
    client: Client, shards: Shards, ending: str
) -> None:
    searcher = Searcher(client, shards)
    searcher.top_batch(QUERIES)
    assert sum(client.run(open_shards).values()) >= 4
    if ending == "close":
        searcher.close()
        with pytest.raises(ValueError, match="closed"):
            searcher.count("w1")
    else:
        del searcher
        gc.collect()
    deadline = time.monotonic() + 120
    while any(client.run(open_shards).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


class KillOnce(WorkerPlugin):
    """Kills the first worker that starts a task of a step."""

    def __init__(self, step: str, marker: Path) -> None:
        self.step, self.marker = step, marker

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if finish == "executing" and key[0].startswith(f"postpack-{self.step}-"):
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("step", ["statistics", "rank", "names"])
def test_a_killed_worker_changes_no_hit(
    client: Client, shards: Shards, store: Path, tmp_path: Path, step: str
) -> None:
    searcher, expected = Searcher(client, shards), postpack.Searcher(store).top_batch(QUERIES)
    client.register_plugin(KillOnce(step, tmp_path / "killed"), name="kill")
    try:
        assert searcher.top_batch(QUERIES) == expected
        assert (tmp_path / "killed").exists()
        client.wait_for_workers(2, timeout=120)
        assert searcher.top_batch(QUERIES) == expected
    finally:
        client.unregister_worker_plugin("kill")


@pytest.mark.parametrize("fault", ["missing", "empty", "cut", "flipped", "swapped"])
def test_a_bad_shard_is_named(client: Client, shards: Shards, fault: str) -> None:
    place = folder_at(shards.folder, None)
    name, other = (shards[index].rsplit("/", 1)[1] for index in (3, 4))
    data = place.read(name)
    damaged = {
        "empty": b"",
        "cut": data[:-100],
        "flipped": flipped(data, 100),
        "swapped": place.read(other),
    }
    if fault == "missing":
        place.delete(name)
    else:
        place.write(name, damaged[fault])
    error = FileNotFoundError if fault == "missing" else postpack.FormatError
    with pytest.raises(error, match=re.escape(shards[3])):
        Searcher(client, shards).top_batch(QUERIES)


def test_a_shard_that_vanishes_under_a_searcher_is_named(client: Client, s3_folder: str) -> None:
    shards = build(dask.bag.from_sequence(make_docs(6000), npartitions=2), s3_folder)
    searcher = Searcher(client, shards, cache_size=0)
    folder_at(s3_folder, None).delete(shards[1].rsplit("/", 1)[1])
    with pytest.raises(OSError, match=re.escape(shards[1])):
        searcher.top_batch(QUERIES)


def test_storage_options_reach_the_workers_and_no_message(client: Client, s3_folder: str) -> None:
    shards = build(dask.bag.from_sequence(DOCS, npartitions=2), s3_folder)
    with pytest.raises(PermissionError):
        Searcher(client, shards, storage_options={"secret_access_key": "a-wrong-secret"})
    logs = str(client.get_worker_logs())
    assert "PermissionError" in logs
    assert "a-wrong-secret" not in logs
