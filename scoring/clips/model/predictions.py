"""A team's answers. Clips are always in the canonical order of their names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from scoring.clips.model.name_order import Texts, decoded
from scoring.core.arrays import Floats, Ints
from scoring.core.problems import Problem, number


@dataclass(frozen=True, eq=False)
class ValueColumn:
    """One column of labels or answers. `values` is NaN where a cell is empty or no number.

    If any cell is a word, `words` has every distinct cell, in lower case, and `word` indexes it.
    """

    heading: str
    values: Floats
    words: tuple[str, ...]
    word: Ints

    def classes(self) -> tuple[tuple[str, ...], Ints]:
        """The distinct cells as names of classes, and each row's position among them."""
        if self.words:
            return self.words, self.word
        distinct, position = np.unique(self.values, return_inverse=True)
        return tuple("" if np.isnan(value) else number(value) for value in distinct), position

    def recoded(self, values: Mapping[str, float]) -> "ValueColumn":
        """The column with each class as its value among these, or as NaN."""
        names, position = self.classes()
        numbers = np.array([values.get(name, np.nan) for name in names])
        return ValueColumn(self.heading, numbers[position], (), self.word[:0])


@dataclass(frozen=True, eq=False)
class Predictions:
    """A team's file, not yet tied to a key.

    `file` and `lines` say where it was read, and `doubts` how it may have been misread, for refusals.
    `is_by_position` is as in `ClipList`.
    """

    task: ClassVar[str] = "clips"

    clips: Texts
    columns: tuple[ValueColumn, ...]
    format: str = "clip table"
    notices: tuple[str, ...] = ()
    file: str | None = None
    lines: Ints | None = None
    doubts: tuple[Problem, ...] = ()
    is_by_position: bool = False

    def __len__(self) -> int:
        return len(self.clips)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(decoded(self.clips)))
