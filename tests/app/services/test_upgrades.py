"""Runs as earlier releases left them, with the traces that their faults could leave put in."""

from contextlib import contextmanager

import pytest

from app.core.migrations import upgrade
from app.services.operations.backup import back_up, restore
from app.services.operations.startup import prepare
from tests.app.services.runs.questions import WHY, steps_begun
from tests.app.test_releases import KEPT, sign_in
from tests.support.backups import rewrite
from tests.support.code_challenge import EXACT, look_again, open_challenge, run_steps, write_signals
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import package, write_eeg

RELEASE = KEPT / "0.3.0" / "trained"
TRAINED, PLAIN = 1, 2


@pytest.fixture
def signals(tmp_path):
    return write_signals(tmp_path / "signals")


@pytest.fixture
def site(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals) as portal:
        yield portal


@contextmanager
def upgraded(folder, signals, database_url, alter=lambda tables: None):
    rewrite(RELEASE / "backup.zip", folder / "backup.zip", alter)
    write_eeg(signals / SLUG / "ward" / "wrd0_r1.edf", 10)
    with Portal(folder / "site", signals_dir=signals, database_url=database_url) as site:
        restore(site.site.database, folder / "backup.zip")
        prepare(site.site)
        yield site, sign_in(site)


def steps_of(tables, number, kind):
    return [step for step in tables["run_steps"] if (step["submission_id"], step["kind"]) == (number, kind)]


def outdated(organizer):
    return ok(organizer.get(f"{AT}/runs/outdated"))["items"]


def detections(organizer):
    return organizer.get(f"/submissions/{TRAINED}/run/hypothesis").text


def test_runs_with_no_noted_eeg_are_taken_to_be_of_the_files_that_are_first_seen(
    tmp_path, signals, database_url
):
    with upgraded(tmp_path, signals, database_url) as (site, organizer):
        look_again(site)
        assert (outdated(organizer), ok(organizer.get(f"{AT}/runs"))["items"]) == ([], [])
        write_eeg(signals / SLUG / "pub" / "pub0_r1.edf", 10, seed=1)
        look_again(site)
        assert [run["changed"] for run in outdated(organizer)] == [["pub0_r1"]] * 2
        assert "has changed" in ok(organizer.get(AT))["warnings"][0]


def test_what_a_cancelled_retraining_left_is_named_and_mended(tmp_path, signals, database_url):
    def cancel_a_retraining(tables):
        steps_of(tables, TRAINED, "train")[0]["model"] = "0" * 64
        steps_of(tables, TRAINED, "recording")[0]["rows"] = steps_of(tables, PLAIN, "recording")[0]["rows"]
        event = {"id": 99, "action": "run_cancelled", "details": {"submission": TRAINED}}
        tables["audit_events"].append(tables["audit_events"][0] | event)

    with upgraded(tmp_path, signals, database_url, cancel_a_retraining) as (site, organizer):
        before, [run] = detections(organizer), outdated(organizer)
        assert (run["submission"], len(run["doubtful"])) == (TRAINED, 4)
        assert organizer.get(f"/submissions/{TRAINED}/model").content == (RELEASE / "model.zip").read_bytes()
        look_again(site)
        ok(organizer.post(f"{AT}/runs/rerun-outdated"))
        run_steps(site)
        assert (detections(organizer), outdated(organizer)) == (before, [])


def test_a_rerun_that_was_under_way_goes_on_or_can_be_cancelled(tmp_path, signals, database_url):
    def begin_reruns(tables):
        for run in tables["runs"]:
            run["state"] = "running"
            last = steps_of(tables, run["submission_id"], "recording")[1]
            last |= {"state": "queued", "due_at": last["begun_at"]}

    with upgraded(tmp_path, signals, database_url, begin_reruns) as (site, organizer):
        before = detections(organizer), organizer.submission(PLAIN)["score"]
        ok(organizer.post(f"/submissions/{PLAIN}/run/cancel", json=WHY))
        look_again(site)
        run_steps(site)
        assert (detections(organizer), organizer.submission(PLAIN)["score"]) == before
        assert (
            [run["submission"] for run in outdated(organizer)],
            ok(organizer.get(f"{AT}/runs"))["total"],
        ) == ([PLAIN], 0)


def test_a_figure_of_nothing_by_cgroup_becomes_no_figure(tmp_path, signals, database_url):
    def lose_the_cgroup(tables):
        for step in steps_of(tables, PLAIN, "recording"):
            step |= {"cpu_seconds": 0, "peak_memory": 0}

    with upgraded(tmp_path, signals, database_url, lose_the_cgroup) as (_, organizer):
        factors = [organizer.submission(each)["run"]["real_time_factor"] for each in (TRAINED, PLAIN)]
    assert factors == [0.0029, None]


def test_one_step_runs_the_doubtful_failures_again_and_no_others(site):
    organizer, alpha, beta = open_challenge(site), site.team("Alpha"), site.team("Beta")
    wronged, crashing = alpha.submit(EXACT), beta.submit(package("assert length() != 10; write((3, 4))"))
    run_steps(site)
    site.sql("UPDATE run_steps SET measured_by = NULL")
    site.sql(f"UPDATE run_steps SET cause = 'memory' WHERE key = 'bld0_r1' AND submission_id = {wronged}")
    hungry = beta.submit(package("raise MemoryError"))
    run_steps(site)
    console, before = site.browser(organizer), steps_begun(site)
    assert "1 run had failures" in console.get(f"{AT}/organize/runs").text

    assert console.send_form(f"{AT}/organize/runs/rerun-doubtful").status_code == 303
    run_steps(site)

    failed = [len(organizer.submission(number)["run"]["failed"]) for number in (wronged, crashing)]
    assert (failed, steps_begun(site) - before, beta.submission(hungry)["status"]) == ([0, 1], 2, "failed")
    site.sql(f"UPDATE run_steps SET measured_by = NULL WHERE submission_id = {hungry}")
    assert ok(organizer.post(f"{AT}/runs/rerun-doubtful")) == {"submissions": [hungry]}
    run_steps(site)
    assert ok(organizer.post(f"{AT}/runs/rerun-doubtful")) == {"submissions": []}


def test_blind_figures_that_were_not_stored_are_worked_out(tmp_path, database_url):
    with Portal(tmp_path, database_url=database_url) as portal:
        restore(portal.site.database, KEPT / "0.2.0" / "code" / "backup.zip")
        organizer = sign_in(portal)
        steps = ok(organizer.get("/submissions/1/run/recordings"))["items"]
        blind = [step for step in steps if step["split"] == "blind"]
        factor = sum(step["cpu_seconds"] for step in blind) / sum(step["seconds"] for step in blind)
        assert organizer.submission(1)["run"]["figures"]["blind"]["real_time_factor"] == float(
            f"{factor:.2g}"
        )


def test_a_run_that_waited_in_a_backup_runs_after_the_restore(site, tmp_path, signals, database_url):
    open_challenge(site)
    member = site.team("Alpha")
    waiting = member.submit(EXACT)
    back_up(site.site.database, tmp_path / "backup.zip")

    with Portal(tmp_path / "restored", signals_dir=signals, database_url=database_url) as portal:
        restore(portal.site.database, tmp_path / "backup.zip")
        run_steps(portal)

        assert portal.person(member.token).submission(waiting)["status"] == "scored"
        assert outdated(sign_in(portal)) == []


def test_a_waiting_run_that_an_earlier_release_restored_can_begin(tmp_path, signals, database_url):
    with Portal(tmp_path / "site", signals_dir=signals, database_url=database_url) as portal:
        open_challenge(portal)
        member = portal.team("Alpha")
        waiting = member.submit(EXACT)
        portal.sql("UPDATE runs SET pinned = 'null'")
        portal.sql("UPDATE alembic_version SET version_num = '0012'")

        with portal.site.database.engine.begin() as connection:
            upgrade(connection, "0013")
        run_steps(portal)

        assert member.submission(waiting)["status"] == "scored"
