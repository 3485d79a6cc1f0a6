"""What a file cannot say for itself: the options it is read with, and what they make of its labels."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scoring.core.problems import Problem, Refused, quoted
from scoring.events.model.annotations import Recordings
from scoring.events.model.timeline import SECOND
from scoring.events.reading.recording_names import bare

# Raise this when a file that was accepted would be read differently, and keep the old way under its number:
# a frozen edition is verified by reading its files again.
VERSION = 3
ANY_OTHER_LABEL = "*"
_LONGEST_STEP = 86_400

# What a row's label means. OTHER is background only for want of another meaning. `sz_onset` is a marker
# if it has an offset, and else one of the `sz_…` seizure types.
BACKGROUND, SEIZURE, ONSET, OFFSET, OTHER, ONSET_OR_SEIZURE, UNKNOWN = range(7)
CLASSES = {"seizure": SEIZURE, "background": BACKGROUND, "onset": ONSET, "offset": OFFSET}

_TUSZ_TYPES = ("fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz")
_WORDS = {
    **dict.fromkeys(("seiz", "seizure", "sz", *_TUSZ_TYPES), True),
    **dict.fromkeys(("bckg", "background", "impd"), False),
}
# A column of ones and zeros comes out as 1.0 and 0.0 once pandas has seen a gap in it.
DIGITS = {
    **dict.fromkeys(("1", "1.0", "1,0"), SEIZURE),
    **dict.fromkeys(("0", "0.0", "0,0"), BACKGROUND),
}
ANSWERS = {
    **DIGITS,
    **dict.fromkeys(("true", "yes", "y", "wahr", "vrai", "ja", "oui"), SEIZURE),
    **dict.fromkeys(("false", "no", "n", "falsch", "faux", "nein", "non"), BACKGROUND),
}
SEIZEIT1_TYPES = dict.fromkeys(("fia", "fa", "f-btc"), SEIZURE)
_MARKER = re.compile(r"(?:sz|seiz|seizure)[\s_:.-]*(?:(onset|start)|offset|end)")


class Listed(NamedTuple):
    """One recording of a recording list."""

    name: str
    patient: str
    seconds: float


@dataclass(frozen=True)
class ReadingOptions:
    """All but its bytes and its name that decides what a file means. Bad values raise `Refused`."""

    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    annotator: str | None = None
    step: float | None = None
    recordings: tuple[Listed, ...] = ()
    version: int = VERSION
    # A challenge's further data sets, in lower case. A recording in a folder of that name is `set/name`.
    sets: tuple[str, ...] = ()
    # What was assumed in reading `recordings`. It is told with the result, and not stored.
    notices: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", dict(self.labels))
        faults = [
            f"Map the label {quoted(label)} to seizure or background (or onset or offset), not "
            f"{quoted(meaning)}."
            for label, meaning in self.labels.items()
            if meaning not in CLASSES
        ]
        if self.labels.get(ANY_OTHER_LABEL) in ("onset", "offset"):
            faults.append("Map the label '*' to seizure or background.")
        if self.annotator is not None and not self.annotator.strip():
            faults.append("The annotator is empty. Give a name, or any, majority or all.")
        if self.step is not None and not (
            math.isfinite(self.step) and 1 / SECOND <= self.step <= _LONGEST_STEP
        ):
            faults.append(f"The step must be from 0.0001 to {_LONGEST_STEP:,} seconds, not {self.step:g}.")
        if self.version not in range(1, VERSION + 1):
            faults.append("The file was read by a newer szboard. Upgrade this one.")
        if faults:
            raise Refused([Problem(fault) for fault in faults])

    @property
    def is_legacy(self) -> bool:
        """Whether to read as szboard 0.1.0 did, misreadings included."""
        return self.version == 1

    def is_before(self, version: int) -> bool:
        """Whether to read without what that version mended. szboard 0.2.0 read by version 2."""
        return self.version < version

    def to_json(self) -> dict[str, Any]:
        """Only what is set, so that equal options give equal JSON whatever options are added later."""
        given = {
            "labels": dict(sorted(self.labels.items())),
            "annotator": self.annotator,
            "step": self.step and float(self.step),
            "recordings": [list(each) for each in self.recordings],
            "sets": list(self.sets),
        }
        return {"version": self.version, **{name: value for name, value in given.items() if value}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ReadingOptions":
        """The reverse of `to_json`. What has no version was stored by szboard 0.1.0."""
        listed = (
            Listed(str(name), str(patient), float(s)) for name, patient, s in stored.get("recordings", ())
        )
        return cls(
            stored.get("labels") or {},
            stored.get("annotator"),
            stored.get("step"),
            tuple(listed),
            stored.get("version", 1),
            tuple(stored.get("sets", ())),
        )


def listed_recordings(splits: Mapping[str, Recordings]) -> tuple[Listed, ...]:
    """The recordings of all splits, as `ReadingOptions` holds them."""
    return tuple(
        Listed(name, patient, ticks / SECOND)
        for each in splits.values()
        for name, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
    )


def standard_meaning(label: str) -> bool | None:
    """Whether a label that needs no mapping means seizure."""
    label = bare(label).casefold()
    return True if label.startswith("sz_") else _WORDS.get(label)


class Labels:
    def __init__(self, options: ReadingOptions) -> None:
        self._is_legacy, self._joins_accents = options.is_legacy, not options.is_before(3)
        self.mapped = {self._key(label): CLASSES[meaning] for label, meaning in options.labels.items()}
        self.used: set[str] = set()

    def _key(self, written: str) -> str:
        # macOS writes accents as separate characters.
        label = bare(written).casefold()
        return unicodedata.normalize("NFC", label) if self._joins_accents else label

    def knows(self, written: str) -> bool:
        """Whether the label has a meaning of its own, which `*` does not give it."""
        label = self._key(written)
        return label in self.mapped or bool(_MARKER.fullmatch(label)) or standard_meaning(label) is not None

    def meaning(self, written: str, own: Mapping[str, int]) -> int:
        """`own` has the labels that only this kind of file knows."""
        label = self._key(written)
        if label in self.mapped:
            self.used.add(label)
            return self.mapped[label]
        if not self._is_legacy and (marker := _MARKER.fullmatch(label)):
            return OFFSET if not marker[1] else ONSET_OR_SEIZURE if label.startswith("sz_") else ONSET
        if (is_seizure := standard_meaning(label)) is not None:
            return SEIZURE if is_seizure else BACKGROUND
        if label in own or ANY_OTHER_LABEL not in self.mapped:
            return own.get(label, UNKNOWN)
        self.used.add(ANY_OTHER_LABEL)
        return SEIZURE if self.mapped[ANY_OTHER_LABEL] == SEIZURE else OTHER


def changed_labels(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """The labels that had a meaning and get another, or lose it.

    If there are none, every file that was accepted under `before` means the same under `after`.
    """
    old, new = Labels(ReadingOptions(before)), Labels(ReadingOptions(after))

    def changes(label: str, own: Mapping[str, int]) -> bool:
        was, now = (BACKGROUND if (m := each.meaning(label, own)) == OTHER else m for each in (old, new))
        return was not in (UNKNOWN, now)

    labels = sorted({*old.mapped, *new.mapped})
    return [label for label in labels if changes(label, {}) or changes(label, ANSWERS | SEIZEIT1_TYPES)]
