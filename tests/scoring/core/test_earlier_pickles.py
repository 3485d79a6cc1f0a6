"""Each release pickled small invented inputs with their metrics, and also limits and a refusal."""

import pickle
import subprocess
import sys

import pytest

import scoring
from tests.scoring.cases import DATA, ROOT

PICKLES = DATA / "pickles"


@pytest.mark.parametrize(
    ("release", "tasks"),
    [
        ("0.1.0", ["events"]),
        ("0.2.0", ["events"]),
        ("0.3.0", ["events", "clips"]),
        ("0.4.0", ["events", "events", "clips"]),
    ],
)
def test_what_a_release_pickled_opens_and_scores_as_it_did(release, tasks):
    kept = pickle.loads((PICKLES / f"{release}.pickle").read_bytes())

    assert [rules.task for _, _, rules, _ in kept["scored"]] == tasks
    for reference, hypothesis, rules, metrics in kept["scored"]:
        assert scoring.score(reference, hypothesis, rules=rules)["metrics"] == metrics
    assert kept["limits"] == scoring.Limits(rows=5)
    assert isinstance(kept["refusal"], scoring.Refused)
    assert [(problem.file, problem.line) for problem in kept["refusal"].problems] == [("bad.txt", 1)]


@pytest.mark.parametrize(
    ("earlier", "now"),
    [
        ("scoring.tasks.clips.tables\nColumn", "ValueColumn"),
        ("scoring.formats.limits\nLimits", "Limits"),
        ("scoring.presets\nPreset", "Preset"),
    ],
)
def test_a_pickle_opens_before_scoring_has_been_imported(earlier, now):
    only_a_class = f"c{earlier}\n.".encode()
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).__name__)"

    ran = subprocess.run([sys.executable, "-c", program], input=only_a_class, capture_output=True, cwd=ROOT)

    assert ran.stdout.decode().strip() == now, ran.stderr
