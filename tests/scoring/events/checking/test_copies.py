import pytest

import scoring
from scoring.events.checking.copies import detections_digest
from tests.scoring.events.analysis.examples import WARD

ROWS = [("a_1", 10, 30), ("b_1", 5, 8)]


def digest(rows, *recordings, **options):
    return detections_digest(scoring.make_hypothesis(rows), *recordings, **options)


@pytest.mark.parametrize(
    "text",
    [
        "\nb_1 5 8\n\na_1 10 30\n",
        "A_1.edf 10 20 0.7 2\nA_1.edf 20 30.00001 0.9 2\nb_1 5 8 1 4\nb_1 6 7 1 4\n",
        "file,start,stop\nb_1,5,8\na_1,10,30\n",
    ],
)
def test_a_disguised_copy_has_the_same_digest(text, tmp_path):
    (tmp_path / "copy.txt").write_text(text)
    assert detections_digest(scoring.read_hypothesis(tmp_path / "copy.txt")) == digest(ROWS)


def test_other_detections_have_another():
    others = [ROWS, ROWS[:1], [("a_1", 10, 30.001), ROWS[1]], [("a_2", 10, 30), ROWS[1]]]
    assert len({digest(rows) for rows in others}) == len(others)


def test_what_is_not_scored_leaves_no_trace():
    assert digest([*ROWS, ("a_2", 1, 2, 0.1)], threshold=0.5) == digest(ROWS)
    assert digest([*ROWS, ("elsewhere", 1, 2), ("a_1", 4000, 4001)], WARD.recordings) == digest(ROWS)
    assert digest([]) is None
