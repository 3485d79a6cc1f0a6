import pytest

from tests.scoring.events.reading.files import hypothesis, recordings, reference, refusal, rows

TSE = "version = tse_v1.0.0\n\n0.0000 10.5000 bckg 1.0000\n10.5000 20.0000 cpsz 0.8000\n20 30 bckg 1\n"


@pytest.mark.parametrize(
    "text",
    [
        TSE,
        TSE.partition("\n")[2],
        TSE.replace(" ", "\t"),
        TSE.replace(" ", ","),
        TSE.replace(" ", ";").replace(".5", ",5").replace(".0000", "").replace("0.8", "0,8"),
    ],
)
def test_it_serves_on_either_side(text):
    read = reference(text, "a.tse_bi")
    assert (recordings(read), read.format) == ({"a": (30, [(10.5, 20)])}, "TUSZ TSE")
    assert rows(hypothesis(text, "a.txt")) == [("a", 10.5, 20, 0.8, 0)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TSE.replace("cpsz", "1"), "line 4: The label '1'"),
        (TSE + TSE, "line 6"),
        ("0 5 seiz 1\n" + TSE, "line 2"),
        ("version = tse_v1.0.0\n", "no duration"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(reference, text, "a.tse")
