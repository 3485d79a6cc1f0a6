"""Turns, figures and waiting: what one team's detector may cost another, and what a board says of it."""

import shlex
from datetime import timedelta

from app.services.runs.worker import loop, step_queue
from app.services.runs.worker.machine import this_machine
from app.services.runs.worker.preparation import Preparer
from runner.leftovers import PREFIX
from tests.app.services.runs.questions import frozen_bundle, sensitivity, steps_begun
from tests.support.code_challenge import EXACT, open_challenge, quota_left, run_steps, survey
from tests.support.engines import Docker
from tests.support.people import AT, ok
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, manifest, package, zipped

WRITES = 'printf "onset\\tduration\\teventType\\n3\\t4\\tsz\\n" > "/output/$OUTPUT"'


def claim(site):
    return step_queue.claim(site.site, this_machine(site.settings).name)


def hand_back(site, held, seconds):
    loop._settle(site.site, held, loop._give_back, seconds)


def test_the_team_with_the_least_slot_time_lately_goes_first_and_none_takes_a_second_slot(either, clock):
    _, sleeper, quick = open_challenge(either), either.team("Sleeper"), either.team("Quick")
    slow, fast = sleeper.submit(EXACT), quick.submit(EXACT)
    run_steps(either, 2)
    hand_back(either, first := claim(either), 600)
    assert first.submission_id == slow
    for _ in range(3):
        hand_back(either, held := claim(either), 100)
        assert held.submission_id == fast

    three_slots = [claim(either) for _ in range(3)]
    assert [held.submission_id for held in three_slots] == [fast, slow, fast]
    for held in three_slots:
        hand_back(either, held, 0)
    clock.at += timedelta(hours=3)
    hand_back(either, claim(either), 100)
    # An eighth is left of the 600 s and the 300 s.
    assert claim(either).submission_id == slow


def test_each_board_has_the_figures_of_its_own_recordings(site, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    two_faced = """
        held = b"x" * (5 * 10**7 * (length() > 11))
        while length() > 11 and time.process_time() < 0.3: pass
        time.sleep(0.1); write((3, 4))
    """
    number = member.submit(package(two_faced))
    run_steps(site)

    figures = organizer.submission(number)["run"]["figures"]
    assert figures["public"]["real_time_factor"] < 0.015 < 0.02 < figures["blind"]["real_time_factor"]
    assert figures["public"]["peak_memory"] < 2e7 < 5e7 < figures["blind"]["peak_memory"]
    assert figures["blind"]["measured_by"] in ("cgroup", "watcher")
    assert member.submission(number)["run"]["figures"] == {"public": figures["public"]}
    organizer.close_challenge()
    [entry] = frozen_bundle(organizer, tmp_path)["entries"]
    ok(organizer.post(f"{AT}/publish"))
    assert member.submission(number)["run"]["figures"] == figures
    assert entry["run"]["peak_memory"] == figures["blind"]["peak_memory"]
    for board, split in (("public", "public"), ("blind", "blind"), ("final", "blind")):
        assert member.board(board)["rows"][0]["real_time_factor"] == figures[split]["real_time_factor"]


def test_a_package_is_fetched_once_however_many_teams_go_round(site, monkeypatch):
    fetched, fetch = [], Preparer._blob
    monkeypatch.setattr(Preparer, "_blob", lambda self, name: fetched.append(name) or fetch(self, name))
    open_challenge(site)
    for team in range(6):
        site.team(f"Team {team}").submit(package(f"write((3, {team + 1}))"))
    run_steps(site, 6)
    at_the_trials = list(fetched)
    run_steps(site, 12)
    assert (len(set(fetched)), fetched) == (6, at_the_trials)


def test_a_worker_removes_the_eeg_that_a_dead_one_left(site, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("app.services.runs.worker.survey._tidied_at", {})
    (left := tmp_path / f"{PREFIX}dead" / "data").mkdir(parents=True)
    (left / "held-out.edf").touch()
    survey(site)
    assert not left.parent.exists()


def test_while_the_daemon_is_down_an_image_waits_and_the_pages_say_why(tmp_path, signals):
    with (
        Docker() as docker,
        Portal(
            tmp_path / "site", signals_dir=signals, container_engine=shlex.join(docker.engine), job_attempts=1
        ) as site,
    ):
        organizer, member = open_challenge(site, total_quota=1), site.team("Alpha")
        number = member.submit(
            zipped({"detector.toml": manifest(image=docker.image(WRITES), channels=CHANNELS)})
        )
        run_steps(site, 1)
        docker.stop()
        try:
            for _ in range(2):
                run_steps(site)
                site.sql("UPDATE surveys SET due_at = made_at")
            seen = member.submission(number)
            assert (seen["status"], steps_begun(site), quota_left(member)) == ("running", 2, 0)
            assert "is waiting to run" in seen["run"]["doing"] and "cgroup" not in seen["run"]["doing"]
            assert "This machine runs no images" in site.browser(organizer).get(f"{AT}/organize/runs").text
        finally:
            docker.start()
        run_steps(site)
        assert sensitivity(member.submission(number)) == 1
