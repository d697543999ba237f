import re
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"
EXAMPLES = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def test_the_manual_has_examples() -> None:
    assert EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_of_the_manual_runs(example: str, tmp_path: Path) -> None:
    (tmp_path / "example.py").write_text(example, "utf-8")
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
