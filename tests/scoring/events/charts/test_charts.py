from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import scoring
from scoring.display.charts.best_over_time import draw_progress
from scoring.events.analysis.per_recording import RecordingTimeline, Span, recording_timeline
from scoring.events.analysis.tuning import Grid, tune
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.charts.analysis_charts import CHARTS
from scoring.events.charts.board_tradeoff import draw_tradeoff
from scoring.events.charts.recording_timeline import draw_timeline
from scoring.events.charts.tuning import draw_delay
from scoring.explainer import TeamPoint
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD, analysis_of

ANALYSIS = analyse(WARD, ALARMS, RULES, threshold=0.6)
AWKWARD = r"$\x$ <b>&脳波" + "\x00"
NEW_YEAR = datetime(2026, 1, 1, tzinfo=UTC)


def words(svg):
    return "\n".join(node.text for node in ElementTree.fromstring(svg).findall(".//{*}text"))


def painted(name):
    axes = Figure().add_subplot()
    CHARTS[name].paint(axes, ANALYSIS)
    return axes


def points(axes, label):
    return next(line for line in axes.lines if line.get_label().startswith(label)).get_xydata()


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_has_its_title_and_labelled_axes(name):
    axes, text = painted(name), words(CHARTS[name].draw(ANALYSIS)).splitlines()
    assert {CHARTS[name].title, axes.get_xlabel(), axes.get_ylabel()} <= set(text)


@pytest.mark.parametrize("name", CHARTS)
def test_an_empty_chart_says_why(name):
    _, reason = sorted(
        words(CHARTS[name].draw(analysis_of([], []))).splitlines(), key=CHARTS[name].title.__ne__
    )
    assert "no " in reason.lower()


@pytest.mark.parametrize(
    "case",
    [([(10, 20)], [(10, 20)]), ([(0, 100)], [(0, 100)]), ([(10, 10.1)], [(50, 60)]), ([], [(1, 2)])],
    ids=["perfect", "no background", "under an epoch", "no seizures"],
)
def test_extreme_results_are_drawn_without_a_warning(case):
    analysis = analysis_of(*case)
    for chart in CHARTS.values():
        assert chart.title in words(chart.draw(analysis))


def test_lines_hold_the_analysis_and_the_target():
    axes = painted("false-alarms")
    expected = [(0, 25), (4.8, 25), (4.8, 50), (9.6, 50), (19.2, 50)]
    assert points(axes, "OVLP") == pytest.approx(np.array(expected))
    assert points(axes, "Target").tolist() == [[1, 75]]
    assert [[4.8, 50]] in [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "o"]
    summary = painted("clinical-summary")
    assert points(summary, "Good detection rate") == pytest.approx(np.array(expected) / (24, 1))
    assert points(summary, "Target").tolist() == [[1 / 24, 75]]


def test_a_histogram_holds_every_detected_seizure():
    assert sum(bar.get_height() for bar in painted("onset-errors").patches) == 2


def test_bytes_depend_on_neither_the_date_nor_the_users_settings():
    first = CHARTS["roc"].draw(ANALYSIS)
    with matplotlib.rc_context({"font.size": 30, "figure.facecolor": "black"}):
        assert CHARTS["roc"].draw(ANALYSIS) == first
    assert b"dc:date" not in first


def test_users_text_stays_text():
    for svg in (
        draw_tradeoff([TeamPoint(AWKWARD, 1, 0.4, 2, 8)], RULES),
        draw_progress([(NEW_YEAR, 3, AWKWARD)], NEW_YEAR, RULES),
        draw_timeline(RecordingTimeline(AWKWARD, "p", 60, [], [])),
    ):
        assert AWKWARD[:-1] in words(svg)


def test_a_timeline_counts_its_outcomes():
    text = words(draw_timeline(recording_timeline(WARD, ALARMS, "a_1", RULES))).splitlines()
    assert {"Hit (1)", "Miss (1)", "False alarm (3)", "Time into the recording (min)"} <= set(text)


def test_a_long_busy_timeline_has_a_close_up_and_stays_small():
    alarms = [Span(4 * at, 4 * at + 1, "false_alarm") for at in range(20_000)]
    svg = draw_timeline(RecordingTimeline("day", "p", 86_400, [Span(9, 30, "miss")], alarms))
    assert "Close-up" in words(svg)
    assert len(svg) < 1_000_000


def test_a_crowded_board_names_its_leader_and_sets_an_outlier_aside():
    teams = [TeamPoint(f"team {at}", at, 0.6 - at / 1000, 1 + at / 50, 8) for at in range(1, 500)]
    text = words(draw_tradeoff([*teams, TeamPoint("wild", 500, 1, 40_000, 8)], RULES))
    assert all(part in text for part in ("1. team 1", "Off the scale", "Equal score", "Target"))
    assert "10,000" not in text


def test_only_the_neureka_score_has_lines_of_equal_score():
    text = words(draw_tradeoff([TeamPoint("a", 1, 0, 0, 19)], scoring.Rules("szcore_event.mean_f1")))
    assert "SzCORE event sensitivity" in text
    assert "Equal score" not in text


def test_progress_follows_the_ranking_and_survives_a_wild_first_record():
    steps = [(NEW_YEAR + timedelta(days=at), score, "a") for at, score in enumerate((9000, 9, 6, 5))]
    text = words(draw_progress(steps, NEW_YEAR + timedelta(days=9), scoring.Rules("taes.fa_per_24h")))
    assert all(part in text for part in ("lower is better", "a: 5.00", "9,000.00, is off the scale"))


def test_empty_boards_say_so():
    assert "no entries" in words(draw_tradeoff([], RULES))
    assert "no entries" in words(draw_progress([], NEW_YEAR, RULES))
    assert "No entry has" in words(draw_tradeoff([TeamPoint("a", 1, None, 0, 19)], RULES))


def test_the_delay_chart_has_a_line_for_each_gap():
    grid = Grid(smooth=[0], min_gap=[0, 20], min_length=[0, 15], collar=[0])
    text = words(draw_delay(tune(WARD, ALARMS, RULES, grid))).splitlines()
    assert [line for line in text if line.startswith("Minimum")] == ["Minimum gap 0 s", "Minimum gap 20 s"]
    assert "detect nothing" in words(draw_delay(tune(WARD, scoring.make_hypothesis([]), RULES, grid)))
