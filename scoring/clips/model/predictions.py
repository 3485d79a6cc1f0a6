"""A team's answers. Clips are always in the canonical order of their names."""

from dataclasses import dataclass
from typing import ClassVar

from scoring.clips.model.name_order import Texts, decoded
from scoring.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class ValueColumn:
    """One column of labels or answers. `values` is NaN where a cell is empty or no number.

    If any cell is a word, `words` has every distinct cell, in lower case, and `word` indexes it.
    """

    heading: str
    values: Floats
    words: tuple[str, ...]
    word: Ints


@dataclass(frozen=True, eq=False)
class Predictions:
    """A team's file, not yet tied to a key. `file` and `lines` say where it was read, for messages."""

    task: ClassVar[str] = "clips"

    clips: Texts
    columns: tuple[ValueColumn, ...]
    format: str = "clip table"
    notices: tuple[str, ...] = ()
    file: str | None = None
    lines: Ints | None = None

    def __len__(self) -> int:
        return len(self.clips)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(decoded(self.clips)))
