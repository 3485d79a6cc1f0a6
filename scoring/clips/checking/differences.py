"""What changed between two versions of a key, and whether two uploads say the same."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np

from scoring.clips.checking.uploads import target_columns
from scoring.clips.model.key import ClipList, Key, Predictions
from scoring.clips.model.name_order import decoded, locate
from scoring.clips.writing import label_cells

_EXAMPLES = 20


@dataclass(frozen=True)
class ClipDifferences:
    """Among the scored clips. `examples` has up to 20 names under `added`, `removed` and `relabelled`."""

    clips_added: int
    clips_removed: int
    clips_relabelled: int
    examples: dict[str, list[str]]


def compare_keys(old: Key | None, new: Key) -> ClipDifferences:
    before, after = _labels(old) if old else {}, _labels(new)
    found = {
        "added": sorted(after.keys() - before.keys()),
        "removed": sorted(before.keys() - after.keys()),
        "relabelled": sorted(name for name, labels in after.items() if before.get(name, labels) != labels),
    }
    added, removed, changed = map(len, found.values())
    return ClipDifferences(added, removed, changed, {kind: some[:_EXAMPLES] for kind, some in found.items()})


def predictions_digest(predictions: Predictions, listing: ClipList) -> str | None:
    """Format, order and headings leave no trace. The same answer for every clip copies nobody."""
    rows = locate(listing.clips, predictions.clips)
    rows = rows[rows >= 0]
    columns = target_columns(predictions, listing.targets) or ()
    answers = [(column.word if column.words else column.values)[rows] + 0.0 for column in columns]
    if not any((each != each[:1]).any() for each in answers):
        return None
    digest = hashlib.sha256(json.dumps([column.words for column in columns]).encode())
    digest.update(b"\n".join(predictions.clips[rows].tolist()))
    digest.update(np.array(answers, dtype="<f8").tobytes())
    return digest.hexdigest()


def _labels(key: Key) -> dict[str, list[str]]:
    """With the targets in order of heading."""
    order = np.argsort([target.casefold() for target in key.listing.targets]).tolist()
    names = decoded(key.listing.clips[key.scored])
    return {name: [row[at] for at in order] for name, row in zip(names, label_cells(key), strict=True)}
