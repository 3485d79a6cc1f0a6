import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import scoring
from scoring.events.analysis.annotator_agreement import annotator_agreement
from tests.scoring.cases import REAL_DATA, needs_real_data

# A   10=======40        60====80
# B        20=======50
# C     15==25                70===90
MARKS = {"A": [(10, 40), (60, 80)], "B": [(20, 50)], "C": [(15, 25), (70, 90)]}
RULES = scoring.Rules()


def reference(spans):
    return scoring.make_reference({"p": 100}, [("p", *span) for span in spans])


def as_detector(name, spans):
    return scoring.score(reference(spans), scoring.make_hypothesis([("p", *span) for span in MARKS[name]]))


def seconds(name):
    return np.array([any(start <= second < stop for start, stop in MARKS[name]) for second in range(100)])


ANNOTATORS = {name: reference(spans) for name, spans in MARKS.items()}


def test_each_is_scored_as_a_detector_would_be():
    result = annotator_agreement(ANNOTATORS, RULES)
    assert len(result.pairs) == 6
    for pair in result.pairs:
        assert pair.score == as_detector(pair.annotator, MARKS[pair.reference])["neureka"]["score"]
        assert pair.kappa == pytest.approx(
            cohen_kappa_score(seconds(pair.annotator), seconds(pair.reference))
        )
    assert result.against_consensus[0].score == as_detector("A", [(15, 40), (70, 80)])["neureka"]["score"]
    assert result.against_the_others[0].score == as_detector("A", [(20, 25)])["neureka"]["score"]


@pytest.mark.parametrize(("how", "marked"), [("any", (2, 70)), ("majority", (2, 35)), ("all", (1, 5))])
def test_the_consensus(how, marked):
    last = annotator_agreement(ANNOTATORS, RULES, how=how).marked[-1]
    assert (last.name, last.seizures, last.seconds) == (how, *marked)


def test_fleiss_kappa_is_that_of_its_definition():
    votes = sum(seconds(name).astype(int) for name in MARKS)
    table = np.column_stack([votes, 3 - votes])
    seen, chance = ((table * (table - 1)).sum(axis=1) / 6).mean(), ((table.mean(axis=0) / 3) ** 2).sum()
    assert annotator_agreement(ANNOTATORS, RULES).fleiss_kappa == pytest.approx(
        (seen - chance) / (1 - chance)
    )


def test_two_who_mark_nothing_have_no_kappa():
    result = annotator_agreement({"A": reference([]), "B": reference([])}, RULES)
    assert (result.fleiss_kappa, result.pairs[0].kappa, result.against_the_others) == (None, None, [])


@needs_real_data
def test_helsinkis_three_experts():
    result = annotator_agreement(
        scoring.read_annotators(REAL_DATA / "helsinki" / "annotations_2017.mat"), RULES
    )
    assert [(each.seizures, each.seconds) for each in result.marked[:3]] == [
        (402, 47_942),
        (429, 63_282),
        (548, 52_489),
    ]
    for flattered, fair in zip(result.against_consensus, result.against_the_others, strict=True):
        assert flattered.kappa > fair.kappa > 0.6
