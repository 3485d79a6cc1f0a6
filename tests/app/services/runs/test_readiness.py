"""Ready means that an entry sent now would run. Anything else says what is missing, and where."""

import os
import shutil
from datetime import timedelta

import pytest

from signals.montage import SZCORE_ELECTRODES
from tests.app.services.runs.questions import WHY, frozen_bundle, sensitivity
from tests.support.code_challenge import (
    EXACT,
    LENGTHS,
    labels,
    look_again,
    open_challenge,
    quota_left,
    run_steps,
)
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import package, write_eeg, zipped

WARD = {"a_r1": 20, "a_r2": 21}


def check_of(site, organizer):
    look_again(site)
    [check] = ok(organizer.get(f"{AT}/eeg"))["items"]
    assert ('badge good">Ready' in site.browser(organizer).get(f"{AT}/organize/runs").text) == check[
        "is_ready"
    ]
    assert check["is_ready"] == (not check["obstacles"])
    return check


@pytest.mark.parametrize(
    ("settings", "limits", "told"),
    [
        ({}, {}, None),
        ({}, {"gpus": 1}, "name its GPUs in SZBOARD_GPUS"),
        ({"gpus": "/dev/absent"}, {"gpus": 1}, "needs /dev/absent, which is not there"),
        ({"gpus": "/dev/absent"}, {}, None),
        ({}, {"cores": 1000}, "Lower that limit"),
        ({}, {"memory_mb": 10**6}, "Lower that limit"),
        ({"runtime": "/absent/python"}, {}, "This machine cannot run detectors"),
        (
            {"container_engine": "/absent/podman", "registries": "registry.example"},
            {},
            "This machine runs no images",
        ),
        ({"container_engine": "/absent/podman"}, {}, None),
    ],
)
def test_a_machine_is_ready_only_with_all_that_an_entry_needs(tmp_path, signals, settings, limits, told):
    with Portal(tmp_path / "site", signals_dir=signals, **settings) as site:
        obstacles = check_of(site, open_challenge(site, limits=limits))["obstacles"]
    assert [told in text for text in obstacles] == ([True] if told else [])


def open_blind_only(site):
    organizer = site.organizer()
    ok(
        organizer.post(
            "/challenges", json={"slug": SLUG, "title": "Blind", "accepts": ["code"], "total_quota": 1}
        )
    )
    ok(organizer.push("blind", labels("bld")))
    return organizer


def test_blind_only_and_without_a_trial_the_eeg_must_suit_the_starter_detectors(site, signals):
    shutil.rmtree(signals / SLUG / "trial")
    electrodes = [name for name in SZCORE_ELECTRODES if name not in ("O1", "O2")]
    for name in ("bld0_r1", "bld1_r1"):
        write_eeg(signals / SLUG / "bld" / f"{name}.edf", LENGTHS[name], electrodes=electrodes)
    organizer, member = open_blind_only(site), site.team("Alpha")
    [obstacle] = check_of(site, organizer)["obstacles"]
    assert "cannot supply O1, O2" in obstacle and f"{SLUG}/trial/" in obstacle

    number = member.submit(package("write()", channels=["P3-O1", "P4-O2"]))
    page = site.browser(member).get(f"/submissions/{number}").text
    assert "0 of 0" not in page and "All recordings are blind" in page
    run_steps(site)
    error = member.submission(number)["error"]
    assert ("cannot supply O1, O2" in error, "Fp1" in error, quota_left(member)) == (True, False, 1)
    write_eeg(signals / SLUG / "trial" / "open.edf", 9, electrodes=electrodes)
    assert check_of(site, organizer)["is_ready"]


def test_a_run_that_has_not_started_takes_lowered_limits_and_another_says_why_it_waits(site):
    organizer, member = open_challenge(site), site.team("Alpha")
    started = member.submit(EXACT)
    run_steps(site, 1)
    site.sql("""UPDATE runs SET limits = '{"gpus": 1}'""")
    organizer.change(limits={"gpus": 1})
    waiting = member.submit(EXACT, threshold=0.1)
    run_steps(site)
    assert "has the GPUs" in site.browser(organizer).get(f"{AT}/organize/runs").text

    organizer.change(limits={"gpus": 0})
    run_steps(site)
    [run] = ok(organizer.get(f"{AT}/runs"))["items"]
    assert (run["submission"], "Run the detector again" in run["waits_for"]) == (started, True)
    ok(organizer.post(f"/submissions/{started}/run/rerun", json=WHY))
    run_steps(site)
    assert [sensitivity(member.submission(each)) for each in (started, waiting)] == [1, 1]


def test_only_organizers_are_told_which_recording_a_run_waits_for(site, signals):
    (signals / SLUG / "bld" / "bld0_r1.edf").unlink()
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    run_steps(site)
    assert (
        ok(organizer.get(f"{AT}/runs"))["items"][0]["waits_for"] == "No machine has usable EEG for 'bld0_r1'."
    )
    assert "bld0" not in member.submission(number)["run"]["doing"]


def test_a_folder_under_another_name_is_pointed_out(site, signals):
    organizer, member = open_challenge(site), site.team("Alpha")
    (signals / SLUG / "trial").rename(signals / SLUG / "Trial")
    check = check_of(site, organizer)
    assert check["is_ready"] and f"If {SLUG}/Trial is meant as the folder trial" in check["problems"][0]

    (signals / SLUG).rename(signals / SLUG.upper())
    [obstacle] = check_of(site, organizer)["obstacles"]
    assert f"no folder {SLUG} in SZBOARD_SIGNALS_DIR" in obstacle and SLUG.upper() in obstacle
    number = member.submit(EXACT)
    run_steps(site)
    assert (
        "No machine" in member.submission(number)["run"]["doing"]
        and not site.sql("SELECT turn FROM runs")[0][0]
    )


@pytest.mark.parametrize(
    ("folder", "told"),
    [
        (None, "is not set"),
        ("absent", "which is not a folder"),
        (f"signals/{SLUG}/trial", "the folder above"),
    ],
)
def test_a_wrong_setting_of_the_folder_is_named(tmp_path, signals, folder, told):
    with Portal(tmp_path / "site", signals_dir=folder and tmp_path / folder) as site:
        organizer = open_challenge(site)
        if folder:
            look_again(site)
        assert told in site.browser(organizer).get(f"{AT}/organize/runs").text


def test_a_folder_that_the_workers_user_may_not_read_is_named(site, signals, monkeypatch):
    organizer, access = open_challenge(site), os.access
    monkeypatch.setattr(
        "os.access", lambda path, mode, **more: path != signals / SLUG and access(path, mode, **more)
    )
    assert "is closed to szboard's user" in check_of(site, organizer)["obstacles"][0]


def test_a_description_that_does_not_suit_the_eeg_is_not_told_of_a_file_that_it_lacks(site):
    _, member = open_challenge(site), site.team("Alpha")
    look_again(site)
    [problem] = ok(member.upload(b"title: Mine\nimage: lab/mine:1\n"), 422)["problems"]
    assert problem["file"] != "detector.toml" and "A YAML file cannot set channels" in problem["message"]
    assert "detector.toml.txt" in ok(member.upload(zipped({"detector.toml.txt": ""})), 422)["detail"]


def ward_of(member):
    """The entry's sensitivity on the set, or why it has none."""
    [row] = ok(member.get(f"{AT}/sets"))["rows"]
    return row["uncovered"].get("ward") or sensitivity(member.submission(row["submission"])["sets"], "ward")


def write_ward(signals, lengths):
    for name, seconds in lengths.items():
        write_eeg(signals / SLUG / "ward" / f"{name}.edf", seconds)


def test_a_set_without_its_eeg_holds_nothing_back_and_is_run_when_that_comes(
    either, signals, tmp_path, monkeypatch
):
    # However large the set is: the one key left is that of training.
    monkeypatch.setattr("app.services.runs.worker.step_queue._MOST_MISSING", 1)
    organizer, member = open_challenge(either, sets={"ward": "public"}), either.team("Alpha")
    write_ward(signals, {"a_r1": 20})
    ok(organizer.push("ward", labels("a", WARD)))
    number = member.submit(EXACT)
    run_steps(either)
    check = check_of(either, organizer)
    assert check["is_ready"] and "The data set ward is not run until" in check["problems"][0]
    assert (sensitivity(member.submission(number)), ward_of(member)) == (1, "the set's EEG is missing")
    assert "not covered: the set" in either.browser().get(f"{AT}/sets").text
    organizer.close_challenge()
    frozen_bundle(organizer, tmp_path)

    write_ward(signals, WARD)
    look_again(either)
    assert ward_of(member) == "it is still to be run"
    run_steps(either)
    assert ward_of(member) == 1


def test_a_set_is_never_scored_in_part_or_from_an_earlier_run(site, signals, tmp_path):
    organizer, member = open_challenge(site, sets={"ward": "public"}), site.team("Alpha")
    write_ward(signals, {"a_r1": 20})
    ok(organizer.push("ward", labels("a", {"a_r1": 20})))
    number = member.submit(EXACT)
    run_steps(site)
    ok(organizer.push("ward", labels("a", WARD)))
    look_again(site)
    site.work()
    assert (ward_of(member), ok(member.get(AT))["rescoring"]) == ("the set's EEG is missing", None)
    organizer.close_challenge()
    frozen_bundle(organizer, tmp_path)

    write_ward(signals, WARD)
    look_again(site)
    ok(organizer.post(f"/submissions/{number}/run/cancel", json=WHY))
    look_again(site)
    run_steps(site)
    assert ward_of(member) == "its run was cancelled"
    assert ok(organizer.post(f"{AT}/runs/rerun-outdated")) == {"submissions": [number]}
    run_steps(site)
    assert ward_of(member) == 1

    ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY))
    shutil.rmtree(signals / SLUG / "ward")
    look_again(site)
    run_steps(site)
    assert (ward_of(member), ok(organizer.get(f"{AT}/runs"))["items"]) == ("the set's EEG is missing", [])


def test_the_boards_wait_for_a_new_set_only_while_a_machine_can_run_it(site, signals, clock):
    organizer, member = open_challenge(site, sets={"ward": "public"}), site.team("Alpha")
    member.submit(EXACT)
    run_steps(site)
    write_ward(signals, {"a_r1": 20})
    ok(organizer.push("ward", labels("a", {"a_r1": 20})))
    site.work()
    assert ok(member.get(AT))["rescoring"]
    run_steps(site)
    assert ward_of(member) == 1

    clock.at += timedelta(minutes=5)
    ok(organizer.push("ward", labels("a", WARD)))
    site.work()
    assert (ok(member.get(AT))["rescoring"], ward_of(member)) == (None, "the set's EEG is missing")


def test_a_figure_that_was_not_measured_is_not_shown_as_one(site, monkeypatch):
    monkeypatch.setattr(
        "runner.sandboxes.interface.Meter.has_figures", property(lambda _: False, lambda *_: None)
    )
    _, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    run_steps(site)
    unmeasured = {"real_time_factor": None, "peak_memory": None, "measured_by": "", "delay": None}
    assert member.submission(number)["run"]["figures"] == {"public": unmeasured}
    assert "not measured" in site.browser(member).get(f"/submissions/{number}").text
    assert member.board()["rows"][0]["real_time_factor"] is None
    assert ok(member.get(f"{AT}/leaderboards/public", params={"max_real_time_factor": 1}))["rows"] == []
