"""Series that come as arrays, from memory or from `.npy` files, taken without making a row of each value.

They mean what `series_values` says, and one that cannot be taken so is handed to it.
"""

from collections.abc import Sequence

import numpy as np

from scoring.core.arrays import Bools, Ints
from scoring.events.model.series import Array, Runs, Window, as_written, blocks, bounds_of, runs_in, windows
from scoring.events.reading.gathering import Intake, Mention
from scoring.events.reading.rows.series_values import add_series, given_step, note_range


def add_arrays(intake: Intake, mentions: Sequence[Mention], arrays: Sequence[Array]) -> None:
    """Add one-dimensional arrays of numbers, each with its mention."""
    step = given_step(intake)
    is_mask, runs = _masks(arrays)
    others = [arrays[at] for at in np.flatnonzero(~is_mask).tolist()]
    extremes = np.array([(block.min(), block.max()) for _, block in blocks(others)], dtype=np.float64)
    if others and (intake.is_reference or not intake.holds_series or not np.isfinite(extremes).all()):
        _add_as_rows(intake, mentions, arrays, is_mask)
        return
    for mention, values in zip(mentions, arrays, strict=True):
        mention.duration = len(values) * step or None
    numbers = np.array([intake.add_mention(mention) for mention in mentions], dtype=np.int64)
    start, stop = runs.first * step, runs.end * step
    intake.columns.extend(len(start), mention=numbers[runs.array], line=0, start=start, stop=stop)
    if others:
        note_range(intake, extremes)
        _hold(intake, numbers[~is_mask], others, step)


def _masks(arrays: Sequence[Array]) -> tuple[Bools, Runs]:
    """Which arrays hold only 0 and 1, and the runs of 1s in those."""
    # Nearly every series of probabilities shows itself by its first value.
    is_mask = np.array([not len(each) or each.item(0) in (0, 1) for each in arrays], dtype=np.bool_)
    tried = np.flatnonzero(is_mask)
    chosen = [arrays[at] for at in tried.tolist()]
    bounds = bounds_of(chosen)

    def ones(window: Window) -> Window:
        offset, values, _ = window
        if values.dtype.kind == "b":
            return window
        flags = values == 1
        if (odd := (values != 0) ^ flags).any():
            is_mask[tried[np.searchsorted(bounds, np.flatnonzero(odd) + offset, "right") - 1]] = False
        return Window(offset, values, flags)

    runs = runs_in(map(ones, windows(chosen, _nonzero)), bounds)
    kept = is_mask[tried[runs.array]]
    return is_mask, Runs(tried[runs.array[kept]], runs.first[kept], runs.end[kept])


def _nonzero(block: Array) -> Bools:
    flags: Bools = block.view(np.bool_) if block.itemsize == 1 else block != 0
    return flags


def _hold(intake: Intake, numbers: Ints, arrays: Sequence[Array], step: float) -> None:
    """Hold all but each series' last value. That becomes a row, so that checks see where the series ends."""
    intake.held.update(zip(numbers.tolist(), (each[:-1] for each in arrays), strict=True))
    lengths = np.diff(bounds_of(arrays))
    lasts = np.concatenate([as_written(block) for _, block in blocks([each[-1:] for each in arrays])])
    start, stop = (lengths - 1) * step, lengths * step
    intake.columns.extend(len(arrays), mention=numbers, line=0, start=start, stop=stop, confidence=lasts)


def _add_as_rows(
    intake: Intake, mentions: Sequence[Mention], arrays: Sequence[Array], is_mask: Bools
) -> None:
    """The faulty arrays go first, so that they are refused before the others take up memory."""
    is_sound = is_mask if intake.is_reference else [np.isfinite(each).all() for each in arrays]
    for at in np.argsort(is_sound, kind="stable").tolist():
        add_series(intake, mentions[at], arrays[at])
