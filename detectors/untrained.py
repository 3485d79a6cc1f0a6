"""One of szboard's detectors as a package that a site trains, and the `train` command that it names.

plan.toml       the format, detector, seed and options
detector.toml   how a site trains and runs it
"""

import os
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import tomli_w

from detectors.folder import MANIFEST, manifest_of, save_model
from detectors.interface import Recording
from detectors.plan import Plan, make_plan
from detectors.registry import refusal
from detectors.training import train
from scoring.core.problems import Refused, counted
from signals.edf import open_edf
from signals.reading import FileEeg

FORMAT = 1
PLAN = "plan.toml"


def save_untrained(name: str, options: Mapping[str, object], seed: int, folder: Path) -> None:
    """`options` are those of `make_plan`, and name the channels."""
    plan = make_plan(name, options, seed=seed)
    manifest = manifest_of(plan.detector, plan.channels, plan.streams) | {
        "train": ["python", "-m", "detectors.untrained"],
        "description": f"szboard's {name} detector, trained by the site.",
    }
    stored = {"format": FORMAT, "detector": name, "seed": seed, "options": options}
    folder.mkdir()
    (folder / PLAN).write_text(tomli_w.dumps(stored), encoding="utf-8")
    (folder / MANIFEST).write_text(tomli_w.dumps(manifest), encoding="utf-8")


def _load_plan(path: Path) -> Plan:
    stored = tomllib.loads(path.read_text(encoding="utf-8"))
    if stored["format"] != FORMAT:
        raise refusal(f"This szboard reads plan format {FORMAT}, not {stored['format']!r}.", path)
    return make_plan(stored["detector"], stored["options"], seed=stored["seed"])


def _recording(plan: Plan, edf: Path) -> Recording:
    rows = [line.split()[:2] for line in edf.with_suffix(".tsv").read_text().splitlines()[1:]]
    seizures = np.array(rows, dtype=np.float64).reshape(-1, 2).cumsum(axis=1)
    eeg = FileEeg(open_edf(edf), plan.channels, plan.detector.rate, causal=plan.detector.causal)
    return Recording(edf.stem, edf.parent.name, eeg, seizures)


def main() -> None:
    try:
        plan = _load_plan(Path(PLAN))
        recordings = [_recording(plan, edf) for edf in sorted(Path(os.environ["DATA"]).glob("*/*.edf"))]
        print(f"Training {plan.name} on {counted(len(recordings), 'recording')}.")
        save_model(train(plan, recordings, notify=print), Path(os.environ["MODEL"], plan.name))
    except Refused as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
