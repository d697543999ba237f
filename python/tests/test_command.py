"""The package and the `postpack` command share their stores."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from corpus import QUERIES, make_docs, write_store

from postpack import Searcher

COMMAND = os.environ.get("POSTPACK_COMMAND", "")
pytestmark = pytest.mark.skipif(not COMMAND, reason="needs the command's path in POSTPACK_COMMAND")


def run(folder: Path, *arguments: str) -> str:
    done = subprocess.run([COMMAND, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


@pytest.mark.parametrize("stem", [None, "english"])
def test_both_write_the_same_bytes(tmp_path: Path, stem: str | None) -> None:
    docs = [*make_docs(), ("é", "ERROR:timeout İzmir ㎏ 3.14 running 北京")]
    lines = (json.dumps({"id": name, "text": text}) for name, text in docs)
    (tmp_path / "docs.jsonl").write_text("\n".join(lines))
    run(tmp_path, "index", "docs.jsonl", "-o", "theirs", *(["--stem", stem] if stem else []))
    ours = write_store(tmp_path / "ours", docs, stem=stem)
    assert ours.read_bytes() == (tmp_path / "theirs").read_bytes()


def test_both_find_the_same_lines(tmp_path: Path) -> None:
    (tmp_path / "lines.txt").write_text("\n".join(text for _, text in make_docs()))
    run(tmp_path, "index", "lines.txt", "-o", "store")
    searcher = Searcher(tmp_path / "store")
    for query in QUERIES:
        names = [line.split()[0] for line in run(tmp_path, "search", "store", query).splitlines()]
        assert [hit.name for hit in searcher.top(query)] == names
        assert searcher.count(query) == int(run(tmp_path, "search", "store", query, "--count"))
