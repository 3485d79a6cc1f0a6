import json

import pytest

from scoring import Refused, make_hypothesis, make_reference, score
from scoring.events.checking.uploads import check, naming_unknown_recordings
from scoring.events.reading import read_hypothesis
from scoring.files.source import File

SPLITS = {
    "public": make_reference({"pt01_a": 100, "pt01_b": 100}, []).recordings,
    "blind": make_reference({"pt02_a": 50}, []).recordings,
}


def receipt(text, splits=SPLITS, **options):
    return check(read_hypothesis(File("hyp.txt", text.encode())), splits, **options)


def refusal(text, splits=SPLITS, **options):
    with pytest.raises(Refused) as refused:
        receipt(text, splits, **options)
    return refused.value


def test_the_receipt_says_how_the_file_was_understood():
    found = receipt("pt01_a 1 2 0.5 2\nPT01_A.edf 2 3 0.5 4\npt01_a 9 10 0.5 1\npt02_a 1 2 0.5 4\n")
    assert json.loads(json.dumps(found)) == {
        "format": "Neureka",
        "rows": 4,
        "channels": 3,
        "splits": {
            "public": {"recordings": 2, "recordings_with_detections": 1, "rows": 3, "detections": 2},
            "blind": {"recordings": 1, "recordings_with_detections": 1, "rows": 1, "detections": 1},
        },
        "notices": [],
    }


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("pt01_a 1 2 1 4", {}, "No detections in the blind split. Did you"),
        ("pt01_a 1 2 1 4\npt02_a 1 2 0.2 4", {"threshold": 0.5}, "blind split: every row is below"),
        ("pt01_a 1 2 1 4\npt02_a 40 60 1 4", {}, "Clipped 1 row"),
        ("pt01_a 1 3 1 4\npt01_a 2 4 1 4\npt02_a 1 2 1 4", {}, "Joined 1 row"),
        ("pt01_a 1 1 1 4\npt01_a 2 4 1 4\npt02_a 1 2 1 4", {}, "zero length"),
        ("pt01_a 1 2\npt02_a 1 2", {}, "No channel count in 2 rows"),
    ],
)
def test_notices(text, options, words):
    (notice,) = receipt(text, **options)["notices"]
    assert words in notice


def test_declared_channels_need_no_notice():
    found = receipt("pt01_a 1 2\npt02_a 1 2", channels=3)
    assert (found["channels"], found["notices"]) == (3, [])


def test_alone_it_checks_what_needs_no_recordings():
    found = receipt("any 1 3 1 4\nany 2 5000 1 4", {})
    assert (found["rows"], found["splits"], len(found["notices"])) == (2, {}, 1)
    assert "wholly outside" in str(refusal("any -5 -1", {}))


def test_problems_come_in_the_order_of_the_file():
    problems = refusal("pt01_a 1 2\npt02_b 1 2\npt02_a 50 51\npt02_b 3 4\npt01_a -2 0").problems
    assert [(problem.file, problem.line) for problem in problems] == [("hyp.txt", n) for n in (2, 3, 5)]
    assert "'pt02_b'" in problems[0].message and "2 rows" in problems[0].message
    assert "lasts 50 s" in problems[1].message and "samples" in problems[1].message


@pytest.mark.parametrize("written", ["xub-077_run-03", "sub-077_run-3", "077_run-03", "sub-077_run-03_hyp"])
def test_the_nearest_name_is_found_among_thousands(written):
    names = {f"sub-{patient:03}_run-{run:02}": 10 for patient in range(125) for run in range(20)}
    splits = {"public": make_reference(names, []).recordings}
    assert "nearest name is 'sub-077_run-03'" in str(refusal(f"{written} 1 2", splits))


def test_twenty_problems_are_listed_and_the_rest_counted():
    refused = refusal("".join(f"other{n} 1 2\n" for n in range(5000)))
    assert (len(refused.problems), refused.more) == (20, 4980)


def test_an_unknown_recording_is_refused_even_without_rows():
    with pytest.raises(Refused, match="no recording 'pt09_a'"):
        check(
            read_hypothesis(File("pt09_a.csv_bi", b"channel,start_time,stop_time,label,confidence\n")), SPLITS
        )


@pytest.mark.parametrize(
    "options",
    [{"channels": bad} for bad in (0, 1025, 2.5, True, "4")]
    + [{"threshold": bad} for bad in (float("nan"), float("inf"), "high")],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(Refused, match=next(iter(options))[:7]):
        check(make_hypothesis([]), SPLITS, **options)


def test_a_file_for_other_recordings_is_called_so_and_only_near_names_are_offered():
    splits = {"public": make_reference({"pt02_s001": 9}, []).recordings}
    assert "another split's" in str(refusal("chb01_03 1 2\nchb01_04 1 2", splits))
    assert str(refusal("pt02_s001 1 2\nTotal 1 2", splits)).endswith("There is no recording 'Total'.")


def test_a_removed_recording_is_said_to_be_removed():
    splits = {"public": make_reference({"a": 9}, []).recordings}
    with pytest.raises(Refused, match=r"'B' was removed from the reference. Leave out its rows.$"):
        check(make_hypothesis([("B", 1, 2)]), splits, removed={"b"})


def test_faulty_rows_and_unknown_recordings_come_in_one_round():
    with (
        pytest.raises(Refused) as refused,
        naming_unknown_recordings([make_reference({"a": 9}, []).recordings]),
    ):
        read_hypothesis(File("h", b"a 1 2\nzed 1 2\na 1 x\nsum x y\n"))
    problems = [(each.line, "no recording" in each.message) for each in refused.value.problems]
    assert problems == [(2, True), (3, False), (4, False)]


def test_someone_who_can_ignore_another_split_is_told_so_in_short_and_still_sees_slips():
    truth = make_reference({f"pt{n:02}_s001": 9 for n in range(10)}, [])
    names = [*(f"pt{n}_s001" for n in range(100, 212)), "pt01_s001", "pt02_s1", "pt03_z001"]
    found = make_hypothesis([(name, 1, 2) for name in names] + [("pt01_s001", 50, 60)])
    with pytest.raises(Refused) as refused:
        score(truth, found)
    *named, outside, summary = (problem.message for problem in refused.value.problems)
    assert (len(named), refused.value.more, "wholly outside" in outside) == (4, 0, True)
    assert "nearest name is 'pt02_s001'" in named[2] and "nearest name is 'pt03_s001'" in named[3]
    assert "114 of the 115 recordings" in summary
    assert "--ignore-unknown" in summary and "ignore_unknown=True" in summary
    with pytest.raises(Refused) as refused:
        check(found, {"public": truth.recordings})
    assert "ignore" not in str(refused.value)
