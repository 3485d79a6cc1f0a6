"""The starter kit's notebook, the detector that it completes, and simulated recordings to practise on."""

import json
import re
import tempfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from runner.file_mode import write_input
from runner.manifest import FORMAT, MANIFEST, Mode
from runner.sandboxes.interface import INPUT
from signals.simulation import SimulatedEeg

_RATE, _SECONDS = 128, 80
# One for each simulated patient: start and stop.
_SEIZURES = ((40, 65), (15, 45), (35, 60))
_CELL = re.compile(r"^# %% (markdown|code)\n", re.MULTILINE)


def members(render: Callable[..., str], mode: Mode, channels: tuple[str, ...]) -> dict[str, str | bytes]:
    """`render` fills in one of the kit's templates."""
    manifest = {
        "format": FORMAT,
        "command": ["python", "main.py"],
        "train": ["python", "main.py", "train"],
        "mode": mode,
        "rate": _RATE,
        "channels": list(channels),
    }
    # A line a key, so that `train` can be taken out where the site has no training data.
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in manifest.items())
    return {
        "notebook.ipynb": _as_notebook(render("notebook/cells.py", rate=_RATE)),
        "notebook_tools.py": render("notebook/tools.py"),
        f"notebook-detector/{MANIFEST}": "".join(lines),
        "notebook-detector/main.py": render("notebook/main.py", mode=mode),
        **_practice(channels),
    }


def _as_notebook(text: str) -> str:
    parts = _CELL.split(text)[1:]
    cells: list[dict[str, object]] = [
        {"id": f"cell-{number}", "cell_type": kind, "metadata": {}, "source": source.strip()}
        | ({"execution_count": None, "outputs": []} if kind == "code" else {})
        for number, (kind, source) in enumerate(zip(parts[::2], parts[1::2], strict=True))
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"nbformat": 4, "nbformat_minor": 5, "metadata": {"kernelspec": kernel}, "cells": cells}
    return json.dumps(notebook, indent=1)


@lru_cache(maxsize=8)
def _practice(channels: tuple[str, ...]) -> dict[str, bytes]:
    """Laid out as a `train` command finds its data."""
    files = {}
    for number, (start, stop) in enumerate(_SEIZURES, 1):
        name = f"simulated-{number}/simulated-{number}_run-1"
        eeg = SimulatedEeg(f"sim{number}_r1", _SECONDS, [(start, stop)], electrodes=channels, rate=_RATE)
        with tempfile.TemporaryDirectory() as scratch:
            write_input(eeg, Path(scratch, "data"))
            files[f"practice/{name}.edf"] = Path(scratch, "data", INPUT).read_bytes()
        files[f"practice/{name}.tsv"] = f"onset\tduration\teventType\n{start}\t{stop - start}\tsz\n".encode()
    return files
