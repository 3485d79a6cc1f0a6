"""Files of two numbers a row."""

from tests.scoring.events.reading.files import hypothesis, refusal, spans, zipped


def test_files_of_starts_and_stops():
    files = {
        "a.csv": "0,40\n",
        "b.csv": "3.0e+02 3.6e+02\n1.0e+01 2.0e+01\n",
        "c.csv": "",
        "d.csv": "1,5;2,5",
    }
    assert spans(hypothesis(zipped(files))) == [("a", 0, 40), ("b", 300, 360), ("b", 10, 20), ("d", 1.5, 2.5)]
    assert "line 3: The stop, 5," in refusal(hypothesis, "10,20\n30,40\n50,5")
    assert hypothesis(zipped({"loss.txt": "1,5\n2,7", "h.txt": "a 1 2"})).names == ("a",)
    assert "not recognised" in refusal(hypothesis, "0,9.5\n1,7.1\n2,8.8\n3,4.2")
