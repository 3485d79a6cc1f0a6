import json

import pytest

import scoring
from scoring.core.formula_faults import formula_warnings, unusable
from scoring.core.rules import Rules
from scoring.task import task_ranked_by
from tests.scoring.clips.examples import KEY, SENT, key_of, sent
from tests.support.stack import szboard


def warnings(ranking, *ties):
    return formula_warnings(Rules(ranking, tie_break=ties, task=task_ranked_by(ranking).name))


@pytest.mark.parametrize(
    ("ranking", "negation"),
    [
        ("by_patient(clips.log_loss)", "-by_patient(clips.log_loss)"),
        ("by_recording(ovlp.fa_per_24h)", "-by_recording(ovlp.fa_per_24h)"),
        ("2 * ovlp.fn + ovlp.fp", "-(2 * ovlp.fn + ovlp.fp)"),
        ("- ovlp.f1", "ovlp.f1"),
        ("1 - ovlp.f1", "-(1 - ovlp.f1)"),
        ("taes.fa_per_24h / taes.sensitivity", "-(taes.fa_per_24h / taes.sensitivity)"),
    ],
)
def test_a_formula_that_ranks_the_worst_first_is_offered_its_negation(ranking, negation):
    [warning] = warnings(ranking)
    assert warning.endswith(f"Write '{negation}'.")
    assert warnings(negation) == []


def test_a_loss_with_the_wrong_sign_is_named_in_a_ranking_or_a_tie_break():
    slip = "100 * ovlp.sensitivity + 0.4 * epoch.fa_per_24h"
    assert "rewards a higher epoch.fa_per_24h" in warnings(slip)[0]
    assert warnings("ovlp.f1", slip) == warnings(slip)


@pytest.mark.parametrize(
    "ranking",
    [
        *("clips.log_loss", "ovlp.fp", "ovlp.tp / (ovlp.tp + ovlp.fn)", "1 / (1 + clips.kl)"),
        *("neureka - channels", "ovlp.f1 / ovlp.fp", "1e6 * ovlp.f1", "ovlp.f1 / 1000"),
    ],
)
def test_a_sound_ranking_gets_no_warning(ranking):
    assert warnings(ranking) == []


@pytest.mark.parametrize("preset", scoring.PRESETS)
def test_no_preset_gets_a_warning(preset):
    assert formula_warnings(scoring.preset_rules(preset)) == []


@pytest.mark.parametrize(
    ("ranking", "fault"),
    [
        ("ovlp.sensitivity / 0", "divides by zero"),
        ("ovlp.f1 / (ovlp.tp - ovlp.tp)", "divides by zero"),
        ("1e308 * 1e308 * ovlp.f1", "overflows"),
        ("1e308*ovlp.f1", "too large"),
        ("0 * ovlp.f1", "score the same"),
        ("1e-12 * ovlp.f1", "score the same"),
    ],
)
def test_a_formula_that_orders_nothing_is_unusable(ranking, fault):
    assert fault in unusable(ranking)
    assert fault in warnings(ranking)[0]


def test_python_and_the_commands_say_it_once(tmp_path):
    ranking = "by_patient(clips.log_loss)"
    [warning] = warnings(ranking)
    assert warning in scoring.score(key_of(), sent(), rules=Rules(ranking, task="clips"))["notices"]
    files = tmp_path / "key.csv", tmp_path / "sent.csv"
    files[0].write_text(KEY), files[1].write_text(SENT)
    (tmp_path / "other.csv").write_text(SENT)
    for command, *more in (["score"], ["report"], ["compare", tmp_path / "other.csv"]):
        done = szboard(
            command, *files, *more, "--rule", "task=clips", "--rule", f"ranking={ranking}", "--json"
        )
        assert done.stderr.count(warning) == 1
        assert json.loads(done.stdout)
