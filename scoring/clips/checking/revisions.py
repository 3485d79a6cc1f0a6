"""What a new version of a key means for the split beside it, and for earlier uploads."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from scoring.clips.checking.keys import fits, require_expected_targets, require_no_strays, require_scorable
from scoring.clips.checking.uploads import as_asked, joined, kind_under
from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, ClipList, Key, Kind, how_to_choose
from scoring.clips.model.name_order import Texts, decoded, locate
from scoring.clips.model.predictions import Predictions
from scoring.clips.reading.two_classes import are_one_and_zero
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
    for split, key, other in (("public", public, blind), ("blind", blind, public)):
        if key.listing.spelling and other.listing.kind != key.listing.kind:
            found.append(
                f"The {split} key's labels {listed(key.listing.spelling)} were read as 0 and 1, and the "
                "other key's were not, so one answer may mean two things. Upload one key with a column "
                "named 'usage'."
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
    warnings = [*_suit_the_rules(pushed, before, occasion.rules), *conflicts(after)]
    clips = key.listing.clips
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
    spelling = joined(each.listing for each in before.values()).spelling if before else ()
    if spelling and any(each.listing.spelling != spelling for each in pushed.values()):
        warnings.append(
            f"The key wrote its labels as {listed(spelling)}, and this one does not. An upload that answers "
            "with them has no score on it."
        )
    if key.by_usage and len(pushed) == 1 and pushed.keys() <= before.keys():
        [split] = pushed
        warnings.append(
            f"Only the key's {split} rows are taken. If others changed, upload it for both splits."
        )
    return warnings


def _suit_the_rules(pushed: Mapping[str, Key], before: Mapping[str, Key], rules: Rules) -> list[str]:
    """Refuse keys that do not suit the rules, or warn that further columns have become targets."""
    key = next(iter(pushed.values()))
    # Targets that are in use already were meant, whatever the preset had.
    are_new = all(each.listing.targets != key.listing.targets for each in before.values())
    if are_new:
        require_expected_targets(key, rules)
    # A stray label in either split is the truer cause, so it is looked for first.
    for require in (require_no_strays, require_scorable):
        for each in pushed.values():
            require(each, rules)
    if are_new and len(key.listing.targets) > 1 and not key.has_chosen_targets:
        return [f"Teams must answer for each target. {how_to_choose(key.listing.targets)}"]
    return []


def _require_apart(pushed: Mapping[str, Key], after: Mapping[str, Key]) -> None:
    if len(pushed) > 1:
        message = (
            "The key has no column named 'usage', so it cannot fill both splits. To rank by all its clips, "
            "upload it as the blind split. For a live board too, add a column 'usage' that says Public or "
            "Private."
        )
        raise Refused([Problem(message)])
    if len(after) > 1 and (both := in_both(*after.values())):
        [other] = after.keys() - pushed.keys()
        message = (
            f"{counted(len(both), 'clip')} would be in both splits: {listed(both)}. Give the key a column "
            f"named 'usage', or give each split a key of its own. If the {other} key is the wrong one, "
            "remove it first."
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
    strays = _strays(blind, known, allowed) if blind else []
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


def _strays(blind: Key, known: Key, allowed: Kind) -> list[str]:
    """The blind clips whose labels are not of the allowed kind, nor among the known ones."""
    is_stray = ~fits(blind, allowed)
    if blind.labels.shape[1] == 1:
        is_known = np.isin(blind.class_names, known.class_names)
        is_stray &= ~is_known[np.unique(blind.labels[:, 0], return_inverse=True)[1]]
    return decoded(blind.listing.clips[blind.scored[is_stray]])


def _asked(keys: Mapping[str, Key], rules: Rules) -> Kind:
    return as_asked([key.listing for key in keys.values()], rules).kind or "binary"


def _under(key: Key, kind: Kind | None, rules: Rules) -> Kind:
    return kind_under(replace(key.listing, kind=kind), rules) or "binary"


def _own_kind(key: Key) -> Kind:
    """The kind that this split's labels alone would need. Its listing's kind follows the whole file."""
    if key.labels.shape[1] == 1 and are_one_and_zero(key.class_names):
        return "binary"
    kinds: tuple[Kind, ...] = (
        ("binary", "votes") if key.labels.shape[1] > 1 else ("binary", "grades", "classes")
    )
    return next(kind for kind in kinds if fits(key, kind).all())
