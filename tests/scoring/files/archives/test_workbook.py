import re
from datetime import datetime, time, timedelta

import pytest

from scoring import Limits
from tests.scoring.events.reading.files import hypothesis, refusal, rows, unzipped, workbook, zipped

HEADER = ["File", "Start\n(s)", "End", "Probability", "Notes"]
BOOK = workbook(only=[HEADER, ["a", 100.125, 150, 0.5], ["b", 1, 2]])
ROWS = [("a", 100.125, 150, 0.5, 0), ("b", 1, 2, 1, 0)]
SHEET = "xl/worksheets/sheet1.xml"


def edited(part, change):
    parts = unzipped(BOOK)
    return zipped({**parts, part: change(parts[part])})


@pytest.mark.parametrize(
    "data",
    [
        BOOK,
        zipped({"results/book.xlsx": BOOK, "results/~$book.xlsx": b"\5lock\0"}),
        edited(SHEET, lambda xml: re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:B2"', xml)),
        workbook(s=[["Title"], [], [None, *HEADER], [None, "a", "100.125", "150", "50%"], [None, "b", 1, 2]]),
        workbook(
            s=[HEADER, ["a", time(0, 1, 40, 125_000), timedelta(seconds=150), 0.5, '"x\ty'], ["b", 1, 2]]
        ),
        workbook(s=[["a", 100.125, 150, 0.5], ["b", 1, 2]]),
        workbook(s=[["a 100.125 150 0.5"], ["b 1 2"]]),
        workbook(
            notes=[["Read me"]], one=[HEADER, ["a", 100.125, 150, 0.5]], b=[["start", "end"], [1, 2]], e=[]
        ),
        workbook(s=[HEADER, ["a", 100.125, 150, 0.5], ["b", 1, 2], ["c"]], hidden=[HEADER, ["a", 5, 6]]),
    ],
    ids=["plain", "zipped", "wrong size", "text", "times", "no header", "one column", "sheets", "hidden"],
)
def test_workbooks_with_the_same_rows(data):
    assert rows(hypothesis(data, "book.xlsx")) == ROWS


def test_an_empty_cell_does_not_shift_a_row_without_a_header():
    assert rows(hypothesis(workbook(s=[["a", 1, 2, None, 4]]))) == [("a", 1, 2, 1, 4)]
    assert rows(hypothesis("a\t1\t2\t\t4")) == [("a", 1, 2, 1, 4)]


def test_formulas_without_a_value_are_pointed_out():
    assert "never calculated" in hypothesis(workbook(s=[HEADER, ["a", 1, 2, "=1/2"]])).notices[0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (workbook(s=[[], HEADER, ["a", "#REF!", 2]]), "book.xlsx, line 3: The start '#REF!'"),
        (workbook(s=[HEADER, ["a", datetime.fromisoformat("2024-05-01"), 2]]), "2024-05-01"),
        (workbook(old=[HEADER, ["a", 1, 2]], new=[HEADER, ["a", 1, 3]]), "book.xlsx [old] disagree"),
        (edited(SHEET, lambda xml: xml[:-200]), "damaged"),
        (edited(SHEET, lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml), "entities"),
        (edited(SHEET, lambda xml: xml.replace(b'<row r="3"', b'<row r="2000000000"')), "limit"),
        (edited(SHEET, lambda xml: xml.replace(b"</row>", b"<c/>" * 1_000_000 + b"</row>", 1)), "limit"),
        (edited("xl/styles.xml", lambda xml: xml.replace(b"<xf ", b"<xf/>" * 300_000 + b"<xf ", 1)), "limit"),
    ],
    ids=["error", "date", "two versions", "cut", "entities", "far row", "endless row", "styles"],
)
def test_refusals(data, words):
    assert words in refusal(hypothesis, data, "book.xlsx")


def test_text_that_cells_share_counts_each_time():
    data = workbook(s=[HEADER, *[["a", 1, 2, 1, "x" * 30_000]] * 100])
    assert "limit of 1 MB" in refusal(hypothesis, data, limits=Limits(unpacked_bytes=1_000_000))
