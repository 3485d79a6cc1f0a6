"""Labels that stand for 1 and 0: the label words of events, those that `--label` maps, and -1 and 1."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scoring.clips.model.predictions import ValueColumn
from scoring.core.arrays import Bools
from scoring.core.problems import Unreadable, listed, number
from scoring.files.labels import ANSWERS, Labels
from scoring.files.options import BACKGROUND, OTHER, SEIZURE, ReadingOptions
from scoring.files.text.cells import is_number

_OWN = {**ANSWERS, "-1": BACKGROUND}
_VALUES = {SEIZURE: 1.0, BACKGROUND: 0.0, OTHER: 0.0}


class Labelled(NamedTuple):
    """A key's columns. `spelling` is as in `ClipList`."""

    columns: list[ValueColumn]
    spelling: tuple[str, ...]
    notices: list[str]


def with_ones_and_zeros(columns: list[ValueColumn], rows: Bools, options: ReadingOptions) -> Labelled:
    """The columns as 1 and 0 if the labels of these `rows` stand for them, and else as they are."""
    labels = Labels(options)
    may_change = labels.mapped or any(each.words or (each.values[rows] == -1).any() for each in columns)
    names = _names(columns, rows) if may_change else []
    values = _values(names, labels)
    notices = [
        f"--label {each} had no effect on this key." for each in labels.mapped if each not in labels.used
    ]
    # Several kinds of seizure are classes of their own, unless --label asks otherwise.
    if not (labels.used or are_one_and_zero(names)):
        return Labelled(columns, (), notices)
    if unknown := [name for name in names if name not in values]:
        raise Unreadable(
            f"--label gives {listed(unknown)} no meaning. Map every class to seizure or background, or all "
            "the others with --label '*=background'."
        )
    for value in (1, 0):
        if renamed := [name for name in names if values[name] == value and name != str(value)]:
            notices.append(f"Read the label{'s' * (len(renamed) > 1)} {listed(renamed)} as {value}.")
    spelling = _spelling(values)
    if not spelling and any(is_number(name) and name != number(values[name]) for name in names):
        notices.append("Answers are not mapped in this way. They must be numbers that are higher for 1.")
    return Labelled([column.recoded(values) for column in columns], spelling, notices)


def are_one_and_zero(names: Sequence[str]) -> bool:
    """Whether these classes stand for 1 and 0, or for one of them, without any --label."""
    return 0 < len(names) == len(set(_values(names, Labels(ReadingOptions())).values()))


def _values(names: Sequence[str], labels: Labels) -> dict[str, float]:
    return {name: _VALUES[meaning] for name in names if (meaning := labels.meaning(name, _OWN)) in _VALUES}


def _spelling(values: Mapping[str, float]) -> tuple[str, ...]:
    if sorted(values.values()) != [0, 1]:
        return ()
    zero, one = sorted(values, key=values.__getitem__)
    return () if {zero, one} == {"0", "1"} else (zero, one)


def _names(columns: list[ValueColumn], rows: Bools) -> list[str]:
    found: set[str] = set()
    for column in columns:
        names, position = column.classes()
        found.update(names[at] for at in np.unique(position[rows]))
    return sorted(found)
