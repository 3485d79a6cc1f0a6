import numpy as np
import pytest
import torch
from torch import nn

from detectors.interface import Recording, silent
from detectors.neural.corpus import Corpus
from detectors.neural.layers import Standardiser
from detectors.neural.settings import Settings
from detectors.neural.stages import Window
from detectors.neural.training import Trainer, find_device, held_out_patients
from scoring import Refused
from signals.samples import ArrayEeg

SECOND = Window(0, 0)
LABELS = torch.arange(100) < 10
SIGNS = torch.where(LABELS, 1.0, -1.0)


def fit(corpus, progress=silent, background_share=1, **settings):
    torch.manual_seed(0)
    network = nn.Linear(1, 1)
    trainer = Trainer(Settings(**{"learning_rate": 0.05, **settings}), progress)
    trainer.fit("line", network, corpus, SECOND, background_share=background_share)
    return network.requires_grad_(False)


@pytest.mark.parametrize("background_share", [1, 0.2])
def test_the_rare_class_weighs_as_much_as_the_common_one(background_share):
    network = fit(Corpus.of([[torch.zeros(100)]], [LABELS], [False]), background_share=background_share)
    assert float(network.bias.sigmoid()) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("seizure", "drawn"), [(16, [2 * 80, 2 * 16]), (96, [96, 96])])
def test_a_fifth_of_the_background_is_drawn_but_never_less_than_the_seizures(seizure, drawn):
    labels, seen = torch.arange(seizure + 400) < seizure, []
    corpus = Corpus.of([[labels.float()]], [labels], [False])
    trainer = Trainer(Settings(epochs=1, batches=6), silent)
    trainer.fit(
        "line", nn.Linear(1, 1), corpus, SECOND, augment=lambda x: seen.append(x) or x, background_share=0.2
    )
    assert torch.cat(seen).flatten().long().bincount().tolist() == drawn


def test_it_stops_when_held_out_patients_get_worse_and_keeps_the_best_epoch():
    # The held-out patient is the other's opposite, so each epoch makes it worse.
    corpus, epochs = Corpus.of([[SIGNS], [-SIGNS]], [LABELS, LABELS], [False, True]), []
    network = fit(corpus, lambda _, done, total: epochs.append(done), epochs=20, patience=2)
    assert epochs == [0, 1, 2, 20]
    assert network.weight == fit(corpus, epochs=1).weight > 0


def test_held_out_patients_are_not_fitted_on():
    rows = torch.randn(100, 2, 10, 26)
    corpus, standardiser = Corpus.of([[rows], [rows + 50]], [LABELS, LABELS], [False, True]), Standardiser()
    standardiser.fit(corpus)
    assert standardiser.mean.abs().max() < 0.2


def recordings(*patients):
    """A string a patient, with a letter a recording: s is all seizure, and b all background."""
    eeg = ArrayEeg(np.zeros((1, 10), np.float32), ("C3-P3",), 1)
    return [
        Recording(f"p{number}_{at}", f"p{number}", eeg, np.array([[0.0, 10]] * (kind == "s")).reshape(-1, 2))
        for number, kinds in enumerate(patients)
        for at, kind in enumerate(kinds)
    ]


@pytest.mark.parametrize(
    ("patients", "count"),
    [(["sb"] * 10, 2), (["sb"] * 3, 1), (["sb"] * 2, 0), (["sb", "b", "b"], 0), (["s"] * 5 + ["b"] * 5, 2)],
)
def test_a_fifth_of_the_patients_is_held_out_if_both_sides_keep_both_classes(patients, count):
    assert len(held_out_patients(recordings(*patients), seed=0)) == count


def test_a_gpu_is_taken_when_there_is_one_and_refused_when_there_is_none(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert (find_device("auto").type, find_device("cpu").type) == ("cuda", "cpu")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert find_device("auto").type == "cpu"
    with pytest.raises(Refused, match="no cuda device"):
        find_device("cuda")
