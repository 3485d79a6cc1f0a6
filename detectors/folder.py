"""A model as a folder, which is also a code submission.

model.toml      the format, detector, channels, settings and post-processing
weights.npz     plain arrays, never a pickle
detector.toml   how a site runs it
"""

import tomllib
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from detectors.interface import Detector, Weights
from detectors.model import Model
from detectors.plan import settings_from, steps_from
from detectors.registry import find_detector, refusal
from detectors.staging import staged
from scoring.core.problems import Refused
from scoring.events.analysis.postprocessing import Steps
from signals.montage import listed_channels

FORMAT = 1
DESCRIPTION, WEIGHTS, MANIFEST = "model.toml", "weights.npz", "detector.toml"


def refuse_taken(folder: Path) -> None:
    """A model may have taken hours to train, so none is ever replaced."""
    if folder.is_symlink() or (folder.exists() and (not folder.is_dir() or any(folder.iterdir()))):
        raise refusal("This exists already. Choose a new name for the model.", folder)


def manifest_of(detector: Detector[Any], channels: Sequence[str], streams: bool) -> dict[str, Any]:
    return {
        "command": ["python", "-m", "detectors.program"],
        "mode": "stream" if streams else "file",
        "channels": channels,
        "rate": detector.rate,
    }


def save_model(model: Model, folder: Path) -> None:
    """The folder appears whole or not at all."""
    description = {
        "format": FORMAT,
        "detector": model.name,
        "channels": model.channels,
        "seed": model.seed,
        "settings": asdict(model.settings),
        "postprocessing": asdict(model.steps),
    }
    manifest = manifest_of(model.detector, model.channels, model.streams)
    refuse_taken(folder)
    with staged(folder) as draft:
        draft.mkdir()
        (draft / DESCRIPTION).write_text(tomli_w.dumps(description), encoding="utf-8")
        (draft / MANIFEST).write_text(tomli_w.dumps(manifest), encoding="utf-8")
        np.savez(draft / WEIGHTS, allow_pickle=False, **model.weights)


def load_model(folder: Path) -> Model:
    path = folder / DESCRIPTION
    if not path.is_file():
        raise refusal(f"This is no model: it has no {DESCRIPTION}. Make one with `szboard train`.", folder)
    try:
        stored = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format"] != FORMAT:
            raise refusal(
                f"This szboard reads model format {FORMAT}, not {stored['format']!r}. Upgrade it.", path
            )
        settings = settings_from(find_detector(stored["detector"]), stored["settings"])
        steps = Steps(**steps_from({"threshold": None, **stored["postprocessing"]}))
        channels = listed_channels(stored["channels"])
        model = Model(
            stored["detector"], settings, channels, _weights(folder / WEIGHTS), steps, stored["seed"]
        )
    except Refused:
        raise
    except KeyError as error:
        raise refusal(f"The entry {error} is missing.", path) from None
    except UnicodeError:
        raise refusal("The file is not UTF-8, as TOML must be. Save it as UTF-8.", path) from None
    except (ValueError, TypeError, AttributeError) as error:
        raise refusal(f"The model's description is damaged: {error}", path) from None
    try:
        _ = model.predictor
    except (KeyError, ValueError, RuntimeError) as error:
        raise refusal(f"The weights do not fit {DESCRIPTION}: {error}", folder / WEIGHTS) from None
    return model


def _weights(path: Path) -> Weights:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return dict(arrays)
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise refusal(
            "The weights are missing, damaged, or not plain arrays. Copy the model again.", path
        ) from None
