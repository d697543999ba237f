"""Times `postpack.dask.build` on one and on two workers, and shows the memory that each takes."""

import argparse
import tempfile
import time
from pathlib import Path

from distributed import Client
from workload import bag_of_lines, local_cluster, resident_bytes

import postpack.dask


def measure(text: Path, workers: int, partitions: int, memory: int) -> tuple[float, bytes]:
    """Returns the seconds, and the list of shards, which has their checksums."""
    with (
        tempfile.TemporaryDirectory() as folder,
        local_cluster(workers) as cluster,
        Client(cluster) as client,
    ):
        # Makes the workers import all that a build needs.
        postpack.dask.build(bag_of_lines(Path(__file__), 2 * workers), folder)
        idle = client.run(resident_bytes, "VmRSS")
        start = time.perf_counter()
        shards = postpack.dask.build(bag_of_lines(text, partitions), folder, memory=memory)
        seconds = time.perf_counter() - start
        peaks = client.run(resident_bytes, "VmHWM")
        used = [f"{idle[own] >> 20} + {(peaks[own] - idle[own]) >> 20} MiB" for own in peaks]
        print(
            f"{workers} worker(s): {shards.doc_count:,} docs in {seconds:.1f} s;", *used, sep="  "
        )
        return seconds, Path(folder, "shards.json").read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="from datasets/corpus")
    parser.add_argument("--partitions", type=int, default=8)
    parser.add_argument("--memory", type=int, default=64, help="the budget, in MiB")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    runs = [
        measure(options.text, workers, options.partitions, options.memory << 20)
        for _ in range(options.rounds)
        for workers in (1, 2)
    ]
    assert len({shards for _, shards in runs}) == 1, "the builds differ"
    print(f"two workers are {min(runs[::2])[0] / min(runs[1::2])[0]:.2f} times as fast as one")


if __name__ == "__main__":
    main()
