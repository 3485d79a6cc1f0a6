"""`szboard score`, `check` and `convert`, as a user runs them."""

import csv
import json
import subprocess
import sys
import zipfile
from typing import NamedTuple

import numpy as np
import pytest

import scoring
from scoring.clips import simulation
from szboard.cli import main
from tests.scoring.cases import DATA, INPUTS, REAL_DATA, ROOT, needs_real_data

REFERENCE, CLEAN = INPUTS / "reference.txt", INPUTS / "clean.txt"


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def szboard(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["szboard", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Result(ended.value.code, *capsys.readouterr())

    return run


@needs_real_data
@pytest.mark.parametrize(
    ("name", "reference", "hypothesis"),
    [
        ("nedc-examples", "ref", "hyp"),
        ("chbmit", "reference.txt", "hypothesis.txt"),
        ("seizeit2", "reference.txt", "hypothesis.txt"),
    ],
)
def test_score_reproduces_the_fields_scorers_on_real_sets(szboard, name, reference, hypothesis):
    folder = REAL_DATA / name
    report = json.loads(szboard("score", folder / reference, folder / hypothesis, "--json").out)
    expected = json.loads((folder / "expected.json").read_text())
    assert (report["recordings"], report["duration"]) == (expected["recordings"], expected["duration"])
    for metric, values in expected["metrics"].items():
        for measure, value in values.items():
            # F4DE prints four places.
            tolerance = 5e-5 if measure.startswith("twv") else 1e-6
            assert report["metrics"][metric][measure] == pytest.approx(value, abs=tolerance), (
                metric,
                measure,
            )
    for measure, value in expected["neureka"].items():
        assert report["neureka"][measure] == pytest.approx(value, abs=1e-6)


def test_score_prints_a_table_with_the_signature(szboard):
    status, out, err = szboard("score", REFERENCE, CLEAN)
    assert (status, err) == (0, "")
    assert "Neureka score: -46.32" in out
    assert scoring.score(REFERENCE, CLEAN)["signature"] in out
    assert ["OVLP", "3", "1", "1", "75.00%"] in [line.split()[:5] for line in out.splitlines()]


@pytest.mark.parametrize("by", ["patient", "recording", "seizure", "type"])
def test_score_prints_the_rows_that_python_gives(szboard, by):
    rows = scoring.table(REFERENCE, CLEAN, by)
    assert json.loads(szboard("score", REFERENCE, CLEAN, "--by", by, "--json").out) == rows
    written = list(csv.DictReader(szboard("score", REFERENCE, CLEAN, "--by", by, "--csv").out.splitlines()))
    assert written == [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows]
    header, *lines = szboard("score", REFERENCE, CLEAN, "--by", by).out.splitlines()
    assert [line.split()[0] for line in lines] == [row[header.split()[0]] for row in rows]


def test_rows_keep_a_users_text_as_text_and_refuse_what_cannot_be(szboard, tmp_path):
    (tmp_path / "ref.csv").write_text("recording,start,stop,patient,recording duration\na,1,2,=1+1,10\n")
    sides = (tmp_path / "ref.csv",) * 2
    assert szboard("score", *sides, "--by", "patient", "--csv").out.splitlines()[1].startswith("'=1+1,")
    for wrong in (["--csv"], ["--by", "type", "--csv", "--json"], ["--by", "type", "--format", "nedc"]):
        assert szboard("score", *sides, *wrong).status == 2


def test_npy_files_pass_the_limit_on_rows_only_where_no_rows_are_made(szboard, tmp_path):
    for folder, values in (("ref", [0, 1, 0]), ("hyp", [0.1, 0.9, 0.2])):
        (tmp_path / folder).mkdir()
        np.save(tmp_path / folder / "a_1.npy", np.repeat(values, 2560))
    sides, options = (tmp_path / "ref", tmp_path / "hyp"), ("--step", 1 / 256, "--limit", "rows=100")
    assert json.loads(szboard("score", *sides, *options, "--json").out)["metrics"]["taes"]["f1"] == 1
    assert szboard("postprocess", sides[1], *options, "-o", tmp_path / "out.txt").status == 0
    assert (tmp_path / "out.txt").read_text().split()[-4:] == ["a_1", "10.0000", "20.0000", "0.9"]
    for command in (("report", *sides, "--json"), ("check", sides[1])):
        assert "more rows than the limit" in szboard(*command, *options).err


def test_a_bundle_that_is_taken_for_annotations_is_named_as_one(szboard, tmp_path):
    bundle = DATA / "releases" / "0.3.0" / "bundle.zip"
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(tmp_path)
    for command in (("score", bundle, CLEAN), ("compare", tmp_path)):
        assert "is the bundle of a frozen edition" in szboard(*command).err


def test_score_keeps_notices_out_of_its_results(szboard):
    status, out, err = szboard("score", REFERENCE, INPUTS / "written-twice.txt", "--json")
    assert (status, err) == (0, f"Notice: {json.loads(out)['notices'][0]}\n")


def test_score_takes_rules_labels_channels_and_a_threshold(szboard, tmp_path):
    hypothesis = tmp_path / "hyp.txt"
    hypothesis.write_text("pt01_s001_t000 104 150 0.9\npt01_s001_t000 250 262 0.2\nblind_1 1 2 0.9\n")
    options = (
        "--json --label sezi=seizure --rule epoch_length=1 --channels 3 --threshold 0.5 --ignore-unknown"
    )
    result = szboard("score", INPUTS / "reference-unknown-label.txt", hypothesis, *options.split())
    rules = scoring.Rules(epoch_length=1)
    expected = scoring.score(
        REFERENCE, hypothesis, channels=3, threshold=0.5, rules=rules, ignore_unknown=True
    )
    assert json.loads(result.out) == expected


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([INPUTS / "misspelt-name.txt"], 1, "misspelt-name.txt, line 5"),
        (["nowhere.txt"], 1, "nowhere.txt: Cannot open"),
        ([CLEAN, "--channels", "0"], 1, "channel count"),
        ([CLEAN, "--limit", "rows=3"], 1, "limit of 3"),
        ([], 2, "HYP"),
        ([CLEAN, "--label", "spike"], 2, "NAME=VALUE"),
        ([CLEAN, "--label", "spike=maybe"], 2, "spike=seizure"),
        ([CLEAN, "--rule", "collar=1"], 2, "atwv_collar"),
        ([CLEAN, "--rule", "epoch_length=0"], 2, "epoch_length"),
        ([CLEAN, "--limit", "rows=many"], 2, "whole"),
    ],
)
def test_score_tells_refused_input_from_wrong_usage(szboard, arguments, status, words):
    result = szboard("score", REFERENCE, *arguments)
    assert (result.status, result.out) == (status, "")
    assert words in result.err


def test_score_loads_no_web_database_or_plotting_library():
    program = (
        "import atexit, sys, szboard.__main__ as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    )
    command = [sys.executable, "-c", program, "score", REFERENCE, CLEAN]
    out = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    loaded = {module.partition(".")[0] for module in out.splitlines()[-1].split()}
    heavy = "app alembic celery charset_normalizer fastapi httpx jinja2 matplotlib openpyxl rich scipy"
    assert "numpy" in loaded and "numpy.ma" not in out.split()
    assert not loaded & {*heavy.split(), "sqlalchemy", "sqlite3", "starlette", "tarfile", "uvicorn"}


def test_check_prints_the_receipt_for_a_recording_list(szboard, tmp_path):
    listing = tmp_path / "recordings.csv"
    names = ("pt01_s001_t000,public", "pt02_s001_t000,public", "pt03_s002_t000,public", "pt09,blind")
    listing.write_text("recording,split,duration\n" + "".join(f"{name},900\n" for name in names))
    status, out, err = szboard("check", CLEAN, "--recordings", listing)
    assert status == 0
    assert "Format: Neureka" in out
    assert [line.split() for line in out.splitlines()[-2:]] == [["public", *"3344"], ["blind", *"1000"]]
    assert "No detections in the blind split" in err


def test_check_alone_says_what_it_could_not_check(szboard):
    status, out, err = szboard("check", INPUTS / "misspelt-name.txt", "--json")
    assert (status, json.loads(out)["rows"]) == (0, 5)
    assert "not checked" in err
    assert szboard("check", INPUTS / "misspelt-name.txt", "--recordings", REFERENCE).status == 1
    assert szboard("check", INPUTS / "nan-time.txt").status == 1


@pytest.mark.parametrize(
    ("target", "name"), [("neureka", "out.txt"), ("csv_bi", "out"), ("szcore", "out"), ("szcore", "out.zip")]
)
def test_convert_keeps_the_score(szboard, tmp_path, target, name):
    reference, hypothesis = tmp_path / f"ref-{name}", tmp_path / f"hyp-{name}"
    assert (
        "Wrote the reference"
        in szboard("convert", INPUTS / "reference-tse.zip", reference, "--to", target).err
    )
    result = szboard(
        "convert", INPUTS / "excel-european.csv", hypothesis, "--to", target, "--recordings", REFERENCE
    )
    assert "Wrote the hypothesis" in result.err
    assert scoring.score(reference, hypothesis, channels=4) == scoring.score(REFERENCE, CLEAN)


def test_convert_keeps_the_confidences_and_durations_of_a_hypothesis_that_has_both(szboard, tmp_path):
    szboard("convert", CLEAN, tmp_path / "first", "--to", "csv_bi", "--recordings", REFERENCE)
    szboard("convert", tmp_path / "first", tmp_path / "second", "--to", "szcore")
    assert scoring.read_hypothesis(tmp_path / "second").confidence.tolist() == [0.91, 0.55, 0.8, 0.7]
    assert scoring.read_reference(tmp_path / "second").recordings.seconds == 3000.5


def test_convert_overwrites_nothing(szboard, tmp_path):
    (tmp_path / "mine.txt").write_text("precious")
    assert szboard("convert", CLEAN, tmp_path / "mine.txt").status == 1
    assert szboard("convert", CLEAN, tmp_path, "--to", "csv_bi").status == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_preset_gives_rules_that_can_be_changed(szboard):
    arguments = ("score", REFERENCE, CLEAN, "--preset", "icassp-2023", "--rule", "tie_break=ovlp.fp, taes.f1")
    rules = scoring.preset_rules("icassp-2023", tie_break=["ovlp.fp", "taes.f1"])
    report = json.loads(szboard(*arguments, "--json").out)
    assert report == scoring.score(REFERENCE, CLEAN, rules=rules)
    assert f"Score: {report['score']:,.2f} = 100 × OVLP sensitivity" in szboard(*arguments).out
    refused = szboard("score", REFERENCE, CLEAN, "--preset", "icassp")
    assert refused.status == 2 and "icassp-2023" in refused.err


def test_clips_are_scored_checked_compared_and_reported(szboard, tmp_path):
    cohort = simulation.cohort()
    key, good, poor, page = (tmp_path / name for name in ("key.csv", "good.csv", "poor.csv", "page.html"))
    key.write_text(simulation.key_file(cohort, with_patients=True))
    good.write_text(simulation.forecast_file(cohort, 2))
    poor.write_text(simulation.forecast_file(cohort, 0))
    preset = ("--preset", "melbourne-2016")
    report = json.loads(szboard("score", key, good, *preset, "--split", "blind", "--json").out)
    assert report == scoring.score(scoring.read_key(key, split="blind"), scoring.read_predictions(good))
    assert report["clips"] == cohort.usage.count("Private")
    assert "Rows: 600" in szboard("check", good, *preset, "--recordings", poor).out
    compared = szboard("compare", key, poor, good, *preset, "--details").out
    assert "good.csv beats poor.csv" in compared and "are by clip" in " ".join(compared.split())
    assert szboard("report", key, good, *preset, "-o", page).status == 0
    assert all(word in page.read_text() for word in ("roc.svg", "calibration.svg", "3 patients"))
    assert "means nothing for clips" in szboard("tune", key, good, *preset).err
