import json
import pickle
from dataclasses import asdict, replace

import pytest
from pydantic import TypeAdapter

import scoring
from scoring.display.comparisons import agreement_sections, head_to_head_sections
from scoring.events.analysis.per_recording import recording_timeline
from scoring.events.analysis.whole_analysis import analyse
from scoring.events.charts.analysis_charts import CHARTS
from scoring.events.explaining.metric_tables import summary
from scoring.events.explaining.sections import analysis_sections
from scoring.statistics.comparison import head_to_head, metric_agreement
from scoring.statistics.uncertainty import board_uncertainty
from tests.scoring.events.analysis.examples import ALARMS, RULES, WARD, analysis_of, tallies_of

STRONG, WEAK, SILENT = tallies_of(0.95, 0.2, 0)
NAMES = ("Ann", "Bo")


def leaves(value):
    if isinstance(value, dict | list | tuple):
        return [
            leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in leaves(item)
        ]
    return [value]


@pytest.mark.parametrize("ranking", ["neureka", "szcore_event.mean_f1", "ovlp.fp", "taes.mcc"])
def test_results_are_plain_values_that_travel(ranking):
    rules = scoring.Rules(ranking)
    for result in (
        analyse(WARD, ALARMS, rules),
        analysis_of([], [], rules=rules),
        analysis_of([(0, 0.1)], [(0, 0.1)], duration=0.1, rules=rules),
        recording_timeline(WARD, ALARMS, "a_1", rules),
        head_to_head(STRONG, SILENT, rules),
        metric_agreement([STRONG, WEAK, SILENT], rules),
        *board_uncertainty([STRONG, SILENT], rules),
    ):
        assert {type(leaf) for leaf in leaves(asdict(result))} <= {str, int, float, bool, type(None)}
        text = json.dumps(asdict(result), allow_nan=False)
        assert TypeAdapter(type(result)).validate_json(text) == pickle.loads(pickle.dumps(result)) == result


def test_the_analysis_scores_as_the_report_does_and_ignores_other_recordings():
    rows = [("a_1", 100, 150, 0.9), ("a_1", 700, 710, 0.1), ("elsewhere", 1, 2, 0.9)]
    hypothesis, options = scoring.make_hypothesis(rows), {"channels": 4, "threshold": 0.5}
    expected = scoring.score(WARD, hypothesis, ignore_unknown=True, **options)["neureka"]["score"]
    assert analyse(WARD, hypothesis, RULES, **options).score == expected
    overridden = analyse(WARD, hypothesis, RULES, channels_override=23, **options)
    assert overridden.score == pytest.approx(expected - 7.5)


def test_every_table_is_rectangular_and_every_chart_has_a_place():
    sections = [
        *analysis_sections(analyse(WARD, ALARMS, RULES)),
        *analysis_sections(analysis_of([], [])),
        *head_to_head_sections(head_to_head(STRONG, SILENT, RULES), NAMES),
        *agreement_sections(metric_agreement([STRONG, WEAK], RULES), NAMES),
        *agreement_sections(metric_agreement([], RULES), []),
    ]
    assert {name for section in sections for name in section.charts} == set(CHARTS)
    for table in (table for section in sections for table in section.tables):
        assert {len(row) for row in table.rows} == {len(table.header)}, table.caption


def test_cells_are_formatted_for_people():
    table = summary(scoring.score(WARD, ALARMS)).on_a_page
    assert table.rows[3][:5] == ["OVLP", "2", "2", "4", "50.00%"]
    assert dict(zip(table.header, table.rows[5], strict=True))["Specificity"] == "–"
    patients = analysis_sections(analyse(WARD, ALARMS, RULES))[1].tables[1]
    assert patients.rows[0][:10] == [
        "a",
        "2.0",
        "3",
        "66.67%",
        "1.500",
        "1.000",
        "20.0",
        "380",
        "337",
        "88.68%",
    ]


def test_equal_confidences_are_said_to_give_one_point():
    assert "one point" in analysis_sections(analysis_of([(10, 20)], [(10, 15), (50, 60)]))[0].text


@pytest.mark.parametrize(
    ("tallies", "ranking", "words"),
    [
        ((WEAK, STRONG), "neureka", "Bo beats Ann"),
        ((STRONG, WEAK), "taes.fa_per_24h", "Ann beats Bo"),
        ((WEAK, WEAK), "neureka", "cannot be told apart"),
        (tallies_of(0.9, 0.2, patients=4), "neureka", "too few patients"),
    ],
)
def test_the_verdict_names_the_winner(tallies, ranking, words):
    assert words in head_to_head_sections(head_to_head(*tallies, scoring.Rules(ranking)), NAMES)[0].text


def test_blanking_the_patients_removes_all_about_them():
    result = head_to_head(STRONG, WEAK, RULES)
    assert "p03" in repr(head_to_head_sections(result, NAMES))
    blanked = replace(result, patients=[])
    assert "p03" not in repr(blanked) + repr(head_to_head_sections(blanked, NAMES))
