import csv

import pytest

from scoring import make_reference
from scoring.events.reading import read_recording_list
from scoring.events.reading.formats.recording_list import splits_from_items
from scoring.events.writing.starter_files import recording_list_csv
from scoring.files.source import File
from tests.scoring.cases import INPUTS
from tests.scoring.events.reading.files import refusal

SPLITS = {
    "public": make_reference({"a_1": 599.9961, "=1+1": 5, "#b, c": 7}, [], patients={"a_1": "@x"}).recordings,
    "blind": make_reference({"d_1": 1234.5}, []).recordings,
}


def plain(splits):
    return {name: (each.names, each.patient_of, each.duration.tolist()) for name, each in splits.items()}


def test_the_list_is_safe_in_a_spreadsheet_and_reads_back(tmp_path):
    text = recording_list_csv(SPLITS)
    header, *table = csv.reader(text.splitlines())
    assert header == ["recording", "split", "patient", "duration"]
    assert not [cell for row in table for cell in row if cell.startswith(("=", "@"))]
    (tmp_path / "recordings.csv").write_bytes(text.encode())
    assert plain(read_recording_list(tmp_path / "recordings.csv")) == plain(SPLITS)


def test_a_list_that_a_spreadsheet_saved_again():
    data = "Duration;Recording;Split\r\n1234,5;d_1;blind\r\n;;\r\n".encode("utf-16")
    assert plain(read_recording_list(File("list.csv", data))) == plain({"blind": SPLITS["blind"]})


def test_the_rest_answer_gives_the_same():
    items = [{"name": "d_1", "split": "blind", "patient": "d", "duration": 1234.5}]
    assert plain(splits_from_items(items)) == plain({"blind": SPLITS["blind"]})


def test_a_reference_serves_as_a_list():
    assert {name: len(each) for name, each in read_recording_list(INPUTS / "reference.txt").items()} == {
        "all": 4
    }


@pytest.mark.parametrize(("row", "words"), [("b,0", "above 0"), ("b,", "empty"), ("A,2", "twice")])
def test_refusals(row, words):
    message = refusal(read_recording_list, File("list.csv", f"recording,duration\na,1\n{row}".encode()))
    assert message.startswith("list.csv, line 3") and words in message
