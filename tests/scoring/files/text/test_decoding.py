"""Encodings and line ends."""

import pytest

from tests.scoring.events.reading.files import hypothesis, refusal, rows

TEXT = "# Détections\nJosé_1 1.5 2 0.9 4\n\nb_1 3 4 0.5 4\n"
ROWS = [("José_1", 1.5, 2, 0.9, 4), ("b_1", 3, 4, 0.5, 4)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    assert rows(hypothesis(TEXT.replace("\n", line_end).encode(encoding))) == ROWS


@pytest.mark.parametrize("line_end", ["\x85", "\u2028", "\f"])
def test_rare_line_ends_do_not_turn_rows_into_channel_names(line_end):
    assert rows(hypothesis(TEXT.replace("\n", line_end))) == ROWS


def test_a_code_page_is_detected_and_named():
    text = "# Результаты обнаружения приступов\nпациент_1 1 2\nпациент_2 1 2\n"
    read = hypothesis(text.encode("cp1251"))
    assert read.names == ("пациент_1", "пациент_2")
    assert "cp1251" in read.notices[0]


def test_a_stray_byte_does_not_spoil_the_rest():
    assert hypothesis(b"# \xe9\n" + "Müller_ééé 1 2".encode()).names == ("Müller_ééé",)


def test_marks_left_by_joining_files_are_ignored():
    assert rows(hypothesis("\ufeffJose\u0301_1 1.5 2 0.9 4\n\ufeffb_1\u200b 3 4 0.5 4\n\x1a")) == ROWS


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_line_numbers_hold_far_into_a_file(line_end):
    text = f"# a comment{line_end}{line_end}recording_1 1 2 0.5 4{line_end}" * 20_000
    assert "line 60001:" in refusal(hypothesis, f"{text}a 2 1")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"a 1 2\n" * 500 + "a 3 4\n".encode("utf-16-le"), "line 501: The text turns into binary"),
        ("a 1 2\n".encode("utf-16") + b"a 3 4\n", "line 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (bytes(100), "not text"),
        (b"%PDF-1.7", "PDF"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xlsx"),
        (b'[{"file": "a", "start": 1, "stop": 2}]', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_named(data, words):
    assert words in refusal(hypothesis, data)


@pytest.mark.parametrize("line_end", ["\x85", "\u2028", "\f"])
def test_rare_line_ends_cut_no_row_of_a_long_file(line_end):
    read = hypothesis(f"recording_1 10 2000 0.5 4{line_end}" * 30_000)
    assert rows(read) == [("recording_1", 10, 2000, 0.5, 4)] * 30_000
