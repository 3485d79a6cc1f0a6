import scoring
from scoring.analysis.alarms import median_alarm_delay
from tests.scoring.analysis.examples import ALARMS, WARD


def test_the_median_is_over_detected_seizures_and_an_early_alarm_earns_nothing():
    # The two detected seizures are first flagged 5 s early and 3 s late.
    assert median_alarm_delay(WARD, ALARMS) == (0 + 3) / 2
    assert median_alarm_delay(WARD, ALARMS, lag=10) == (5 + 13) / 2
    assert median_alarm_delay(WARD, ALARMS, lag=10, threshold=0.8) == 5
    assert median_alarm_delay(WARD, scoring.make_hypothesis([])) is None
