"""What a site asks of the task."""

import json
import pickle
import re
from dataclasses import asdict

import numpy as np
import pytest
from sklearn import calibration, metrics

import scoring
from scoring import PRESETS, Refused, Rules, preset_rules
from scoring.clips import simulation
from scoring.core.vocabulary import VOCABULARIES
from scoring.statistics.comparison import head_to_head
from scoring.statistics.intervals import score_interval
from scoring.statistics.uncertainty import board_uncertainty
from scoring.task import task_of
from tests.scoring.clips.examples import CLIPS, KEY, RULES, SENT, key_of, scored, sent, table

COHORT = simulation.cohort(patients=8, clips=400)
FORECAST = simulation.forecast_file(COHORT, 1.5)
KINDS = {
    "clips.auc": table("y", [0, 1, 1]),
    "clips.kappa": table("y", [0, 1, 1]),
    "clips.log_loss": table("a,b", [0, 1, 1], [1, 1, 0]),
    "clips.weighted_mcc": table("y", [1, 4, 4]),
    "clips.macro_f1": table("y", ["none", "=Mild", "=mild"]),
    "clips.kl": table("a,b,c", [1, 2, 0], [0, 1, 1], [3, 3, 3]),
}


def test_every_preset_has_rules_and_a_task():
    assert {task_of(preset_rules(name)).name for name in PRESETS} == set(VOCABULARIES)
    assert RULES.ranking == "clips.auc" and Rules(**RULES.settings()) == RULES
    for wrong in ({"ranking": "taes.f1"}, {"ranking": "by_recording(clips.auc)"}, {"epoch_length": 1}):
        with pytest.raises(ValueError):
            Rules(task="clips", **wrong)


def test_nothing_that_a_team_gets_depends_on_blind_labels_or_on_usage():
    def seen(text):
        keys = {split: key_of(text, split) for split in ("public", "blind")}
        listings = {split: key.listing for split, key in keys.items()}
        with pytest.raises(Refused) as refusal:
            CLIPS.check(sent("File,Class\na/1.mat,1\nb/9.mat,x\n"), listings, RULES)
        lists = [
            CLIPS.starter_files(listings, RULES),
            CLIPS.check(sent(), listings, RULES),
            str(refusal.value),
        ]
        public = keys["public"]
        return lists, [
            CLIPS.evaluate(public, sent(), RULES).report,
            CLIPS.reference_codec.pack(public),
            CLIPS.reference_text(public),
        ]

    assert seen(KEY) == seen(KEY.replace("1,Private", "0,Private").replace("0,private", "1,private"))
    assert seen(KEY)[0] == seen(KEY.replace("1,Public", "1,Ignored").replace("0,Ignored", "0,Public"))[0]


@pytest.mark.parametrize("ranking", KINDS)
def test_each_kind_has_a_valid_sample_a_baseline_charts_and_a_stored_form(ranking):
    key, rules = key_of(KINDS[ranking]), Rules(ranking, task="clips")
    listings = {"public": key.listing}
    sample = sent(CLIPS.starter_files(listings, rules)["example.csv"])
    assert CLIPS.check(sample, listings, rules)["rows"] == 3
    assert CLIPS.digest(sample, key.listing) is None
    report = CLIPS.evaluate(key, sample, rules).report
    stored = (
        CLIPS.reference_codec.unpack(CLIPS.reference_codec.pack(key)),
        CLIPS.hypothesis_codec.unpack(CLIPS.hypothesis_codec.pack(sample)),
    )
    assert report["score"] is not None and CLIPS.evaluate(*stored, rules).report == report
    assert key_of(CLIPS.reference_text(key)).digest == key.digest
    assert CLIPS.baselines(key, rules).warning is None
    assert CLIPS.baselines(key, rules).plainest["score"] is not None
    analysis = CLIPS.explainer.analyse(key, sample, rules)
    json.dumps(asdict(analysis), allow_nan=False)
    assert {
        name for section in CLIPS.explainer.sections(analysis) for name in section.charts
    } <= CLIPS.explainer.charts.keys()


def test_the_base_rate_is_the_best_constant_guess():
    report = CLIPS.baselines(key_of(table("y", [0, 0, 0, 1])), RULES).plainest
    assert (report["score"], report["metrics"]["clips"]["brier"]) == (0.5, 0.25 * 0.75)


def test_a_revised_key_lists_its_changes_and_never_fails_an_upload():
    revised = key_of(KEY.replace("a/1.mat,1", "a/1.mat,0").replace("b/2.mat", "b/4.mat"))
    changes = CLIPS.compare(key_of(), revised)[1]
    assert changes.examples == {"added": ["b/4.mat"], "removed": ["b/2.mat"], "relabelled": ["a/1.mat"]}
    result = CLIPS.evaluate(revised, sent(), RULES)
    assert result.report["score"] is None and "lacks clips" in result.report["notices"][0]
    assert CLIPS.tally_codec.unpack(CLIPS.tally_codec.pack(result.tally)).units == 4
    assert "'b/4.mat'" in CLIPS.losses(sent(), {"public": revised.listing})[0]
    with pytest.raises(Refused, match=re.escape("'b/2.mat' was removed")):
        CLIPS.check(sent(), {"public": revised.listing}, RULES, removed=["b/2.mat"])
    assert (
        CLIPS.evaluate(key_of(KEY.replace("b/2.mat,0,private\n", "")), sent(SENT), RULES).report["score"]
        == 0.75
    )


@pytest.mark.parametrize("ranking", ["clips.auc", "by_patient(clips.auc)"])
def test_intervals_leave_out_each_patient(ranking):
    rules = Rules(ranking, task="clips")
    key = key_of(simulation.key_file(COHORT, with_patients=True))
    tally = pickle.loads(
        pickle.dumps(
            CLIPS.tally_codec.unpack(CLIPS.tally_codec.pack(CLIPS.evaluate(key, sent(FORECAST), rules).tally))
        )
    )
    header, *rows = simulation.key_file(COHORT, with_patients=True).splitlines()
    rests = [
        "\n".join([header, *(row for row in rows if not row.endswith(f",{patient}"))])
        for patient in key.patients
    ]
    expected = [scored(rest, FORECAST, ranking, ignore_unknown=True).report["score"] for rest in rests]
    assert sorted(tally.jackknife(ranking, rules)[0]) == pytest.approx(sorted(expected))
    low, high = score_interval(tally, rules)
    assert tally.caveat is None and 0.5 < low < tally.value(ranking, rules) < high <= 1


def test_without_five_patients_intervals_are_by_clip_and_say_so():
    key = key_of(simulation.key_file(COHORT))
    good, poor = (
        CLIPS.evaluate(key, sent(simulation.forecast_file(COHORT, skill)), RULES).tally for skill in (2, 0)
    )
    assert [each.tied_with_leader for each in board_uncertainty([good, poor], RULES)] == [True, False]
    assert "too narrow" in head_to_head(good, poor, RULES).caveat


def test_the_curves_are_scikit_learns():
    truth, values = COHORT.is_preictal.astype(int), simulation.forecast(COHORT, 1).round(2)
    analysis = CLIPS.explainer.analyse(key_of(table("y", truth)), sent(table("p", values)), RULES)
    alarms, hits, _ = metrics.roc_curve(truth, values, drop_intermediate=False)
    curve, bins = analysis.curves[0], analysis.calibration[0]
    assert np.allclose([curve.false_positive_rate, curve.sensitivity], [alarms[1:], hits[1:]])
    assert np.allclose(curve.precision, metrics.precision_recall_curve(truth, values)[0][-2::-1])
    assert np.allclose([bins.observed, bins.given], calibration.calibration_curve(truth, values, n_bins=10))


def test_a_key_that_was_read_is_scored_on_the_split_that_is_asked_for(tmp_path):
    key, answers = tmp_path / "key.csv", tmp_path / "sent.csv"
    key.write_text(KEY), answers.write_text(SENT)
    for split, auc in (("public", 1), ("blind", 0), ("Private", 0)):
        from_paths = scoring.score(key, answers, rules=RULES, split=split)
        assert from_paths["score"] == auc
        assert scoring.score(scoring.read_key(key), answers, split=split) == from_paths
        assert scoring.score(scoring.read_key(key), answers, split=split, rules=Rules()) == from_paths
        assert scoring.score(key, scoring.read_predictions(answers), split=split) == from_paths


def test_what_cannot_be_split_or_paired_is_refused_by_name():
    events = scoring.make_reference({"a": 60}, []), scoring.make_hypothesis([])
    with pytest.raises(Refused, match="no usage column"):
        scoring.score(key_of(table("y", [0, 1])), sent(table("p", [0, 1])), split="public")
    with pytest.raises(Refused, match="one split"):
        scoring.score(*events, split="public")
    with pytest.raises(Refused, match="reference holds clips"):
        scoring.score(key_of(), sent(), rules=Rules("ovlp.f1"))
    with pytest.raises(Refused, match="hypothesis holds events"):
        scoring.score(key_of(), events[1])


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        (lambda name: name.removesuffix(".parquet"), "It lacks the suffix '.parquet'."),
        (lambda name: f"{name}.gz", "The key's name has no suffix '.gz'."),
        (lambda name: name.removeprefix("test/"), "It lacks the folder 'test'."),
        (lambda name: name.replace("segment", "segmnet"), "The nearest missing name is 'test/"),
    ],
)
def test_a_slip_among_many_long_names_is_named(slip, hint):
    names = [f"test/{at * 7919 % 2003:04}_{'interictal_' * 4}segment.parquet" for at in range(2000)]
    key = key_of("clip,y\n" + "".join(f"{name},{at % 2}\n" for at, name in enumerate(names)))
    for slipped in (10, len(names)):
        rows = "".join(f"{name},1\n" for name in [*map(slip, names[:slipped]), *names[slipped:]])
        with pytest.raises(Refused) as refusal:
            CLIPS.check(sent(f"clip,p\n{rows}"), {"public": key.listing}, RULES)
        assert str(refusal.value).count(hint) == 10
