"""The training recordings at one stage of a detector: a row and a label for each second.

The rows lie in a temporary file, since an hour of LFCC features is 80 MB and a corpus has hundreds.
"""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from detectors.neural.stages import Stage, Window, chain

BLOCK_SECONDS = 64


@dataclass(frozen=True)
class Corpus:
    rows: Tensor
    is_seizure: Tensor
    is_held_out: Tensor
    # The first row of each recording, and then the number of rows.
    bounds: Tensor

    @staticmethod
    def of(
        recordings: Iterable[Iterable[Tensor]], labels: Sequence[Tensor], held_out: Sequence[bool]
    ) -> "Corpus":
        lengths = torch.tensor([len(each) for each in labels])
        return Corpus(
            rows=_on_disk(block for blocks in recordings for block in blocks),
            is_seizure=torch.cat(list(labels)),
            is_held_out=torch.tensor(held_out).repeat_interleave(lengths),
            bounds=torch.cat([torch.tensor([0]), lengths.cumsum(0)]),
        )

    def through(self, *stages: Stage) -> "Corpus":
        recordings = (
            torch.split(self.rows[start:stop], BLOCK_SECONDS) for start, stop in pairwise(self.bounds)
        )
        return replace(self, rows=_on_disk(block for each in recordings for block in chain(stages, each)))

    def seconds(self, *, held_out: bool = False, seizure: bool | None = None) -> Tensor:
        """The numbers of the rows to fit on, or of those held out, in random order."""
        chosen = self.is_held_out == held_out
        if seizure is not None:
            chosen &= self.is_seizure == seizure
        numbers = chosen.nonzero()[:, 0]
        return numbers[torch.randperm(len(numbers))]

    def windows(self, seconds: Tensor, window: Window) -> Tensor:
        following = torch.searchsorted(self.bounds, seconds, right=True)
        return self.rows[window.rows(seconds, self.bounds[following - 1], self.bounds[following] - 1)]

    def batches(self, window: Window, size: int, most: int) -> Iterator[Tensor]:
        """Windows of up to `most` random seconds to fit on, `size` or a few more at a time."""
        seconds = self.seconds()[:most]
        return (self.windows(part, window) for part in seconds.tensor_split(max(1, len(seconds) // size)))


@torch.no_grad()
def _on_disk(blocks: Iterable[Tensor]) -> Tensor:
    with tempfile.TemporaryFile() as file:
        for block in blocks:
            file.write(block.float().numpy().tobytes())
        file.flush()
        return torch.from_numpy(np.memmap(file, np.float32).reshape(-1, *block.shape[1:]))
