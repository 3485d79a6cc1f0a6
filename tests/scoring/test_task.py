"""The contract that every task keeps. A new task adds an example here."""

import json
import pickle
from dataclasses import asdict, dataclass
from functools import cached_property

import pytest

from scoring import Limits, Refused, Rules, score
from scoring.core.ranking import merits
from scoring.core.report import ranking_value
from scoring.core.vocabulary import VOCABULARIES
from scoring.display.ranking_words import shown_terms
from scoring.explainer import Explainer
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.statistics.comparison import head_to_head, metric_agreement
from scoring.statistics.intervals import score_interval
from scoring.task import Occasion, PublicList, Task, task_named

HOW = Limits(), ReadingOptions()
PATIENTS = [f"p{number}" for number in range(6)]


@dataclass
class Example:
    """Rows of a reference and of an upload, for one patient. `{}` stands for the patient."""

    name: str
    header: str
    labels: str
    other_labels: str
    upload_header: str
    good: str
    poor: str

    @property
    def task(self):
        return task_named(self.name)

    @property
    def rules(self):
        return Rules(task=self.name)

    def file(self, header, rows, patients):
        return File("file.csv", (header + "".join(rows.replace("{}", each) for each in patients)).encode())

    def read(self, rows=None, patients=PATIENTS):
        return self.task.read_reference(self.file(self.header, rows or self.labels, patients), *HOW)

    def sent(self, rows=None, patients=PATIENTS):
        return self.task.read_hypothesis(self.file(self.upload_header, rows or self.good, patients), *HOW)

    @cached_property
    def reference(self):
        return self.read()

    @property
    def listings(self):
        return {"blind": self.reference.listing}

    def evaluate(self, hypothesis, reference=None):
        return self.task.evaluate(reference or self.reference, hypothesis, self.rules)


EXAMPLES = {
    "events": Example(
        "events",
        "recording,patient,recording duration,start,stop\n",
        "{}_a,{},3600,100,160\n",
        "{}_a,{},3600,900,990\n",
        "recording,start,stop,confidence,channels\n",
        "{}_a,100,160,0.9,4\n",
        "{}_a,500,520,0.4,4\n",
    ),
    "clips": Example(
        "clips",
        "clip,label,patient\n",
        "{}_a,1,{}\n{}_b,0,{}\n",
        "{}_a,0,{}\n{}_b,1,{}\n",
        "clip,p\n",
        "{}_a,0.9\n{}_b,0.2\n",
        "{}_a,0.3\n{}_b,0.6\n",
    ),
}


@pytest.fixture(params=VOCABULARIES)
def example(request):
    return EXAMPLES[request.param]


def test_nothing_that_pages_and_commands_count_on_is_missing(example):
    for part, interface in ((example.task, Task), (example.task.explainer, Explainer)):
        assert [name for name in interface.__annotations__ if not hasattr(part, name)] == []
    assert example.reference.task == example.sent().task == example.name
    report = score(example.reference, example.sent())
    assert report["signature"] == example.rules.signature(example.reference.digest)


def test_a_path_and_an_upload_are_read_alike(example, tmp_path):
    (path := tmp_path / "file.csv").write_bytes(example.file(example.header, example.labels, PATIENTS).data)
    assert example.task.read_reference(path, *HOW).digest == example.reference.digest
    [listing] = example.task.read_listings(path, *HOW).values()
    assert sorted(listing.matched_names) == sorted(example.reference.listing.matched_names)
    with pytest.raises(Refused, match="--split"):
        example.task.read_reference(path, *HOW, "blind")


def test_what_is_no_table_is_refused_on_both_sides(example):
    for read in (example.task.read_reference, example.task.read_hypothesis):
        with pytest.raises(Refused, match="PDF"):
            read(File("paper.pdf", b"%PDF-1.7\n"), *HOW)


def test_an_upload_is_checked_against_the_list_that_a_site_publishes(example):
    task, rules = example.task, example.rules
    published = PublicList(*json.loads(json.dumps(task.public_list(example.listings, rules))))
    listings = task.read_listings(published, *HOW)
    assert task.check(example.sent(), listings, rules) == task.check(example.sent(), example.listings, rules)
    with pytest.raises(Refused, match="stranger_a"):
        task.check(example.sent(patients=[*PATIENTS, "stranger"]), listings, rules)


def test_the_starter_kits_example_is_a_valid_upload(example):
    text = example.task.starter_files(example.listings, example.rules)["example.csv"]
    sent = example.task.read_hypothesis(File("example.csv", text.encode()), *HOW)
    receipt = example.task.check(sent, example.listings, example.rules)
    assert str(receipt["rows"]) in example.task.explainer.receipt(receipt)[0]


def test_nothing_that_teams_are_given_depends_on_a_label(example):
    def given(reference):
        task, listings, rules = example.task, {"blind": reference.listing}, example.rules
        return (
            task.public_list(listings, rules),
            task.starter_files(listings, rules),
            task.explainer.guide(listings, rules),
            task.check(example.sent(), listings, rules),
        )

    other = example.read(example.other_labels)
    assert other.digest != example.reference.digest and given(other) == given(example.reference)


def test_a_good_upload_beats_a_poor_one_and_the_baseline(example):
    good, poor = (example.evaluate(example.sent(rows)) for rows in (example.good, example.poor))
    baselines = example.task.baselines(example.reference, example.rules)
    best, *others = (merits(each, example.rules) for each in (good.report, poor.report, baselines.plainest))
    assert best > max(others)
    assert example.task.score(example.reference, example.sent(), example.rules).report == good.report
    assert json.loads(json.dumps(good.report, allow_nan=False)) == good.report
    duel = head_to_head(good.tally, poor.tally, example.rules)
    assert duel.p < 0.05 and duel.paired_over == "patients" and len(duel.patients) == len(PATIENTS)
    assert [ranks[0] for ranks in metric_agreement([good.tally, poor.tally], example.rules).ranks] == [1, 2]


def test_what_is_stored_or_sent_to_another_process_scores_the_same(example):
    task, rules = pickle.loads(pickle.dumps(example.task)), example.rules
    scored = example.evaluate(example.sent())
    reference = task.reference_codec.unpack(task.reference_codec.pack(example.reference))
    hypothesis = task.hypothesis_codec.unpack(task.hypothesis_codec.pack(example.sent()))
    tally = task.tally_codec.unpack(task.tally_codec.pack(scored.tally))
    reference, hypothesis, tally = pickle.loads(pickle.dumps((reference, hypothesis, tally)))
    assert task.evaluate(reference, hypothesis, rules).report == scored.report
    assert score_interval(tally, rules) == score_interval(scored.tally, rules) is not None


def test_released_labels_read_back_as_the_reference(example):
    text = example.task.reference_text(example.reference)
    assert (
        example.task.read_reference(File("labels.txt", text.encode()), *HOW).digest
        == example.reference.digest
    )


def test_copies_have_one_digest(example):
    def digest(hypothesis):
        return example.task.digest(hypothesis, example.reference.listing)

    assert digest(example.sent()) == digest(example.sent(patients=PATIENTS[::-1]))
    assert digest(example.sent()) != digest(example.sent(example.poor))


def test_a_revision_is_explained_and_never_fails_an_upload(example):
    task, revised = example.task, example.read(patients=[*PATIENTS[1:], "new"])
    contents, changes = task.compare(example.reference, revised)
    assert "6 patients" in task.explainer.extent(contents)
    assert set(task.explainer.counts) <= contents.keys()
    assert "new_a" in changes.examples["added"] and "p0_a" in changes.examples["removed"]
    assert task.explainer.changes(asdict(changes))[0].label == f"{task.item.capitalize()}s added"
    occasion = Occasion(uploads=3, is_closed=False, is_held_out=True, rules=example.rules)
    warnings = task.review({"blind": revised}, {"blind": example.reference}, occasion)
    assert any("3 earlier uploads" in warning for warning in warnings)
    assert "new_a" in task.gaps({"blind": revised.listing}, example.listings.values())[0]
    assert "Dropped" in task.losses(example.sent(), {"blind": revised.listing})[-1]
    assert not task.gaps(example.listings, example.listings.values())
    assert not task.losses(example.sent(), example.listings)
    assert "score" in example.evaluate(example.sent(), revised).report
    for kind, names in changes.examples.items():
        assert getattr(changes, f"{task.item}s_{kind}") == len(names)


def test_the_same_labels_cannot_be_both_public_and_blind(example):
    occasion = Occasion(uploads=0, is_closed=False, is_held_out=True, rules=example.rules)
    assert "p0_a" in example.task.in_both(example.reference, example.reference)
    with pytest.raises(Refused, match="both splits"):
        example.task.review({"public": example.reference}, {"blind": example.reference}, occasion)


def test_a_score_is_shown_on_a_board_a_page_and_in_a_terminal(example):
    explainer, rules = example.task.explainer, example.rules
    report = example.evaluate(example.sent()).report
    terms = {term: ranking_value(report, term) for term in shown_terms(rules)}
    row = {"terms": terms, "channels_measured": False, **explainer.figures(report, rules)}
    columns = explainer.columns(rules, row, "", ())
    assert columns and all(column.cell(row) for column in columns)
    assert {name for names in explainer.exported for name in names} <= row.keys()
    assert explainer.headline(report, rules)
    summary = explainer.summary(report)
    for table in (summary.on_a_page, summary.in_a_terminal):
        assert {len(row) for row in table.rows} == {len(table.header)}


def test_an_analysis_is_json_and_a_page_with_its_charts(example):
    explainer, sent = example.task.explainer, example.sent()
    analysis = explainer.analyse(example.reference, sent, example.rules)
    report = example.evaluate(sent).report
    assert json.loads(json.dumps(asdict(analysis), allow_nan=False))["score"] == report["score"]
    named = [name for section in explainer.sections(analysis) for name in section.charts]
    page = explainer.document(report, analysis, reference_name="truth", hypothesis_name="<ours>")
    assert page.count("<img") == len(named) > 0 and "&lt;ours&gt;" in page


def test_the_optional_parts_are_those_that_the_manual_names(example):
    task = example.task
    parts = (task.further_sets, task.detectors, task.explainer.timelines, task.explainer.draw_tradeoff)
    assert [part is not None for part in parts] == [example.name == "events"] * 4
