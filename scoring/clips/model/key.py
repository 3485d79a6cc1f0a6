"""A key, and the list of its clips that teams may know. Clips are in the canonical order of their names."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from scoring.clips.model.name_order import Texts, decoded
from scoring.core.arrays import Bools, Floats, Ints
from scoring.core.evidence import FEWEST_PATIENTS
from scoring.core.problems import Problem, listed, number

# Columns of 0 and 1; one column of whole numbers, or of any names; columns of votes or shares.
Kind = Literal["binary", "grades", "classes", "votes"]
HOLDS = {"binary": "0 and 1", "grades": "whole-number classes", "classes": "named classes", "votes": "votes"}
LARGEST_GRADE = 10_000
# Labels are stray if they are this few, or one in a hundred, and the others are five times as many.
_FEW, _SHARE, _OUTNUMBERED = 3, 0.01, 5
BY_CLIP = (
    f"There are fewer than {FEWEST_PATIENTS} known patients, so intervals are by clip. They are too narrow "
    "if clips of one patient are alike. To name the patients, give the key a column 'patient'."
)


def are_few(strays: Bools) -> bool:
    """Whether labels that differ from the others are few enough to be slips."""
    count = int(strays.sum())
    return 0 < count <= max(_FEW, _SHARE * len(strays)) and len(strays) - count >= _OUTNUMBERED * count


def how_to_choose(targets: Sequence[str]) -> str:
    """The remedy for a key whose further columns were taken for targets."""
    return (
        f"Every column but the name, patient and usage is a target, which here gives {listed(targets, 20)}. "
        "Name each column of labels with --target, and the others are ignored."
    )


@dataclass(frozen=True, eq=False)
class ClipList:
    """What teams may know: every clip of a key whatever its usage, and what is asked of each.

    A list that was made from names alone has no `targets` and no `kind`. If the key wrote other labels
    for 0 and 1, `spelling` has those two in this order, and a team may answer with them. `doubts` are as in
    `Predictions`, and are not stored. If it `is_by_position`, it is of an array, whose rows name the clips.
    """

    clips: Texts
    targets: tuple[str, ...] = ()
    kind: Kind | None = None
    spelling: tuple[str, ...] = ()
    doubts: tuple[Problem, ...] = ()
    is_by_position: bool = False

    def __len__(self) -> int:
        return len(self.clips)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(decoded(self.clips)))

    @property
    def matched_names(self) -> list[str]:
        return decoded(self.clips)


@dataclass(frozen=True, eq=False)
class Key:
    """One split's labels. `scored` are the positions of its clips in the listing.

    `labels` has a row for each of them and a column a target; named classes are positions in `classes`.
    `patient` indexes `patients`, and both are empty if the key names none. `by_usage` says that the file
    divided its clips itself. `of_split` then gives any of its splits, until the key is stored.
    `has_chosen_targets` says that it was read with --target. `file` is for messages, and is not stored.
    Nor is `source_rows`, which has each listed clip's row in what was read.
    """

    task: ClassVar[str] = "clips"

    listing: ClipList
    scored: Ints
    labels: Floats
    classes: tuple[str, ...]
    patients: tuple[str, ...]
    patient: Ints
    by_usage: bool = False
    of_split: Callable[[str | None], "Key"] | None = None
    format: str = "clip table"
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    has_chosen_targets: bool = False
    file: str | None = None
    source_rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.scored)

    @property
    def class_names(self) -> tuple[str, ...]:
        """The distinct labels as text, in order."""
        return self.classes or tuple(map(number, np.unique(self.labels)))

    @property
    def is_by_patient(self) -> bool:
        return len(self.patients) >= FEWEST_PATIENTS

    @property
    def caveat(self) -> str | None:
        return None if self.is_by_patient else BY_CLIP

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the content. No other split's label plays a part."""
        listing = self.listing
        targets = [target.casefold() for target in listing.targets] if len(listing.targets) > 1 else []
        patients = [patient.casefold() for patient in self.patients]
        described = [len(listing), len(self), listing.kind, sorted(targets), self.classes, patients]
        digest = hashlib.sha256(json.dumps([*described, *listing.spelling]).encode())
        digest.update(listing.clips.tobytes())
        for column in (self.scored, self.patient):
            digest.update(column.astype("<i8", copy=False).tobytes())
        digest.update(self.labels[:, np.argsort(targets or [""])].astype("<f8", copy=False).tobytes())
        return digest.hexdigest()
