"""Series: a value a step, which is what most detectors put out. Each value becomes a row of one step.

One of 0s and 1s gives its runs of 1s, and can be a reference whose duration is its length.
`series_table` finds series in text, and `matlab` in arrays. `series_arrays` is the short cut for long ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Floats, Ints
from scoring.core.problems import Unreadable, number, quoted
from scoring.core.ticks import SECOND
from scoring.events.model.series import as_written
from scoring.events.reading.gathering import Intake, Mention
from scoring.events.reading.rows.series_shape import JITTER

FORMAT = "series"


def add_series(
    intake: Intake,
    mention: Mention,
    values: NDArray[Any],
    *,
    step: float | None = None,
    times: Floats | None = None,
    lines: Ints | None = None,
    channels: Floats | None = None,
) -> None:
    """Add a series as rows. Without a `step` that the format or the file shows, `--step` is needed."""
    values = as_written(values)
    lines = np.zeros(len(values), dtype=np.int64) if lines is None else lines
    if len(wrong := np.flatnonzero(~np.isfinite(values))):
        message = (
            f"Value {wrong[0] + 1:,} of {quoted(mention.name)} is not a finite number. Write 0 for no answer."
        )
        raise Unreadable(message, int(lines[wrong[0]]) or None)
    if times is None:
        edges = np.arange(len(values) + 1) * (step or given_step(intake))
        start, stop = edges[:-1], edges[1:]
    else:
        order = np.argsort(times, kind="stable")
        values, lines, channels = values[order], lines[order], None if channels is None else channels[order]
        start, stop = _steps(times[order], step or given_step(intake), lines, mention.name, intake)
    kept = np.arange(len(values))
    mention.duration = float(stop[-1]) if len(stop) else None
    if ((values == 0) | (values == 1)).all():
        kept = np.flatnonzero(values)
        # Runs, so that a seizure is one row.
        alike = True if channels is None else np.diff(np.nan_to_num(channels[kept])) == 0
        continues = np.append(False, (start[kept[1:]] == stop[kept[:-1]]) & alike)[: len(kept)]
        stop, kept = stop[kept[~np.roll(continues, -1)]], kept[~continues]
    elif intake.is_reference:
        first = np.flatnonzero((values != 0) & (values != 1))[0]
        message = (
            f"A reference's series holds only 0 and 1, not {number(values[first])}. Are these detections?"
        )
        raise Unreadable(message, int(lines[first]) or None)
    else:
        note_range(intake, values)
    intake.columns.extend(
        len(kept),
        mention=intake.add_mention(mention),
        line=lines[kept],
        start=start[kept],
        stop=stop,
        confidence=values[kept],
        channels=np.nan if channels is None else channels[kept],
    )
    intake.check_clock()


def note_range(intake: Intake, values: Floats) -> None:
    are_scores = intake.series == "scores" or values.min() < 0 or values.max() > 1
    intake.series = "scores" if are_scores else "probabilities"


def given_step(intake: Intake) -> float:
    intake.used_options.add("step")
    if intake.options.step:
        return intake.options.step
    raise Unreadable(
        "This is a series of values without their times. Give the seconds from one value to the next with "
        "--step, or add a time column."
    )


def _steps(times: Floats, step: float, lines: Ints, name: str, intake: Intake) -> tuple[Floats, Floats]:
    steps = np.diff(times) / step
    whole = np.rint(steps)
    if (
        len(wrong := np.flatnonzero((whole < 1) | (np.abs(steps - whole) > JITTER * whole)))
        or step < 1 / SECOND
    ):
        at = wrong[0] + 1 if len(wrong) else 0
        raise Unreadable(
            f"The times of {quoted(name)} are not evenly spaced: {number(times[at])} follows "
            f"{number(times[at - 1])}, where the step is {step:g} s. Give one value a step, or events with a "
            "start and a stop.",
            int(lines[at]),
        )
    stop = times + step
    stop[:-1][whole == 1] = times[1:][whole == 1]
    if (whole > 1).any():
        intake.notice("Steps are missing from a series. Nothing is taken to be marked there.")
    return times, stop
