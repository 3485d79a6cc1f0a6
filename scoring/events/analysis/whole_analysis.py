"""The whole analysis of one hypothesis. All of it reveals the reference's labels."""

from dataclasses import dataclass

from scoring.core.report import number_or_none
from scoring.core.rules import Rules
from scoring.events.analysis.clinical import ClinicalView, clinical_view
from scoring.events.analysis.curves import Curves, trace_curves
from scoring.events.analysis.hits_and_misses import count_outcomes, match
from scoring.events.analysis.per_recording import RecordingSummary, worst_first
from scoring.events.analysis.segmentation import Segmentation, segment
from scoring.events.model.annotations import Hypothesis, Reference
from scoring.events.model.detections import place
from scoring.events.tally.per_patient import count_patients
from scoring.statistics.intervals import has_enough_patients, score_interval


@dataclass(frozen=True)
class Analysis:
    """A hypothesis's score, its 95% `interval`, and all that explains it. `recordings` are worst first."""

    ranking: str
    score: float | None
    enough_patients: bool
    interval: tuple[float, float] | None
    threshold: float | None
    clinical: ClinicalView
    curves: Curves
    segmentation: Segmentation
    recordings: list[RecordingSummary]


def analyse(
    reference: Reference,
    hypothesis: Hypothesis,
    rules: Rules,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    channels_override: float | None = None,
) -> Analysis:
    """Analyse whatever part of the hypothesis lies in the reference, without checking the hypothesis."""
    rows = place(hypothesis, reference.recordings)
    submitted = rows.at(threshold)
    tally = count_patients(
        reference,
        submitted,
        rules,
        channels=channels,
        channels_override=channels_override,
        only_ranked=True,
    )
    counts = count_outcomes(reference.timeline, submitted.timeline, rules)
    return Analysis(
        ranking=rules.ranking,
        score=number_or_none(tally.value(rules.ranking, rules)),
        enough_patients=has_enough_patients(tally),
        interval=score_interval(tally, rules),
        threshold=rows.default_threshold if threshold is None else threshold,
        clinical=clinical_view(reference.recordings, counts, tally.per_patient(rules.ranking, rules)),
        curves=trace_curves(reference, rows, rules, threshold=threshold),
        segmentation=segment(match(reference.timeline, submitted.timeline, rules)),
        recordings=worst_first(reference.recordings, counts),
    )
