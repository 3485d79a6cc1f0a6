"""A score's arithmetic, done as a reader would do it, gives the score as it is shown."""

import pytest

import scoring
from scoring.display.arithmetic import arithmetic
from scoring.display.measure_text import figure
from tests.scoring.cases import INPUTS

AS_PYTHON = str.maketrans("×÷−", "*/-")


@pytest.mark.parametrize(
    "ranking",
    [
        "neureka",
        "taes.f1",
        "epoch.precision",
        "szcore_event.sensitivity",
        "100 * by_patient( ovlp.f1 ) - 4e-1 * (epoch.fa_per_24h / 24) - neureka",
    ],
)
def test_the_numbers_come_to_the_score(ranking):
    rules = scoring.Rules(ranking=ranking, false_alarm_weight=1.25, channel_weight=3, full_montage=21)
    report = scoring.score(INPUTS / "reference.txt", INPUTS / "clean.txt", rules=rules)

    _, numbers = arithmetic(report, ranking)

    assert figure(eval(numbers.translate(AS_PYTHON)), ranking) == figure(report["score"], ranking)
    assert arithmetic(report, "szcore_event.mean_f1") == []
