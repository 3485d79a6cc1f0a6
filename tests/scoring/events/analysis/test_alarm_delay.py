import scoring
from scoring.events.analysis.alarm_delay import STREAM_LAG, median_alarm_delay
from tests.scoring.events.analysis.examples import ALARMS, WARD


def test_the_median_is_over_detected_seizures_and_an_early_alarm_earns_nothing():
    # The two detected seizures are first flagged 5 s early and 3 s late.
    assert median_alarm_delay(WARD, ALARMS) == (0 + 3) / 2
    assert median_alarm_delay(WARD, ALARMS, lag=10) == (10 + 13) / 2
    assert median_alarm_delay(WARD, ALARMS, lag=10, threshold=0.8) == 10
    assert median_alarm_delay(WARD, scoring.make_hypothesis([])) is None


def test_a_stream_that_always_flags_waits_for_the_end_of_the_onsets_second():
    always = scoring.make_hypothesis([("p", 0, 600)])
    for onset, delay in ((100, 1.0), (100.25, 0.75)):
        reference = scoring.make_reference({"p": 600}, [("p", onset, 160)])
        assert median_alarm_delay(reference, always, lag=STREAM_LAG) == delay
        assert median_alarm_delay(reference, always, lag=STREAM_LAG, counts_early_flags=True) == 0
