"""SzCORE's contract: the detector reads `/data/$INPUT`, an EDF, and writes `/output/$OUTPUT`."""

import os
import stat
import tempfile
from pathlib import Path
from typing import IO

import numpy as np

from runner.limits import RunLimits
from runner.outcomes import Cause, DetectorFailed
from runner.program import Program
from runner.rows import Spans
from runner.sandboxes.interface import INPUT, OUTPUT
from scoring.core.problems import Refused, counted
from scoring.core.ticks import SECOND
from scoring.events.checking.uploads import refuse_faults
from scoring.events.reading import read_hypothesis
from scoring.events.reading.gathering import NAN_IS_NONE
from scoring.files.limits import Limits
from scoring.files.source import File
from signals.samples import Eeg, Samples
from signals.writing import write_edf


class _Spooled(Eeg):
    """EEG that is resampled once and then read from a file, since writing an EDF takes two passes."""

    def __init__(self, eeg: Eeg, spool: IO[bytes]) -> None:
        self.channels, self.rate, self.duration = eeg.channels, eeg.rate, eeg.duration
        self._eeg, self._spool, self._places = eeg, spool, dict[tuple[int, int], int]()

    @property
    def units(self) -> tuple[str, ...]:
        return self._eeg.units

    def read(self, start: int, stop: int) -> Samples:
        if (start, stop) in self._places:
            self._spool.seek(self._places[start, stop])
            stored = self._spool.read(4 * len(self.channels) * (stop - start))
            return np.frombuffer(stored, np.float32).reshape(len(self.channels), -1)
        samples = np.ascontiguousarray(self._eeg.read(start, stop))
        self._places[start, stop] = self._spool.seek(0, os.SEEK_END)
        self._spool.write(samples.data)
        return samples


def write_input(eeg: Eeg, folder: Path) -> None:
    """A new file, so it holds the channels that were asked for and nothing else of the original."""
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as spool:
        write_edf(folder / INPUT, _Spooled(eeg, spool))
    folder.chmod(0o755)
    (folder / INPUT).chmod(0o444)


def await_output(program: Program, output: int, eeg: Eeg, limits: RunLimits) -> Spans:
    program.wait()
    data = _untrusted_file(output, limits.output_bytes)
    try:
        rows = read_hypothesis(
            File(OUTPUT, data), limits=Limits(limits.output_bytes, limits.output_bytes), nan_is_none=True
        )
        refuse_faults(rows, [], ignore_unknown=True)
    except Refused as error:
        raise _bad(f"It cannot be read.\n{error}") from None
    except Exception as error:
        # A fault of the site is told to the team and refunded, so no output may be able to cause one.
        raise _bad(f"It cannot be read: {type(error).__name__}.") from error
    if len(rows.names) > 1:
        raise _bad(f"It names {len(rows.names):,} recordings, but the detector was given one.")
    # A team cannot mend its output on held-out EEG, so such rows do not void the recording.
    notices = [notice for notice in rows.notices if notice == NAN_IS_NONE]
    if outside := int(np.count_nonzero((rows.start >= eeg.seconds * SECOND) | (rows.stop <= 0))):
        notices.append(f"Outside its {eeg.seconds:,} s of EEG, and so dropped: {counted(outside, 'row')}.")
    return Spans(rows.start, rows.stop, rows.confidence, rows.default_threshold, tuple(notices))


def _untrusted_file(folder: int, most_bytes: int) -> bytes:
    """A link would be followed on the host, and a pipe would never end."""
    try:
        if not stat.S_ISREG(os.stat(OUTPUT, dir_fd=folder, follow_symlinks=False).st_mode):
            raise _bad("It is a link, a pipe or a folder. Write an ordinary file.")
        descriptor = os.open(OUTPUT, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)
        with os.fdopen(descriptor, "rb") as file:
            return file.read(min(os.fstat(file.fileno()).st_size, most_bytes) + 1)
    except FileNotFoundError:
        raise _bad("There is no such file. Write it even if there is no seizure.") from None
    except PermissionError:
        raise _bad("Its permissions do not let it be read.") from None


def _bad(detail: str) -> DetectorFailed:
    return DetectorFailed(Cause.BAD_OUTPUT, f"/output/$OUTPUT: {detail}")
