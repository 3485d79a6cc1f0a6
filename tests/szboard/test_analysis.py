"""`szboard report`, `compare`, `postprocess` and `tune`, as a user runs them."""

import json
import shlex
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import scoring
from scoring.events.charts.analysis_charts import CHARTS
from scoring.events.model.annotations import NO_SEIZURES
from scoring.events.writing.neureka import hypothesis_text, reference_text
from tests.scoring.cases import INPUTS, REAL_DATA, needs_real_data
from tests.scoring.events.analysis.examples import cohort, detector
from tests.support.stack import szboard

SMALL_GRID = ["--smooth", "0", "--min-gap", "0,5", "--min-length", "0,10", "--collar", "0,5"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    reference = cohort()
    (tmp_path / "ref.txt").write_text(reference_text(reference))
    for name, skill in (("good.txt", 0.95), ("poor.txt", 0.2)):
        (tmp_path / name).write_text(hypothesis_text(detector(reference, skill)))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_report_is_one_file_whose_charts_download_and_whose_names_stay_text(folder):
    name = "<i>&amp;"
    (folder / "ref.txt").write_text(f"{name} 0 10 seiz 1\n{name} 10 100 bckg 1\n")
    (folder / "<b>.txt").write_text(f"{name} 2 8 0.5\n")
    assert szboard("report", "ref.txt", "<b>.txt").stdout == ""
    page = Page((folder / "report.html").read_text())
    assert not {tag for tag, _ in page.tags} & {"b", "i", "script", "link"}
    assert all(
        part in page.text for part in (name, "<b>.txt", "too few patients", "one point", "19 is assumed")
    )
    links = [value for _, tag in page.tags for key, value in tag.items() if key in ("src", "href")]
    assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in links)
    downloads = {tag["download"]: tag["href"] for _, tag in page.tags if "download" in tag}
    assert set(downloads) == {f"{chart}.svg" for chart in (*CHARTS, name)}
    assert ElementTree.fromstring(b64decode(downloads["roc.svg"].partition(",")[2])).tag.endswith("svg")


def test_a_json_report_holds_the_scores_and_writes_no_page(folder):
    result = json.loads(szboard("report", "ref.txt", "good.txt", "--json", "--threshold", 0.5).stdout)
    assert result["report"] == scoring.score("ref.txt", "good.txt", threshold=0.5)
    low, high = result["analysis"]["interval"]
    assert low < result["analysis"]["score"] == result["report"]["neureka"]["score"] < high
    assert not (folder / "report.html").exists()


@needs_real_data
def test_a_real_report_counts_as_the_fields_scorers_do():
    real = REAL_DATA / "chbmit"
    result = json.loads(szboard("report", real / "reference.txt", real / "hypothesis.txt", "--json").stdout)
    expected = json.loads((real / "expected.json").read_text())["metrics"]["ovlp"]
    recordings = result["analysis"]["recordings"]
    totals = [sum(each[name] for each in recordings) for name in ("hits", "misses", "false_alarms")]
    assert totals == [expected[name] for name in ("tp", "fn", "fp")]


def test_compare_says_who_won():
    out = szboard("compare", "ref.txt", "poor.txt", "good.txt").stdout
    assert [line.split()[:2] for line in out.splitlines()[1:3]] == [["good.txt", "1"], ["poor.txt", "2"]]
    assert "good.txt beats poor.txt" in out
    assert "p03" not in out
    assert "p03" in szboard("compare", "ref.txt", "poor.txt", "good.txt", "--details").stdout


def test_compare_follows_the_ranking_rule():
    arguments = ["ref.txt", "poor.txt", "good.txt", "good.txt", "--rule", "ranking=taes.fa_per_24h"]
    leader, twin, last = json.loads(szboard("compare", *arguments, "--json").stdout)["entries"]
    assert [(each["rank"], each["uncertainty"]["tied_with_leader"]) for each in (leader, twin, last)] == [
        (1, True),
        (1, True),
        (3, False),
    ]
    assert last["against_leader"]["difference"] == pytest.approx(leader["score"] - last["score"])


def test_postprocess_writes_a_file_that_can_be_submitted(folder):
    (folder / "raw.txt").write_text("p01 5 6 0.9 2\np01 19980 19985 0.9 2\np01 19987 19998 0.7 4\n")
    options = ["--min-gap", 3, "--min-length", 2, "--collar", 5, "--recordings", "ref.txt", "--json"]
    result = json.loads(szboard("postprocess", "raw.txt", "-o", "out.txt", *options).stdout)
    assert (result["rows"], result["detections"], result["delay"]) == (3, 1, 5)
    assert (folder / "out.txt").read_text() == "p01 19975.0000 20000.0000 0.9 4\n"


def test_the_command_that_tune_prints_gives_the_score_it_promises(folder):
    lines = szboard("tune", "ref.txt", "poor.txt", *SMALL_GRID).stdout.splitlines()
    assert "detection delay" in (folder / "tune.svg").read_text()
    szboard(*shlex.split(lines[-1])[1:])
    result = json.loads(szboard("tune", "ref.txt", "poor.txt", *SMALL_GRID, "--json").stdout)
    score = scoring.score("ref.txt", "tuned.txt")["neureka"]["score"]
    assert score == result["best"]["score"] > result["before"]["score"]
    assert lines[2].split()[:2] == ["best", f"{score:.2f}"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["report", "ref.txt", "good.txt", "-o", "good.txt"], 1, "one of the inputs"),
        (["report", "ref.txt", "good.txt", "-o", "nowhere/r.html"], 1, "no folder nowhere"),
        (["report", "ref.txt", "good.txt", "-o", "."], 1, "is a folder"),
        (["compare", "ref.txt", "good.txt"], 2, "at least two"),
        (["compare", "ref.txt", "good.txt", INPUTS / "clean.txt"], 1, "Cannot score"),
        (["postprocess", "good.txt", "-o", "out.txt", "--collar", "-1"], 2, "collar must be"),
        (["tune", "ref.txt", "good.txt", "--collar", "wide"], 2, "commas"),
        (["tune", "ref.txt", "good.txt", "--max-delay", "-1"], 2, "delay"),
        (["tune", "ref.txt", "good.txt", "--plot", "tune.png"], 2, ".svg"),
    ],
)
def test_mistakes_are_explained_and_nothing_is_written(folder, arguments, status, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert words in szboard(*arguments, status=status).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_compare_sets_a_detector_beside_the_annotators(folder):
    (folder / "list.csv").write_text("recording,duration\np,100\n")
    (folder / "all.csv").write_text("file,start,stop,annotator\np,10,40,Ann\np,20,50,Bo\np,20,40,Cy\n")
    (folder / "raw.csv").write_text(
        "file,probability\n" + "".join(f"p,{each}\n" for each in (0.1, 0.2, 0.9, 0.8, 0.1))
    )
    arguments = ["compare", "all.csv", "--recordings", "list.csv"]
    out = szboard(*arguments).stdout
    assert all(
        part in out for part in ("Fleiss' kappa is 0.6", "Against each other", "majority of the others")
    )

    options = ["raw.csv", "--annotator", "all", "--step", 10, "--threshold", 0.5, "--json"]
    result = json.loads(szboard(*arguments, *options).stdout)
    assert result["entries"][0]["score"] == result["annotators"]["against_consensus"][2]["score"] == 92.5
    assert result["annotators"]["consensus"] == "all"


def test_annotators_may_have_a_file_each_of_the_same_recordings(folder):
    (folder / "twin.txt").write_text((folder / "ref.txt").read_text())
    assert "kappa is 1.0000" in szboard("compare", "ref.txt", "twin.txt", "--as-annotators").stdout
    (folder / "twin.txt").write_text("p01 0 10 seiz 1\n")
    assert "differ in p00" in szboard("compare", "ref.txt", "twin.txt", "--as-annotators", status=1).stderr


def test_a_reference_without_seizures_is_the_first_thing_said(folder):
    (folder / "ref.txt").write_text("".join(f"p{at:02} 0 20000 bckg 1\n" for at in range(12)))
    assert szboard("compare", "ref.txt", "good.txt", "poor.txt").stdout.startswith(f"WARNING: {NO_SEIZURES}")
    szboard("report", "ref.txt", "good.txt", "--timelines", 0)
    text = Page((folder / "report.html").read_text()).text
    assert text.index(NO_SEIZURES) == text.rindex(NO_SEIZURES) < text.index("Scores")


def test_a_raw_series_is_analysed_and_tuned_from_the_threshold_that_scores_it(folder):
    values = [0.9 if 100 <= step < 105 else 0.45 if step == 105 else 0.1 for step in range(2000)]
    (folder / "raw.csv").write_text("file,probability\n" + "".join(f"p01,{value}\n" for value in values))
    arguments = ["ref.txt", "raw.csv", "--step", 10, "--json"]
    result = json.loads(szboard("report", *arguments).stdout)
    scores, analysis = result["report"], result["analysis"]
    assert (analysis["threshold"], analysis["curves"]["thresholds"]) == (0.5, [0.9, 0.45, 0.1])
    submitted = analysis["curves"]["metrics"]["taes"]["submitted"]
    assert submitted["sensitivity"] == pytest.approx(scores["metrics"]["taes"]["sensitivity"])
    tuning = json.loads(szboard("tune", *arguments, *SMALL_GRID).stdout)
    assert tuning["best"]["score"] > tuning["before"]["score"] == scores["neureka"]["score"]
