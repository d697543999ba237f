"""Docs and queries that several tests share."""

import random
from pathlib import Path
from typing import Any

import postpack

Docs = list[tuple[str, str]]

QUERIES = [
    "w0",
    "w150",
    "w0 w1 w2 w3",
    "w2 w40 w90 w199 absent",
    "+w0 +w3",
    "+w5 w1^2.5 -w2",
    "(w1 AND w7) OR w30",
    '"w0 w1"',
    '"w1 w2"~2 w9',
    "w1*",
    "tie",
    "only3 w4",
    "only*",
    "absent",
]


def make_docs(count: int = 1200, seed: int = 1) -> Docs:
    """Docs grow longer along the list, so that no part of it has the statistics of the whole."""
    rng = random.Random(seed)
    words, weights = [f"w{rank}" for rank in range(200)], [1 / (rank + 1) for rank in range(200)]
    docs = []
    for index in range(count):
        text = " ".join(rng.choices(words, weights, k=rng.randint(0, 5 + index // 25)))
        if index % 50 == 0:
            text = "tie tie"
        elif index % 70 == 0:
            text += f" only{index // 300}"
        docs.append((f"doc-{index}", text))
    return docs


def write_store(path: Path, docs: Any, **options: Any) -> Path:
    builder = postpack.IndexBuilder(**options)
    builder.add_all(docs)
    builder.write(path)
    return path


def flipped(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
