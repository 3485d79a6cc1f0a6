import numpy as np
import pytest
import torch
from hmmlearn.hmm import GMMHMM

from detectors.neural.channel_hmms import ClassHmms


@pytest.fixture
def frames():
    torch.manual_seed(0)
    return torch.randn(60, 2, 10, 26, dtype=torch.float64) + torch.linspace(-0.3, 0.3, 10)[:, None]


@pytest.fixture
def hmms(frames):
    hmms = ClassHmms(channels=2, gaussians=2).double()
    hmms.means.normal_(0, 0.2)
    hmms.variances.uniform_(0.8, 1.3)
    hmms.weights[:] = torch.tensor([0.25, 0.75])
    hmms.stay[1, :2] = torch.tensor([0.5, 0.875])
    return hmms


def peer_of(hmms, channel):
    peer = GMMHMM(3, 2, n_iter=1, init_params="", params="tmcw", random_state=0)
    stay = hmms.stay[channel].numpy()
    peer.startprob_, peer.transmat_ = np.array([1.0, 0, 0]), np.diag(stay) + np.diag(1 - stay[:2], 1)
    peer.weights_, peer.means_, peer.covars_ = (
        each[channel].numpy().copy() for each in (hmms.weights, hmms.means, hmms.variances)
    )
    return peer


@pytest.mark.parametrize("channel", [0, 1])
def test_likelihoods_are_hmmlearns(hmms, frames, channel):
    expected = [peer_of(hmms, channel).score(second.numpy()) for second in frames[:5, channel]]
    assert hmms(frames)[:5, channel].tolist() == pytest.approx(expected)


def test_a_step_of_baum_welch_is_hmmlearns(hmms, frames):
    peer, before = peer_of(hmms, 1), hmms.means[1].clone()
    peer.fit(frames[:, 1].flatten(0, 1).numpy(), [10] * len(frames))
    hmms.maximise(*hmms.statistics(frames))
    np.testing.assert_allclose(hmms.stay[1], np.diag(peer.transmat_))
    np.testing.assert_allclose(hmms.weights[1], peer.weights_)
    np.testing.assert_allclose(hmms.means[1], peer.means_)
    # hmmlearn takes the spread about the means before the step, and we about those after it.
    np.testing.assert_allclose(hmms.variances[1] + (hmms.means[1] - before) ** 2, peer.covars_)


def test_training_raises_the_likelihood_and_survives_a_flat_channel(hmms, frames):
    frames[:, 0] = -5
    likelihoods = []
    for _ in range(4):
        likelihoods.append(hmms(frames).sum(0))
        hmms.maximise(*hmms.statistics(frames))
    assert (torch.stack(likelihoods)[:, 1].diff() > 0).all()
    assert hmms(frames.flip(1)).isfinite().all()
