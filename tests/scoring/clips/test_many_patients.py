"""Patients are measured in bulk. The values must be exactly those of each patient alone."""

import numpy as np
import pytest

from scoring.clips import metrics
from scoring.clips.metrics import OF_KIND
from scoring.clips.simulation import cohort, forecast_file, key_file
from scoring.clips.tally.pairs import Pairs
from scoring.clips.tally.per_patient import per_patient
from scoring.core.rules import Rules
from scoring.files.limits import Limits
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import task_of

# Patients without clips, many small ones, and some that are too large to be compared.
SIZES = [0, 0, *[1, 2, 3, 5] * 15, 9, 9, 20, 20, 21, 21, 150, 150]


def made_up(kind, targets, random):
    shape = (sum(SIZES), targets)
    if kind == "binary":
        # One decimal makes ties.
        return Pairs(kind, random.integers(2, size=shape) + 0.0, random.random(shape).round(1))
    if kind == "votes":
        has_votes = random.random((shape[0], 1)) < 0.97
        return Pairs(kind, random.integers(4, size=shape) * has_votes + 0.0, random.random(shape))
    return Pairs(kind, *random.integers(-1, 3, size=(2, *shape)) + 0.0)


@pytest.mark.parametrize(
    ("kind", "targets"),
    [("binary", 1), ("binary", 9), ("grades", 1), ("classes", 1), ("votes", 3), ("votes", 9)],
)
def test_each_patient_has_exactly_its_own_value(kind, targets):
    random = np.random.default_rng(0)
    pairs = made_up(kind, targets, random)
    patient = random.permutation(np.repeat(np.arange(len(SIZES)), SIZES))

    for name in OF_KIND[kind]:
        alone = [pairs[patient == each].measure(name) for each in range(len(SIZES))]
        np.testing.assert_array_equal(per_patient(pairs, patient, len(SIZES), name), alone, name)


def test_more_patients_with_one_clip_each_take_no_more_calls(monkeypatch):
    rules = Rules(task="clips", ranking="by_patient(clips.f1)", tie_break=("clips.auc",))
    task = task_of(rules)
    how = (Limits(), ReadingOptions())
    ratio = metrics._ratio
    calls = []
    monkeypatch.setattr(metrics, "_ratio", lambda *parts: calls.append(parts) or ratio(*parts))

    def calls_for(patients):
        everyone = cohort(patients, patients)
        key = task.read_reference(File("key.csv", key_file(everyone, with_patients=True).encode()), *how)
        answers = task.read_hypothesis(File("ours.csv", forecast_file(everyone, 1).encode()), *how)
        calls.clear()
        task.tally_codec.pack(task.evaluate(key, answers, rules).tally)
        assert len(task.explainer.analyse(key, answers, rules).patients) == len(key)
        for by in ("patient", {name: name for name in key.patients}):
            assert len(task.table(key, answers, rules, by)) == len(key)
        return len(calls)

    assert 0 < calls_for(400) == calls_for(1600)
