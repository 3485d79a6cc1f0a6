"""SzCORE against the package that defines it."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from scoring import Rules
from tests.scoring.cases import COARSE, report_of, sets

RATES = {"sensitivity": "sensitivity", "precision": "precision", "f1": "f1", "fa_per_24h": "fpRate"}


def each_second(events, duration):
    mask = np.zeros(int(duration), dtype=bool)
    for start, stop in events:
        mask[int(start) : int(stop)] = True
    return Annotation(mask, 1)


@settings(max_examples=120)
@given(sets(COARSE))
def test_counts_and_mean_rates(recordings):
    metrics = report_of(*recordings)["metrics"]
    for metric, scorer in (("szcore_event", EventScoring), ("szcore_sample", SampleScoring)):
        peers = [
            scorer(each_second(case.reference, case.duration), each_second(case.hypothesis, case.duration))
            for case in recordings
        ]
        assert metrics[metric]["tp"] == sum(peer.tp for peer in peers)
        assert metrics[metric]["fn"] == sum(peer.refTrue - peer.tp for peer in peers)
        assert metrics[metric]["fp"] == sum(peer.fp for peer in peers)
        for ours, theirs in RATES.items():
            defined = [value for peer in peers if not np.isnan(value := getattr(peer, theirs))]
            assert metrics[metric][f"mean_{ours}"] == (pytest.approx(np.mean(defined)) if defined else None)


TOLERANCES = st.sampled_from((0, 0, 0.1, 0.3, 0.5, 1, 1.1, 2.9, 10, 30, 86_400))
CHANGED = st.builds(
    Rules,
    szcore_before=TOLERANCES,
    szcore_after=TOLERANCES,
    szcore_gap=st.sampled_from((0, 0, 0.00001, 0.5, 1, 1.00001, 2, 2.25, 10, 90, 86_400)),
    szcore_longest=st.sampled_from((1, 2, 3, 7, 60, 300, 86_400)),
)


@settings(max_examples=400)
@given(sets((Fraction(1), Fraction(3, 2), Fraction(10))), CHANGED)
def test_events_under_changed_tolerances(recordings, rules):
    parameters = EventScoring.Parameters(
        toleranceStart=rules.szcore_before,
        toleranceEnd=rules.szcore_after,
        minDurationBetweenEvents=rules.szcore_gap,
        maxEventDuration=rules.szcore_longest,
    )
    peers = [
        EventScoring(
            each_second(case.reference, case.duration),
            each_second(case.hypothesis, case.duration),
            parameters,
        )
        for case in recordings
    ]

    counts = report_of(*recordings, rules=rules)["metrics"]["szcore_event"]

    assert counts["tp"] == sum(peer.tp for peer in peers)
    assert counts["fn"] == sum(peer.refTrue - peer.tp for peer in peers)
    assert counts["fp"] == sum(peer.fp for peer in peers)
