"""The machines that run detectors: their turns, checks and faults."""

import shlex
from dataclasses import replace
from datetime import timedelta

import pytest

from app.services.operations import backup
from app.services.runs.worker import loop, step_queue
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.survey import survey_due
from runner.outcomes import SiteFault
from tests.app.services.runs.questions import frozen_bundle, sensitivity, steps_begun
from tests.signals.files import noise, write
from tests.support.code_challenge import EXACT, open_challenge, quota_left, run_steps, survey, write_signals
from tests.support.engines import Podman
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, ELECTRODES, manifest, write_eeg, zipped


def test_teams_take_turns_however_much_one_has_sent(site, clock):
    _, alpha, beta = open_challenge(site), site.team("Alpha"), site.team("Beta")
    for threshold in (0.1, 0.2, 0.3):
        alpha.submit(EXACT, threshold=threshold)
    last = beta.submit(EXACT)
    run_steps(site, 12)
    assert beta.submission(last)["status"] == "scored"
    assert [alpha.submission(number)["run"]["done"] for number in (1, 2, 3)] == [2, 0, 0]
    assert alpha.submission(3)["run"]["trial"]


def test_the_check_names_each_bad_file_and_runs_wait_until_it_is_mended(site, signals):
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    assert "No machine" in member.submission(number)["run"]["doing"]
    (signals / SLUG / "pub" / "pub0_r1.edf").unlink()
    (signals / SLUG / "pub" / "pub1_r1.edf").write_text("not EEG")
    write_eeg(signals / SLUG / "bld" / "bld0_r1.edf", 90)
    write_eeg(signals / SLUG / "bld" / "bld1_r1.edf", 13, electrodes=("C3", "P3"))
    (signals / SLUG / "trial" / "a.edf").symlink_to(signals / SLUG / "bld" / "bld0_r1.edf")
    run_steps(site)

    [check] = ok(organizer.get(f"{AT}/eeg"))["items"]
    causes = ("in the blind split", "no EDF for the recording pub0_r1", "no EDF or BDF", "lasts 90 s")
    assert all(cause in problem for cause, problem in zip(causes, check["problems"], strict=True))
    assert (check["usable"], check["recordings"], steps_begun(site)) == (1, 4, 0)
    (signals / SLUG / "trial" / "a.edf").unlink()
    survey(site)
    assert "cannot supply C4, P4," in ok(organizer.get(f"{AT}/eeg"))["items"][0]["problems"][-1]
    write_signals(signals)
    survey(site)
    run_steps(site)
    assert sensitivity(member.submission(number)) == 1


def test_the_trial_is_left_to_the_machine_that_has_it(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    other = replace(this_machine(site.settings), name="other", signals=tmp_path / "other")
    (other.signals / SLUG).mkdir(parents=True)
    (signals / SLUG / "trial").rename(other.signals / SLUG / "trial")
    survey_due(site.site, other)
    number = member.submit(EXACT)
    run_steps(site)
    assert steps_begun(site) == 0

    loop.work(site.site, other, tmp_path)
    assert (member.submission(number)["run"]["trial"]["messages"], steps_begun(site)) == ("on 9\n", 1)
    run_steps(site)
    assert sensitivity(organizer.submission(number), "blind") == 1


@pytest.mark.containers
def test_an_image_is_run_and_named_in_the_bundle(tmp_path, signals):
    with (
        Podman() as podman,
        Portal(tmp_path / "site", signals_dir=signals, container_engine=shlex.join(podman.engine)) as site,
    ):
        organizer, member = open_challenge(site), site.team("Alpha")
        image = podman.image('printf "onset\\tduration\\teventType\\n3\\t4\\tsz\\n" > "/output/$OUTPUT"')
        number = member.submit(zipped({"detector.toml": manifest(image=image, channels=CHANNELS)}))
        run_steps(site)
        organizer.close_challenge()
        [entry] = frozen_bundle(organizer, tmp_path)["entries"]
        assert (sensitivity(member.submission(number)), entry["run"]["runtime"]) == (1, image)


def test_without_a_sandbox_nothing_runs_and_the_pages_say_why(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals, runtime=tmp_path / "no-python") as site:
        _, member = open_challenge(site), site.team("Alpha")
        number, file = member.submit(EXACT), member.submit("pub0_r1 3 7\n")
        run_steps(site)
        assert "no-python cannot be used" in member.submission(number)["run"]["doing"]
        assert "no-python cannot be used" in site.browser().get(AT).text
        assert (steps_begun(site), member.submission(file)["status"]) == (0, "scored")


def test_a_fault_of_the_site_is_retried_and_never_charged(site, monkeypatch):
    organizer, member = open_challenge(site, total_quota=1), site.team("Alpha")
    number = member.submit(EXACT)
    run_steps(site, 2)

    def fail(*_):
        raise SiteFault("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr("runner.file_mode.write_input", fail)
        run_steps(site)
    seen = member.submission(number)
    assert (seen["status"], quota_left(member), steps_begun(site)) == ("failed", 1, 4)
    assert "disk" not in seen["error"] and "disk is full" in organizer.submission(number)["error"]
    assert ok(organizer.get(f"{AT}/runs"))["items"][0]["state"] == "failed"
    organizer.close_challenge()
    assert "Retry or cancel" in organizer.post(f"{AT}/freeze").json()["detail"]

    assert ok(member.post(f"/submissions/{number}/retry"))["status"] == "running"
    run_steps(site)
    assert (sensitivity(member.submission(number)), quota_left(member), steps_begun(site)) == (1, 1, 8)


def test_a_worker_that_lost_its_lease_records_nothing(site, clock):
    organizer, member = open_challenge(site), site.team("Alpha")
    number, host = member.submit(EXACT), this_machine(site.settings)
    run_steps(site, 1)
    lost = step_queue.claim(site.site, host.name)
    clock.at += timedelta(seconds=site.settings.job_lease_seconds)
    run_steps(site)
    loop._settle(site.site, lost, lambda *_: pytest.fail("recorded twice"), 0)
    lost.renew(site.site)
    assert lost.is_lost
    assert organizer.get(f"/submissions/{number}/run/hypothesis").text.count("\n") == 4


def test_a_signal_that_is_no_voltage_is_not_offered(site, signals):
    organizer = open_challenge(site)
    unusable = dict(zip(ELECTRODES, noise(4, 12), strict=True))
    write(signals / SLUG / "bld", unusable, name="bld0_r1.edf", unit="mmHg")
    survey(site)
    [problem] = ok(organizer.get(f"{AT}/eeg"))["items"][0]["problems"]
    assert "bld0_r1.edf: This file cannot supply C3-P3, C4-P4" in problem


def test_a_run_goes_on_after_a_restore_into_the_other_database(either, signals, postgres, tmp_path, clock):
    organizer, member = open_challenge(either), either.team("Alpha")
    number = member.submit(EXACT)
    run_steps(either, 3)
    step_queue.claim(either.site, this_machine(either.settings).name)
    backup.back_up(either.site.database, tmp_path / "backup.zip")
    clock.at += timedelta(seconds=either.settings.job_lease_seconds)

    other = postgres.new_database() if either.site.database.is_sqlite else None
    with Portal(tmp_path / "restored", signals_dir=signals, database_url=other) as restored:
        backup.restore(restored.site.database, tmp_path / "backup.zip")
        run_steps(restored)
        seen = restored.person(organizer.token).submission(number)
        assert (sensitivity(seen), sensitivity(seen, "blind"), steps_begun(restored)) == (1, 1, 7)
        assert seen["run"]["trial"]["messages"] == "on 9\n"
