import pytest

import scoring
from scoring.core.report import ranking_value
from scoring.events.tally.baselines import detects_nothing_report, flagging_warning, flags_everything_report
from scoring.events.tally.report import flagged_share
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD

LIMITED = scoring.Rules(longest_detection=300)


def one_seizure_each(seconds):
    return scoring.make_reference({"a": seconds, "b": seconds}, [("a", 10, 20), ("b", 10, 20)])


@needs_real_data
@pytest.mark.parametrize(("name", "score"), [("seizeit2", 29.8), ("chbmit", 28.9)])
def test_the_limit_ends_winning_by_flagging_everything_on_real_sets(name, score):
    reference = scoring.read_reference(REAL_DATA / name / "reference.txt")
    assert ranking_value(flags_everything_report(reference, RULES), "neureka") == pytest.approx(
        score, abs=0.05
    )
    assert ranking_value(flags_everything_report(reference, LIMITED), "neureka") < -600
    assert "longest_detection to 300 s" in flagging_warning(reference, RULES)
    assert flagging_warning(reference, LIMITED) is None


def test_the_share_of_time_flagged():
    assert flagged_share(scoring.score(WARD, ALARMS)) == pytest.approx(452 / 18_000)
    assert flagged_share(detects_nothing_report(WARD, RULES)) == 0
    assert flagged_share(flags_everything_report(WARD, RULES)) == 1


def test_the_warning_gives_both_scores_and_a_remedy_that_was_tried():
    # 24 false alarms a day cost 60 points, and one channel 0.39.
    assert "is 39.61 against -0.39" in flagging_warning(one_seizure_each(3600), RULES)
    lenient = scoring.Rules(false_alarm_weight=0.2, longest_detection=300)
    assert "longest_detection to 120 s" in flagging_warning(one_seizure_each(3600), lenient)
    assert "raise the rule false_alarm_weight" in flagging_warning(WARD, scoring.Rules(false_alarm_weight=0))


def test_a_lead_that_comes_from_the_channel_penalty_alone_is_no_cause_for_warning():
    reference = one_seizure_each(2100)
    assert -7.5 < ranking_value(flags_everything_report(reference, RULES), "neureka") < -0.4
    assert flagging_warning(reference, RULES) is None


@pytest.mark.parametrize("ranking", ["ovlp.sensitivity", "szcore_event.mean_f1", "epoch.precision"])
def test_where_no_limit_helps_another_ranking_is_named(ranking):
    assert "rank by a score that subtracts false alarms" in flagging_warning(WARD, scoring.Rules(ranking))


def test_no_warning_where_lower_is_better_or_there_are_no_seizures():
    assert flagging_warning(WARD, scoring.Rules("taes.fa_per_24h")) is None
    assert flagging_warning(scoring.make_reference({"a": 60}, []), RULES) is None
