"""Editions of format 1 are verified against these figures, which release 0.1.0 gave."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

import scoring
from scoring.bundle.earlier_formats import percentile_uncertainty
from scoring.statistics.uncertainty import Uncertainty
from tests.scoring.events.analysis.examples import ovlp_tally, tallies_of

SENSITIVITY = scoring.Rules("ovlp.sensitivity")
RELEASED = {
    "neureka": [
        ((45.58378, 61.312419), (1, 3), True),
        ((37.287863, 61.258514), (1, 3), True),
        ((38.087984, 55.072132), (1, 3), True),
        ((-20.074259, 14.199524), (4, 4), False),
        ((-44.4, -30.9), (5, 5), False),
    ],
    "taes.fa_per_24h": [
        ((1.266, 3.948), (1, 2), True),
        ((0.678, 3.996), (1, 3), True),
        ((2.604, 7.194), (2, 4), True),
        ((5.46, 14.964), (3, 5), False),
        ((9.36, 14.76), (4, 5), False),
    ],
}


@pytest.mark.parametrize("ranking", RELEASED)
def test_the_released_figures_come_out_again(ranking):
    board = percentile_uncertainty(tallies_of(0.9, 0.8, 0.8, 0.3, 0), scoring.Rules(ranking))
    assert list(map(astuple, board)) == RELEASED[ranking]


def test_draws_without_seizures_do_not_put_everyone_first():
    tallies = [ovlp_tally([hits, 0, 0, 0, 0], [4 - hits, 0, 0, 0, 0]) for hits in (3, 1)]
    assert percentile_uncertainty(tallies, SENSITIVITY)[1] == Uncertainty((0.25, 0.25), (2, 2), False)


def test_an_interval_agrees_with_scipys_percentile_bootstrap():
    random = np.random.default_rng(1)
    hits, misses = random.poisson(4, 60), random.poisson(random.gamma(2, 2, 60))
    expected = stats.bootstrap(
        (hits, misses),
        lambda tp, fn, axis: tp.sum(axis) / (tp + fn).sum(axis),
        paired=True,
        method="percentile",
        n_resamples=20_000,
        rng=random,
    )
    # Three times the error that 2,000 draws leave in a 2.5% quantile.
    tolerance = 0.2 * expected.standard_error
    (entry,) = percentile_uncertainty([ovlp_tally(hits, misses)], SENSITIVITY)
    assert entry.interval == pytest.approx(tuple(expected.confidence_interval), abs=tolerance)
