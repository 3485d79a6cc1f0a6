"""Clips as a task."""

from collections.abc import Collection, Mapping
from typing import Any

from scoring.clips import packing, writing
from scoring.clips.checking import revisions, uploads
from scoring.clips.checking.copies import predictions_digest
from scoring.clips.checking.differences import compare_keys
from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.predictions import Predictions
from scoring.clips.reading.key import read_key
from scoring.clips.reading.predictions import clip_list, read_clip_list, read_predictions
from scoring.clips.tally.per_patient import ClipTally
from scoring.clips.tally.report import baselines, evaluate, score
from scoring.core.problems import Problem, Refused, quoted
from scoring.core.report import Receipt, Scored
from scoring.core.rules import Rules
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import AnyPath, File, Source
from scoring.task import PublicList, Task

_SPLITS = {"public": "public", "blind": "blind", "private": "blind"}
_NO_SPLITS = "The key has no usage column, so it has no splits. Leave out --split."


class ClipsTask(Task[Key, Predictions, ClipList, ClipTally]):
    name = "clips"
    item = "clip"
    options = frozenset(("threshold",))
    reference_options = frozenset(("labels", "targets"))
    fills_both = True

    reference_codec = packing.KEYS
    hypothesis_codec = packing.PREDICTIONS
    tally_codec = packing.TALLIES

    baselines = staticmethod(baselines)
    review = staticmethod(revisions.review)
    conflicts = staticmethod(revisions.conflicts)
    in_both = staticmethod(revisions.in_both)
    gaps = staticmethod(revisions.gaps)
    losses = staticmethod(revisions.losses)
    reference_text = staticmethod(writing.key_text)

    def read_reference(
        self, source: Source, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Key:
        key = read_key(source, limits, options, _split(split))
        if split and not key.by_usage and not isinstance(source, File):
            raise Refused([Problem(_NO_SPLITS, str(source))])
        return key

    def read_hypothesis(
        self,
        source: Source,
        limits: Limits,
        options: ReadingOptions,
        listings: Collection[ClipList] = (),
        removed: Collection[str] = (),
    ) -> Predictions:
        return read_predictions(source, limits, options)

    def read_listings(
        self,
        source: AnyPath | PublicList,
        limits: Limits,
        options: ReadingOptions,
        notices: list[str] | None = None,
    ) -> dict[str, ClipList]:
        """Read the list of clips. As a path, a sample file or a list of names serves as well as a key."""
        if isinstance(source, PublicList):
            clips, asked = clip_list(item["name"] for item in source.items).clips, source.asked
            if not len(clips):
                return {}
            return {
                "all": ClipList(
                    clips, tuple(asked["targets"]), asked["kind"], tuple(asked.get("spelling", ()))
                )
            }
        return {"all": read_clip_list(source, limits, options, notices)}

    def check(
        self, hypothesis: Predictions, listings: Mapping[str, ClipList], rules: Rules, **options: Any
    ) -> Receipt:
        listing = uploads.joined(listings.values()) if listings else ClipList(hypothesis.clips)
        return uploads.check(hypothesis, listing, rules, **options)

    def split_of(self, reference: Key, split: str) -> Key:
        if reference.of_split is None:
            raise Refused([Problem(_NO_SPLITS)])
        return reference.of_split(_split(split))

    def evaluate(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> Scored[ClipTally]:
        return evaluate(reference, hypothesis, rules, options.get("threshold"))

    def score(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> Scored[ClipTally]:
        return score(reference, hypothesis, rules, **options)

    def digest(
        self, hypothesis: Predictions, listing: ClipList, threshold: float | None = None
    ) -> str | None:
        return predictions_digest(hypothesis, listing)

    def compare(self, old: Key | None, new: Key) -> tuple[dict[str, float], Any]:
        changes = compare_keys(old, new)
        return {"clips": len(new), "listed": len(new.listing), "patients": len(new.patients)}, changes

    def public_list(self, listings: Mapping[str, ClipList], rules: Rules) -> PublicList:
        if not listings:
            return PublicList([], {})
        listing = uploads.as_asked(listings.values(), rules)
        items = [{"name": name} for name in listing.names]
        spelling = {"spelling": listing.spelling} if listing.spelling else {}
        return PublicList(items, {"targets": listing.targets, "kind": listing.kind, **spelling})

    def starter_files(self, listings: Mapping[str, ClipList], rules: Rules) -> dict[str, str]:
        return {"example.csv": writing.sample_text(uploads.as_asked(listings.values(), rules))}


def _split(name: str | None) -> str | None:
    if name is not None and name.casefold() not in _SPLITS:
        raise Refused([Problem(f"A key has the splits public and blind, and no {quoted(name)}.")])
    return name and _SPLITS[name.casefold()]


TASK = ClipsTask()
