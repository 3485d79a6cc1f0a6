"""What every neural detector promises, at its tiny size on simulated EEG."""

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch

from detectors.folder import load_model, save_model
from detectors.interface import Recording
from detectors.picking import roc_area
from detectors.plan import make_plan
from detectors.program import confidence
from detectors.registry import NEURAL, find_detector
from detectors.training import train
from scoring import Refused
from signals.samples import ArrayEeg
from signals.simulation import SimulatedEeg

CAUSAL = ("online", "resnet")
CHANNELS = ("C3-P3", "C4-P4")
TINY = {"size": "tiny", "epochs": 3, "batches": 30, "learning_rate": 0.01}


def recording(patient, rate, seconds=90):
    start = 15 + 7 * patient % 30
    seizures = [(start, start + 0.4 * seconds)]
    eeg = SimulatedEeg(f"sim{patient}", seconds, seizures, electrodes=("C3", "C4", "P3", "P4"), rate=rate)
    samples = eeg.read(0, seconds * rate)
    pairs = ArrayEeg(samples[:2] - samples[2:], CHANNELS, rate)
    return Recording(f"sim{patient}", f"sim{patient}", pairs, np.array(seizures, dtype=float))


def fitted(name, patients=6, seed=0, **options):
    plan = make_plan(name, TINY | options, seed=seed)
    return train(plan, [recording(patient, plan.detector.rate) for patient in range(patients)])


trained = cache(fitted)


def probabilities(model, samples):
    eeg = ArrayEeg(samples, model.channels, model.detector.rate)
    return np.concatenate(list(model.predictor.probabilities(eeg)))


def unseen(model):
    return recording(9, model.detector.rate).eeg.samples


def untrained(name, size, channels):
    detector = find_detector(name)
    (system,) = detector.load.args
    return system(detector.settings(size=size), channels).eval()


@pytest.mark.parametrize("name", NEURAL)
def test_it_learns_to_find_seizures_of_patients_it_never_saw(name):
    model = trained(name)
    # Long ones, since a causal detector is some seconds late at each end of a seizure however well it learns.
    others = [recording(patient, model.detector.rate, seconds=240) for patient in (7, 8, 9)]
    assert roc_area(others, {each.name: model.detect(each.eeg, raw=True) for each in others}) > 0.85


@pytest.mark.parametrize("name", NEURAL)
def test_every_stage_is_trained(name):
    torch.manual_seed(0)
    before = untrained(name, "tiny", 2).state_dict()
    same = [key for key, values in trained(name).weights.items() if np.array_equal(values, before[key])]
    assert same == []


@pytest.mark.parametrize("name", NEURAL)
def test_a_saved_model_gives_the_same_answers(name, tmp_path):
    model = trained(name)
    save_model(model, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert np.array_equal(probabilities(loaded, unseen(model)), probabilities(model, unseen(model)))
    assert loaded.streams == (name in CAUSAL)


@pytest.mark.parametrize("name", NEURAL)
def test_block_size_changes_nothing(name, monkeypatch):
    model = trained(name)
    samples = unseen(model)
    expected = probabilities(model, samples)
    monkeypatch.setattr("detectors.neural.adapter.BLOCK_SECONDS", 7)
    monkeypatch.setattr(ArrayEeg.blocks, "__defaults__", (7,))
    # A network's rounding depends on its batch, which for the causal ones is always one second.
    np.testing.assert_allclose(
        probabilities(model, samples), expected, rtol=0, atol=0 if name in CAUSAL else 1e-5
    )


@pytest.mark.parametrize("name", NEURAL)
@pytest.mark.parametrize(("seconds", "microvolts"), [(0.3, 20), (2.5, 20), (12, 0), (12, 1e6)])
def test_short_flat_and_huge_eeg_gets_a_probability_a_second(name, seconds, microvolts):
    model = trained(name)
    samples = np.random.default_rng(0).normal(0, microvolts, (2, int(seconds * model.detector.rate)))
    found = probabilities(model, samples.astype(np.float32))
    assert found.shape == (np.ceil(seconds),)
    assert ((found >= 0) & (found <= 1)).all()


@pytest.mark.parametrize("name", NEURAL)
@pytest.mark.parametrize(
    ("size", "channels"), [("small", 1), ("small", 5), ("small", 22), ("paper", 2), ("paper", 22)]
)
def test_every_size_fits_any_number_of_channels(name, size, channels):
    system = untrained(name, size, channels)
    blocks = [torch.randn(1, channels, system.rate)]
    with torch.no_grad():
        for stage in system.stages():
            blocks = list(stage(blocks))
    assert [block.shape for block in blocks] == [(1,)]


@pytest.mark.parametrize("name", CAUSAL)
def test_changing_the_future_changes_no_earlier_answer(name):
    model = trained(name)
    rate = model.detector.rate
    samples = unseen(model)[:, : 40 * rate]
    expected = probabilities(model, samples)
    for second in (1, 4, 25):
        changed = samples.copy()
        changed[:, second * rate :] = np.random.default_rng(0).normal(0, 500, (2, (40 - second) * rate))
        found = probabilities(model, changed)
        assert np.array_equal(found[:second], expected[:second])
        assert not np.array_equal(found[second:], expected[second:])


@pytest.mark.parametrize("name", CAUSAL)
def test_its_package_answers_a_stream_as_it_does_a_file(name, tmp_path):
    model = trained(name)
    save_model(model, tmp_path / "model")
    rate, samples = model.detector.rate, unseen(model)
    header = f'{{"rate": {rate}, "channels": ["C3-P3", "C4-P4"]}}\n'.encode()
    seconds = b"".join(second.astype("<f4").tobytes() for second in np.hsplit(samples, 90))
    command = [sys.executable, "-m", "detectors.program"]
    answers = subprocess.run(
        command, input=header + seconds, cwd=tmp_path / "model", capture_output=True, check=True
    )
    expected = [confidence(each, model.steps.threshold) for each in probabilities(model, samples)]
    assert [float(line) for line in answers.stdout.split()] == expected


@pytest.mark.parametrize("name", ["resnet", "hmm-sda"])
def test_the_seed_decides_the_weights_and_the_callers_generator_is_left_alone(name):
    state = torch.get_rng_state()
    first, again, other = (fitted(name, patients=1, seed=seed, epochs=1).weights for seed in (1, 1, 2))
    assert all(np.array_equal(first[key], again[key]) for key in first)
    assert not all(np.array_equal(first[key], other[key]) for key in first)
    assert torch.equal(torch.get_rng_state(), state)


def test_weights_of_another_size_are_refused_in_a_line(tmp_path):
    model = trained("online")
    save_model(replace(model, settings=replace(model.settings, size="small")), tmp_path / "model")
    with pytest.raises(Refused, match=r"weight_ih_l0 has the shape \[32, 260\], not \[128, 130\]"):
        load_model(tmp_path / "model")


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("size", "huge", "size must be one of tiny, small, paper"),
        ("device", "gpu", "device must be one of auto"),
        ("epochs", "0", "epochs must be from 1"),
        ("batches", "0", "batches must be from 1"),
        ("learning_rate", "-1", "learning_rate must be from"),
        ("shortest_seizure", "0", "shortest_seizure must be from 1"),
    ],
)
def test_a_bad_setting_is_named(setting, value, message):
    with pytest.raises(Refused, match=message):
        make_plan("resnet", {setting: value})
