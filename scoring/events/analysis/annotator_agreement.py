"""How far annotators agree, and what each would score if they were a detector."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from scoring.core.report import number_or_none
from scoring.core.rules import Rules, ranking_metric
from scoring.core.ticks import SECOND
from scoring.events.metrics.rates import ratio
from scoring.events.model.annotations import Reference
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events
from scoring.events.reading.annotator_choice import CONSENSUS, consensus
from scoring.events.tally.per_patient import Tally, count_patients
from scoring.statistics.intervals import score_interval


@dataclass(frozen=True)
class Marked:
    name: str
    seizures: int
    seconds: float


@dataclass(frozen=True)
class AsDetector:
    """One annotator scored as a hypothesis. `kappa` is by EPOCH, and the rates by the ranking's metric."""

    annotator: str
    reference: str
    score: float | None
    interval: tuple[float, float] | None
    sensitivity: float | None
    fa_per_24h: float | None
    kappa: float | None


@dataclass(frozen=True)
class AnnotatorAgreement:
    """Annotators scored against each other and their consensus, with and without their own vote in it."""

    ranking: str
    consensus: str
    marked: list[Marked]
    fleiss_kappa: float | None
    pairs: list[AsDetector]
    against_consensus: list[AsDetector]
    against_the_others: list[AsDetector]


def annotator_agreement(
    annotators: Mapping[str, Reference], rules: Rules, *, how: str = "majority", channels: int | None = None
) -> AnnotatorAgreement:
    """Compare two or more annotators of the same recordings. `how` names one of the rules in `CONSENSUS`."""
    if len(annotators) < 2 or how not in CONSENSUS:
        raise ValueError(f"agreement needs two annotators, and a consensus of {', '.join(CONSENSUS)}")
    recordings = next(iter(annotators.values())).recordings
    marks = {name: each.seizures for name, each in annotators.items()}
    metric = ranking_metric(rules.ranking)

    def tally(name: str, truth: Events) -> Tally:
        own = marks[name]
        found = Detections(own, np.ones(len(own)), np.zeros_like(own.start), recordings.duration)
        return count_patients(Reference(recordings, truth), found, rules, channels=channels)

    def scored(name: str, against: str, counts: Tally) -> AsDetector:
        score, *others = (
            number_or_none(counts.value(each, rules))
            for each in (rules.ranking, f"{metric}.sensitivity", f"{metric}.fa_per_24h", "epoch.kappa")
        )
        return AsDetector(name, against, score, score_interval(counts, rules), *others)

    def without(name: str) -> Events:
        return consensus([events for other, events in marks.items() if other != name], how)

    agreed = consensus(list(marks.values()), how)
    pairs = {(name, other): tally(name, marks[other]) for other, name in permutations(marks, 2)}
    return AnnotatorAgreement(
        ranking=rules.ranking,
        consensus=how,
        marked=[
            Marked(name, len(events), int(events.length.sum()) / SECOND)
            for name, events in (*marks.items(), (how, agreed))
        ],
        fleiss_kappa=_fleiss_kappa(list(pairs.values())),
        pairs=[scored(*names, counts) for names, counts in pairs.items()],
        against_consensus=[scored(name, how, tally(name, agreed)) for name in marks],
        # With two, the other one is the consensus, and that is among the pairs.
        against_the_others=[
            scored(name, f"{how} of the others", tally(name, without(name)))
            for name in marks
            if len(marks) > 2
        ],
    )


def _fleiss_kappa(pairs: list[Tally]) -> float | None:
    """Fleiss' kappa, from EPOCH's counts of every ordered pair: 1 − disagreement seen / that by chance."""
    tp, fn, fp, tn = (
        sum(each.columns[f"epoch.{count}"].sum() for each in pairs) for count in ("tp", "fn", "fp", "tn")
    )
    seen, seizure = ratio(fn + fp, tp + fn + fp + tn), ratio(tp + fn, tp + fn + fp + tn)
    return number_or_none(1 - ratio(seen, 2 * seizure * (1 - seizure)))
