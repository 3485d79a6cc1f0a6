"""Upload a hypothesis over HTTP and find its exact score on the board, on real processes."""

import json

import pytest

from tests.scoring.cases import REAL_DATA, needs_real_data
from tests.support.people import BLIND, hypothesis, neureka, ok


@pytest.fixture(params=["embedded", "production"])
def stack(request):
    return request.getfixturevalue(request.param)


def test_an_upload_reaches_the_board(stack):
    organizer, team = stack.challenge(), stack.team("Alpha")

    refused = ok(team.upload("pub0_r1 100 200\npub0_r1 300 250\n"), 422)
    submission = team.scored(team.submit(hypothesis(public=3, blind=5, channels=4)))

    assert [problem["line"] for problem in refused["problems"]] == [2]
    [row] = stack.person().board()["rows"]
    assert (row["rank"], row["team"], row["channels"], row["entries"]) == (1, "Alpha", 4, 1)
    assert row["score"] == row["neureka"] == pytest.approx(neureka(3, channels=4))
    assert {row["metrics"][name]["sensitivity"] for name in ("atwv", "dpalign", "epoch", "ovlp", "taes")} == {
        0.5
    }
    assert submission["blind"] is None
    assert organizer.submission(submission["id"])["blind"]["neureka"]["score"] == pytest.approx(neureka(5, 4))


@needs_real_data
@pytest.mark.parametrize(
    ("name", "tree"), [("chbmit", "reference-bids.zip"), ("seizeit2", "reference-bids.tar.gz")]
)
@pytest.mark.processes
def test_a_published_tree_as_reference_gives_the_official_numbers(embedded, name, tree):
    expected = json.loads((REAL_DATA / name / "expected.json").read_text())
    embedded.challenge(public=(REAL_DATA / name / tree).read_bytes(), blind=BLIND)
    team = embedded.team("Alpha")

    report = team.scored(team.submit((REAL_DATA / name / "hypothesis.txt").read_bytes()))["public"]

    assert report["neureka"]["score"] == pytest.approx(expected["neureka"]["score"], abs=1e-6)
    for metric, counts in expected["metrics"].items():
        for measure, value in counts.items():
            assert report["metrics"][metric][measure] == pytest.approx(
                value, abs=1e-4 if "twv" in measure else 1e-6
            )
