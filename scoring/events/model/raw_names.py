"""The other names by which a hypothesis may call a recording.

MNE's `x_raw.fif` is called `x` by some and `x_raw` by others. A lone array or data frame has no name at all.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from scoring.core.problems import Problem, Refused
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.files.in_memory import FRAME

LONE_ARRAY = "array"
_RAW = re.compile(r"(?<=[^/])[-_]raw$", re.IGNORECASE)


def as_listed(hypothesis: Hypothesis, listings: Collection[Recordings]) -> Hypothesis:
    """The hypothesis, with the listed name for each recording that it calls by the other one.

    It needs all splits at once, since `x` and `x_raw` may be two recordings in two splits.
    """
    hypothesis = _with_raw_matched(hypothesis, listings)
    if not (hypothesis.bnames or any(recordings.bnames for recordings in listings)):
        return hypothesis
    from scoring.events.model.bnames import matched_by_bname

    return matched_by_bname(hypothesis, listings)


def _with_raw_matched(hypothesis: Hypothesis, listings: Collection[Recordings]) -> Hypothesis:
    if hypothesis.names_are_exact:
        return hypothesis
    unlisted = set(map(str.casefold, hypothesis.names))
    if any(each.index.keys() >= unlisted for each in listings):
        return hypothesis
    for recordings in listings:
        unlisted = unlisted - recordings.bare_keys
    if not unlisted:
        return hypothesis
    listed = {key for recordings in listings for key in recordings.bare_keys}
    names, taken = [], {name.casefold() for name in hypothesis.names}
    for name in hypothesis.names:
        known = next((each for each in spellings(name) if _bare(each) in listed), name)
        names.append(name if known.casefold() in taken else known)
        taken.add(names[-1].casefold())
    return replace(hypothesis, names=tuple(names))


def with_lone_recording(hypothesis: Hypothesis, recordings: Recordings) -> Hypothesis:
    """The hypothesis under the name of the only recording, if either side had no name to give it."""
    if not any(names in ((LONE_ARRAY,), (FRAME,)) for names in (hypothesis.names, recordings.names)):
        return hypothesis
    if len(recordings) == 1 and len(hypothesis.names) == 1:
        return replace(hypothesis, names=recordings.names)
    if hypothesis.names and (recordings.locate(hypothesis.names) < 0).all():
        message = (
            "One side is a single recording without a name, and the other has several. Give "
            "{recording: array}, or a column recording."
        )
        raise Refused([Problem(message)])
    return hypothesis


def spellings(name: str) -> tuple[str, str]:
    """The name, and the other one that its recording would have if it were a FIF."""
    return name, _RAW.sub("", name) if _RAW.search(name) else f"{name}_raw"


def _bare(name: str) -> str:
    return name.rpartition("/")[2].casefold()
