"""SzCORE against the package that defines it."""

import numpy as np
import pytest
from hypothesis import given, settings
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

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
