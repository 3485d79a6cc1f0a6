"""Recordings as devices write them, each run through a detector that knows what its channel holds."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from scoring import Refused
from szboard.cli import build

RECORDINGS = Path(__file__).parents[1] / "data" / "recordings"
DETECTOR = """
import array, json, sys
size = 4 * json.loads(sys.stdin.buffer.readline())["rate"]
while len(second := sys.stdin.buffer.read(size)) == size:
    values = array.array("f", second)
    print(int(150 <= max(values) - min(values) <= 250), flush=True)
"""


@pytest.mark.parametrize(
    "case", json.loads((RECORDINGS / "cases.json").read_text()), ids=lambda c: c["input"]
)
def test_run(case, tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "detect.py").write_text(DETECTOR)
    (package / "detector.toml").write_text(
        f'command = ["python", "detect.py"]\nmode = "stream"\nchannels = ["{case["channel"]}"]\n'
    )
    words = [
        "run",
        package,
        "--signals",
        RECORDINGS / case["input"],
        "-o",
        tmp_path / "out.txt",
        "--unconfined",
    ]
    result = CliRunner().invoke(build(), list(map(str, words)))
    if "refused" in case:
        assert isinstance(result.exception, Refused)
        assert [word for word in case["refused"] if word not in str(result.exception)] == []
        return
    assert result.exit_code == 0, result.exception
    rows = [line.split() for line in (tmp_path / "out.txt").read_text().splitlines()]
    ((name, (start, stop)),) = case["loud"].items()
    assert {row[0] for row in rows} == {name}
    assert [float(rows[0][1]), float(rows[-1][2])] == pytest.approx([start, stop], abs=1)
    assert sum(float(row[2]) - float(row[1]) for row in rows) == float(rows[-1][2]) - float(rows[0][1])
    assert "Notice" in result.stderr or not case.get("notice")
