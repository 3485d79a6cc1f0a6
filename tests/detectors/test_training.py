"""What all detectors share, shown on one that is as simple as can be."""

import io
import json
import sys
import tomllib
from dataclasses import dataclass, replace

import numpy as np
import pytest

from detectors import program, registry
from detectors.folder import load_model, save_model
from detectors.interface import CausalPredictor, Detector, Fit, Recording
from detectors.patients import patient_folds
from detectors.picking import thresholds_for
from detectors.plan import make_plan
from detectors.rows import tiling
from detectors.training import crossval, fold_models, train
from scoring import Refused, Rules
from scoring.events.analysis.postprocessing import Steps
from scoring.events.analysis.tuning import Grid, tune
from signals.samples import ArrayEeg
from tests.scoring.events.analysis.examples import noisy_series


@dataclass(frozen=True)
class Settings:
    gain: float = 1.0
    rounds: int = 1
    loud: bool = False


class Echo(CausalPredictor):
    """The EEG is its own probability."""

    def __init__(self, settings, channels, weights):
        self.patients = weights["patients"]

    def stream(self):
        return lambda second: float(second.mean())


def fit(recordings, settings, seed, progress):
    weights = {"patients": np.array(sorted({recording.patient for recording in recordings}))}
    return Fit(weights, [(weights, recordings[1:])])


DETECTOR = Detector(Settings, 2, fit, Echo)


@pytest.fixture(autouse=True)
def echo(monkeypatch):
    monkeypatch.setitem(registry.MODULES, "echo", __name__)


@pytest.fixture
def causal(monkeypatch):
    monkeypatch.setattr(sys.modules[__name__], "DETECTOR", replace(DETECTOR, causal=True))


def recording(name, length=40, *, noise=0.0):
    """Probabilities of 0.1, and of 0.3 in a seizure from 300 s."""
    values = 0.1 + 0.2 * ((np.arange(900) >= 300) & (np.arange(900) < 300 + length))
    values += np.random.default_rng(list(name.encode())).uniform(-noise, noise, 900)
    eeg = ArrayEeg(np.repeat(values.clip(0, 1), 2)[None].astype(np.float32), ("C3-P3",), 2)
    return Recording(
        name, name.partition("_")[0], eeg, np.array([[300.0, 300 + length]] if length else []).reshape(-1, 2)
    )


def several(length=40, **options):
    return [recording(f"p{at // 2}_r{at}", length, **options) for at in range(8)]


def test_post_processing_is_picked_on_held_out_patients_and_does_no_more_than_is_needed():
    model = train(make_plan("echo"), several())
    assert model.steps == Steps(threshold=0.3)
    assert model.detect(recording("new").eeg).rows.length.tolist() == [400_000]


def test_longer_seizures_get_a_longer_average():
    short, long = (train(make_plan("echo"), several(length, noise=0.9)).steps for length in (30, 400))
    assert 0 < short.smooth <= 15 < long.smooth


def test_steps_that_are_set_stay():
    steps = train(make_plan("echo", {"smooth": "60", "collar": "40"}), several()).steps
    assert (steps.smooth, steps.collar) == (60, 40)


def test_with_nobody_to_hold_out_the_user_is_told():
    notices = []
    assert train(make_plan("echo"), several()[:1], notify=notices.append).steps.threshold == 0.5
    assert "Too few patients" in notices[0]


def test_channels_are_smoothed_apart_and_then_the_largest_counts():
    taking_turns = np.array([[0.9, 0], [0, 0.9], [0.9, 0], [0, 0.9]])
    assert tiling(taking_turns, 16, 4, 12, 4).confidence.tolist() == [0.45, 0.6, 0.6, 0.45]


@pytest.mark.parametrize(("folds", "expected"), [(None, 4), (2, 2), (3, 3)])
def test_no_model_sees_a_patient_that_it_scores(folds, expected):
    recordings = several()
    models = list(fold_models(make_plan("echo"), recordings, folds=folds))
    assert len(models) == expected
    assert sorted(each.name for _, group in models for each in group) == [each.name for each in recordings]
    for model, group in models:
        assert set(model.weights["patients"]) == {"p0", "p1", "p2", "p3"} - {each.patient for each in group}


def test_a_patients_own_labels_change_nothing_in_their_result():
    recordings = several(noise=0.5)
    relabelled = [replace(each, seizures=each.seizures + 400 * (each.patient == "p1")) for each in recordings]
    before, after = (crossval(make_plan("echo"), each, folds=2)["p1_r2"] for each in (recordings, relabelled))
    assert len(before.rows)
    assert (before.rows.start.tolist(), before.rows.stop.tolist()) == (
        after.rows.start.tolist(),
        after.rows.stop.tolist(),
    )


def test_patients_with_seizures_are_spread_over_the_folds():
    recordings = [recording(f"p{at}", 40 * (at < 3)) for at in range(12)]
    for seed in range(5):
        assert [sum(len(each.seizures) for each in fold) for fold in patient_folds(recordings, 3, seed)] == [
            1,
            1,
            1,
        ]


@pytest.mark.parametrize(
    ("recordings", "folds", "cause"),
    [
        (several()[:2], None, "at least 2, one for each fold, not 1"),
        (several(), 5, "at least 5"),
        ([recording("p1"), recording("p2", 0)], None, "Without p1 the recordings hold no seizure"),
    ],
)
def test_patients_that_cannot_be_left_out_are_refused(recordings, folds, cause):
    with pytest.raises(Refused, match=cause):
        crossval(make_plan("echo"), recordings, folds=folds)


def test_settings_take_their_types():
    plan = make_plan(
        "echo", {"gain": "2", "rounds": "3", "loud": "Yes", "min-gap": "5", "channels": "t7-p7, C3-Avg"}
    )
    assert (plan.settings, plan.steps, plan.channels) == (
        Settings(2.0, 3, True),
        {"min_gap": 5},
        # As written: only a file shows whether T7 is on the scalp.
        ("t7-p7", "C3-Avg"),
    )


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"gian": "1"}, "no setting 'gian'. It has gain, rounds, loud, channels, smooth"),
        ({"rounds": "1.5"}, "rounds must be a whole number"),
        ({"gain": "nan"}, "gain must be a number"),
        ({"loud": "maybe"}, "true or false"),
        ({"collar": "-1"}, "collar must be from 0"),
        ({"threshold": "50"}, "threshold must be from 0 to 1"),
        ({"channels": "C3-C3"}, "is no channel"),
        ({"tune_for": "luck"}, "cannot rank by"),
    ],
)
def test_a_bad_setting_is_refused(option, cause):
    with pytest.raises(Refused, match=cause):
        make_plan("echo", option)


def test_without_pytorch_one_line_says_what_to_install(monkeypatch, tmp_path):
    (tmp_path / "needs_torch.py").write_text("import torch")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setitem(registry.MODULES, "resnet", "needs_torch")
    with pytest.raises(Refused, match=r"^The resnet detector needs PyTorch.*szboard\[neural\]'$"):
        make_plan("resnet")


def test_a_causal_model_answers_a_stream_as_it_detects(causal, tmp_path, monkeypatch, capsys):
    model = train(make_plan("echo"), several(noise=0.15))
    save_model(model, tmp_path / "model")
    assert tomllib.loads((tmp_path / "model/detector.toml").read_text())["mode"] == "stream"
    eeg = recording("new", noise=0.15).eeg
    sent = json.dumps({"rate": 2, "channels": ["C3-P3"]}).encode() + b"\n" + eeg.samples.tobytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(sent)))
    program.answer_stream(load_model(tmp_path / "model"))
    answers = np.array(capsys.readouterr().out.split(), dtype=float)
    rows = model.detect(eeg).rows
    detected = [
        second
        for start, stop in zip(rows.start, rows.stop, strict=True)
        for second in range(start // 10_000, stop // 10_000)
    ]
    assert model.steps.threshold != 0.5
    assert len(answers) == 900
    assert np.flatnonzero(answers >= 0.5).tolist() == detected != []


def test_a_causal_model_with_a_step_that_looks_ahead_is_no_stream(causal):
    assert not train(make_plan("echo", {"collar": 5}), several()).streams


@pytest.fixture
def folder(tmp_path):
    save_model(train(make_plan("echo", {"rounds": 3}, seed=7), several()), tmp_path / "model")
    return tmp_path / "model"


def test_a_model_is_loaded_as_it_was_saved(folder):
    model = load_model(folder)
    assert (model.settings, model.channels, model.seed) == (Settings(rounds=3), ("C3-P3",), 7)
    assert (model.steps, model.weights["patients"].tolist()) == (
        Steps(threshold=0.3),
        ["p0", "p1", "p2", "p3"],
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "reads model format 1, not 2"),
        ('"echo"', '"os"', "no detector 'os'"),
        ("rounds = 3", "runds = 3", "no setting 'runds'"),
        ("seed = 7", "", "'seed' is missing"),
        ("collar = 0.0", 'collar = "wide"', "damaged"),
        ("threshold = 0.3", "threshold = 30", "from 0 to 1"),
        ("[settings]", "[settings", "damaged"),
    ],
)
def test_a_damaged_description_is_refused(folder, old, new, cause):
    path = folder / "model.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(Refused, match=cause):
        load_model(folder)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: np.savez(path, patients=np.array([{}])), "not plain arrays"),
        (lambda path: path.write_bytes(path.read_bytes()[:99]), "damaged"),
        (lambda path: path.unlink(), "missing"),
        (lambda path: np.savez(path, other=np.zeros(1)), "do not fit"),
    ],
)
def test_pickled_or_damaged_weights_are_refused(folder, damage, cause):
    damage(folder / "weights.npz")
    with pytest.raises(Refused, match=cause):
        load_model(folder)


def test_an_interrupted_save_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    model = train(make_plan("echo"), several())
    monkeypatch.setattr(np, "savez", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_model(model, tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_threshold_is_found_for_a_model_whose_probabilities_lie_between_two_round_ones():
    reference, series = noisy_series(
        hours=6, memory=0.9, strength=5, scale=lambda values: 0.01 + values / 1000
    )
    grid = Grid((0,), thresholds_for(reference, series), (0,), (0,), (0,))
    assert tune(reference, series, Rules("epoch.mcc"), grid).best.score > 0.7


def test_too_little_held_out_eeg_gets_only_round_thresholds():
    thresholds = thresholds_for(*noisy_series(hours=2, memory=0.9, scale=lambda values: 0.01 + values / 1000))
    assert min(thresholds) == 0.05
    assert thresholds == [round(each, 2) for each in thresholds]
