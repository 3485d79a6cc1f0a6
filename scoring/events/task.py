"""Events as a task. What only sites need is imported when it is used, so that scoring starts at once."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from scoring.core.report import Baselines, Receipt, ResultRows, Row, Scored
from scoring.core.rules import Rules
from scoring.core.ticks import SECOND
from scoring.events import packing, reading
from scoring.events.checking import revisions, uploads
from scoring.events.checking.likely_slips import all_below, slip_notices
from scoring.events.model import further_sets
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.model.detections import losses
from scoring.events.model.raw_names import as_listed, with_lone_recording
from scoring.events.reading.formats.recording_list import splits_from_items
from scoring.events.reading.given_patients import with_patients
from scoring.events.tally.per_patient import Tally
from scoring.events.tally.report import evaluate, flagged_share
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import AnyPath, File, Source
from scoring.task import Detectors, PublicList, Task, is_read


class _Detectors(Detectors[Reference, Hypothesis]):
    def alarm_delay(
        self, reference: Reference, hypothesis: Hypothesis, rules: Rules, threshold: float | None
    ) -> float | None:
        from scoring.events.analysis.alarm_delay import STREAM_LAG, median_alarm_delay

        return median_alarm_delay(reference, hypothesis, rules, threshold=threshold, lag=STREAM_LAG)


class EventsTask(Task[Reference, Hypothesis, Recordings, Tally]):
    name = "events"
    item = "recording"
    options = frozenset(("channels", "threshold", "labels", "annotator", "step", "recordings"))
    reads_file_names = True
    rows_by = ("patient", "recording", "seizure", "type")

    reference_codec = packing.REFERENCES
    hypothesis_codec = packing.HYPOTHESES
    tally_codec = packing.TALLIES

    further_sets = further_sets
    detectors = _Detectors()

    review = staticmethod(revisions.review)
    in_both = staticmethod(revisions.in_both)
    gaps = staticmethod(revisions.gaps)
    with_patients = staticmethod(with_patients)

    def read_reference(
        self, source: Source, limits: Limits, options: ReadingOptions, split: str | None = None
    ) -> Reference:
        reference = reading.read_reference(source, limits=limits, options=options)
        return self.split_of(reference, split) if split and not isinstance(source, File) else reference

    def read_hypothesis(
        self,
        source: Source,
        limits: Limits,
        options: ReadingOptions,
        listings: Collection[Recordings] = (),
        removed: Collection[str] = (),
    ) -> Hypothesis:
        bare = map(further_sets.with_bare_names, filter(_has_full_names, listings))
        with uploads.naming_unknown_recordings([*listings, *bare], removed):
            return as_listed(reading.read_upload(source, limits=limits, options=options), listings)

    def read_listings(
        self,
        source: AnyPath | PublicList,
        limits: Limits,
        options: ReadingOptions,
        notices: list[str] | None = None,
    ) -> dict[str, Recordings]:
        if isinstance(source, PublicList):
            return splits_from_items(source.items)
        return reading.read_recording_list(source, notices, limits=limits, options=options)

    def check(
        self, hypothesis: Hypothesis, listings: Mapping[str, Recordings], rules: Rules, **options: Any
    ) -> Receipt:
        hypothesis = as_listed(hypothesis, listings.values())
        if further_sets.among(listings) or any(map(_has_full_names, listings.values())):
            listings = further_sets.with_full_names(listings)
            further_sets.refuse_ambiguous(hypothesis, listings)
            hypothesis = further_sets.in_full(hypothesis, listings)
        receipt = uploads.check(hypothesis, listings, rules, **options)
        return receipt | {"most_channels": uploads.most_channels(hypothesis, options.get("channels"))}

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
        ignore_unknown: bool = False,
        **options: Any,
    ) -> Scored[Tally]:
        hypothesis = as_listed(hypothesis, [reference.recordings])
        uploads.refuse_faults(
            hypothesis, [reference.recordings], ignore_unknown=ignore_unknown, may_ignore=True, **options
        )
        scored = evaluate(reference, hypothesis, rules, **options)
        flagged = flagged_share(scored.report) or 0
        # Among clips of seizures, flagging most of the time is right.
        is_mostly_seizure = 2 * reference.seizures.length.sum() > reference.recordings.duration.sum()
        threshold = options.get("threshold")
        slips = slip_notices(hypothesis, reference.recordings, 0 if is_mostly_seizure else flagged, threshold)
        if threshold is not None and len(hypothesis) and not scored.tally.columns["detections"].any():
            slips.append(all_below(threshold))
        notices = [*scored.report["notices"], *slips, *uploads.input_notices(reference, hypothesis)]
        scored.report["notices"] = sorted(notices, key=lambda notice: notice not in reference.warnings)
        return scored

    def baselines(self, reference: Reference, rules: Rules) -> Baselines:
        from scoring.events.tally.baselines import baselines

        return baselines(reference, rules)

    def digest(
        self, hypothesis: Hypothesis, listing: Recordings, threshold: float | None = None
    ) -> str | None:
        from scoring.events.checking.copies import detections_digest

        return detections_digest(hypothesis, listing, threshold=threshold)

    def take_reference(
        self, given: object, limits: Limits, options: ReadingOptions, split: str | None
    ) -> Reference:
        reference = reading.read_reference(given, limits=limits, options=options)
        return self.split_of(reference, split) if split else reference

    def take_hypothesis(
        self,
        given: Any,
        limits: Limits,
        options: ReadingOptions,
        listing: Recordings | None = None,
        ignore_unknown: bool = False,
    ) -> Hypothesis:
        if not is_read(given):
            with uploads.naming_unknown_recordings([] if listing is None or ignore_unknown else [listing]):
                given = reading.read_hypothesis(given, limits=limits, options=options)
        if not isinstance(given, Hypothesis):
            raise TypeError("this is a reference where a hypothesis is needed")
        return given if listing is None else with_lone_recording(as_listed(given, [listing]), listing)

    def unused_options(self, side: Reference | Hypothesis, options: ReadingOptions) -> Collection[str]:
        return side.unused

    def table(
        self,
        reference: Reference,
        hypothesis: Hypothesis,
        rules: Rules,
        by: str | Mapping[Any, Any],
        **options: Any,
    ) -> ResultRows:
        from scoring.events.analysis.tables import table

        return table(reference, hypothesis, rules, by, **options)

    def check_for_any_threshold(
        self, reference: Reference, hypothesis: Hypothesis, rules: Rules, **options: Any
    ) -> list[str]:
        uploads.refuse_faults(hypothesis, [reference.recordings], threshold=0, may_ignore=True, **options)
        slips = slip_notices(hypothesis, reference.recordings, 0, None)
        return [*hypothesis.notices, *slips, *uploads.input_notices(reference, hypothesis)]

    def curve(
        self,
        reference: Reference,
        hypothesis: Hypothesis,
        rules: Rules,
        metric: str | None = None,
        thresholds: Sequence[float] | None = None,
        also: Sequence[float] = (),
    ) -> list[Row]:
        from scoring.events.analysis.curve_rows import curve_rows

        return curve_rows(reference, hypothesis, rules, metric or "taes", thresholds, also)

    def compare(self, old: Reference | None, new: Reference) -> tuple[dict[str, float], Any]:
        from scoring.events.checking.differences import compare_references, contents

        return contents(new), compare_references(old, new)

    def losses(self, hypothesis: Hypothesis, listings: Mapping[str, Recordings]) -> list[str]:
        covered = [listings[split] for split in further_sets.covered(hypothesis, listings)]
        return losses(further_sets.in_full(hypothesis, listings), covered)

    def public_list(self, listings: Mapping[str, Recordings], rules: Rules) -> PublicList:
        items = [
            {"name": name, "split": split, "patient": patient, "duration": ticks / SECOND}
            for split, each in listings.items()
            for name, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
        ]
        return PublicList(items, {})

    def starter_files(
        self, listings: Mapping[str, Recordings], rules: Rules, max_channels: int | None = None
    ) -> dict[str, str]:
        from scoring.events.writing.starter_files import starter_files

        return starter_files(listings, max_channels)

    def reference_text(self, reference: Reference) -> str:
        from scoring.events.writing.neureka import reference_text

        return reference_text(reference)


def _has_full_names(listing: Recordings) -> bool:
    return any("/" in name for name in listing.names[:1])


TASK = EventsTask()
