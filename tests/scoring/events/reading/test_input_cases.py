"""Small files as people write them, each with its right outcome, uploaded and read from disk."""

import json

import pytest

from scoring import read_hypothesis, read_reference, score
from tests.scoring.cases import INPUTS, REAL_DATA, needs_real_data
from tests.scoring.events.reading.files import hypothesis, reference, refusal

CASES = json.loads((INPUTS / "cases.json").read_text())
CLEAN = {"reference": INPUTS / "reference.txt", "hypothesis": INPUTS / "clean.txt"}
READERS = {
    ("reference", "local"): read_reference,
    ("hypothesis", "local"): read_hypothesis,
    ("reference", "upload"): lambda path: reference(path.read_bytes(), path.name),
    ("hypothesis", "upload"): lambda path: hypothesis(path.read_bytes(), path.name),
}
both_ways = pytest.mark.parametrize("way", ["local", "upload"])


@both_ways
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case, way):
    def report():
        sides = {**CLEAN, case["side"]: READERS[case["side"], way](INPUTS / case["file"])}
        # One file gives no channel counts.
        return score(**sides, channels=4)

    if "refused" in case:
        message = refusal(report).lower()
        assert [words for words in case["refused"] if words.lower() not in message] == []
        return
    found, clean = report(), score(**CLEAN)
    assert {**found, "notices": []} == clean
    assert found["notices"] or not case.get("notice")


@needs_real_data
@both_ways
@pytest.mark.parametrize("tree", ["chbmit/reference-bids.zip", "seizeit2/reference-bids.tar.gz"])
def test_published_trees_are_their_flat_references(tree, way):
    read = READERS["reference", way](REAL_DATA / tree)
    flat = read_reference((REAL_DATA / tree).with_name("reference.txt"))
    assert (read.format, read.digest) == ("BIDS", flat.digest)
