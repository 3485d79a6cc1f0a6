"""Post-processing a hypothesis, and searching for the steps that score best."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Unpack

from scoring.api.scorer import Keywords, Scorer, no_effect, reading_among, rules_for
from scoring.core.problems import Problem, Refused
from scoring.core.upload_settings import checked_numbers, widened
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.detections import channel_notices, default_threshold_notice
from scoring.events.reading import reading_options
from scoring.events.reading.formats.recording_list import recordings_listed
from scoring.files.limits import DEFAULT_LIMITS
from scoring.task import is_read, task_named

if TYPE_CHECKING:
    from scoring.events.analysis.postprocessing import Steps
    from scoring.events.analysis.tuning import Grid, Tuning

# One value for a step, or several to try.
Tried = float | Iterable[float] | None
_FOR_SCORING = ("rules", "preset", "longest_detection", "split", "targets", "patients")
_CUT_ALREADY = "For another, give it to postprocess, which keeps nothing below its threshold."
_ENDS_UNKNOWN = "The recordings' ends are unknown, so a window or collar may pass them. Give --recordings."


def tune(
    reference: Any,
    hypothesis: Any,
    *,
    smooth: Tried = None,
    threshold: Tried = None,
    min_gap: Tried = None,
    min_length: Tried = None,
    collar: Tried = None,
    max_delay: float = math.inf,
    **keywords: Unpack[Keywords],
) -> dict[str, Any]:
    """Search for the settings of `postprocess` that score best under the ranking rule.

    The result has those settings as `steps`, and their `score`. A value or a list that you give for a step
    replaces the values that are tried by default. The other keywords are those of `score`, except
    `max_delay`, which limits `min_gap` plus `min_length`. The score is fitted to these patients, so expect a
    lower one on others.
    """
    from scoring.events.analysis.tuning import Grid

    given = {
        "smooth": smooth,
        "threshold": threshold,
        "min_gap": min_gap,
        "min_length": min_length,
        "collar": collar,
    }
    lists = {name: checked_numbers(each, name) for name, each in given.items() if each is not None}
    grid = Grid(**lists, max_delay=max_delay)
    scorer = Scorer(reference, keywords, hypothesis)
    tuning, notices = search(scorer, hypothesis, grid)
    return {**asdict(tuning.best), "score_before": tuning.before.score, "notices": notices}


def search(
    scorer: Scorer, hypothesis: Any, grid: "Grid", on_progress: Callable[[int, int], None] = lambda *_: None
) -> tuple["Tuning", list[str]]:
    """The whole result of a search, with its notices."""
    from scoring.events.analysis import tuning

    if not scorer.task.detectors:
        raise _only_for_events("Tuning", scorer.task.name)
    reference, raw, rules = scorer.reference, scorer.read(hypothesis), scorer.rules
    notices = scorer.task.check_for_any_threshold(
        reference, raw, rules, channels=scorer.channels, ignore_unknown=scorer.ignore_unknown
    )
    result = tuning.tune(reference, raw, rules, grid, channels=scorer.channels, on_progress=on_progress)
    wider = [
        f"The best --{name.replace('_', '-')} is the largest that was tried. A larger one may do better."
        for name in grid.outgrown(result.best.steps)
    ]
    assumed = channel_notices(raw, int((raw.channels == 0).sum()), rules, scorer.channels)
    return result, [*wider, *notices, *assumed, *scorer.notices]


def postprocess(
    hypothesis: Any,
    *,
    smooth: float = 0,
    threshold: float | None = None,
    min_gap: float = 0,
    min_length: float = 0,
    collar: float = 0,
    **keywords: Unpack[Keywords],
) -> Hypothesis:
    """Smooth, threshold, fill short gaps, drop short events and add a collar, in that order.

    `smooth`, `min_gap`, `min_length` and `collar` are in seconds. Smoothing windows and collars stop at a
    recording's end, which is known from the length of a series or from `recordings`. You can give a reference
    as `recordings`. `channels` becomes the channel count of rows that give none.
    """
    from scoring.events.analysis.postprocessing import Steps

    steps = Steps(smooth, widened(threshold), min_gap, min_length, collar)
    task, options = task_named("events"), reading_options(**reading_among(keywords))
    if (meant := rules_for(hypothesis, keywords).task) != task.name:
        raise _only_for_events("Post-processing", meant)
    listing = recordings_listed(options.recordings) if options.recordings else None
    ignore_unknown = keywords.get("ignore_unknown", False)
    raw: Any = task.take_hypothesis(
        hypothesis, keywords.get("limits", DEFAULT_LIMITS), options, listing, ignore_unknown
    )
    result = processed(raw, steps, [listing] if listing else [], keywords.get("channels"), ignore_unknown)[0]
    unused = {*(options.given if is_read(hypothesis) else raw.unused)} - {"--recordings"}
    unused |= {name for name in _FOR_SCORING if keywords.get(name) is not None}
    return replace(result, notices=(*result.notices, *map(no_effect, sorted(unused))))


def processed(
    raw: Hypothesis,
    steps: "Steps",
    splits: Sequence[Recordings],
    channels: int | None = None,
    ignore_unknown: bool = False,
) -> tuple[Hypothesis, "Steps"]:
    """Check and post-process a hypothesis that has been read. The steps come back with their defaults."""
    from scoring.events.analysis import postprocessing
    from scoring.events.checking.uploads import refuse_faults

    notices = list(raw.notices)
    if steps.threshold is None and raw.default_threshold is not None:
        steps = replace(steps, threshold=raw.default_threshold)
        notices.append(f"{default_threshold_notice(raw.default_threshold)} {_CUT_ALREADY}")
    if steps.smooth and steps.threshold is None:
        notices.append("Smoothing changes only confidences, so without a threshold it drops nothing.")
    refuse_faults(
        raw, splits, channels=channels, threshold=steps.threshold, ignore_unknown=ignore_unknown or not splits
    )
    if not splits and raw.lasts is None and (steps.smooth or steps.collar):
        notices.append(_ENDS_UNKNOWN)
    result = postprocessing.postprocess(raw, steps, splits)
    counts = result.channels + (result.channels == 0) * (channels or 0)
    return replace(result, channels=counts, notices=tuple(notices)), steps


def _only_for_events(what: str, task: str) -> Refused:
    return Refused([Problem(f"{what} is for seizures marked in recordings, and means nothing for {task}.")])
