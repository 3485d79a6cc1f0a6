"""A rerun is all or nothing, and EEG that has changed is noticed."""

import shutil
from dataclasses import replace

import pytest

from app.services.runs.worker import loop, step_queue, steps
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.preparation import Preparer
from app.services.runs.worker.step_queue import Interrupted
from app.services.runs.worker.survey import survey_due
from runner.detector import PackagedDetector
from runner.slots import Slot
from signals.changes import Sources
from tests.app.services.runs.moody import MOODY, write_recording
from tests.app.services.runs.questions import WHY, frozen_bundle, sensitivity, steps_begun
from tests.support.code_challenge import (
    EXACT,
    LENGTHS,
    labels,
    look_again,
    open_challenge,
    open_for_training,
    run_steps,
    training_labels,
)
from tests.support.people import AT, SLUG, ok
from tests.support.sandboxes import write_eeg


@pytest.fixture
def scored(site, signals):
    """The moody detector, which has failed on the last recording."""
    for (name, seconds), mood in zip(LENGTHS.items(), (0, 0, 0, 1), strict=True):
        write_recording(signals, name, seconds, mood)
    organizer, member = open_for_training(site, signals, limits={"output_mb": 1}), site.team("Alpha")
    number = member.submit(MOODY)
    run_steps(site)
    return organizer, member, number


def all_of(organizer, number):
    here, run = f"/submissions/{number}", organizer.submission(number)["run"]
    files = [organizer.get(f"{here}/{path}").content for path in ("model", "run/hypothesis")]
    return files, [run[name] for name in ("figures", "failed", "training")]


def warnings(organizer):
    return [text for text in ok(organizer.get(AT))["warnings"] if "EEG and runs" in text]


@pytest.mark.parametrize("retrain", [False, True])
def test_a_cancelled_rerun_leaves_no_trace(site, signals, scored, tmp_path, retrain):
    organizer, _, number = scored
    before = all_of(organizer, number)
    ok(organizer.push("train", training_labels(start=1)))
    organizer.change(limits={"output_mb": 2})
    ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY | {"retrain": retrain}))
    run_steps(site, 4 + retrain)
    assert all_of(organizer, number) == before

    ok(organizer.post(f"/submissions/{number}/run/cancel", json=WHY))
    write_recording(signals, "bld2_r1", 16, 0)
    ok(organizer.push("blind", labels("bld", LENGTHS | {"bld2_r1": 16})))
    run_steps(site)

    (model, rows), _ = all_of(organizer, number)
    found = [line.split()[:3] for line in rows.decode().splitlines()]
    assert found == [[name, "3.0000", "4.0000"] for name in ("bld0_r1", "bld2_r1", "pub0_r1", "pub1_r1")]
    organizer.close_challenge()
    [entry] = frozen_bundle(organizer, tmp_path)["entries"]
    assert (model, entry["run"]["limits"]["output_mb"]) == (before[0][0], 1)


def test_a_recording_that_comes_back_after_retraining_is_run_with_the_new_model(site, scored):
    organizer, member, number = scored
    ok(organizer.push("train", training_labels(start=1)))
    ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY | {"retrain": True}))
    ok(organizer.push("public", labels("pub", {"pub0_r1": 10})))
    run_steps(site)
    # Its score on both recordings stood until the board switched, and was never one that missed the second.
    assert [change["reference_version"] for change in member.submission(number)["changes"]] == [2]

    ok(organizer.push("public", labels("pub")))
    run_steps(site)
    assert organizer.get(f"/submissions/{number}/run/hypothesis").text.count(" 1.0000 2.0000 ") == 3


def test_a_changed_score_has_the_reason_for_its_rerun_and_a_blind_ones_reason_stays_blind(site, scored):
    organizer, member, number = scored
    organizer.change(limits={"output_mb": 2})
    for form in (
        {"reason": "Only bld1 failed", "only_failed": True},
        {"reason": "New labels", "retrain": True},
    ):
        ok(organizer.push("train", training_labels(start=1)))
        ok(organizer.post(f"/submissions/{number}/run/rerun", json=form))
        run_steps(site)
    [change] = member.submission(number)["changes"]
    assert change["why"] == "An organizer had the detector trained and run again: New labels."
    [change] = [each for each in organizer.submission(number)["changes"] if each["split"] == "blind"]
    assert "Only bld1 failed." in change["why"]


def test_a_replaced_file_is_named_and_one_step_runs_it_alone(site, signals, scored):
    organizer, member, number = scored
    write_recording(signals, "bld1_r1", 13, 0)
    look_again(site)

    [warning] = warnings(organizer)
    assert "'bld1_r1' has changed" in warning and f"No. {number}, Alpha" in warning
    assert warning in ok(organizer.get(f"{AT}/freeze"))["warnings"] and ok(member.get(AT))["warnings"] == []
    console, before = site.browser(organizer), steps_begun(site)
    assert "The EEG has changed since the run." in console.get(f"{AT}/organize/runs").text
    assert console.send_form(f"{AT}/organize/runs/rerun-outdated").status_code == 303
    run_steps(site)

    assert (sensitivity(organizer.submission(number), "blind"), steps_begun(site) - before) == (1, 2)
    assert (warnings(organizer), ok(organizer.post(f"{AT}/runs/rerun-outdated"))) == ([], {"submissions": []})


def test_only_where_it_failed_takes_in_a_replaced_file_too(site, signals, scored):
    organizer, _, number = scored
    write_recording(signals, "pub0_r1", 10, 1)
    look_again(site)
    organizer.change(limits={"output_mb": 2})
    ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY | {"only_failed": True}))
    run_steps(site)
    assert "pub0_r1 4.0000 6.0000" in organizer.get(f"/submissions/{number}/run/hypothesis").text


def test_the_old_file_put_back_ends_the_warning_and_unchanged_files_are_not_read(
    site, signals, scored, monkeypatch
):
    organizer, read, digest = scored[0], [], Sources.digest
    monkeypatch.setattr(Sources, "digest", lambda self: read.append(self.paths[0].stem) or digest(self))
    with monkeypatch.context() as patch:
        patch.setattr("signals.finding.open_recording", lambda *_, **__: pytest.fail("opened"))
        look_again(site)
    for mood, count in ((1, 1), (0, 0)):
        write_recording(signals, "pub0_r1", 10, mood)
        look_again(site)
        assert len(warnings(organizer)) == count
    assert read == ["pub0_r1", "pub0_r1"]


def test_a_freeze_is_warned_while_a_file_is_still_being_compared(site, signals, scored, monkeypatch):
    monkeypatch.setattr("app.services.runs.worker.eeg_versions._READING_SECONDS", 0)
    write_recording(signals, "pub0_r1", 10, 1)
    look_again(site)
    assert "still comparing them" in ok(scored[0].get(f"{AT}/freeze"))["warnings"][0]


def test_a_file_that_is_replaced_under_a_run_is_run_again(site, signals, tmp_path, monkeypatch):
    organizer, number = open_challenge(site), site.team("Alpha").submit(EXACT)
    run_steps(site, 2)
    write_eeg(signals / SLUG / "pub" / "pub0_r1.edf", 10, seed=1)
    look_again(site)
    host, run = this_machine(site.settings), PackagedDetector.run
    claim = step_queue.claim(site.site, host.name)

    def replacing(*arguments, **options):
        outcome = run(*arguments, **options)
        write_eeg(signals / SLUG / "pub" / "pub1_r1.edf", 11, seed=1)
        return outcome

    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(PackagedDetector, "run", replacing)
        steps.do(Preparer(site.site, host, tmp_path), claim, Slot())
    loop._settle(site.site, claim, loop._give_back, 0)
    run_steps(site)
    look_again(site)
    assert (organizer.submission(number)["status"], steps_begun(site), warnings(organizer)) == (
        "scored",
        8,
        [],
    )


def test_a_file_that_is_replaced_just_before_the_join_is_run_again(site, signals):
    organizer, number = open_challenge(site), site.team("Alpha").submit(EXACT)
    run_steps(site, 5)
    write_eeg(signals / SLUG / "pub" / "pub0_r1.edf", 10, seed=1)
    look_again(site)
    run_steps(site)
    assert (organizer.submission(number)["status"], steps_begun(site), warnings(organizer)) == (
        "scored",
        7,
        [],
    )


def test_an_entry_whose_run_on_an_added_recording_was_cancelled_is_named(site, signals):
    organizer, number = open_challenge(site), site.team("Alpha").submit(EXACT)
    run_steps(site)
    write_eeg(signals / SLUG / "bld2_r1.edf", 14)
    ok(organizer.push("blind", labels("bld", LENGTHS | {"bld2_r1": 14})))
    ok(organizer.post(f"/submissions/{number}/run/cancel", json=WHY))
    ok(organizer.push("public", labels("pub", start=2)))
    run_steps(site)
    organizer.close_challenge()
    assert "were not run on 'bld2_r1'" in ok(organizer.get(f"{AT}/freeze"))["warnings"][0]

    assert ok(organizer.post(f"{AT}/runs/rerun-outdated")) == {"submissions": [number]}
    run_steps(site)
    assert (sensitivity(organizer.submission(number), "blind"), warnings(organizer)) == (1, [])


def test_a_rerun_that_is_cancelled_before_the_first_score_keeps_the_first_run(site):
    organizer, number = open_challenge(site), site.team("Alpha").submit(EXACT)
    host = this_machine(site.settings)
    survey_due(site.site, host)
    loop.work(site.site, host, site.settings.data_dir.with_name("worker"))
    for action in ("rerun", "cancel"):
        ok(organizer.post(f"/submissions/{number}/run/{action}", json=WHY))
    site.work()
    assert sensitivity(organizer.submission(number)) == 1


def test_a_machine_with_an_older_copy_says_so_and_does_not_run_it(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    other = replace(this_machine(site.settings), name="other", signals=tmp_path / "other")
    shutil.copytree(signals, other.signals)
    survey_due(site.site, other)
    look_again(site)
    assert [check["is_ready"] for check in ok(organizer.get(f"{AT}/eeg"))["items"]] == [True, True]
    write_eeg(signals / SLUG / "pub" / "pub0_r1.edf", 10, seed=1)
    look_again(site)

    number = member.submit(EXACT)
    loop.work(site.site, other, tmp_path / "its folder")
    checks = {check["machine"]: check for check in ok(organizer.get(f"{AT}/eeg"))["items"]}
    assert "'pub0_r1' differ from the files that another machine" in checks["other"]["obstacles"][0]
    assert organizer.submission(number)["run"]["done"] == 3
    shutil.copytree(signals, other.signals, dirs_exist_ok=True)
    site.sql("UPDATE surveys SET due_at = made_at")
    survey_due(site.site, other)
    loop.work(site.site, other, tmp_path / "its folder")
    site.work()
    assert (sensitivity(member.submission(number)), warnings(organizer)) == (1, [])
