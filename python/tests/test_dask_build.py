import json
import os
import signal
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import dask.bag
import psutil
import pytest
from corpus import QUERIES, Docs, make_docs, write_store
from distributed import Client

import postpack
from postpack.dask import Searcher, Shards, build
from postpack.dask._folder import folder_at

DOCS = make_docs()


def bag_of(docs: Any, partitions: int = 4) -> Any:
    return dask.bag.from_sequence(docs, npartitions=partitions)


def contents(folder: str) -> dict[str, bytes]:
    place = folder_at(folder, None)
    return {name: place.read(name) for name in place.names()}


def test_the_cluster_is_separate_processes_on_loopback(client: Client) -> None:
    pids = {*client.run(os.getpid).values(), os.getpid()}
    sockets = [socket for pid in pids for socket in psutil.Process(pid).net_connections()]
    assert len(pids) == 3
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_each_partition_becomes_a_store(client: Client, folder: str, tmp_path: Path) -> None:
    shards = build(bag_of(DOCS), folder, stem="english", memory=1 << 16)
    assert (len(shards), shards.doc_count, shards.folder) == (4, len(DOCS), folder)
    assert list(Shards.open(folder + "/")) == list(shards) == sorted(shards)
    files = contents(folder)
    assert len(files) == 5
    for index, shard in enumerate(shards):
        docs = DOCS[300 * index : 300 * (index + 1)]
        expected = write_store(tmp_path / "expected", docs, stem="english")
        assert files[shard.rsplit("/", 1)[1]] == expected.read_bytes()


def test_it_needs_no_cluster(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    with dask.config.set(scheduler="sync"):
        shards = build(bag_of(DOCS), "shards")
    assert shards.folder == str(tmp_path / "shards")
    assert postpack.Searcher(shards).doc_count == len(DOCS)


def test_a_lazy_partition_is_never_whole_in_memory(tmp_path: Path) -> None:
    class Text(str):
        alive = most = 0

        def __del__(self) -> None:
            Text.alive -= 1

    def load(number: int) -> tuple[str, str]:
        Text.alive += 1
        Text.most = max(Text.most, Text.alive)
        return str(number), Text("fox")

    with dask.config.set(scheduler="sync"):
        assert build(bag_of(range(1000), 2).map(load), tmp_path).doc_count == 1000
    assert 0 < Text.most < 5


def die_once_at_doc_700(docs: Docs, marker: Path) -> Iterator[tuple[str, str]]:
    for name, text in docs:
        if name == "doc-700" and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        yield name, text


def test_a_killed_worker_changes_no_byte(client: Client, folder: str, tmp_path: Path) -> None:
    marker = tmp_path / "killed"
    build(bag_of(DOCS).map_partitions(die_once_at_doc_700, marker), folder, client=client)
    assert marker.exists()
    build(bag_of(DOCS), folder + "-calm")
    assert contents(folder) == contents(folder + "-calm")


def fail_at_doc_1100(docs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    for name, text in docs:
        if name == "doc-1100":
            raise KeyError("the source failed")
        yield name, text


def test_a_failed_build_does_not_open(client: Client, folder: str) -> None:
    with pytest.raises(KeyError, match="the source failed"):
        build(bag_of(DOCS).map_partitions(fail_at_doc_1100), folder)
    with pytest.raises(FileNotFoundError, match="no build finished there"):
        Searcher(client, folder)


def test_an_old_build_stays_until_a_new_one_finishes(client: Client, folder: str) -> None:
    expected = postpack.Searcher(build(bag_of(DOCS), folder)).top_batch(QUERIES)
    folder_at(folder, None).write("notes.postpack", b"not ours")
    other = make_docs(seed=2)
    # In this process, no task of the failed build can still be running afterwards.
    with dask.config.set(scheduler="sync"), pytest.raises(KeyError):
        build(bag_of(other, 6).map_partitions(fail_at_doc_1100), folder)
    assert Searcher(client, folder).top_batch(QUERIES) == expected

    shards = build(bag_of(other[:500], 2), folder)
    names = {shard.rsplit("/", 1)[1] for shard in shards}
    assert set(contents(folder)) == {*names, "shards.json", "notes.postpack"}
    assert Searcher(client, folder).doc_count == 500


@pytest.mark.parametrize("doc", ["ab", (7, "fox"), ("a", None), ("a", "b", "c"), {"a": 1, "b": 2}])
def test_a_bad_doc_is_shown_with_its_partition(client: Client, tmp_path: Path, doc: Any) -> None:
    with pytest.raises(TypeError, match="partition 1 holds"):
        build(bag_of([("a", "fox"), doc], 2), tmp_path)


def test_bad_arguments_are_refused_before_any_work(tmp_path: Path) -> None:
    with pytest.raises(TypeError, match="not list"):
        build(DOCS, tmp_path / "new")  # type: ignore[arg-type]
    with pytest.raises(ValueError, match="klingon"):
        build(bag_of(DOCS), tmp_path / "new", stem="klingon")
    with pytest.raises(ValueError, match="neither a path nor"):
        build(bag_of(DOCS), "gs://bucket/shards")
    assert not (tmp_path / "new").exists()


def test_a_damaged_list_of_shards_is_refused(client: Client, tmp_path: Path) -> None:
    build(bag_of(DOCS), tmp_path)
    path = tmp_path / "shards.json"
    text = path.read_text()
    whole = json.loads(text)
    for damaged, message in [
        (text[: len(text) // 2], "is damaged"),
        ("[]", "is damaged"),
        ("{}", "has no 'format'"),
        (json.dumps({**whole, "shards": whole["shards"][1:]}), "checksum"),
        (text.replace('"shard-', '"../shard-'), "not that of a shard"),
        (json.dumps({**whole, "format": 2}), "is in format 2"),
    ]:
        path.write_text(damaged)
        with pytest.raises(postpack.FormatError, match=rf"shards\.json.*{message}"):
            Shards.open(tmp_path)
