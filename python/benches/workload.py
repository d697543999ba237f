"""The docs, queries and cluster that the benchmarks share."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import dask.bag
from distributed import LocalCluster


def read_queries(path: Path) -> dict[str, list[str]]:
    """The output of `datasets/queries`, by kind."""
    kinds = defaultdict(list)
    for line in path.read_text().splitlines():
        kind, query = line.split("\t")
        kinds[kind].append(query)
    return dict(kinds)


def bag_of_lines(path: Path, partitions: int) -> dask.bag.Bag:
    """A doc for each line, named by its offset. Workers stream their own parts of the file."""
    size = path.stat().st_size
    cuts = [size * part // partitions for part in range(partitions + 1)]
    ranges = dask.bag.from_sequence(pairwise(cuts), partition_size=1)
    bag: dask.bag.Bag = ranges.map_partitions(_lines, path.absolute())
    return bag


def _lines(ranges: list[tuple[int, int]], path: Path) -> Iterator[tuple[str, str]]:
    """The lines that start within the range."""
    [(offset, end)] = ranges
    with path.open("rb") as file:
        if offset:
            file.seek(offset - 1)
            offset += len(file.readline()) - 1
        for line in file:
            if offset >= end:
                break
            yield str(offset), line.decode()
            offset += len(line)


def local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )


def resident_bytes(field: str) -> int:
    """A size from Linux's account of this process, such as `VmRSS`, or `VmHWM` for its peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(dict(line.split(":", 1) for line in lines)[field].split()[0])
