"""What a file cannot say for itself: the options that it is read with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scoring.core.problems import Problem, Refused, quoted
from scoring.core.ticks import SECOND
from scoring.files.release_quirks import VERSION

ANY_OTHER_LABEL = "*"
_LONGEST_STEP = 86_400

# What a row's label means. OTHER is background only for want of another meaning. `sz_onset` is a marker
# if it has an offset, and else one of the `sz_…` seizure types.
BACKGROUND, SEIZURE, ONSET, OFFSET, OTHER, ONSET_OR_SEIZURE, UNKNOWN = range(7)
CLASSES = {"seizure": SEIZURE, "background": BACKGROUND, "onset": ONSET, "offset": OFFSET}


class Listed(NamedTuple):
    """One recording of a recording list."""

    name: str
    patient: str
    seconds: float


@dataclass(frozen=True)
class ReadingOptions:
    """What decides a file's meaning, beside its bytes and its name. Bad values raise `Refused`."""

    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    annotator: str | None = None
    step: float | None = None
    recordings: tuple[Listed, ...] = ()
    version: int = VERSION
    # A challenge's further data sets, in lower case. A recording in a folder of that name is `set/name`.
    sets: tuple[str, ...] = ()
    # What was assumed in reading `recordings`. It is told with the result, and not stored.
    notices: tuple[str, ...] = field(default=(), compare=False)
    # The headings of a key's columns of labels.
    targets: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", dict(self.labels))
        faults = [
            f"Map the label {quoted(str(label))} to seizure or background (or onset or offset), not "
            f"{quoted(str(meaning))}."
            for label, meaning in self.labels.items()
            if not isinstance(meaning, str) or meaning not in CLASSES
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
    def given(self) -> tuple[str, ...]:
        """The options that are set, as they are typed."""
        flags = (f"--{name}" for name in ("annotator", "step", "recordings") if getattr(self, name))
        return *(f"--label {label}" for label in self.labels), *flags

    def to_json(self) -> dict[str, Any]:
        """The options that are set, so that equal options give equal JSON whatever is added later."""
        given = {
            "labels": dict(sorted(self.labels.items())),
            "annotator": self.annotator,
            "step": self.step and float(self.step),
            "recordings": [list(each) for each in self.recordings],
            "sets": list(self.sets),
            "targets": list(self.targets),
        }
        return {"version": self.version, **{name: value for name, value in given.items() if value}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ReadingOptions":
        """The options that `to_json` stored. Those without a version were stored by szboard 0.1.0."""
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
            targets=tuple(stored.get("targets", ())),
        )
