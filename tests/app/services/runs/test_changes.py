"""Runs under revisions, rulings and an organizer's commands."""

import pytest

from app.services.runs.worker import loop, step_queue, steps
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.preparation import Preparer
from runner.slots import Slot
from tests.app.services.runs.questions import WHY, frozen_bundle, sensitivity, steps_begun
from tests.support.code_challenge import EXACT, LENGTHS, labels, open_challenge, quota_left, run_steps
from tests.support.people import AT, PASSWORD, SLUG, ok
from tests.support.sandboxes import package, write_eeg


def test_a_revision_runs_only_what_it_adds_and_the_board_waits(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    run_steps(site)
    ok(organizer.push("public", labels("pub", start=2)))
    run_steps(site)
    assert (steps_begun(site), member.board()["reference_version"]) == (6, 2)

    write_eeg(signals / SLUG / "pub2_r1.edf", 14)
    assert not any(
        "misses" in text
        for text in ok(organizer.push("public", labels("pub", LENGTHS | {"pub2_r1": 14})))["warnings"]
    )
    site.work()
    assert member.board()["reference_version"] == 2 and ok(member.get(AT))["rescoring"]["done"] == 0
    run_steps(site)

    seen = member.submission(number)
    assert (steps_begun(site), seen["public"]["recordings"], sensitivity(seen)) == (8, 3, 1)
    assert seen["notices"] == [] and [change["reference_version"] for change in seen["changes"]] == [2, 3]
    organizer.close_challenge()
    frozen_bundle(organizer, tmp_path)


def test_a_revision_during_the_join_is_not_missed(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    number, host = member.submit(EXACT), this_machine(site.settings)
    run_steps(site, 5)
    join = step_queue.claim(site.site, host.name)
    record = steps.do(Preparer(site.site, host, tmp_path), join, Slot())
    write_eeg(signals / SLUG / "bld2_r1.edf", 14)
    ok(organizer.push("blind", labels("bld", LENGTHS | {"bld2_r1": 14})))
    loop._settle(site.site, join, record, 0)
    assert member.submission(number)["status"] == "running"
    run_steps(site)
    assert sensitivity(organizer.submission(number), "blind") == 1


def test_cancel_pause_and_rerun(either):
    organizer, member = open_challenge(either, total_quota=1, limits={"output_mb": 1}), either.team("Alpha")
    number = member.submit(package("write((3, 4)); length() == 11 and print('x' * 2**21)"))
    here = f"/submissions/{number}"
    run_steps(either, 2)
    ok(organizer.post(f"{here}/disqualify", json=WHY))
    run_steps(either)
    assert (steps_begun(either), ok(organizer.get(f"{AT}/runs"))["items"][0]["state"]) == (2, "paused")
    assert ok(organizer.post(f"{here}/reinstate", json=WHY))["status"] == "running"
    either.work()

    cancelled = ok(organizer.post(f"{here}/run/cancel", json=WHY))
    assert (cancelled["status"], "Because" in cancelled["error"], quota_left(member)) == ("failed", True, 1)
    ok(organizer.post(f"{here}/run/rerun", json=WHY))
    run_steps(either)
    assert sensitivity(member.submission(number)) == 0.5

    organizer.change(limits={"output_mb": 5})
    ok(organizer.post(f"{here}/run/rerun", json=WHY))
    assert sensitivity(ok(organizer.post(f"{here}/run/cancel", json=WHY))) == 0.5
    before = steps_begun(either)
    assert ok(organizer.post(f"{here}/run/rerun", json=WHY | {"only_failed": True}))["status"] == "scored"
    run_steps(either)
    seen = member.submission(number)
    assert (sensitivity(seen), steps_begun(either) - before, seen["run"]["failed"]) == (1, 2, [])
    assert "run again" in seen["changes"][0]["why"] and member.board()["rows"][0]["sensitivity"] == 1
    actions = [event["action"] for event in ok(organizer.get(f"{AT}/audit"))["items"]]
    assert (actions.count("run_cancelled"), actions.count("run_repeated")) == (2, 3)


def test_a_team_is_not_shown_a_further_run_on_blind_recordings_or_a_change_of_blind_labels(site):
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(package("assert length() != 12; write((3, 4))"))
    run_steps(site)
    stuck = member.submit(EXACT)
    run_steps(site, 1)
    site.sql("UPDATE run_steps SET attempts = 2 WHERE state = 'queued'")
    run_steps(site)
    before = [member.submission(each) for each in (number, stuck)]
    assert [each["run"]["state"] for each in before] == ["done", "failed"]

    ok(organizer.post(f"/submissions/{number}/run/rerun", json=WHY | {"only_failed": True}))
    ok(organizer.push("blind", labels("bld", start=2)))
    site.work()

    assert organizer.submission(number)["run"]["state"] == "running"
    assert [member.submission(each) for each in (number, stuck)] == before


def test_withdrawal_a_ruling_and_erasure_around_a_revision(site, signals, tmp_path):
    organizer, alpha, beta = open_challenge(site), site.team("Alpha"), site.team("Beta")
    number, silent = alpha.submit(EXACT), beta.submit(package("write()"))
    team = f"{AT}/teams/{ok(beta.get(f'{AT}/team'))['id']}"
    ok(organizer.put(f"{team}/channels", json=WHY | {"channels": 10}))
    run_steps(site)
    ok(alpha.post(f"/submissions/{number}/withdraw"))
    write_eeg(signals / SLUG / "pub2_r1.edf", 14)
    ok(organizer.push("public", labels("pub", LENGTHS | {"pub2_r1": 14})))
    run_steps(site)

    [row] = alpha.board()["rows"]
    assert (row["submission"], row["channels"], row["channels_measured"]) == (silent, 10, False)
    assert (alpha.board()["reference_version"], steps_begun(site)) == (2, 14)
    assert "paused" in site.browser(alpha).get(f"/submissions/{number}").text

    assert alpha.submit(EXACT) == number
    organizer.close_challenge()
    ok(alpha.post("/users/me/erase", json={"current_password": PASSWORD}))
    assert "still running" in organizer.post(f"{AT}/freeze").json()["detail"]
    run_steps(site)
    assert (sensitivity(organizer.submission(number)), steps_begun(site)) == (1, 16)
    assert [row["submission"] for row in frozen_bundle(organizer, tmp_path)["ranking"]] == [number, silent]


@pytest.mark.parametrize(("before", "meanwhile"), [(0, 1000), (1, 0), (1, 1000), (3, 1000), (1000, 1000)])
def test_a_detector_is_run_on_references_that_were_removed_for_a_while(site, before, meanwhile):
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    run_steps(site, before)
    for split in ("public", "blind"):
        ok(organizer.delete(f"{AT}/references/{split}"))
    run_steps(site, meanwhile)

    for split in ("public", "blind"):
        ok(organizer.post(f"{AT}/references/{split}/1/restore", json=WHY))
    run_steps(site)

    seen = organizer.submission(number)
    assert [seen[split]["metrics"]["ovlp"]["sensitivity"] for split in ("public", "blind")] == [1, 1]
