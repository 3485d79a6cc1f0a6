"""Further data sets: splits that are scored and shown, and decide no rank.

Their recordings' names may repeat, so the full name of one is `set/recording`. A bare name means the
first split that has it: public, blind, then the sets in order. So a later set never takes another's rows.
"""

from collections.abc import Mapping, Set
from dataclasses import replace

import numpy as np

from scoring.core.problems import LISTED_PROBLEMS, Problem, Refused, quoted
from scoring.core.splits import RANKED, further, set_of
from scoring.events.model.annotations import Hypothesis, Recordings
from scoring.events.model.raw_names import as_listed

Splits = Mapping[str, Recordings]


def among(splits: Splits) -> tuple[str, ...]:
    """The further sets among the parts of a recording list.

    Parts of one's own, such as `dev` and `eval`, are none, unless they share a recording's name.
    """
    if splits.keys() & RANKED or (len(splits) > 1 and _share_a_name(splits)):
        return tuple(further(splits))
    return ()


def with_full_names(splits: Splits) -> dict[str, Recordings]:
    """The splits, with `set/` before the further sets' names, so that no two recordings share a name."""
    return {
        split: each
        if split in RANKED
        else replace(each, names=tuple(f"{split}/{_bare(name)}" for name in each.names))
        for split, each in splits.items()
    }


def with_bare_names(recordings: Recordings) -> Recordings:
    return replace(recordings, names=tuple(map(_bare, recordings.names)))


def in_full(hypothesis: Hypothesis, splits: Splits) -> Hypothesis:
    """The hypothesis, with the full name for each bare one that means a further set's recording."""
    hypothesis = as_listed(hypothesis, splits.values())
    if not (holders := _sets_meant(hypothesis, splits)):
        return hypothesis
    firsts = [holders.get(name.casefold(), RANKED)[0] for name in hypothesis.names]
    names = [
        name if split in RANKED else f"{split}/{name}"
        for name, split in zip(hypothesis.names, firsts, strict=True)
    ]
    spelling = {name.casefold(): name for name in names}
    position = {key: at for at, key in enumerate(spelling)}
    moved = np.array([position[name.casefold()] for name in names], dtype=np.int64)
    lasts = hypothesis.lasts if len(spelling) == len(names) else None
    return replace(
        hypothesis, names=tuple(spelling.values()), recording=moved[hypothesis.recording], lasts=lasts
    )


def covered(hypothesis: Hypothesis, splits: Splits) -> list[str]:
    """Public, blind, and each further set of which the hypothesis names a recording."""
    if not further(splits):
        return list(splits)
    named = {set_of(name).casefold() for name in in_full(hypothesis, splits).names if "/" in name}
    return [split for split in splits if split in RANKED or split.casefold() in named]


def part_for(hypothesis: Hypothesis, split: str, splits: Splits) -> Hypothesis | None:
    """What to score against that split's own reference. `None` for a set of which it names no recording."""
    if split in RANKED:
        return as_listed(hypothesis, splits.values())
    whole, prefix = in_full(hypothesis, splits), f"{split}/"
    if not any(name.startswith(prefix) for name in whole.names):
        return None
    # No recording's name begins with a slash, so the other splits' rows match none.
    names = (name.removeprefix(prefix) if name.startswith(prefix) else f"/{name}" for name in whole.names)
    return replace(whole, names=tuple(names))


def taken_names(split: str, splits: Splits) -> list[str]:
    """The bare names of a further set that mean an earlier split's recordings."""
    return sorted(
        key for key, holders in _holders(splits[split].bare_keys, splits).items() if holders[0] != split
    )


def refuse_ambiguous(hypothesis: Hypothesis, splits: Splits) -> None:
    holders = _sets_meant(hypothesis, splits)
    problems = [
        Problem(
            f"The data sets {' and '.join(sets)} each have a recording {quoted(name)}. "
            f"Write the set before it, as in {quoted(f'{sets[0]}/{name}')}."
        )
        for name in hypothesis.names
        if len(sets := holders.get(name.casefold(), [])) > 1
    ]
    if problems:
        raise Refused(problems[:LISTED_PROBLEMS], max(0, len(problems) - LISTED_PROBLEMS))


def _share_a_name(splits: Splits) -> bool:
    keys = [each.bare_keys for each in splits.values()]
    return sum(map(len, keys)) > len(frozenset().union(*keys))


def _sets_meant(hypothesis: Hypothesis, splits: Splits) -> dict[str, list[str]]:
    """For each of its bare names that is neither public nor blind, the further sets that have it."""
    if not further(splits):
        return {}
    keys = {name.casefold() for name in hypothesis.names}
    for split in splits.keys() & RANKED:
        keys = keys - splits[split].bare_keys
    return _holders(keys, splits)


def _holders(keys: Set[str], splits: Splits) -> dict[str, list[str]]:
    """For each of these bare names, without letter case, the splits that have it."""
    holders: dict[str, list[str]] = {}
    for split in sorted(splits, key=lambda split: split not in RANKED):
        for key in keys & splits[split].bare_keys:
            holders.setdefault(key, []).append(split)
    return holders


def _bare(name: str) -> str:
    return name.rpartition("/")[2]
