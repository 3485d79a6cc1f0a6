import pytest

from scoring.events.analysis.segmentation import ErrorSize
from scoring.events.analysis.whole_analysis import analyse
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD, analysis_of


def test_the_first_detection_gives_the_onset_and_the_last_the_offset():
    found = analyse(WARD, ALARMS, RULES).segmentation
    assert (found.onset.seconds, found.offset.seconds) == ([-5, 3], [-10, 10])
    assert found.onset.shares == pytest.approx([-5 / 60, 3 / 300])
    assert (found.onset.mean, found.onset.median) == (-1, -1)


def test_starting_early_and_stopping_late_are_over_detection():
    found = analyse(WARD, ALARMS, RULES).segmentation
    assert (found.onset.over, found.onset.under) == (ErrorSize(1, 5, 5 / 60), ErrorSize(1, 3, 3 / 300))
    assert (found.offset.over, found.offset.under) == (ErrorSize(1, 10, 10 / 300), ErrorSize(1, 10, 10 / 60))


def test_an_exact_edge_is_neither_over_nor_under():
    onset = analysis_of([(10, 20)], [(10, 25)]).segmentation.onset
    assert onset.over == onset.under == ErrorSize(0, None, None)


def test_a_guard_band_includes_its_end():
    bands = analyse(WARD, ALARMS, RULES).segmentation.onset.within
    assert [(b.seconds, b.count, b.share) for b in bands] == [
        (1, 0, 0),
        (2, 0, 0),
        (3, 1, 0.5),
        (5, 2, 1),
        (10, 2, 1),
    ]


def test_seizures_fall_into_classes_of_length():
    lengths = (9.9999, 10, 30, 119, 120, 300, 300.0001)
    seizures = [(1000 * at, 1000 * at + length) for at, length in enumerate(lengths)]
    classes = analysis_of(seizures, [(1000, 1001), (2000, 2001)], duration=9000).segmentation.by_length
    assert [(c.seizures, c.sensitivity) for c in classes] == [(1, 0), (1, 1), (2, 0.5), (2, 0), (1, 0)]
