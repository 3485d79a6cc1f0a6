from itertools import pairwise, product
from math import prod

import pytest
import torch

from detectors.neural.corpus import Corpus
from detectors.neural.hmm_sda import Autoencoder, Bigram
from detectors.neural.stages import Window


def test_the_bigram_counts_pairs_within_training_recordings_plus_one():
    labels = [torch.tensor(each, dtype=torch.bool) for each in ([0, 0, 0, 1], [1, 1], [1, 0, 1, 0])]
    bigram = Bigram()
    bigram.fit(Corpus.of([[each] for each in labels], labels, [False, False, True]))
    assert bigram.transitions.flatten().tolist() == pytest.approx([3 / 5, 2 / 5, 1 / 3, 2 / 3])


def test_the_smoothed_posterior_is_the_sum_over_all_sequences_of_labels():
    bigram, moves, seizure = Bigram(), [[0.9, 0.1], [0.3, 0.7]], [0.8, 0.6, 0.2, 0.9, 0.4]
    bigram.window, bigram.transitions = Window.centred(5), torch.tensor(moves)
    weights = {
        labels: prod(moves[a][b] for a, b in pairwise(labels))
        * prod(p if label else 1 - p for p, label in zip(seizure, labels, strict=True))
        for labels in product([0, 1], repeat=5)
    }
    expected = sum(weight for labels, weight in weights.items() if labels[2]) / sum(weights.values())
    assert float(bigram(7 * torch.tensor([seizure]).logit())) == pytest.approx(expected)


def test_pretraining_zeroes_three_tenths_of_the_input():
    torch.manual_seed(0)
    layer = Autoencoder(torch.nn.Identity(), 100, 100)
    layer.decoder = torch.nn.Identity()
    assert float(layer(torch.ones(100, 100)).mean()) == pytest.approx(0.3, abs=0.02)
    assert not layer.eval()(torch.ones(100, 100)).any()
