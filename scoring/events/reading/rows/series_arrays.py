"""Series that come as arrays, from memory or from `.npy` files, taken in one pass and never as a row a value.

They mean what `series_values` says, and one that is faulty is handed to it for its message.
"""

from collections.abc import Sequence

import numpy as np

from scoring.core.arrays import Bools
from scoring.events.model.series import Array, Window, as_written, blocks, bounds_of, runs_in, windows
from scoring.events.reading.gathering import Intake, Mention
from scoring.events.reading.rows.series_values import add_series, given_step, note_range


def add_arrays(intake: Intake, mentions: Sequence[Mention], arrays: Sequence[Array]) -> None:
    """Add one-dimensional arrays of numbers, each with its mention."""
    step = given_step(intake)
    is_mask = _add_masks(intake, mentions, arrays, step)
    if not (others := np.flatnonzero(~is_mask).tolist()):
        return
    mentions, arrays = [mentions[at] for at in others], [arrays[at] for at in others]
    extremes = np.array([(block.min(), block.max()) for _, block in blocks(arrays)], dtype=np.float64)
    if intake.holds_series and not intake.is_reference and np.isfinite(extremes).all():
        note_range(intake, extremes)
        _hold(intake, mentions, arrays, step)
        return
    for mention, values in zip(mentions, arrays, strict=True):
        if not intake.holds_series or intake.is_reference or not np.isfinite(values).all():
            add_series(intake, mention, values)


def _add_masks(intake: Intake, mentions: Sequence[Mention], arrays: Sequence[Array], step: float) -> Bools:
    """Add the runs of the arrays that hold only 0 and 1, and say which those are."""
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
    number = np.zeros(len(arrays), dtype=np.int64)
    for at in np.flatnonzero(is_mask).tolist():
        mentions[at].duration = len(arrays[at]) * step or None
        number[at] = intake.add_mention(mentions[at])
    owner = tried[runs.array]
    kept = is_mask[owner]
    start, stop = runs.first[kept] * step, runs.end[kept] * step
    intake.columns.extend(len(start), mention=number[owner[kept]], line=0, start=start, stop=stop)
    return is_mask


def _nonzero(block: Array) -> Bools:
    flags: Bools = block.view(np.bool_) if block.itemsize == 1 else block != 0
    return flags


def _hold(intake: Intake, mentions: Sequence[Mention], arrays: Sequence[Array], step: float) -> None:
    """Hold all but each series' last value. That becomes a row, so that checks see where the series ends."""
    numbers = []
    for mention, values in zip(mentions, arrays, strict=True):
        mention.duration = len(values) * step
        numbers.append(intake.add_mention(mention))
        intake.held[numbers[-1]] = values[:-1]
    lengths = np.diff(bounds_of(arrays))
    lasts = np.concatenate([as_written(block) for _, block in blocks([each[-1:] for each in arrays])])
    start, stop = (lengths - 1) * step, lengths * step
    intake.columns.extend(len(arrays), mention=numbers, line=0, start=start, stop=stop, confidence=lasts)
