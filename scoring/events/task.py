"""Events as a task. Analysis and charts are imported when used, so that scoring starts at once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scoring.core.rules import DEFAULT_RULES, Rules
from scoring.events import packing
from scoring.events import reading as formats
from scoring.events.checking import uploads as checking
from scoring.events.checking.uploads import Receipt, in_one_round
from scoring.events.model import detections
from scoring.events.model import further_sets as sets
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.reading import Limits, ReadingOptions
from scoring.events.reading.formats.recording_list import splits_from_items
from scoring.events.tally.per_patient import Tally
from scoring.events.tally.report import Report, Scored, baseline_report, evaluate
from scoring.events.writing import starter_files as texts
from scoring.task import AnyPath, Task

if TYPE_CHECKING:
    from scoring.events.analysis.whole_analysis import Analysis
    from scoring.events.charts import Chart
    from scoring.events.checking.differences import Differences
    from scoring.events.explaining import Section, Table


class Events(Task[Reference, Hypothesis, Recordings, Tally]):
    name, item, takes_code = "events", "recording", True
    options = frozenset(("channels", "threshold", "labels", "annotator", "step", "recordings"))

    pack_reference = staticmethod(packing.pack_reference)
    unpack_reference = staticmethod(packing.unpack_reference)
    pack_hypothesis = staticmethod(packing.pack_hypothesis)
    unpack_hypothesis = staticmethod(packing.unpack_hypothesis)
    pack_tally = staticmethod(packing.pack_tally)
    unpack_tally = staticmethod(packing.unpack_tally)
    losses = staticmethod(detections.losses)
    sample = staticmethod(texts.sample)
    summary = staticmethod(texts.summary)

    def read_reference(
        self, data: bytes, filename: str, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Reference:
        return formats.parse_reference(data, filename, limits=limits, options=options)

    def read_hypothesis(
        self,
        data: bytes,
        filename: str,
        limits: Limits,
        options: ReadingOptions,
        listings: Sequence[Recordings] = (),
        removed: Collection[str] = (),
    ) -> Hypothesis:
        with in_one_round(
            [*listings, *map(sets.with_bare_names, filter(_has_full_names, listings))], removed
        ):
            return formats.parse_hypothesis(data, filename, limits=limits, options=options)

    def listing(self, reference: Reference, rules: Rules = DEFAULT_RULES) -> Recordings:
        return reference.recordings

    def check(
        self,
        hypothesis: Hypothesis,
        listings: Mapping[str, Recordings],
        rules: Rules,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        removed: Collection[str] = (),
    ) -> Receipt:
        if sets.among(listings) or any(map(_has_full_names, listings.values())):
            listings = sets.with_full_names(listings)
            sets.refuse_ambiguous(hypothesis, listings)
            hypothesis = sets.in_full(hypothesis, listings)
        return checking.check(hypothesis, listings, channels=channels, threshold=threshold, removed=removed)

    def open_reference(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Reference:
        reference = formats.read_reference(path, limits=limits, options=options)
        return self.split_of(reference, split) if split else reference

    def open_hypothesis(
        self, path: AnyPath, limits: Limits, options: ReadingOptions, listings: Sequence[Recordings] = ()
    ) -> Hypothesis:
        with in_one_round(listings):
            return formats.read_hypothesis(path, limits=limits, options=options)

    def open_listings(self, path: AnyPath, limits: Limits, options: ReadingOptions) -> dict[str, Recordings]:
        return formats.read_recording_list(path, limits=limits, options=options)

    def listings_from(
        self, items: Iterable[Mapping[str, Any]], asked: Mapping[str, Any]
    ) -> dict[str, Recordings]:
        return splits_from_items(items)

    def reading_with(self, listings: Mapping[str, Recordings], options: ReadingOptions) -> ReadingOptions:
        return replace(options, recordings=formats.listed_recordings(listings))

    def part_for(
        self, hypothesis: Hypothesis, split: str, listings: Mapping[str, Recordings]
    ) -> Hypothesis | None:
        return sets.part_for(hypothesis, split, listings)

    def evaluate(
        self, reference: Reference, hypothesis: Hypothesis, rules: Rules, **options: Any
    ) -> Scored[Tally]:
        return evaluate(reference, hypothesis, rules, **options)

    def score(
        self,
        reference: Reference,
        hypothesis: Hypothesis,
        rules: Rules,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        ignore_unknown: bool = False,
    ) -> Scored[Tally]:
        checking.refuse_faults(
            hypothesis,
            [reference.recordings],
            channels=channels,
            threshold=threshold,
            ignore_unknown=ignore_unknown,
        )
        scored = evaluate(reference, hypothesis, rules, channels=channels, threshold=threshold)
        notices = scored.report["notices"] + checking.input_notices(reference, hypothesis)
        scored.report["notices"] = sorted(notices, key=lambda notice: notice not in reference.warnings)
        return scored

    def digest(
        self, hypothesis: Hypothesis, listing: Recordings, threshold: float | None = None
    ) -> str | None:
        from scoring.events.checking.copies import detections_digest

        return detections_digest(hypothesis, listing, threshold=threshold)

    def baselines(self, reference: Reference, rules: Rules) -> dict[str, Report]:
        from scoring.events.tally.baselines import flags_everything_report

        return {
            "detects nothing": baseline_report(reference, rules),
            "flags everything": flags_everything_report(reference, rules),
        }

    def warning(self, reference: Reference, rules: Rules) -> str | None:
        from scoring.events.tally.baselines import flagging_warning

        return flagging_warning(reference, rules)

    def differences(self, old: Reference | None, new: Reference) -> "Differences":
        from scoring.events.checking.differences import compare_references

        return compare_references(old, new)

    def reference_text(self, reference: Reference) -> str:
        from scoring.events.writing import reference_text

        return reference_text(reference)

    def report_table(self, report: Report) -> "Table":
        from scoring.events.explaining import report_table

        return report_table(report)

    def analyse(
        self, reference: Reference, hypothesis: Hypothesis, rules: Rules, **options: Any
    ) -> "Analysis":
        from scoring.events.analysis.whole_analysis import analyse

        return analyse(reference, hypothesis, rules, **options)

    def sections(self, analysis: "Analysis") -> list["Section"]:
        from scoring.events.explaining import analysis_sections

        return analysis_sections(analysis)

    @property
    def charts(self) -> Mapping[str, "Chart"]:
        from scoring.events.charts import CHARTS

        return CHARTS

    def document(
        self,
        reference: Reference,
        hypothesis: Hypothesis,
        rules: Rules,
        report: Report,
        analysis: "Analysis",
        *,
        timelines: int = 0,
        **page: Any,
    ) -> str:
        from scoring.display.html_report import report_html
        from scoring.events.analysis.per_recording import recording_timeline

        worst = (
            recording_timeline(reference, hypothesis, each.name, rules, threshold=analysis.threshold)
            for each in analysis.recordings[:timelines]
        )
        return report_html(report, analysis, list(filter(None, worst)), warnings=reference.warnings, **page)


def _has_full_names(listing: Recordings) -> bool:
    return any("/" in name for name in listing.names[:1])


TASK = Events()
