"""Clips as a task. Analysis and charts are imported when used, so that scoring starts at once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from scoring.clips import packing
from scoring.clips import writing as texts
from scoring.clips.checking import uploads as checking
from scoring.clips.checking.differences import ClipDifferences, compare_keys, predictions_digest
from scoring.clips.model.key import ClipList, Key, Predictions
from scoring.clips.reading import keys_and_predictions as reading
from scoring.clips.tally import report as reports
from scoring.clips.tally.pairs import base_rate
from scoring.clips.tally.per_patient import ClipTally
from scoring.core.problems import Problem, Refused, quoted
from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.events.checking.uploads import Receipt
from scoring.events.reading import Limits, ReadingOptions
from scoring.events.tally.report import Report, Scored
from scoring.files.local_paths import read_path
from scoring.files.opening import read_upload
from scoring.task import AnyPath, Task

if TYPE_CHECKING:
    from scoring.clips.analysis import ClipAnalysis
    from scoring.events.charts import Chart
    from scoring.events.explaining import Section, Table

_SPLITS = {"public": "public", "blind": "blind", "private": "blind"}
_NO_SPLITS = "The key has no usage column, so it has no splits. Leave out --split."


class Clips(Task[Key, Predictions, ClipList, ClipTally]):
    name, item, takes_code = "clips", "clip", False
    options = frozenset(("threshold",))

    pack_reference = staticmethod(packing.pack_key)
    unpack_reference = staticmethod(packing.unpack_key)
    pack_hypothesis = staticmethod(packing.pack_predictions)
    unpack_hypothesis = staticmethod(packing.unpack_predictions)
    pack_tally = staticmethod(packing.pack_tally)
    unpack_tally = staticmethod(packing.unpack_tally)
    reference_text = staticmethod(texts.key_text)
    summary = staticmethod(texts.summary)

    def read_reference(
        self, data: bytes, filename: str, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Key:
        return reading.read_key(partial(read_upload, data, filename), limits, options, _split(split))

    def read_hypothesis(
        self,
        data: bytes,
        filename: str,
        limits: Limits,
        options: ReadingOptions,
        listings: Sequence[ClipList] = (),
        removed: Collection[str] = (),
    ) -> Predictions:
        return reading.read_predictions(partial(read_upload, data, filename), limits, options)

    def listing(self, reference: Key, rules: Rules = DEFAULT_RULES) -> ClipList:
        return replace(reference.listing, kind=checking.kind_under(reference.listing, rules))

    def check(
        self,
        hypothesis: Predictions,
        listings: Mapping[str, ClipList],
        rules: Rules,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        removed: Collection[str] = (),
    ) -> Receipt:
        listing = checking.joined(listings.values()) if listings else ClipList(hypothesis.clips)
        return checking.check(
            hypothesis, listing, rules, channels=channels, threshold=threshold, removed=removed
        )

    def open_reference(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Key:
        key = reading.read_key(partial(read_path, path), limits, options, _split(split))
        if split and not key.by_usage:
            raise Refused([Problem(_NO_SPLITS, str(path))])
        return key

    def split_of(self, reference: Key, split: str) -> Key:
        if reference.of_split is None:
            raise Refused([Problem(_NO_SPLITS)])
        return reference.of_split(_split(split))

    def open_hypothesis(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, listings: Sequence[ClipList] = ()
    ) -> Predictions:
        return reading.read_predictions(partial(read_path, path), limits, options)

    def open_listings(self, path: AnyPath, limits: Limits, options: ReadingOptions) -> dict[str, ClipList]:
        """A sample file serves as well as a key."""
        table = self.open_hypothesis(path, limits, options)
        return {"all": ClipList(table.clips, tuple(column.heading for column in table.columns))}

    def listings_from(
        self, items: Iterable[Mapping[str, Any]], asked: Mapping[str, Any]
    ) -> dict[str, ClipList]:
        clips = reading.clip_list(item["name"] for item in items).clips
        return {"all": ClipList(clips, tuple(asked["targets"]), asked["kind"])} if len(clips) else {}

    def evaluate(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> Scored[ClipTally]:
        return reports.evaluate(reference, hypothesis, rules, options.get("threshold"))

    def score(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> Scored[ClipTally]:
        return reports.score(reference, hypothesis, rules, **options)

    def losses(self, hypothesis: Predictions, listings: Sequence[ClipList]) -> list[str]:
        return checking.losses(hypothesis, checking.joined(listings)) if listings else []

    def digest(
        self, hypothesis: Predictions, listing: ClipList, threshold: float | None = None
    ) -> str | None:
        return predictions_digest(hypothesis, listing)

    def baselines(self, reference: Key, rules: Rules) -> dict[str, Report]:
        return {
            "guesses the base rate": reports.report_of(
                reference, base_rate(reference, rules), rules, []
            ).report
        }

    def warning(self, reference: Key, rules: Rules) -> str | None:
        return reports.warning(reference, rules)

    def differences(self, old: Key | None, new: Key) -> ClipDifferences:
        return compare_keys(old, new)

    def sample(self, listings: Mapping[str, ClipList]) -> dict[str, str]:
        return {"example.csv": texts.sample_text(checking.joined(listings.values()))}

    def report_table(self, report: Report) -> "Table":
        from scoring.clips.charts import report_table

        return report_table(report)

    def analyse(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> "ClipAnalysis":
        from scoring.clips.analysis import analyse

        return analyse(reference, hypothesis, rules, options.get("threshold"))

    def sections(self, analysis: "ClipAnalysis") -> list["Section"]:
        from scoring.clips.charts import sections

        return sections(analysis)

    @property
    def charts(self) -> Mapping[str, "Chart"]:
        from scoring.clips.charts import CHARTS

        return CHARTS

    def document(
        self,
        reference: Key,
        hypothesis: Predictions,
        rules: Rules,
        report: Report,
        analysis: "ClipAnalysis",
        *,
        timelines: int = 0,
        **page: Any,
    ) -> str:
        from scoring.clips.charts import document

        return document(report, analysis, **page)


def _split(name: str | None) -> str | None:
    if name is not None and name.casefold() not in _SPLITS:
        raise Refused([Problem(f"A key has the splits public and blind, and no {quoted(name)}.")])
    return name and _SPLITS[name.casefold()]


TASK = Clips()
