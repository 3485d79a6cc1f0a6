"""The small detectors in `starters/`, as packages for a given set of channels."""

import json
from collections.abc import Sequence
from importlib.resources import files

from runner.manifest import FORMAT, MANIFEST, Mode
from signals.montage import SZCORE, electrodes_of


def starter_files(mode: Mode, channels: Sequence[str] = SZCORE) -> dict[str, bytes]:
    manifest = (
        f"format = {FORMAT}\n"
        'command = ["python", "detect.py"]\n'
        f'mode = "{mode}"\n'
        f"# The detector gets only these. Its channel count is the electrodes they name: "
        f"{len(electrodes_of(channels))}.\n"
        f"channels = {json.dumps(list(channels))}\n"
        "rate = 256\n"
    )
    program = files("runner") / "starters" / mode / "detect.py"
    return {MANIFEST: manifest.encode(), "detect.py": program.read_bytes()}
