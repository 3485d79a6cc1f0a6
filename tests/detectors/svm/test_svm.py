from dataclasses import replace

import numpy as np
import pytest

from detectors.interface import Recording, silent
from detectors.picking import roc_area
from detectors.plan import make_plan
from detectors.recordings import gather
from detectors.rows import predict
from detectors.svm import epochs
from detectors.svm.epochs import all_inputs
from detectors.svm.machine import fit_machine, fit_sigmoid
from detectors.training import crossval, train
from scoring import Refused, read_reference
from signals.samples import ArrayEeg
from tests.detectors.simulated import CHANNELS, patients, recording
from tests.signals.files import real

FIXED = {"smooth": 12, "threshold": 0.5, "min_gap": 0, "min_length": 0, "collar": 0}


@pytest.fixture(scope="module")
def model():
    return train(make_plan("svm"), patients(6))


def test_it_finds_the_seizure_of_a_patient_it_never_saw(model):
    rows = model.detect(recording("new_r1", 300, [(200, 250)]).eeg).rows
    assert len(rows) == 1
    assert (rows.start[0] / 10_000, rows.stop[0] / 10_000) == pytest.approx((200, 250), abs=8)


def test_shuffled_labels_give_chance():
    ictal = np.arange(120) % 2 == 0

    def area(labels):
        clips = [
            recording(f"sim{at // 4}_r{at}", 16, [(0, 16)] * int(real), labelled=[(0, 16)] * int(said))
            for at, (real, said) in enumerate(zip(ictal, labels, strict=True))
        ]
        return roc_area(clips, crossval(make_plan("svm", FIXED), clips, folds=3, raw=True))

    assert area(ictal) > 0.95
    # The standard error for 60 clips of each class is 0.05.
    assert area(np.random.default_rng(0).permutation(ictal)) == pytest.approx(0.5, abs=0.13)


def test_it_learns_which_channel_a_seizure_is_in_from_labels_of_whole_recordings():
    def focal(at):
        quiet = recording(f"sim{at}_r1", seizures=[], labelled=[(40, 80)])
        # The next channel is always larger, so size alone would point at the wrong one.
        quiet.eeg.samples[(at + 1) % 4] *= 3
        quiet.eeg.samples[at % 4, 40 * 32 : 80 * 32] += 70 * np.sin(np.arange(40 * 32) * (0.6 + at / 30))
        return quiet

    trained = train(make_plan("svm", {**FIXED, "focus": 0.25}), [focal(at) for at in range(6)])
    during = predict(trained.predictor, focal(6).eeg, 4)[12:18].mean(axis=0)
    assert during[2] > 0.8
    assert np.delete(during, 2).max() < 0.3


def test_flat_and_clipped_channels_give_no_nan_and_flat_ones_no_alarm(model):
    samples = recording("new_r1", seizures=[]).eeg.samples
    samples[0], samples[1], samples[2] = 0, 3000, samples[2].clip(-5, 5)
    probabilities = predict(model.predictor, ArrayEeg(samples, CHANNELS, 32), 4)
    assert np.isfinite(probabilities).all()
    assert not probabilities[:, :2].any()


def test_it_trains_with_a_flat_channel_but_not_on_flat_eeg():
    recordings = patients(3)
    for each in recordings:
        each.eeg.samples[0] = 0
    assert all(
        np.isfinite(array).all() for array in train(make_plan("svm", FIXED), recordings).weights.values()
    )
    for each in recordings:
        each.eeg.samples[:] = 7
    with pytest.raises(Refused, match="not flat"):
        train(make_plan("svm"), recordings)


@pytest.mark.parametrize("seconds", [0.5, 2, 8, 9.25, 61])
def test_raw_rows_tile_a_recording_of_any_length(model, seconds):
    raw = model.detect(recording("new_r1", seconds, []).eeg, raw=True)
    assert [0, *raw.rows.stop] == [*raw.rows.start, seconds * 10_000]
    assert len(raw.rows) == np.ceil(seconds / 4)
    assert ((raw.confidence >= 0) & (raw.confidence <= 1)).all()
    assert set(raw.channels) == {8}


def test_neither_block_size_nor_position_changes_a_probability(model, monkeypatch):
    eeg = recording("new_r1").eeg
    whole = predict(model.predictor, eeg, 4)
    monkeypatch.setattr(epochs, "_BLOCK", 7)
    np.testing.assert_allclose(predict(model.predictor, eeg, 4), whole, atol=1e-5)
    later = predict(model.predictor, replace(eeg, samples=eeg.samples[:, 40 * 32 :]), 4)
    np.testing.assert_allclose(later[1:], whole[11:], atol=1e-5)


def test_training_reads_only_a_sample_of_long_recordings_and_evenly_of_patients():
    class Endless(ArrayEeg):
        seconds_read = 0

        def read(self, start, stop):
            Endless.seconds_read += (stop - start) / 32
            return super().read(0, stop - start)

    def lasting(hours):
        eeg = Endless(recording("a", 300, []).eeg.samples, CHANNELS, 32)
        eeg.duration = hours * 3600
        return Recording(f"p{hours}", f"p{hours}", eeg, np.array([[100.0, 700.0]]))

    sample = epochs.draw([lasting(200), lasting(10)], 100, np.random.default_rng(0), silent)
    assert (sample.is_seizure.sum(), (~sample.is_seizure).sum()) == (100, 100)
    assert 35 < sample.recording[~sample.is_seizure].sum() < 65
    assert Endless.seconds_read < 3600


def test_the_machine_decides_as_scikit_learn_does():
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    examples = np.random.default_rng(0).normal(5, 3, (400, 5)).astype(np.float32)
    examples[:100] += 2
    peer = make_pipeline(StandardScaler(), SVC(C=2, gamma=3 / 5, class_weight="balanced"))
    peer.fit(examples, np.arange(400) < 100)
    machine = fit_machine(examples[:100], examples[100:], cost=2, gamma=3)
    np.testing.assert_allclose(
        machine.decisions(examples + 1), peer.decision_function(examples + 1), atol=5e-3
    )


def test_platts_sigmoid_recovers_the_odds_and_never_falls():
    is_seizure = np.arange(20_000) < 5000
    # Unit normals at 2 and 0 have the log odds 2x - 2.
    decisions = np.random.default_rng(0).normal(2 * is_seizure, 1)
    assert fit_sigmoid(decisions, is_seizure) == pytest.approx([2, -2], abs=0.1)
    assert fit_sigmoid(-decisions, is_seizure)[0] > 0


def test_it_tells_seizure_from_background_in_real_patients_it_never_saw():
    clips, plan = real("eeg/siena"), make_plan("svm", {**FIXED, "examples": 600})
    recordings, problems = gather(plan, read_reference(clips / "reference.txt"), clips)
    assert not problems
    # A quick model. The benchmark holds the default one to the manual's figures.
    assert roc_area(recordings, crossval(plan, recordings, folds=3, raw=True)) > 0.9


def test_a_recording_shorter_than_an_epoch_is_mirrored():
    samples = np.random.default_rng(0).normal(0, 30, (1, 5 * 32)).astype(np.float32)
    mirrored = np.hstack([samples, samples[:, -2::-1]])[:, : 8 * 32]
    short, whole = (next(all_inputs(ArrayEeg(each, ("C3-P3",), 32))) for each in (samples, mirrored))
    np.testing.assert_allclose(short, whole, rtol=1e-5)
