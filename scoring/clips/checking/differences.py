"""What changed between two versions of a key."""

from dataclasses import dataclass

import numpy as np

from scoring.clips.model.key import Key
from scoring.clips.model.name_order import decoded
from scoring.clips.writing import label_cells

_EXAMPLES = 20


@dataclass(frozen=True)
class ClipDifferences:
    """How many scored clips changed. `examples` has up to 20 under `added`, `removed` and `relabelled`."""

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


def _labels(key: Key) -> dict[str, list[str]]:
    """Each scored clip's labels, with the targets in order of heading."""
    order = np.argsort([target.casefold() for target in key.listing.targets]).tolist()
    names = decoded(key.listing.clips[key.scored])
    return {name: [row[at] for at in order] for name, row in zip(names, label_cells(key), strict=True)}
