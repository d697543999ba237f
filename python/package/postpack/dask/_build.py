"""From a bag of docs to a store for each partition."""

import hashlib
import os
import reprlib
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from dask.bag.core import Bag
from dask.highlevelgraph import HighLevelGraph
from distributed import Client

from postpack._native import IndexBuilder, Searcher, __version__
from postpack.dask._folder import Folder, folder_at
from postpack.dask._shards import MANIFEST, SHARD_NAME, Shard, Shards, encode, shard_name


def build(
    bag: Bag,
    folder: str | os.PathLike[str],
    *,
    record: Literal["docs", "freqs", "positions"] = "positions",
    stem: str | None = None,
    memory: int | None = None,
    scratch: str | os.PathLike[str] | None = None,
    storage_options: Mapping[str, str] | None = None,
    client: Client | None = None,
) -> Shards:
    """Writes a store for each partition of a bag of `(name, text)`, and then the list of them.

    `folder` is an `s3://` URL, or a path that the client and all workers share. An earlier build
    there stays whole until this one has finished, and is then deleted. `record`, `stem`, `memory`
    and `scratch` are those of each task's `IndexBuilder`. Without a `client`, the bag is computed
    by Dask's current scheduler.
    """
    if not isinstance(bag, Bag):
        raise TypeError(f"expected a dask.bag.Bag of (name, text), not {type(bag).__name__}")
    options: dict[str, Any] = {"record": record, "stem": stem, "memory": memory, "scratch": scratch}
    IndexBuilder(**options)  # Refuses bad options before any work starts.
    place = folder_at(folder, storage_options)
    place.create()

    # One task on each partition, which Dask fuses with those before it, so that docs are streamed.
    name = f"postpack-build-{uuid.uuid4().hex}"
    task = _BuildShard(place.location, options, dict(storage_options or {}))
    layer: dict[Any, Any] = {
        (name, index): (task, (bag.name, index), index) for index in range(bag.npartitions)
    }
    dependencies: list[Any] = [bag]
    graph = HighLevelGraph.from_collections(name, layer, dependencies)
    shards: list[Shard] = Bag(graph, name, bag.npartitions).compute(scheduler=client)

    _publish(place, shards)
    return Shards(place, shards, storage_options)


def _publish(folder: Folder, shards: list[Shard]) -> None:
    wanted, present = {shard.name for shard in shards}, set(folder.names())
    if missing := wanted - present:
        raise FileNotFoundError(
            f"a worker wrote {folder.locate(min(missing))}, but it is not there for the client; "
            "they must share the folder"
        )
    folder.write(MANIFEST, encode(shards))
    for name in filter(SHARD_NAME.fullmatch, present - wanted):
        try:
            folder.delete(name)
        except OSError as error:
            warnings.warn(f"an earlier build's shard remains: {error}", stacklevel=3)


@dataclass(frozen=True)
class _BuildShard:
    folder: str
    options: dict[str, Any]
    # Dask logs the `repr` of a task that fails, and these may hold keys.
    storage_options: dict[str, str] = field(repr=False)

    def __call__(self, docs: Iterable[Any], index: int) -> list[Shard]:
        # The name depends on all that the bytes depend on. So a retry writes the same file, and no
        # task, however late, puts other bytes in place of a shard that a finished build lists.
        settings = (__version__, self.options["record"], self.options["stem"])
        digest = hashlib.sha256(repr(settings).encode())
        builder = IndexBuilder(**self.options)
        builder.add_all(_checked(docs, index, digest.update))

        name = shard_name(index, digest.hexdigest())
        location = folder_at(self.folder, self.storage_options).locate(name)
        builder.write(location, storage_options=self.storage_options)
        [described] = Searcher(location, storage_options=self.storage_options)._describe()
        return [Shard(name, *described)]


def _checked(
    docs: Iterable[Any], partition: int, digest: Callable[[bytes], None]
) -> Iterator[tuple[str, str]]:
    """Passes the docs on, and gives `digest` bytes that only these docs would give."""
    for doc in docs:
        name, text = doc if isinstance(doc, (tuple, list)) and len(doc) == 2 else (None, None)
        if not (isinstance(name, str) and isinstance(text, str)):
            raise TypeError(
                f"partition {partition} holds {reprlib.repr(doc)}, "
                "which is not a (name, text) of two str"
            )
        digest(f"{len(name)} {len(text)} {name}{text}".encode("utf-8", "surrogatepass"))
        yield name, text
