"""Seizures' types: the words that a reference has for them, and which of several rows gives its own."""

import unicodedata

import numpy as np

from scoring.core.arrays import Bools, Ints
from scoring.core.problems import shortened
from scoring.events.model.annotations import NO_TYPE
from scoring.events.model.timeline import Events, overlapping
from scoring.files.labels import SEIZURE_WORDS
from scoring.files.names import bare
from scoring.files.text.cells import is_missing

# A row keeps its type in two bytes.
MOST_TYPES = 10_000
# What Python and pandas write for an empty cell.
_BLANKS = ("nan", "<na>")


class SeizureTypes:
    """The types of one input by number, each spelt as it first was. Number 0 is for rows that give none."""

    def __init__(self) -> None:
        self.names = [NO_TYPE]
        self.are_too_many = False
        self._numbers = {NO_TYPE: 0}

    def number(self, written: str) -> int:
        name = bare(shortened(" ".join(bare(written).split())))
        key = unicodedata.normalize("NFC", name.casefold())
        if key not in self._numbers:
            if is_missing(name) or key in _BLANKS:
                return 0
            if len(self.names) > MOST_TYPES:
                self.are_too_many = True
                return 0
            self._numbers[key] = len(self.names)
            self.names.append(name)
        return self._numbers[key]

    def are_specific(self, numbers: Ints) -> Bools:
        """Which of these types say more than that there is a seizure."""
        return np.isin(numbers, [self._numbers.get(word, 0) for word in SEIZURE_WORDS], invert=True)

    def of_longest(self, seizures: Events, rows: Events, numbers: Ints) -> Ints:
        """For each joined seizure, the type of the longest row that overlaps it, or 0.

        Of equally long rows, one with a specific type wins, and then the earliest.
        """
        if not numbers.any():
            return np.zeros_like(seizures.start)
        order = np.lexsort((-np.arange(len(rows)), -rows.start, self.are_specific(numbers), rows.length))
        first, end = (edge[order] for edge in overlapping(rows, seizures))
        winner = np.full(len(seizures), -1)
        on_one = np.flatnonzero(end - first == 1)
        np.maximum.at(winner, first[on_one], on_one)
        for row in np.flatnonzero(end - first > 1):
            winner[first[row] : end[row]] = np.maximum(winner[first[row] : end[row]], row)
        return np.where(winner < 0, 0, numbers[order[winner]])
