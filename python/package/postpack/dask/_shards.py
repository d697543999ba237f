"""The list of shards, whose presence marks a finished build."""

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Self

from postpack._native import FormatError
from postpack.dask._folder import Folder, folder_at

MANIFEST = "shards.json"
FORMAT = 1
SHARD_NAME = re.compile(r"shard-\d{5,}-[0-9a-f]{16}\.postpack")


def shard_name(index: int, digest: str) -> str:
    return f"shard-{index:05}-{digest[:16]}.postpack"


@dataclass(frozen=True)
class Shard:
    """A store as its build left it."""

    name: str
    docs: int
    size: int
    checksum: int


class Shards:
    """The stores of a finished build. Iterating gives their paths or URLs, in order."""

    def __init__(
        self, folder: Folder, shards: Sequence[Shard], storage_options: Mapping[str, str] | None
    ) -> None:
        """Not for callers, who get one from `build` or `Shards.open`."""
        self._folder = folder.location
        self._shards = tuple(shards)
        self._locations = tuple(folder.locate(shard.name) for shard in shards)
        self._storage_options = dict(storage_options or {})

    @classmethod
    def open(
        cls, folder: str | os.PathLike[str], *, storage_options: Mapping[str, str] | None = None
    ) -> Self:
        """Reads the list that `build` left in a folder or at an `s3://` URL."""
        place = folder_at(folder, storage_options)
        location = place.locate(MANIFEST)
        try:
            data = place.read(MANIFEST)
        except FileNotFoundError:
            raise FileNotFoundError(f"{location} does not exist: no build finished there") from None
        return cls(place, _decode(data, location), storage_options)

    @property
    def folder(self) -> str:
        """The absolute path or the URL of the folder."""
        return self._folder

    @property
    def doc_count(self) -> int:
        """The number of docs in all shards."""
        return sum(shard.docs for shard in self._shards)

    def __len__(self) -> int:
        return len(self._locations)

    def __iter__(self) -> Iterator[str]:
        return iter(self._locations)

    def __getitem__(self, index: int) -> str:
        return self._locations[index]

    def __repr__(self) -> str:
        return f"<{len(self)} shards of {self.doc_count} docs in {self.folder!r}>"


def encode(shards: Sequence[Shard]) -> bytes:
    entries = [asdict(shard) for shard in shards]
    manifest = {"format": FORMAT, "checksum": _checksum(shards), "shards": entries}
    return json.dumps(manifest, indent=1).encode() + b"\n"


def _checksum(shards: Sequence[Shard]) -> int:
    """Without it, a list that had lost an entry would give shorter results."""
    lines = (f"{shard.name} {shard.docs} {shard.size} {shard.checksum}\n" for shard in shards)
    return zlib.crc32("".join(lines).encode())


def _decode(data: bytes, location: str) -> list[Shard]:
    try:
        manifest = json.loads(data)
        version = manifest["format"]
        if version <= FORMAT:
            shards = [Shard(**entry) for entry in manifest["shards"]]
            if not all(SHARD_NAME.fullmatch(shard.name) for shard in shards):
                raise ValueError("a name is not that of a shard")
            if manifest["checksum"] != _checksum(shards):
                raise ValueError("its checksum does not match")
            return shards
    except KeyError as error:
        raise FormatError(f"{location} is damaged: it has no {error}") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise FormatError(f"{location} is damaged: {error}") from None
    raise FormatError(
        f"{location} is in format {version}, and this release reads up to format {FORMAT}"
    )
