"""`szboard score --format`, for the scripts of people who come from NEDC's scorer or SzCORE's."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from timescoring.scoring import EventScoring, SampleScoring

import scoring
from scoring.events.explaining.nedc_summary import nedc_summary
from scoring.events.explaining.szcore_results import szcore_results
from tests.scoring.cases import COARSE, REAL_DATA, needs_real_data, reference_of, rows_of, sets
from tests.scoring.events.metrics import literal
from tests.scoring.events.metrics.test_against_timescoring import each_second
from tests.szboard.test_files import CLEAN, REFERENCE
from tests.szboard.test_files import szboard as szboard

SECTIONS = {"dpalign": "DP ALIGNMENT", "epoch": "EPOCH", "ovlp": "OVERLAP", "taes": "TAES"}
COUNTS = {
    "tp": "True Positives (TP)",
    "fn": "False Negatives (FN)",
    "fp": "False Positives (FP)",
    "tn": "True Negatives (TN)",
}


def parsed(summary):
    """The figures by section, block and line."""
    sections = {}
    for line in map(str.strip, summary.partition("Signature:")[0].splitlines()):
        if title := re.match("NEDC (.* SCORING) SUMMARY", line):
            section = sections[title[1]] = {}
        elif name := re.fullmatch("LABEL: (SEIZ|BCKG)|(SUMMARY):", line):
            block = section[name[1] or name[2]] = {}
        elif ": " in line:
            label, figure = line.split(": ", 1)
            block[label] = figure.strip()
    return sections


def summary_of(seizures, detections):
    reference = scoring.make_reference({"a": 100}, [("a", *each) for each in seizures])
    hypothesis = scoring.make_hypothesis([("a", *each) for each in detections])
    return parsed(nedc_summary(reference, hypothesis, scoring.Rules(), None))


@needs_real_data
def test_every_line_is_nedcs_own_on_its_examples_and_in_its_order(szboard):
    folder = REAL_DATA / "nedc-examples"

    ours = parsed(szboard("score", folder / "ref", folder / "hyp", "--format", "nedc").out)

    theirs = json.loads((folder / "summary.json").read_text())
    assert ours == theirs
    assert json.dumps(ours) == json.dumps(theirs)


def test_the_total_counts_backgrounds_false_alarms_too():
    # reference   ..########..........
    # hypothesis  ..##..####....##....
    blocks = summary_of([(10, 50)], [(10, 20), (30, 50), (70, 80)])["OVERLAP SCORING"]

    assert blocks["SEIZ"]["False Alarm Rate"] == "864.0000 per 24 hours"
    assert blocks["BCKG"]["False Alarm Rate"] == "864.0000 per 24 hours"
    assert blocks["SUMMARY"]["Total False Alarm Rate"] == "1728.0000 per 24 hours"
    assert blocks["SUMMARY"]["Total"] == "3"
    # 2 · 3/5 · 1 over the background's 2/3 + 1.
    assert blocks["SUMMARY"]["F1 Score"] == "0.7200"


def test_epochs_background_has_false_positives_but_no_false_alarms():
    blocks = summary_of([(10, 50)], [(20, 55)])["EPOCH SCORING"]

    assert [blocks["BCKG"][line] for line in (COUNTS["fp"], "False Alarms", "Deletions")] == ["40", "0", "0"]
    assert blocks["SUMMARY"]["False Alarms"] == "20"
    assert blocks["SUMMARY"]["Total False Alarms"] == "60.0000 events"
    assert blocks["SUMMARY"]["Total False Alarm Rate"] == "12960.0000 per 24 hours"


@pytest.mark.parametrize(("seizure", "deleted"), [((0, 100), "0"), ((10, 50), "1")])
def test_a_substituted_seizure_is_missed_but_not_deleted(seizure, deleted):
    block = summary_of([seizure], [])["DP ALIGNMENT SCORING"]["SEIZ"]

    assert (block["Misses"], block["Deletions"]) == ("1", deleted)


def test_an_undefined_rate_is_zero():
    sections = summary_of([], [])

    assert sections["TAES SCORING"]["SEIZ"]["Sensitivity (TPR, Recall)"] == "0.0000%"
    assert "nan" not in json.dumps(sections)


@settings(max_examples=60)
@given(sets())
@pytest.mark.parametrize("rules", [scoring.Rules(), scoring.Rules(ovlp_guard=1, longest_detection=2.5)])
def test_both_classes_are_counted_by_the_definitions(rules, recordings):
    hypothesis = scoring.make_hypothesis(rows_of(recordings))

    sections = parsed(nedc_summary(reference_of(recordings), hypothesis, rules, None))

    def counted(metric, case, block):
        detections = literal.pieces(literal.joined(case.hypothesis), rules.longest_detection)
        sides = literal.joined(case.reference), detections
        if block == "BCKG":
            sides = (literal.background(side, case.duration) for side in sides)
        return literal.METRICS[metric](*sides, case.duration, rules)

    for metric, title in SECTIONS.items():
        for block in ("SEIZ", "BCKG"):
            counts = [counted(metric, case, block) for case in recordings]
            for name, line in COUNTS.items():
                expected = float(sum(each[name] for each in counts))
                assert float(sections[f"{title} SCORING"][block][line]) == pytest.approx(expected, abs=0.0051)


@settings(max_examples=40)
@given(sets(COARSE))
def test_szcores_results_are_means_and_deviations_of_timescorings_rates(recordings):
    hypothesis = scoring.make_hypothesis(rows_of(recordings))

    results = szcore_results(reference_of(recordings), hypothesis, scoring.Rules(), None)

    for key, scorer in (("sample_results", SampleScoring), ("event_results", EventScoring)):
        peers = [
            scorer(each_second(case.reference, case.duration), each_second(case.hypothesis, case.duration))
            for case in recordings
        ]
        expected = {}
        for rate in ("sensitivity", "precision", "f1", "fpRate"):
            defined = [value for peer in peers if not np.isnan(value := getattr(peer, rate))]
            expected[rate] = np.mean(defined) if defined else None
            expected[f"{rate}_std"] = np.std(defined) if defined else None
        assert results[key] == pytest.approx(expected, abs=1e-6)


def test_both_formats_follow_the_threshold_and_the_rules(szboard):
    command = ["score", REFERENCE, CLEAN, "--threshold", "0.8", "--rule", "szcore_longest=10"]
    report = json.loads(szboard(*command, "--json").out)
    assert report["metrics"] != json.loads(szboard(*command[:5], "--json").out)["metrics"]
    assert report["metrics"]["ovlp"] != json.loads(szboard(*command[:3], "--json").out)["metrics"]["ovlp"]

    summary = szboard(*command, "--format", "nedc").out
    results = json.loads(szboard(*command, "--format", "szcore", "--json").out)

    assert summary.endswith(f"Signature: {report['signature']}\n")
    block = parsed(summary)["EPOCH SCORING"]["SEIZ"]
    assert {name: int(block[line]) for name, line in COUNTS.items()}.items() <= report["metrics"][
        "epoch"
    ].items()
    assert results["event_results"]["f1"] == pytest.approx(report["metrics"]["szcore_event"]["mean_f1"])


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["nedc", "--json"], 2, "leave out --json"),
        (["nedc", "--preset", "aes-2014"], 1, "--format is for seizures marked in recordings"),
        (["szcore", "--rule", "task=clips"], 1, "means nothing for clips"),
    ],
)
def test_a_format_that_cannot_apply_is_refused(szboard, options, status, message):
    result = szboard("score", REFERENCE, CLEAN, "--format", *options)

    assert (result.status, result.out) == (status, "")
    assert message in result.err
