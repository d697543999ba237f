"""Measures what one shard on S3 costs to build, to keep open and to search. Run it in .ci/minio."""

import argparse
import contextlib
import os
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import dask.bag
from distributed import Client
from workload import bag_of_lines, local_cluster, read_queries, resident_bytes

import postpack.dask


class Relay(socketserver.ThreadingTCPServer):
    """Passes connections on to the server, and notes the GET requests and the bytes sent back."""

    daemon_threads = True
    request_queue_size = 1024

    def __init__(self, port: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.port, self.lock = port, threading.Lock()
        self.requests = self.received = 0

    def finish_request(self, client: object, _: object) -> None:
        assert isinstance(client, socket.socket)
        with socket.create_connection(("127.0.0.1", self.port)) as server:
            threading.Thread(target=self.pump, args=(server, client, True), daemon=True).start()
            self.pump(client, server, False)

    def pump(self, source: socket.socket, sink: socket.socket, is_reply: bool) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 20):
                with self.lock:
                    self.requests += not is_reply and data.startswith(b"GET /")
                    self.received += len(data) * is_reply
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


@contextlib.contextmanager
def costs(label: str, count: int, client: Client, relay: Relay) -> Iterator[None]:
    def totals() -> list[float]:
        [cpu] = client.run(time.process_time).values()
        return [cpu * 1e3, relay.requests, relay.received / 1e3]

    before = totals()
    yield
    cpu, requests, received = ((b - a) / count for a, b in zip(before, totals(), strict=True))
    [heap] = client.run(resident_bytes, "RssAnon").values()
    [peak] = client.run(resident_bytes, "VmHWM").values()
    print(
        f"{label}: {cpu:,.2f} ms of the worker's CPU, {requests:.1f} requests, {received:,.0f} kB;"
        f" it now holds {heap / 1e6:.0f} MB, and its peak is {peak / 1e6:.0f} MB"
    )


def task_millis(client: Client, folder: str) -> float:
    """The CPU time of the client and the scheduler for each shard of a batch of one query."""
    shards = postpack.dask.build(dask.bag.from_sequence([("", "a")] * 100, 1), folder)
    with postpack.dask.Searcher(client, shards) as searcher:
        start = time.process_time()
        assert len(searcher.top("a", len(shards))) == len(shards)
        return (time.process_time() - start) / len(shards) * 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="from datasets/corpus")
    parser.add_argument("queries", type=Path, help="from datasets/queries")
    options = parser.parse_args()
    folder = f"s3://{os.environ['POSTPACK_TEST_BUCKET']}/shards"
    relay = Relay(urlsplit(os.environ["AWS_ENDPOINT_URL"]).port or 80)
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    relayed = {"endpoint": f"http://127.0.0.1:{relay.server_address[1]}"}

    with local_cluster(1) as cluster, Client(cluster) as client:
        with costs("build", 1, client, relay):
            shards = postpack.dask.build(bag_of_lines(options.text, 1), folder)
        print(f"{shards.doc_count:,} docs in {shards._shards[0].size / 1e6:.0f} MB")

    with local_cluster(1) as cluster, Client(cluster) as client:
        with costs("start", 1, client, relay):
            millis = task_millis(client, f"{folder}-tiny")
        print(f"client and scheduler: {millis:.1f} ms for each shard and batch")
        queries = read_queries(options.queries)["or"]
        with costs("open", 1, client, relay):
            searcher = postpack.dask.Searcher(client, shards, storage_options=relayed)
        for label in ("a query of a first batch", "a query of that batch again"):
            with costs(label, len(queries), client, relay):
                assert all(searcher.top_batch(queries))


if __name__ == "__main__":
    main()
