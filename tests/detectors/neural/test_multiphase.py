from math import exp

import numpy as np
import pytest
import torch

from detectors.neural.multiphase import bridged, with_history
from detectors.neural.settings import Settings
from scoring.core.ticks import SECOND
from scoring.events.model.detections import Detections
from scoring.events.model.timeline import Events


def test_history_is_each_posterior_and_the_decayed_time_since_each_onset_and_offset():
    # second   0 1 2 3 4 5
    # seizure  = . . = = .
    posteriors = torch.tensor([0.9, 0.2, 0.1, 0.7, 0.8, 0.3]).view(6, 1, 1, 1).expand(6, 1, 10, 1)
    history = torch.cat(list(with_history(posteriors.split([2, 4]))))[:, 0, 3].tolist()
    assert history[0] == pytest.approx([0.9, 0.1, 0, 0, 0, 0])
    assert history[2] == pytest.approx([0.1, 0.9, 0, 0, exp(-1 / 60), exp(-1 / 20)])
    assert history[4] == pytest.approx([0.8, 0.2, exp(-1 / 60), exp(-1 / 20), exp(-3 / 60), exp(-3 / 20)])
    assert history[5] == pytest.approx([0.3, 0.7, exp(-2 / 60), exp(-2 / 20), 1, 1])


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([], []),
        ([(0, 10), (20, 30)], [(0, 10), (20, 30)]),
        ([(0, 50), (60, 70)], [(0, 70)]),
        ([(0, 50), (52, 53), (60, 70), (80, 90)], [(0, 70), (80, 90)]),
        ([(0, 900), (961, 970)], [(0, 900), (961, 970)]),
    ],
)
def test_a_longer_event_bridges_a_longer_gap(events, expected):
    start, stop = np.array(events, dtype=np.int64).reshape(-1, 2).T * SECOND
    rows = Events(np.zeros_like(start), start, stop)
    found = bridged(
        Detections(rows, np.ones(len(rows)), np.ones_like(start), np.array([999 * SECOND])), Settings()
    )
    assert list(zip(found.rows.start / SECOND, found.rows.stop / SECOND, strict=True)) == expected
