"""A spreadsheet's row of sums."""

import pytest

from tests.scoring.events.reading.files import (
    SECOND_VERSION,
    hypothesis,
    recordings,
    reference,
    spans,
    written,
)


@pytest.mark.parametrize("count", [1, 50])
@pytest.mark.parametrize(
    ("header", "row", "last"),
    [
        ("file,start,stop", "a,{},{}", "Total,900,999"),
        ("file,start,stop", "a,{},{}", "GRAND TOTAL:,900,999"),
        ("file,start,stop", "a,{},{}", "pt01 Total,,"),
        ("file;start;stop", "a;{};{}", "Summe;900;999"),
        ("file,start,stop", "a,{},{}", "Average,30,31"),
        ("patient,file,start,stop", "p,a,{},{}", "Total,,900,999"),
        ("no.,start,stop", "1,{},{}", "Sum,900,999"),
        ("file start stop", "a {} {}", "total 900 999"),
    ],
)
def test_a_row_of_sums_is_passed_over(header, row, last, count):
    text = "\n".join([header, *(row.format(at, at + 1) for at in range(10, 10 + count)), last])
    read = hypothesis(text, "a.csv")
    assert (read.names, spans(read)) == (("a",), [("a", at, at + 1) for at in range(10, 10 + count)])
    assert any(f"line {count + 2} of a.csv, which is a row of sums" in each for each in read.notices)


def test_only_a_sum_is_taken_for_one(tmp_path):
    assert hypothesis("total_1 1 2\nsummer 1 2\ntotal.edf 1 2").names == ("total_1", "summer", "total")
    assert hypothesis("a 1 2\nTotal 1 2", options=SECOND_VERSION).names == ("a", "Total")
    folder = written(tmp_path, {"list.csv": "recording,duration\na,9\nTotal,9"})
    assert recordings(reference("a 1 2", recordings=folder / "list.csv")) == {"a": (9, [(1, 2)])}
