"""A detector is a chain of stages. Each turns blocks of rows, a row a second, into as many other rows.

A stage keeps only the rows it still needs, so memory does not grow with a recording's length. One
that looks no second ahead answers each block before it asks for the next, and so can run live.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import torch
from torch import Tensor

Stage = Callable[[Iterable[Tensor]], Iterator[Tensor]]


@dataclass(frozen=True)
class Window:
    """A second, with so many seconds before and after it.

    At the ends of a recording it is filled by mirroring the part that exists. Zeros, which the papers
    use, would tell a network where in a clip it is.
    """

    before: int
    after: int

    @staticmethod
    def centred(seconds: int) -> "Window":
        return Window(seconds // 2, (seconds - 1) // 2)

    @staticmethod
    def trailing(seconds: int) -> "Window":
        return Window(seconds - 1, 0)

    def __len__(self) -> int:
        return self.before + 1 + self.after

    def rows(self, seconds: Tensor, first: Tensor, last: Tensor) -> Tensor:
        """The rows in the window of each second, whose recording runs from row `first` to row `last`."""
        low = torch.maximum(seconds - self.before, first)[:, None]
        count = torch.minimum(seconds + self.after, last)[:, None] - low + 1
        place = (seconds[:, None] + torch.arange(-self.before, self.after + 1) - low) % (2 * count)
        return low + torch.minimum(place, 2 * count - 1 - place)

    def stage(self, function: Callable[[Tensor], Tensor]) -> Stage:
        """The stage that applies a function to windows: (seconds, window, ...) to (seconds, ...)."""
        return lambda blocks: map(function, self._slide(blocks))

    def _slide(self, blocks: Iterable[Tensor]) -> Iterator[Tensor]:
        held, answered = torch.empty(0), 0
        for block in blocks:
            held = torch.cat([held, block])
            if (ready := len(held) - self.after) > answered:
                yield self._cut(held, answered, ready)
                spent = max(0, ready - self.before)
                held, answered = held[spent:], ready - spent
        if len(held) > answered:
            yield self._cut(held, answered, len(held))

    def _cut(self, held: Tensor, start: int, stop: int) -> Tensor:
        return held[self.rows(torch.arange(start, stop), torch.tensor(0), torch.tensor(len(held) - 1))]


def each_second(function: Callable[[Tensor], Tensor]) -> Stage:
    return lambda blocks: map(function, blocks)


def chain(stages: Iterable[Stage], blocks: Iterable[Tensor]) -> Iterator[Tensor]:
    for stage in stages:
        blocks = stage(blocks)
    return iter(blocks)
