"""`szboard compare` for a paper: which pairs differ, the results' folder, and frozen bundles."""

import csv
import io
import json
import sys
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

import scoring
from scoring.events.simulation import SimulatedDetector, simulate_detections
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.results.figures import FIGURES
from scoring.results.page import FILE_NAMES
from szboard.cli import main
from tests.scoring.cases import REAL_DATA, ROOT, needs_real_data
from tests.scoring.events.analysis.examples import cohort, detector
from tests.support.people import AT, hypothesis, ok
from tests.szboard.test_analysis import Page

RELEASES = ROOT / "tests" / "data" / "releases"
BUNDLE = RELEASES / "0.3.0" / "bundle.zip"
REFERENCE = cohort()


@pytest.fixture
def compare(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("ref.txt").write_text(reference_text(REFERENCE))

    def run(*arguments, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["szboard", "compare", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        return SimpleNamespace(out=out, err=" ".join(err.replace("│", " ").split()))

    return run


def entries(*names):
    """Files of these names, each worse than the last."""
    for at, name in enumerate(names):
        Path(name).write_text(hypothesis_text(detector(REFERENCE, 0.9 - 0.8 * at / len(names), at)))
    return names


def rows(name):
    with Path("results", name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def as_text(table):
    return [{name: "" if value is None else str(value) for name, value in row.items()} for row in table]


def written():
    return {path.name: path.read_bytes() for path in Path("results").glob("[!.]*")}


def page():
    return Page(Path("results/index.html").read_text(encoding="utf-8"))


def frozen(site, organizer):
    site.work()
    organizer.close_challenge()
    ok(organizer.post(f"{AT}/freeze"))
    Path("edition-1.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    return organizer.board("final")["rows"]


def test_the_folder_has_what_the_functions_give_and_the_page_links_all_of_it(compare):
    names = entries("a.txt", "b.txt", "c.txt")
    compare("ref.txt", *names, "--threshold", 0.5, "--measure", "ovlp.f1", "-o", "results")
    expected = scoring.compare("ref.txt", dict(zip(names, names, strict=True)), ["ovlp.f1"], threshold=0.5)
    assert (rows("ranking.csv"), rows("pairs.csv")) == (
        as_text(expected["ranking"]),
        as_text(expected["pairs"]),
    )
    seizures = rows("seizures.csv")
    for name in names:
        patients = as_text({"name": name, **row} for row in scoring.table("ref.txt", name, threshold=0.5))
        assert [row for row in rows("patients.csv") if row["name"] == name] == patients
        own = scoring.table("ref.txt", name, "seizure", threshold=0.5)
        assert [(row["recording"], float(row["start"]), int(row[name])) for row in seizures] == [
            (row["recording"], row["start"], row["hit"]) for row in own
        ]
    missed = sum(all(row[name] == "0" for name in names) for row in seizures)
    assert f"nobody found: {missed} of {len(seizures)}." in page().text
    assert "reveals labels" in page().text and "not corrected" in page().text
    links = {value for _, tag in page().tags for key, value in tag.items() if key in ("src", "href")}
    assert {link for link in links if link[0] != "#"} | {"index.html"} == {*written()} == {*FILE_NAMES}
    assert all(written()[f"{name}.pdf"].startswith(b"%PDF") for name in FIGURES)


def test_names_stay_text_and_take_no_other_columns_place(compare):
    names = entries(
        "type", "type (entry)", "<i>$\\x$&amp;", "_under", "=1+1", "\U00013000\U0010fffc\U0002ebe0"
    )
    told = compare("ref.txt", *names, "-o", "results").err
    assert "i" not in dict(page().tags) and all(name in page().text for name in names)
    for figure in ("ranking", "curves"):
        texts = "".join(ElementTree.fromstring(written()[f"{figure}.svg"]).itertext())
        assert all(name in texts for name in names[:5])
    assert {*rows("seizures.csv")[0]} == {
        *("recording", "patient", "start", "stop", "type", "type (entry) (entry)", "'=1+1"),
        *names[1:4],
        names[5],
    }
    assert {row["type"] for row in rows("seizures.csv")} == {"seiz"}
    assert "the PDF figures have boxes" in told


def test_a_second_run_leaves_nothing_stale_and_a_refused_one_changes_nothing(compare):
    names = entries("a.txt", "b.txt")
    compare("ref.txt", *names, "-o", "results")
    before = written()
    assert "Cannot score gone.txt" in compare("ref.txt", "a.txt", "gone.txt", "-o", "results", status=1).err
    assert "would replace the input" in compare("results/seizures.csv", *names, "-o", "results", status=1).err
    assert "is a file" in compare("ref.txt", *names, "-o", "a.txt", status=1).err
    assert "these are annotators" in compare("ref.txt", "ref.txt", "--as-annotators", "-o", "x", status=2).err
    assert written() == before
    Path("few.txt").write_text(reference_text(cohort(4)))
    compare("few.txt", *names, "--ignore-unknown", "-o", "results")
    assert before.keys() - written().keys() == {"ranks.svg", "ranks.pdf", "pairs.svg", "pairs.pdf"}
    assert "too few patients" in page().text


def test_a_few_pairs_are_printed_a_row_each(compare):
    names = entries("a.txt", "b.txt", "c.txt")
    lines = [line.split() for line in compare("ref.txt", *names).out.splitlines()]
    pairs = json.loads(compare("ref.txt", *names, "--json").out)["pairs"]
    assert pairs == scoring.compare("ref.txt", dict(zip(names, names, strict=True)))["pairs"]
    assert [(*line[:2], line[-1]) for line in lines if len({*line[:2]} & {*names}) == 2] == [
        (pair["first"], pair["second"], "yes" if pair["differ"] else "no") for pair in pairs
    ]


def test_many_pairs_are_printed_a_row_an_entry(compare):
    good, poor = entries("good", "poor")
    Path(poor).write_text("p00 1 2\n")
    out = compare("ref.txt", good, good, good, poor, poor, poor).out
    table = out.partition("named by rank\n")[2].partition("\n\n")[0].splitlines()[1:]
    assert [[cell.strip() for cell in line.split("  ") if cell] for line in table[:2] + table[-1:]] == [
        ["1a", "good", "1b–1c", "4a–4c", "4a–4c"],
        ["1b", "good (2)", "1a, 1c", "4a–4c", "4a–4c"],
        ["4c", "poor (6)", "4a–4b", "none", "none"],
    ]
    assert "Pairs that differ: 9 of 15" in out and "Every pair" not in out


@pytest.mark.parametrize(
    "path", sorted(RELEASES.rglob("bundle.zip")), ids=lambda path: str(path.parent.relative_to(RELEASES))
)
def test_every_released_bundle_gives_its_frozen_ranking(compare, path):
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("manifest.json"))
    ranking = [row for row in manifest["ranking"] if row["rank"]]
    done = compare(path, "-o", "results")
    assert all(row["team"] in done.out for row in manifest["ranking"])
    assert [(row["name"], int(row["rank"]), float(row["score"])) for row in rows("ranking.csv")] == [
        (row["team"], row["rank"], pytest.approx(row["score"], abs=1e-9)) for row in ranking
    ]
    assert done.out.splitlines()[1].startswith(ranking[0]["team"])
    assert ("an earlier method" in done.err) == bool(ranking[0]["interval"] and manifest["format"] < 4)


@pytest.mark.parametrize(
    "extra",
    [
        ["ref.txt"],
        ["--rule", "ranking=neureka"],
        ["--threshold", 0],
        ["--channels", 4],
        ["--label", "x=seizure"],
        ["--ignore-unknown"],
        ["--as-annotators"],
    ],
)
def test_what_a_bundle_decides_is_refused(compare, extra):
    assert "a bundle has its own entries, rules and options" in compare(BUNDLE, *extra, status=2).err


@pytest.mark.parametrize(("member", "content"), [("uploads/1", b""), ("DIGEST", None), ("manifest", None)])
def test_an_altered_bundle_is_refused(compare, member, content):
    with zipfile.ZipFile(BUNDLE) as whole, zipfile.ZipFile("altered.zip", "w") as altered:
        for name in whole.namelist():
            if (data := content if name.startswith(member) else whole.read(name)) is not None:
                altered.writestr(name, data)
    told = compare("altered.zip", "-o", "results", status=1).err
    assert member in told and "bundle" in told
    assert not Path("results").exists()


def test_a_zip_of_annotations_is_still_a_reference(compare):
    with zipfile.ZipFile("ref.zip", "w") as archive:
        archive.write("ref.txt")
    assert "a.txt beats" in compare("ref.zip", *entries("a.txt", "b.txt", "c.txt")[::2]).out


def test_an_edition_keeps_its_entries_options_and_its_baselines_take_no_rank(compare, lite):
    organizer = lite.challenge(lists="entries", max_final_entries=3, fills_final_entries=True)
    ok(organizer.send_file(f"{AT}/baselines", hypothesis(6, 6), name="SVM"), 202)
    alpha = lite.team("Alpha")
    for name, found in (("big", 5), ("small", 3), ("small", 2)):
        alpha.submit(hypothesis(6 - found, found), name=name)
    lite.team("Beta").submit(hypothesis(6, 6), threshold=0.95)
    overruled = lite.team("Gamma").submit(hypothesis(2, 4))
    ok(organizer.put(f"/submissions/{overruled}/channels", json={"channels": 2, "reason": "See the paper"}))
    board = frozen(lite, organizer)

    result = json.loads(compare("edition-1.zip", "--json", "--measure", "channels", "-o", "results").out)
    names = ["Alpha: big", "Gamma", "Alpha: small #3", "Alpha: small #4", "Beta"]
    assert [row["name"] for row in result["entries"]] == names == [*rows("seizures.csv")[0]][5:]
    for row, listed in zip(result["entries"], board, strict=True):
        assert [row["rank"], row["score"], [row["low"], row["high"]], row["uncertainty"]["rank_range"]] == [
            listed[name] for name in ("rank", "score", "interval", "rank_range")
        ]
    assert result["entries"][1]["channels"] == 2
    assert {row["Beta"] for row in rows("seizures.csv")} == {"0"}
    assert [(row["name"], row["score"]) for row in result["baselines"]] == [("SVM", 92.5)]
    assert "SVM" in page().text and result["digest"] in page().text

    public = compare("edition-1.zip", "--split", "public")
    assert public.out.splitlines()[1].startswith("Alpha: small #4") and "not a frozen ranking" in public.err
    assert "'public', 'blind', and no 'ward'" in compare("edition-1.zip", "--split", "ward", status=1).err


def test_a_further_set_of_a_bundle_can_be_compared(compare):
    path = RELEASES / "0.3.0" / "trained" / "bundle.zip"
    with zipfile.ZipFile(path) as archive:
        listed = json.loads(archive.read("manifest.json"))["entries"]
    found = json.loads(compare(path, "--split", "ward", "--json").out)["entries"]
    assert {row["name"]: row["report"]["terms"] for row in found} == {
        entry["team"]: entry["reports"]["ward"]["terms"] for entry in listed
    }


@needs_real_data
def test_a_frozen_bundle_of_seizeit2_becomes_the_results_with_its_seizure_types(compare, lite):
    path = REAL_DATA / "seizeit2" / "reference-bids.tar.gz"
    truth, organizer = scoring.read_reference(path), lite.challenge()
    ok(organizer.push("blind", path.read_bytes(), filename=path.name), 201)
    for seed, finds in enumerate((0.7, 0.5, 0.3)):
        found = simulate_detections(truth, SimulatedDetector(finds, 2, 4), seed=seed)
        lite.team(f"Simulated {seed}").submit(hypothesis_text(found))
    board = frozen(lite, organizer)

    compare("edition-1.zip", "-o", "results")
    assert {*written()} == {*FILE_NAMES}
    assert [
        (row["name"], *(float(row[name]) for name in ("rank", "score", "low", "high")))
        for row in rows("ranking.csv")
    ] == [(row["team"], row["rank"], row["score"], *row["interval"]) for row in board]
    assert [len(rows(name)) for name in ("pairs.csv", "patients.csv", "seizures.csv")] == [3, 3 * 125, 879]
    with tarfile.open(path) as archive:
        tables = [archive.extractfile(each).read() for each in archive if each.name.endswith("_events.tsv")]
    labels = {
        row["eventType"]
        for table in tables
        for row in csv.DictReader(io.StringIO(table.decode()), delimiter="\t")
    }
    types = {row["type"] for row in rows("seizures.csv")}
    assert types == {label for label in labels if label.startswith("sz")} and len(types) > 10
    assert all(name in page().text for name in types)
    assert b"sz_foc_f2b" in written()["types.svg"]
