"""What a new version of a key means for the split beside it, and for earlier uploads."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from scoring.clips.checking.uploads import as_asked, joined, kind_under
from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, LARGEST_GRADE, ClipList, Key, Kind
from scoring.clips.model.name_order import Texts, decoded, locate
from scoring.clips.model.predictions import Predictions
from scoring.core.arrays import Bools
from scoring.core.problems import Problem, Refused, counted, listed
from scoring.core.rules import Rules
from scoring.core.splits import RANKED
from scoring.task import Occasion

# Each kind can hold the labels of those before it.
_KINDS = list(OF_KIND)


def gaps(
    now: Mapping[str, ClipList], before: Collection[ClipList], splits: Collection[str] = RANKED
) -> list[str]:
    """A notice of the clips that were added. A clip's split is a secret, so `splits` plays no part."""
    if not now or not len(added := _added(joined(now.values()).clips, before)):
        return []
    names = listed(sorted(decoded(added)))
    return [
        f"The key has gained {counted(len(added), 'clip')} that this upload lacks: {names}. Upload again."
    ]


def losses(hypothesis: Predictions, listings: Mapping[str, ClipList]) -> list[str]:
    notices = gaps(listings, [ClipList(hypothesis.clips)])
    if listings and (gone := len(_added(hypothesis.clips, listings.values()))):
        notices.append(f"Dropped {counted(gone, 'clip')} that the key no longer has.")
    return notices


def _added(clips: Texts, listings: Collection[ClipList]) -> Texts:
    """Those of the clips that none of the listings has."""
    return clips[locate(clips, joined(listings).clips) < 0] if listings else clips


def in_both(one: Key, other: Key) -> list[str]:
    scored = one.listing.clips[one.scored]
    return sorted(decoded(scored[locate(scored, other.listing.clips[other.scored]) >= 0]))


def conflicts(references: Mapping[str, Key]) -> list[str]:
    if len(references) < 2:
        return []
    public, blind = references["public"], references["blind"]
    found = []
    ours, theirs = (sorted(target.casefold() for target in key.listing.targets) for key in (public, blind))
    if ours != theirs and len(ours + theirs) > 2:
        found.append(
            f"The public key has the targets {listed(public.listing.targets)}, and the blind key has other "
            f"targets: {listed(blind.listing.targets)}. No file can suit both until they agree."
        )
    if both := in_both(public, blind):
        found.append(
            f"The keys put {counted(len(both), 'clip')} in both splits: {listed(both)}. Upload the key for "
            "both splits, or remove the wrong one."
        )
    return found


def review(pushed: Mapping[str, Key], before: Mapping[str, Key], occasion: Occasion) -> list[str]:
    """Refuse a push, or warn of it. Keys with usages may overlap, since one split may be pushed first."""
    after, key = {**before, **pushed}, next(iter(pushed.values()))
    if not key.by_usage:
        _require_apart(pushed, after)
    _require_nothing_told(pushed, before, occasion.rules)
    warnings, clips = conflicts(after), key.listing.clips
    added = len(_added(clips, [each.listing for each in before.values()]))
    if added and occasion.uploads:
        warnings.append(
            f"This adds {counted(added, 'clip')} that {counted(occasion.uploads, 'earlier upload')} "
            f"could not cover. An upload that lacks a scored clip has no score. {occasion.remedy} "
            "Whether a team keeps its public score tells it whether any of the new clips is public. To hide "
            "that, add clips to both splits at once."
        )
    if before and (old := _asked(before, occasion.rules)) != (new := _asked(after, occasion.rules)):
        warnings.append(
            f"The key held {HOLDS[old]} and now holds {HOLDS[new]}, so teams are asked for other answers. "
            "If a label is mistyped, correct it or restore the earlier version."
        )
    if key.by_usage and len(pushed) == 1 and pushed.keys() <= before.keys():
        [split] = pushed
        warnings.append(
            f"Only the key's {split} rows are taken. If others changed, upload it for both splits."
        )
    return warnings


def _require_apart(pushed: Mapping[str, Key], after: Mapping[str, Key]) -> None:
    if len(pushed) > 1:
        message = (
            "The key has no column usage, so it cannot fill both splits. To rank by all its clips, upload it "
            "as the blind split. For a live board too, add a column usage that says Public or Private."
        )
        raise Refused([Problem(message)])
    if len(after) > 1 and (both := in_both(*after.values())):
        [other] = after.keys() - pushed.keys()
        message = (
            f"{counted(len(both), 'clip')} would be in both splits: {listed(both)}. Give the key a column "
            f"usage, or each split a key of its own. If the {other} key is the wrong one, remove it first."
        )
        raise Refused([Problem(message)])


def _require_nothing_told(pushed: Mapping[str, Key], before: Mapping[str, Key], rules: Rules) -> None:
    """Refuse a key whose blind labels would decide what kind of answer teams are asked for."""
    after = {**before, **pushed}
    blind, known = after.get("blind"), after.get("public") or before.get("blind")
    if known is None:
        return
    allowed = _under(known, _own_kind(known), rules)
    needed = [_under(key, key.listing.kind, rules) for key in pushed.values()]
    if blind:
        needed.append(_under(blind, _own_kind(blind), rules))
    widest = max(needed, key=_KINDS.index)
    is_told_already = len(before) > 1 and widest == _asked(before, rules)
    is_comparable = all(len(key.listing.targets) == len(known.listing.targets) for key in after.values())
    if _KINDS.index(widest) <= _KINDS.index(allowed) or is_told_already or not is_comparable:
        return
    strays = decoded(blind.listing.clips[blind.scored[~_fits(blind, allowed)]]) if blind else []
    which = f"those of {listed(sorted(strays))} are not" if strays else "a Private label is not"
    whose, remedy = (
        ("public labels", "give a public clip such a label too")
        if "public" in after
        else ("blind labels so far", "remove the blind key first")
    )
    message = (
        f"The {whose} are all {HOLDS[allowed]}, but {which}. That would change what teams are asked for, and "
        f"so tell them of a blind label. Correct it or, if it is right, {remedy}."
    )
    raise Refused([Problem(message)])


def _asked(keys: Mapping[str, Key], rules: Rules) -> Kind:
    return as_asked([key.listing for key in keys.values()], rules).kind or "binary"


def _under(key: Key, kind: Kind | None, rules: Rules) -> Kind:
    return kind_under(replace(key.listing, kind=kind), rules) or "binary"


def _own_kind(key: Key) -> Kind:
    """The kind that this split's labels alone would need. Its listing's kind follows the whole file."""
    kinds: tuple[Kind, ...] = (
        ("binary", "votes") if key.labels.shape[1] > 1 else ("binary", "grades", "classes")
    )
    return next(kind for kind in kinds if _fits(key, kind).all())


def _fits(key: Key, kind: Kind) -> Bools:
    """For each scored clip, whether a key of that kind could hold its label."""
    values = key.labels
    if key.classes:
        numbers = np.array([float(name) if _is_whole(name) else np.nan for name in key.classes])
        values = numbers[values.astype(np.int64)]
    fits = {"binary": np.isin(values, (0, 1)), "grades": np.abs(values) <= LARGEST_GRADE}
    return np.asarray(fits.get(kind, np.ones_like(values, dtype=np.bool_)).all(axis=1))


def _is_whole(name: str) -> bool:
    return name.isascii() and name.removeprefix("-").isdigit()
