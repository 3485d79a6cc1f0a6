"""One column of a clip table, and what its first cells show it to be."""

import re
from dataclasses import dataclass
from functools import cached_property

from scoring.clips.model.name_order import Texts, decoded
from scoring.clips.reading.headings import names_clips
from scoring.core.arrays import Floats
from scoring.core.problems import Problem
from scoring.files.text.cells import is_number

_SAMPLED_ROWS = 1000
_WITH_SUFFIX = re.compile(r".+\.[A-Za-z]\w{1,7}")
_WHOLE = re.compile(r"\d+(?:[.,]0+)?")


@dataclass(frozen=True, eq=False)
class Column:
    """`fault` is that of its first cell that was too long to keep. It matters only if the column is used.

    Numbers that were never text are in `values`, and the column then has no cells.
    """

    heading: str
    cells: Texts
    fault: Problem | None
    values: Floats | None = None

    @cached_property
    def _sample(self) -> list[str]:
        return decoded(self.cells[:_SAMPLED_ROWS])

    @property
    def is_whole_numbers(self) -> bool:
        return all(map(_WHOLE.fullmatch, self._sample))

    @property
    def is_distinct(self) -> bool:
        return len(set(self._sample)) == len(self._sample)

    @property
    def has_words(self) -> bool:
        distinct = set(self._sample) - {""}
        return 2 * sum(map(is_number, distinct)) < len(distinct)

    @property
    def has_file_names(self) -> bool:
        return all(map(_WITH_SUFFIX.fullmatch, self._sample))

    @property
    def counts_rows(self) -> bool:
        """Whether the cells count up from 0 or from 1."""
        counts = ([str(first + at) for at in range(len(self._sample))] for first in (0, 1))
        return len(self._sample) > 1 and self._sample in counts

    @property
    def may_number_rows(self) -> bool:
        """Whether the cells may have counted the rows, before those were sorted or some were left out."""
        are_small = all(cell.isdecimal() and int(cell) <= 2 * len(self.cells) for cell in self._sample)
        return are_small and self.is_distinct

    @property
    def may_be_names(self) -> bool:
        """Words may repeat, so that a file which lists its clips twice is refused for that."""
        if names_clips(self.heading):
            return True
        if self.has_words:
            return 2 * len(set(self._sample)) >= len(self._sample)
        return self.is_whole_numbers and self.is_distinct

    @property
    def is_like_names(self) -> bool:
        return self.is_distinct and (names_clips(self.heading) or self.has_words)
