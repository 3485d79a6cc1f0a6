"""Clips as a task. What only researchers need is imported when it is used, so that scoring starts at once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from scoring.clips import packing, writing
from scoring.clips.checking import revisions, uploads
from scoring.clips.checking.copies import predictions_digest
from scoring.clips.checking.differences import compare_keys
from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.predictions import Predictions
from scoring.clips.reading.key import key_of, read_key
from scoring.clips.reading.predictions import clip_list, predictions_of, read_clip_list, read_predictions
from scoring.clips.tally.pairs import pair_if_scorable
from scoring.clips.tally.per_patient import ClipTally
from scoring.clips.tally.report import baselines, evaluate, score
from scoring.core.problems import Problem, Refused, quoted
from scoring.core.report import Receipt, ResultRows, Row, Scored
from scoring.core.rules import Rules
from scoring.files.in_memory import is_frame, is_source
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import AnyPath, File, Source
from scoring.task import PublicList, Task, is_read

_SPLITS = {"public": "public", "blind": "blind", "private": "blind"}
_NO_SPLITS = "The key has no usage column, so it has no splits. Leave out --split."


class ClipsTask(Task[Key, Predictions, ClipList, ClipTally]):
    name = "clips"
    item = "clip"
    options = frozenset(("threshold",))
    reference_options = frozenset(("labels", "targets"))
    fills_both = True
    rows_by = ("patient",)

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

    def take_reference(
        self, given: object, limits: Limits, options: ReadingOptions, split: str | None
    ) -> Key:
        options = _for_clips(options)
        if is_source(given):
            return super().take_reference(given, limits, options, split)
        from scoring.clips.reading.held_table import table_of_values, with_named_index

        if is_frame(given):
            key = super().take_reference(with_named_index(given), limits, options, split)
        elif options.targets:
            raise TypeError("targets picks columns of a file or a data frame. Of an array, give only those")
        else:
            key = key_of(table_of_values(given, "labels"), options, None)
        if split and not key.by_usage:
            raise Refused([Problem(_NO_SPLITS, key.file)])
        return key

    def take_hypothesis(
        self,
        given: Any,
        limits: Limits,
        options: ReadingOptions,
        listing: ClipList | None = None,
        ignore_unknown: bool = False,
    ) -> Predictions:
        if isinstance(given, Key):
            raise TypeError("this is a key where answers are needed")
        options = _for_clips(options)
        if is_read(given) or is_source(given):
            return super().take_hypothesis(given, limits, options)
        from scoring.clips.reading.held_table import table_of_values, with_named_index

        if is_frame(given):
            return super().take_hypothesis(with_named_index(given), limits, options)
        return predictions_of(table_of_values(given, "answers"))

    def unused_options(self, side: Key | Predictions, options: ReadingOptions) -> Collection[str]:
        # A key's own notices name the labels that it had no use for.
        return replace(options, labels={}).given if isinstance(side, Key) else options.given

    def with_patients(self, reference: Key, patients: Any) -> Key:
        from scoring.clips.reading.given_patients import with_patients

        return with_patients(reference, patients)

    def table(
        self,
        reference: Key,
        hypothesis: Predictions,
        rules: Rules,
        by: str | Mapping[Any, Any],
        **options: Any,
    ) -> ResultRows:
        from scoring.clips.tally.rows import table

        pairs = pair_if_scorable(reference, hypothesis, rules, options.get("threshold"))
        return table(reference, pairs, rules, by)

    def check_for_any_threshold(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> list[str]:
        # Without a threshold, a ranking such as F1 would refuse answers that are no probabilities.
        threshold = 0 if uploads.kind_under(reference.listing, rules) == "binary" else None
        return super().check_for_any_threshold(reference, hypothesis, rules, threshold=threshold, **options)

    def curve(
        self,
        reference: Key,
        hypothesis: Predictions,
        rules: Rules,
        metric: str | None = None,
        thresholds: Sequence[float] | None = None,
        also: Sequence[float] = (),
    ) -> list[Row]:
        from scoring.clips.tally.rows import curve_rows

        return curve_rows(pair_if_scorable(reference, hypothesis, rules), metric, thresholds, also)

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

    def starter_files(
        self, listings: Mapping[str, ClipList], rules: Rules, max_channels: int | None = None
    ) -> dict[str, str]:
        return {"example.csv": writing.sample_text(uploads.as_asked(listings.values(), rules))}


def _for_clips(options: ReadingOptions) -> ReadingOptions:
    """The options without those that `unused_options` tells of, so that each file does not tell again."""
    return replace(options, annotator=None, step=None)


def _split(name: str | None) -> str | None:
    if name is not None and name.casefold() not in _SPLITS:
        raise Refused([Problem(f"A key has the splits public and blind, and no {quoted(name)}.")])
    return name and _SPLITS[name.casefold()]


TASK = ClipsTask()
