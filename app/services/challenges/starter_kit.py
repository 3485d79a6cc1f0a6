"""The starter kit: what a team needs for its first upload. It is made from listings alone, never from labels.

Where a challenge takes detectors, the kit also has two that are set to the channels of its EEG, a notebook
that trains a third, and simulated EEG to try them on.
"""

import io
import json
import re
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import resources
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.core.errors import NotFound
from app.core.resources import TEMPLATES
from app.services.access import Visit
from app.services.references import store
from app.services.runs import availability
from runner.file_mode import write_input
from runner.manifest import FORMAT, MANIFEST, Mode
from runner.sandboxes.interface import INPUT
from scoring.files.source import File
from signals.montage import electrodes_of, is_always_zero
from signals.simulation import MARK, SimulatedEeg
from signals.supply import starter_channels
from signals.writing import write_edf

# These are text files, not pages, so nothing is escaped for HTML.
_templates = Environment(
    loader=FileSystemLoader(TEMPLATES / "starter_kit"), undefined=StrictUndefined, keep_trailing_newline=True
)
_RATE = 128
_SAMPLE_SECONDS = 90
_PRACTICE_SECONDS = 80
# Start and stop. Each simulated patient to practise on has one seizure.
_SAMPLE_SEIZURE = (45, 75)
_PRACTICE_SEIZURES = ((40, 65), (15, 45), (35, 60))
_CELL = re.compile(r"^# %% (markdown|code)\n", re.MULTILINE)


def starter_kit(visit: Visit, address: str) -> File:
    slug, revision = visit.challenge.slug, store.target(visit.session, visit.challenge)
    task, listings = revision.task, store.listings(visit.session, revision)
    if not listings:
        raise NotFound(f"This challenge has no {task.item}s yet.")
    accepts = visit.challenge.accepts
    max_channels = visit.challenge.max_channels
    takes_files = "files" in accepts
    modes: list[Mode] = ["file", "stream"] if "code" in accepts else ["stream"] if "stream" in accepts else []

    def render(name: str, **facts: object) -> str:
        return _templates.get_template(f"{name}.jinja").render(facts, slug=slug, address=address)

    members: dict[str, str | bytes] = {
        "README.txt": render(f"{task.name}/README.txt", takes_files=takes_files, modes=modes),
        **task.starter_files(listings, revision.rules, max_channels),
    }
    if modes:
        channels = _within(starter_channels(availability.known_layouts(visit)), max_channels)
        for mode in modes:
            for name, content in starter_files(mode, channels).items():
                members[f"{mode}-detector/{name}"] = content
        members["sample/simulated.edf"] = _sample_eeg(electrodes_of(channels))
        members |= _notebook_files(render, modes[0], channels) | _practice_data(channels)
    if takes_files:
        members["submit.py"] = render("submit.py", task=task.name, max_channels=max_channels)
    else:
        del members["example.csv"]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(f"{slug}/{name}"), text, zipfile.ZIP_DEFLATED)
    return File(f"{slug}-starter-kit.zip", buffer.getvalue())


def _within(channels: Sequence[str], max_channels: int | None) -> tuple[str, ...]:
    """As many of the first channels as the challenge allows, but at least one that carries a signal."""
    kept = tuple(channels)
    while (
        max_channels
        and len(electrodes_of(kept)) > max_channels
        and kept[1:]
        and not is_always_zero(kept[:-1])
    ):
        kept = kept[:-1]
    return kept


def starter_files(mode: Mode, channels: Sequence[str]) -> dict[str, bytes]:
    """One of the small detectors in `runner/starters/`, as the files of a package for these channels."""
    manifest = (
        f"format = {FORMAT}\n"
        'command = ["python", "detect.py"]\n'
        f'mode = "{mode}"\n'
        f"# The detector gets only these. Its channel count is the electrodes they name: "
        f"{len(electrodes_of(channels))}.\n"
        f"channels = {json.dumps(list(channels))}\n"
        "rate = 256\n"
    )
    program = resources.files("runner") / "starters" / mode / "detect.py"
    return {MANIFEST: manifest.encode(), "detect.py": program.read_bytes()}


@lru_cache(maxsize=8)
def _sample_eeg(electrodes: tuple[str, ...]) -> bytes:
    eeg = SimulatedEeg("simulated", _SAMPLE_SECONDS, [_SAMPLE_SEIZURE], electrodes=electrodes, rate=_RATE)
    with tempfile.TemporaryDirectory() as folder:
        write_edf(path := Path(folder, "sample.edf"), eeg, note=MARK)
        return path.read_bytes()


def _notebook_files(render: Callable[..., str], mode: Mode, channels: Sequence[str]) -> dict[str, str]:
    """The notebook, and the detector that it completes. `render` fills in one of the kit's templates."""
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
def _practice_data(channels: tuple[str, ...]) -> dict[str, bytes]:
    """Simulated recordings and their seizures, laid out as a `train` command finds its data."""
    files = {}
    for number, (start, stop) in enumerate(_PRACTICE_SEIZURES, 1):
        name = f"simulated-{number}/simulated-{number}_run-1"
        eeg = SimulatedEeg(
            f"sim{number}_r1", _PRACTICE_SECONDS, [(start, stop)], electrodes=channels, rate=_RATE
        )
        with tempfile.TemporaryDirectory() as scratch:
            write_input(eeg, Path(scratch, "data"))
            files[f"practice/{name}.edf"] = Path(scratch, "data", INPUT).read_bytes()
        files[f"practice/{name}.tsv"] = f"onset\tduration\teventType\n{start}\t{stop - start}\tsz\n".encode()
    return files
