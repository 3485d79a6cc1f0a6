"""`scoring.compare`, which must agree with a board and with a head to head."""

import gc
import json
import subprocess
import sys
import weakref
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pytest

import scoring
from scoring.api.comparing import rank_entries, scored_entries
from scoring.api.scorer import Scorer
from scoring.clips import simulation
from scoring.display.sections import TOO_FEW_PATIENTS
from scoring.events.tally.report import evaluate
from scoring.statistics.comparison import head_to_head
from scoring.statistics.intervals import holm
from scoring.statistics.uncertainty import board_uncertainty
from tests.scoring.cases import ROOT
from tests.scoring.events.analysis.examples import cohort, detector

REFERENCE = cohort()
SKILLS = {"poor": 0.2, "good": 0.95, "fair": 0.6, "close": 0.55}
ENTRIES = {name: detector(REFERENCE, skill, seed) for seed, (name, skill) in enumerate(SKILLS.items())}


def by_name(result):
    return {row["name"]: row for row in result["ranking"]}


@pytest.mark.parametrize("ranking", ["neureka", "taes.fa_per_24h", "by_recording(ovlp.f1) - taes.fp / 100"])
def test_the_numbers_are_those_of_a_board_and_of_each_head_to_head(ranking):
    rules = scoring.Rules(ranking)
    result = json.loads(json.dumps(scoring.compare(REFERENCE, ENTRIES, rules=rules), allow_nan=False))
    scored = {name: evaluate(REFERENCE, ENTRIES[name], rules) for name in by_name(result)}
    board = board_uncertainty([each.tally for each in scored.values()], rules)
    assert [row["rank"] for row in result["ranking"]] == [1, 2, 3, 4]
    assert result["ranking"][0]["name"] == "good"
    for row, each, spread in zip(result["ranking"], scored.values(), board, strict=True):
        assert list(row) == ["name", "rank", "score", "low", "high"]
        assert (row["score"], (row["low"], row["high"])) == (each.report["score"], spread.interval)
    assert [(pair["first"], pair["second"]) for pair in result["pairs"]] == list(combinations(scored, 2))
    for pair in result["pairs"]:
        duel = head_to_head(scored[pair["first"]].tally, scored[pair["second"]].tally, rules)
        assert pair["difference"] == pytest.approx(duel.difference)
        assert ((pair["low"], pair["high"]), pair["p"]) == (duel.interval, duel.p)
        assert pair["differ"] is not (pair["low"] <= 0 <= pair["high"])
    assert [pair["holm_p"] for pair in result["pairs"]] == holm([pair["p"] for pair in result["pairs"]])


def test_a_measure_has_the_value_and_interval_that_it_would_have_as_the_ranking():
    measures = ["ovlp.f1", "by_recording(taes.sensitivity)", "szcore_event.mean_f1"]
    rows = by_name(scoring.compare(REFERENCE, ENTRIES, measures, threshold=0.5))
    for measure in measures:
        ranked = by_name(scoring.compare(REFERENCE, ENTRIES, rules=scoring.Rules(measure), threshold=0.5))
        for name, row in rows.items():
            own = [row[measure + end] for end in ("", ".low", ".high")]
            assert own == [ranked[name][key] for key in ("score", "low", "high")]
    assert "ovlp.f1.low" in scoring.compare(REFERENCE, ENTRIES, "ovlp.f1")["ranking"][0]


def test_threshold_and_channels_may_be_given_by_name():
    threshold, channels = {"good": 0.8, "fair": 0.3}, {"good": 2, "poor": 4}
    rows = by_name(scoring.compare(REFERENCE, ENTRIES, threshold=threshold, channels=channels))
    for name, hypothesis in ENTRIES.items():
        own = {"threshold": threshold.get(name), "channels": channels.get(name)}
        assert rows[name]["score"] == scoring.score(REFERENCE, hypothesis, **own)["score"]


def test_a_single_precision_threshold_keeps_the_same_rows_for_the_score_and_for_a_measure():
    entries = {"a": scoring.make_hypothesis([("p01", 1000, 1060, 0.6)])}
    rules = scoring.Rules("ovlp.tp")
    (row,) = scoring.compare(REFERENCE, entries, "ovlp.tp", threshold=np.float32(0.6), rules=rules)["ranking"]
    assert row["score"] == row["ovlp.tp"] == 1


def test_level_entries_share_a_rank_in_the_order_given_unless_a_tie_break_parts_them():
    entries = {"b": ENTRIES["good"], "a": ENTRIES["good"], "c": ENTRIES["poor"]}
    for ties, expected in (
        ((), [("b", 1), ("a", 1), ("c", 3)]),
        (("neureka",), [("a", 1), ("b", 2), ("c", 3)]),
    ):
        rules = scoring.Rules("ovlp.f1", tie_break=ties)
        result = scoring.compare(REFERENCE, entries, rules=rules, channels={"a": 2})
        assert [(row["name"], row["rank"]) for row in result["ranking"]] == expected
        assert (result["pairs"][0]["difference"], result["pairs"][0]["p"]) == (0, 1)


def test_with_few_patients_there_are_differences_but_no_intervals():
    few = cohort(4)
    result = scoring.compare(few, {"a": detector(few, 1), "b": detector(few, 0)}, ["ovlp.f1"])
    (pair,), leader = result["pairs"], result["ranking"][0]
    assert pair["difference"] > 0
    assert {leader["low"], leader["ovlp.f1.high"], pair["low"], pair["p"], pair["differ"]} == {None}
    assert TOO_FEW_PATIENTS in result["notices"]


def test_an_undefined_score_is_last_and_untested():
    entries = {"silent": scoring.make_hypothesis([]), "good": ENTRIES["good"]}
    result = scoring.compare(REFERENCE, entries, ["taes.precision"], rules=scoring.Rules("ovlp.precision"))
    assert [(row["name"], row["score"] is None) for row in result["ranking"]] == [
        ("good", False),
        ("silent", True),
    ]
    assert {result["pairs"][0][key] for key in ("difference", "low", "p", "holm_p", "differ")} == {None}
    assert "silent: The measure taes.precision is undefined." in result["notices"]
    assert json.dumps(result, allow_nan=False)


def test_a_notice_is_given_once_and_names_its_entries_unless_it_holds_for_all():
    entries = dict.fromkeys("abc", scoring.make_hypothesis([("p01", 1000, 1060)]))
    notices = scoring.compare(REFERENCE, entries, channels={"b": 4}, step=1)["notices"]
    starts = ("a, c: No channel count", "The hypothesis has no row for 11", "The option step had no effect.")
    assert [sum(notice.startswith(start) for notice in notices) for start in starts] == [1, 1, 1]


def test_arrays_are_compared_each_at_its_own_threshold():
    labels = {f"p{at}_a": np.arange(3600) // 100 == at for at in range(6)}
    faint = {name: 0.1 + 0.3 * each for name, each in labels.items()}
    entries = {"tuned": faint, "plain": faint}
    result = scoring.compare(labels, entries, ["ovlp.tp"], step=1, threshold={"tuned": 0.3})
    assert [(row["name"], row["ovlp.tp"]) for row in result["ranking"]] == [("tuned", 6), ("plain", 0)]


def test_clips_are_compared_with_intervals_for_any_of_their_measures(tmp_path):
    clips = simulation.cohort(8, 800)
    (key := tmp_path / "key.csv").write_text(simulation.key_file(clips, with_patients=True))
    entries = {name: tmp_path / f"{name}.csv" for name in ("guess", "good")}
    for path, skill in zip(entries.values(), (0, 2), strict=True):
        path.write_text(simulation.forecast_file(clips, skill))
    result = scoring.compare(key, entries, ["clips.brier"], rules=scoring.Rules(task="clips"))
    leader = result["ranking"][0]
    report = scoring.score(scoring.read_key(key), entries["good"])
    assert (leader["name"], leader["score"]) == ("good", report["score"])
    assert leader["clips.brier.low"] < report["metrics"]["clips"]["brier"] < leader["clips.brier.high"]
    assert result["pairs"][0]["differ"]
    with pytest.raises(scoring.Refused, match="neureka is a term of the task events"):
        scoring.compare(key, entries, ["neureka"], rules=scoring.Rules(task="clips"))


@pytest.mark.parametrize(
    ("entries", "keywords", "error", "words"),
    [
        (list(ENTRIES.values()), {}, TypeError, "as {name: hypothesis}, not as list"),
        ({}, {}, scoring.Refused, "nothing to compare"),
        (ENTRIES, {"measures": ["ovlp.f2"]}, scoring.Refused, "Cannot measure 'ovlp.f2'.*nearest is 'ovlp.f"),
        (ENTRIES, {"measures": 0.5}, TypeError, "measures must be names"),
        (ENTRIES, {"threshold": {"god": 0.5}}, scoring.Refused, "threshold names 'god', but the entries are"),
        (ENTRIES, {"channels": {"god": 4}}, scoring.Refused, "channels names 'god'"),
        (ENTRIES, {"channels": {"fair": 0}}, scoring.Refused, "Cannot score fair.\nThe channel count"),
        (ENTRIES, {"treshold": 0.5}, TypeError, "treshold"),
        ({**ENTRIES, "odd": object()}, {}, TypeError, "cannot score odd: "),
        ({**ENTRIES, "stray": scoring.make_hypothesis([("x", 1, 2)])}, {}, scoring.Refused, "score stray"),
    ],
)
def test_mistakes_are_named(entries, keywords, error, words):
    with pytest.raises(error, match=words):
        scoring.compare(REFERENCE, entries, **keywords)


def test_hypotheses_are_let_go_as_they_are_scored():
    made, most = [], []

    class Made(Mapping):
        __len__ = ENTRIES.__len__
        __iter__ = ENTRIES.__iter__

        def __getitem__(self, name):
            gc.collect()
            most.append(sum(each() is not None for each in made))
            made.append(weakref.ref(hypothesis := detector(REFERENCE, SKILLS[name])))
            return hypothesis

    assert len(scoring.compare(REFERENCE, Made())["pairs"]) == 6
    assert max(most) == 1


def test_the_shares_of_ranks_are_the_draws_behind_the_plausible_ranks():
    scorer = Scorer(REFERENCE, {})
    standings, _ = rank_entries(scored_entries(scorer, ENTRIES), REFERENCE, scorer.rules)
    shares = standings.rank_shares
    assert shares.sum(axis=0) == pytest.approx(1) and shares.sum(axis=1) == pytest.approx(1)
    middles = [tuple(np.searchsorted(row.cumsum(), (0.025, 0.975)) + 1) for row in shares]
    assert middles == [each.rank_range for each in standings.uncertainty]


def test_importing_the_scorer_loads_nothing_that_only_a_comparison_needs():
    program = "import sys, scoring; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "matplotlib", "jinja2", "scoring.statistics.standings", "scoring.results"}
    assert not heavy & {*run.stdout.split()}
