import json
import re
from datetime import UTC, datetime
from statistics import mean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scoring
from scoring.core.formulas import parse
from scoring.core.ranking import Entry, merits, rank
from scoring.core.report import ranking_value, with_score
from scoring.core.rules import Rules, lower_is_better
from scoring.core.vocabulary import RANKINGS, VOCABULARIES, Vocabulary
from scoring.display.measure_text import figure, ranking_name
from scoring.display.ranking_words import ranking_in_words, shown_terms, term_about
from scoring.events.analysis.tuning import Grid, tune
from scoring.events.packing import TALLIES
from scoring.events.tally.baselines import flagging_warning
from scoring.events.tally.report import evaluate
from scoring.statistics.comparison import head_to_head, metric_agreement
from scoring.statistics.intervals import score_interval
from scoring.statistics.uncertainty import board_uncertainty
from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.scoring.events.analysis.examples import ALARMS, WARD, cohort, detector

UNA = scoring.preset_rules("una-europa-2025")


def score(ranking, hypothesis=ALARMS, **rules):
    return scoring.score(WARD, hypothesis, rules=Rules(ranking, **rules))["score"]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2 * ovlp.tp", 5),
        ("(1 + 2) * ovlp.tp", 6),
        ("8 - ovlp.tp - 1", 5),
        ("8 / ovlp.tp / 2", 2),
        ("2 * -ovlp.tp", -4),
        ("--ovlp.tp*.5e1", 10),
        ("\tchannels\xa0- 1\n", 18),
        ("1 / (ovlp.tp - 2)", None),
        ("1 / (1 / (ovlp.tp - 2))", None),
        ("ovlp.tp + 1 / 0", None),
        ("ovlp.tp * 1e308", None),
        # Patient a has two of three, b none of one, and c no seizures. a's recordings have 1/2 and 1/1.
        ("ovlp.sensitivity", 2 / 4),
        ("by_patient(ovlp.sensitivity)", (2 / 3 + 0) / 2),
        ("by_recording( ovlp.sensitivity )", (1 / 2 + 1 + 0) / 3),
    ],
)
def test_a_formula_is_arithmetic_on_its_terms(formula, value):
    assert score(formula) == pytest.approx(value)


def test_an_undefined_term_leaves_the_formula_undefined():
    assert score("1 + 0 * ovlp.precision", scoring.make_hypothesis([])) is None


@pytest.mark.parametrize(
    ("formula", "told"),
    [
        (
            "100 * ovlp.sensitivty",
            "character 7, there is no term 'ovlp.sensitivty'. The nearest is 'ovlp.sensitivity'",
        ),
        ("by_patients(ovlp.f1)", "The nearest is 'by_patient'"),
        ("by_patient(szcore_event.mean_f1)", "Write szcore_event.f1"),
        ("by_patient(by_recording(ovlp.f1))", "character 12, expected a metric and measure"),
        ("by_patient(ovlp.f1 + 1)", "character 20, expected a closing bracket"),
        ("by_patient", "expected a term in brackets"),
        ("ovlp.f1 ** 2", "character 10, expected a number or a term"),
        ("2 ovlp.f1", "character 3, expected one of"),
        ("(ovlp.f1", "found the end"),
        ("", "character 1"),
        ("1 + 1", "no term"),
        ("1e999 * ovlp.f1", "too large"),
        ("abs(ovlp.f1)", "no average 'abs'"),
        ("ovlp.f1" + " " * 294, "at most 300 characters"),
    ],
)
def test_a_bad_formula_is_refused_with_its_place(formula, told):
    for rules in ({"ranking": formula}, {"tie_break": [formula]}):
        with pytest.raises(ValueError, match=re.escape(told)):
            Rules(**rules)


def test_the_deepest_formulas_that_fit_are_read():
    assert score("(" * 146 + "ovlp.tp" + ")" * 146) == score("-" * 292 + "ovlp.tp") == 2


@given(st.lists(st.sampled_from([*"()+-*/ 0", "2.5", "ovlp.f1", "taes.fp", "atwv.atwv"]), max_size=9))
def test_any_text_is_refused_or_has_a_value_within_its_bounds(parts):
    try:
        rules = Rules("".join(parts))
    except ValueError as error:
        assert str(error).startswith("cannot rank by")
        return
    low, high = parse(rules.ranking).possible
    value = score(rules.ranking)
    assert value is None or low <= value <= high


def test_averages_are_the_means_of_the_parts_scored_alone():
    names, seizures = WARD.recordings.names, WARD.seizures
    rows = [
        (names[r], a / 1e4, b / 1e4)
        for r, a, b in zip(seizures.recording, seizures.start, seizures.stop, strict=True)
    ]
    seconds = dict(zip(names, WARD.recordings.duration / 1e4, strict=True))
    for average, parts in (
        ("by_recording", [[n] for n in names]),
        ("by_patient", [names[:2], names[2:3], names[3:]]),
    ):
        alone = [
            scoring.score(
                scoring.make_reference(
                    {n: seconds[n] for n in part}, [row for row in rows if row[0] in part]
                ),
                ALARMS,
                ignore_unknown=True,
            )
            for part in parts
        ]
        for term in (name for name in (*RANKINGS, "channels") if ".mean_" not in name):
            defined = [value for each in alone if (value := ranking_value(each, term)) is not None]
            assert score(f"{average}({term})") == pytest.approx(mean(defined)), term


def test_released_rules_are_stored_and_signed_as_they_were():
    assert json.dumps(Rules("taes.f1", longest_detection=300.0).settings()) == (
        '{"ranking": "taes.f1", "false_alarm_weight": 2.5, "channel_weight": 7.5, "full_montage": 19.0, '
        '"epoch_length": 0.25, "ovlp_guard": 0.0, "atwv_collar": 0.5, "atwv_beta": 999.9, '
        '"longest_detection": 300.0}'
    )
    report = scoring.score(WARD, ALARMS)
    stored = {name: value for name, value in report.items() if name != "score"}
    assert "terms" not in report and with_score(stored, Rules()) == report


def test_formulas_and_tie_breaks_are_stored_and_signed():
    rules = Rules("2 * ovlp.f1", tie_break=["ovlp.fp", "-channels"])
    assert Rules(**json.loads(json.dumps(rules.settings()))) == rules
    assert "|rank:2*ovlp.f1|ties:ovlp.fp,-channels|neureka:" in rules.signature("0")


def test_in_a_formula_higher_always_wins():
    assert not any(map(lower_is_better, ("1 - ovlp.fa_per_24h", "by_patient(ovlp.fp)", "channels")))


def test_tie_breaks_order_level_entries_everywhere():
    rules, reference = Rules("ovlp.sensitivity", tie_break=("ovlp.fp",)), cohort()
    found = [("p01", 1000, 1060)]
    entries = [
        evaluate(reference, scoring.make_hypothesis(rows), rules)
        for rows in (found, found, [*found, ("p00", 5, 9)])
    ]
    now, made = datetime(2030, 1, 1, tzinfo=UTC), [merits(each.report, rules) for each in reversed(entries)]
    board = [Entry(at, at // 2, first, now, ties) for at, (first, *ties) in enumerate(made)]
    assert [(place, entry.submission) for place, entry in rank(board)] == [(1, 1), (1, 2)]
    assert [(place, entry.submission) for place, entry in rank(board, each=True)] == [(1, 1), (1, 2), (3, 0)]
    tallies = [each.tally for each in entries]
    assert [ranks[0] for ranks in metric_agreement(tallies, rules).ranks] == [1, 1, 3]
    assert board_uncertainty(tallies, rules)[2].rank_range[1] == 3


def test_intervals_follow_the_formula():
    reference = cohort()
    tally = evaluate(reference, detector(reference, 0.7)).tally
    low, high = score_interval(tally, Rules("ovlp.sensitivity"))
    assert score_interval(tally, Rules("10 - 100 * ovlp.sensitivity")) == pytest.approx(
        (10 - 100 * high, 10 - 100 * low), abs=1e-3
    )
    assert score_interval(tally, Rules("by_patient(szcore_event.f1)")) == score_interval(
        tally, Rules("szcore_event.mean_f1")
    )


def test_a_stored_tally_leaves_out_each_patient_with_all_their_recordings():
    tally = TALLIES.unpack(TALLIES.pack(evaluate(WARD, ALARMS, UNA).tally))
    assert np.allclose(tally.jackknife("by_recording(ovlp.sensitivity)", UNA)[0], [0, 3 / 4, 1 / 2])
    assert head_to_head(tally, tally, UNA).patients[0].first.sensitivity == 3 / 4


def test_tuning_and_the_flagging_warning_follow_the_formula():
    best = tune(WARD, ALARMS, UNA, Grid(smooth=[0], min_gap=[0], min_length=[0], collar=[0])).best
    report = scoring.score(WARD, ALARMS, rules=UNA, threshold=best.steps.threshold)
    assert [best.score, best.sensitivity, best.fa_per_24h] == [report["score"], *report["terms"].values()]
    assert flagging_warning(WARD, UNA) is None
    assert "more weight in the formula" in flagging_warning(WARD, Rules("ovlp.sensitivity - epoch.fp / 1e9"))


def test_a_board_shows_and_explains_what_it_ranks_by():
    szcore = scoring.preset_rules("szcore-2025")
    assert shown_terms(szcore) == [
        f"szcore_event.mean_{x}" for x in ("sensitivity", "precision", "fa_per_24h")
    ]
    assert shown_terms(UNA) == [str(term) for term in UNA.terms]
    assert ranking_in_words(UNA)[0] == (
        "Entries are ranked by 100 × OVLP sensitivity by recording − 0.4 × (EPOCH FA/24 h by recording) "
        "÷ 24; higher is better."
    )
    assert ranking_in_words(szcore)[-1] == "Ties are broken by SzCORE event mean sensitivity."
    assert "for each recording" in term_about(shown_terms(UNA)[0])
    assert (ranking_name(UNA.ranking), figure(50.333, UNA.ranking), figure(0.5, "1 * ovlp.f1")) == (
        "Score",
        "50.33",
        "0.5000",
    )


@needs_real_data
def test_una_europas_official_figure():
    folder = REAL_DATA / "una-europa"
    expected = json.loads((folder / "expected.json").read_text())
    report = scoring.score(folder / "reference.txt", folder / "hypothesis.txt", preset="una-europa-2025")
    sensitivity, false_seconds = report["terms"].values()
    assert [report["score"], sensitivity, false_seconds / 24] == pytest.approx(
        list(expected.values()), abs=1e-8
    )


def test_a_task_without_averages_refuses_one(monkeypatch):
    monkeypatch.setitem(VOCABULARIES, "ages", Vocabulary(("ages.error",), averages=()))
    with pytest.raises(ValueError, match=r"there is no average 'by_patient'$"):
        Rules("by_patient(ages.error)", task="ages")
