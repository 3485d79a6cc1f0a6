"""What format 2 adds. The portal's tests cover the bundles that it writes, and tampering with members."""

import zipfile
from dataclasses import asdict
from importlib import metadata

import pytest

import scoring
from scoring.bundle.layout import file_entry, manifest_text, read_with, run_entry, sha256, write_bundle
from scoring.bundle.verify import verify
from scoring.core.rules import SCORER_VERSION
from scoring.events.analysis.alarm_delay import STREAM_LAG, median_alarm_delay
from scoring.events.reading import read_hypothesis
from scoring.events.tally.report import evaluate
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.statistics.uncertainty import board_uncertainty
from tests.scoring.cases import DATA
from tests.scoring.events.analysis.examples import cohort, detector
from tests.support.stack import szboard

RULES = scoring.Rules(longest_detection=30)
REFERENCE = cohort()


class Edition:
    """A baseline that would lead, a streamed entry and an upload."""

    def __init__(self, folder):
        self.path, self.files, self.tallies = folder / "bundle.zip", {}, {}
        baseline, streamed, uploaded = (self.entry(*each) for each in enumerate((1.0, 0.8, 0.3), 1))
        baseline |= {"baseline": "SVM", "team": None, "team_id": None}
        found = read_hypothesis(File("rows.txt", self.files[streamed["file"]["sha256"]]))
        delay = median_alarm_delay(REFERENCE, found, RULES, lag=STREAM_LAG)
        streamed["run"] = run_entry(
            package="0" * 64, runtime="python", mode="stream", channels=4, real_time_factor=0.01, delay=delay
        )
        spread = board_uncertainty([self.tallies[2], self.tallies[3]], RULES)
        self.manifest = {
            "challenge": {"title": "Simulated"},
            "edition": 1,
            "szboard_version": metadata.version("szboard"),
            "scorer_version": SCORER_VERSION,
            "rules": RULES.settings(),
            "references": {"blind": {"file": self.file("references/blind", reference_text(REFERENCE))}},
            "entries": [baseline, streamed, uploaded],
            "ranking": [
                {
                    "rank": rank,
                    "public_rank": rank,
                    "team": entry["team"],
                    "submission": entry["submission"],
                    "score": entry["reports"]["blind"]["neureka"]["score"],
                    **asdict(spread[rank - 1]),
                }
                for rank, entry in enumerate((streamed, uploaded), 1)
            ],
        }

    def file(self, folder, text, **reading):
        self.files[digest := sha256(text.encode())] = text.encode()
        return file_entry(folder, "rows.txt", digest, ReadingOptions(**reading))

    def entry(self, number, skill):
        text = hypothesis_text(detector(REFERENCE, skill))
        scored = evaluate(REFERENCE, read_hypothesis(File("rows.txt", text.encode())), RULES, channels=4)
        self.tallies[number] = scored.tally
        return {
            "submission": number,
            "team_id": number,
            "team": f"Team {number}",
            "received_at": "2030-01-01T00:00:00+00:00",
            "file": self.file(f"uploads/{number}", text),
            "options": {"channels": 4, "threshold": None, "channels_override": None},
            "reports": {"blind": scored.report},
        }

    def differences(self):
        with self.path.open("wb") as target:
            write_bundle(target, manifest_text(self.manifest), self.files.__getitem__)
        return verify(self.path).differences


@pytest.fixture
def edition(tmp_path):
    return Edition(tmp_path)


def test_a_baseline_is_listed_and_never_ranked(edition):
    assert edition.differences() == []
    with zipfile.ZipFile(edition.path) as archive:
        assert archive.read("ranking.csv").decode().splitlines()[-1].startswith('"","SVM (baseline)",1,')
    lines = szboard("verify", edition.path).stdout.splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["1", "2", "SVM"]
    assert lines[5].endswith("2 teams.")


@pytest.mark.parametrize(
    ("alter", "named"),
    [
        (
            lambda m: m["entries"][0]["reports"]["blind"]["neureka"].update(score=1.0),
            "1 (SVM), blind, neureka",
        ),
        (lambda m: m["entries"][1]["run"].update(delay=0.5), "2 (Team 2), run, delay"),
        (lambda m: m["entries"][1]["run"].update(channels=2), "2 (Team 2), run, channels"),
        (lambda m: m["entries"][2].update(baseline="Hidden"), "has 2 rows, but the entries give 1"),
        (lambda m: m["rules"].pop("longest_detection"), "blind, signature"),
        (lambda m: m.update(format=1), "row 1, interval"),
    ],
)
def test_an_altered_figure_is_named(edition, alter, named):
    alter(edition.manifest)
    assert any(named in difference for difference in edition.differences())


def test_each_file_is_read_with_the_options_it_came_with(edition):
    rows = "file,start,stop,label\np01,1000,1060,spike\n"
    series = "file,probability\n" + "p01,0\n" * 100 + "p01,1\n" * 6
    baseline = edition.manifest["entries"][0]
    baseline["reports"]["blind"] = scoring.score(
        REFERENCE, scoring.make_hypothesis([("p01", 1000, 1060)]), rules=RULES, channels=4
    )
    baseline["options"]["threshold"] = 0.5
    for text, right, wrong in (
        (rows, {"labels": {"spike": "seizure"}}, {"labels": {"spike": "background"}}),
        (series, {"step": 10}, {"step": 1}),
    ):
        baseline["file"] = edition.file("uploads/1", text, **right)
        assert edition.differences() == []
        baseline["file"] = edition.file("uploads/1", text, **wrong)
        assert "Submission 1 (SVM)" in edition.differences()[0]


def test_a_released_bundle_verifies_by_its_own_intervals():
    verdict = verify(DATA / "releases" / "0.1.0" / "bundle.zip")
    assert (verdict.manifest["format"], verdict.differences) == (1, [])
    assert read_with(verdict.manifest["entries"][0]["file"]).version == 1


def test_a_delay_is_verified_by_the_rule_of_its_format(edition):
    streamed = edition.manifest["entries"][1]
    always = "".join(f"{name} 0 3600\n" for name in REFERENCE.recordings.names)
    streamed["file"] = edition.file("uploads/2", always)
    for format, right, wrong in ((2, 0.0, 1.0), (3, 1.0, 0.0)):
        edition.manifest["format"] = format
        for delay in (right, wrong):
            streamed["run"]["delay"] = delay
            assert any("run, delay" in line for line in edition.differences()) == (delay == wrong)


def test_a_runs_other_facts_are_carried_and_covered_by_the_digest(edition):
    edition.manifest["entries"][1]["run"]["environment"] = {"numpy": "2.0.0"}
    assert edition.differences() == []
    verdict = verify(edition.path)
    assert verdict.manifest["entries"][1]["run"]["environment"] == {"numpy": "2.0.0"}
    edition.manifest["entries"][1]["run"]["environment"] = {"numpy": "2.0.1"}
    edition.differences()
    assert "not the given" in verify(edition.path, digest=verdict.digest).differences[0]


def test_a_board_of_entries_has_a_row_for_each_of_a_teams(edition):
    edition.manifest["entries"][2].update(team_id=2, team="Team 2")
    edition.manifest["ranking"][1]["team"] = "Team 2"
    assert "has 2 rows, but the entries give 1" in edition.differences()[0]
    edition.manifest["lists"] = "entries"
    assert edition.differences() == []


def test_a_further_set_is_recomputed_for_the_entries_that_have_a_score_on_it(edition):
    ward, entry = scoring.make_reference({"w1": 600}, [("w1", 10, 20)]), edition.manifest["entries"][2]
    edition.manifest["references"]["ward"] = {"file": edition.file("references/ward", reference_text(ward))}
    assert edition.differences() == []
    found = scoring.make_hypothesis([("w1", 10, 15)])
    entry["reports"]["ward"] = scoring.score(ward, found, rules=RULES, channels=4)
    assert edition.differences() == [
        "Submission 3 (Team 3), ward: the bundle has a score, but the files give none."
    ]
    rows = edition.files[entry["file"]["sha256"]].decode()
    entry["file"] = edition.file("uploads/3", f"{rows}w1 10 15 1\n")
    assert edition.differences() == []
    entry["file"] = edition.file("uploads/3", f"{rows}w1 10 16 1\n")
    assert "(Team 3), ward, score" in edition.differences()[0]
