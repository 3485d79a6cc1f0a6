"""Small files shaped like the field's own, each with its right outcome, converted and also uploaded."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from scoring import Refused, read_hypothesis, read_reference
from scoring.events.reading import reading_options
from scoring.events.writing.upload import make_upload
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from szboard.cli import build
from tests.scoring.events.reading.files import recordings, rows

FIELD = Path(__file__).parents[1] / "data" / "field"
CASES = json.loads((FIELD / "cases.json").read_text())


def cases_with(kind):
    found = [case for case in CASES if kind in case]
    return pytest.mark.parametrize("case", found, ids=lambda c: " ".join([c[kind], *c.get("options", ())]))


def check_refusal(case, refusal):
    own = Path(case["input"]) if "input" in case else Path(case["key"]).parent
    message = str(refusal).lower()
    # A folder such as persyst/ is named after a word that the message should have.
    for name in (own.as_posix(), own.name):
        message = message.replace(name.lower(), "")
    assert [words for words in case["refused"] if words.lower() not in message] == []
    assert len(message.splitlines()) <= case.get("at_most_lines", 21)


def check_reading(case, read):
    expected = {
        name: (each["duration"], list(map(tuple, each["seizures"]))) for name, each in case["reads"].items()
    }
    if case["as"] == "reference":
        assert recordings(read) == expected
        return
    found = {}
    for name, start, stop, confidence, _ in rows(read):
        if confidence >= case.get("threshold", 0):
            events = found.setdefault(name, [])
            events.append((events.pop()[0] if events and events[-1][1] == start else start, stop))
    assert found == {name: seizures for name, (_, seizures) in expected.items()}


@cases_with("input")
def test_convert(case, tmp_path, monkeypatch):
    monkeypatch.chdir(FIELD)
    out = tmp_path / "out.txt"
    result = CliRunner().invoke(
        build(), ["convert", case["input"], str(out), "--as", case["as"], *case.get("options", ())]
    )
    if isinstance(result.exception, Refused):
        check_refusal(case, result.exception)
        return
    assert result.exit_code == 0, result.exception
    assert "Notice" in result.stderr or not case.get("notice")
    check_reading(case, (read_reference if case["as"] == "reference" else read_hypothesis)(out))


@cases_with("input")
def test_upload_with_stored_options(case):
    flag, value = case.get("options", (None, None))
    keywords = {
        None: dict,
        "--label": lambda: {"labels": dict([value.split("=")])},
        "--annotator": lambda: {"annotator": value},
        "--step": lambda: {"step": float(value)},
        "--recordings": lambda: {"recordings": FIELD / value},
    }[flag]()
    options = ReadingOptions.from_json(json.loads(json.dumps(reading_options(**keywords).to_json())))
    name, data, _ = make_upload(FIELD / case["input"])
    try:
        read = (read_reference if case["as"] == "reference" else read_hypothesis)(
            File(name, data), options=options
        )
    except Refused as refusal:
        check_refusal(case, refusal)
    else:
        check_reading(case, read)


@cases_with("key")
def test_score(case, monkeypatch):
    monkeypatch.chdir(FIELD)
    result = CliRunner().invoke(build(), ["score", case["key"], case["hypothesis"], "--json", *case["flags"]])
    if isinstance(result.exception, Refused):
        check_refusal(case, result.exception)
        return
    assert result.exit_code == 0, result.exception
    report = json.loads(result.stdout)
    assert (report["score"], report.get("clips")) == pytest.approx(
        (case["score"], case.get("clips", report.get("clips")))
    )


@pytest.mark.parametrize("case", [case for case in CASES if "command" in case], ids=lambda c: c["command"][1])
def test_command(case, monkeypatch):
    monkeypatch.chdir(FIELD)
    result = CliRunner().invoke(build(), case["command"])
    assert result.exit_code == case["exit"], result.exception


def run(*words):
    result = CliRunner().invoke(build(), list(map(str, words)))
    assert result.exit_code == 0, result.exception
    return result


def test_convert_ignores_no_option_in_silence(tmp_path):
    options = ("--step", "2", "--annotator", "A", "--label", "x=seizure", "--threshold", "1")
    said = run("convert", FIELD / "chbmit-summary", tmp_path / "out", "--as", "reference", *options).stderr
    assert [
        flag
        for flag in ("--step", "--annotator", "--label x", "--threshold")
        if f"{flag} had no effect" not in said
    ] == []


def test_a_series_is_scored_tuned_and_cleaned_up(tmp_path):
    truth, series = tmp_path / "truth.txt", FIELD / "series" / "pz09.npy"
    truth.write_text("pz09 2 4")
    (tmp_path / "list.csv").write_text("recording,duration\npz09,5")
    options = ("--step", "1", "--recordings", tmp_path / "list.csv")
    report = json.loads(run("score", truth, series, *options, "--json", "--longest-detection", "300").stdout)
    assert (report["metrics"]["taes"]["f1"], "300" in report["signature"]) == (1, True)
    assert json.loads(run("tune", truth, series, *options, "--json").stdout)["best"]["sensitivity"] == 1
    assert "0.5 is used" in run("postprocess", series, *options, "-o", tmp_path / "out.txt").stderr
    assert [row[:3] for row in rows(read_hypothesis(tmp_path / "out.txt"))] == [("pz09", 2, 4)]


def test_a_reference_without_seizures_heads_the_scores(tmp_path):
    (tmp_path / "truth.txt").write_text("a 0 9 bckg")
    assert run("score", tmp_path / "truth.txt", tmp_path / "truth.txt").stdout.startswith(
        "WARNING: The reference holds no"
    )


@pytest.mark.parametrize("command", ["score", "report", "tune"])
def test_each_command_that_can_ignore_unknown_recordings_says_so(command, tmp_path):
    truth, found = tmp_path / "public.txt", tmp_path / "upload.txt"
    truth.write_text("pz01 0 99 bckg\npz01 2 4 seiz")
    found.write_text("".join(f"pz{at:02} 2 4 0.9\n" for at in range(1, 60)))
    refusal = str(CliRunner().invoke(build(), [command, str(truth), str(found), "--json"]).exception)
    assert "--ignore-unknown" in refusal and len(refusal.splitlines()) == 5
    run(command, truth, found, "--json", "--ignore-unknown")


def test_what_was_passed_over_among_the_recordings_is_told(tmp_path):
    folder, found = tmp_path / "eeg", tmp_path / "found.txt"
    folder.mkdir()
    (folder / "qa01_s1.edf").symlink_to(FIELD / "edf-channel-annotations" / "qa01_s1.edf")
    (folder / "qa02_s1.edf").symlink_to(tmp_path / "not-fetched")
    found.write_text("qa01_s1 2 4")
    for command in (("check", found), ("score", found, found)):
        assert "datalad get" in run(*command, "--recordings", folder).stderr
