from dataclasses import astuple

from scoring.events.analysis.per_recording import recording_timeline
from scoring.events.analysis.whole_analysis import analyse
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD


def test_recordings_come_by_misses_then_false_alarms():
    assert [astuple(each) for each in analyse(WARD, ALARMS, RULES).recordings] == [
        ("a_1", "a", 3600, 2, 1, 1, 3),
        ("b_1", "b", 7200, 1, 0, 1, 0),
        ("c_1", "c", 3600, 0, 0, 0, 1),
        ("a_2", "a", 3600, 1, 1, 0, 0),
    ]


def test_a_timeline_marks_hits_misses_and_false_alarms_at_the_threshold():
    timeline = recording_timeline(WARD, ALARMS, "A_1", RULES, threshold=0.7)
    assert (timeline.name, timeline.patient, timeline.duration) == ("a_1", "a", 3600)
    assert [astuple(span) for span in timeline.seizures] == [(100, 160, "hit"), (1000, 1020, "miss")]
    assert [astuple(span) for span in timeline.detections] == [(95, 120, "hit"), (500, 510, "false_alarm")]


def test_an_unknown_recording_has_no_timeline():
    assert recording_timeline(WARD, ALARMS, "z_1", RULES) is None
