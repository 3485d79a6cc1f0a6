"""Code submissions on a site, with real sandboxes. Steps are run only when a test says so."""

import io
import json
import shlex
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest

from app.services.operations import backup
from app.services.runs import turns, working
from app.services.runs.host import this_host
from app.services.runs.steps import Bench
from app.services.runs.survey import survey_due
from runner.outcomes import SiteFault
from scoring.bundle.verify import verify
from tests.signals.files import noise, write
from tests.support.code_challenge import (
    EXACT,
    LATE_STREAM,
    LENGTHS,
    labels,
    open_challenge,
    quota_left,
    run_steps,
    survey,
    write_signals,
)
from tests.support.people import AT, PASSWORD, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, ELECTRODES, Podman, manifest, package, write_eeg, zipped
from tests.support.services import wait_until
from tests.support.stack import szboard

WHY = {"reason": "Because"}


@pytest.fixture
def signals(tmp_path):
    return write_signals(tmp_path / "signals")


@pytest.fixture
def site(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals, job_retry_seconds=1e-6, job_attempts=2) as portal:
        yield portal


@pytest.fixture
def either(tmp_path, signals, database_url):
    with Portal(tmp_path / "site", signals_dir=signals, database_url=database_url) as portal:
        yield portal


def sensitivity(submission, split="public"):
    return submission[split]["metrics"]["ovlp"]["sensitivity"]


def steps_begun(site):
    return site.sql("SELECT max(turn) FROM runs")[0][0]


def frozen_bundle(organizer, tmp_path, **reason):
    ok(organizer.post(f"{AT}/freeze", json=reason))
    (tmp_path / "bundle.zip").write_bytes(organizer.get(f"{AT}/bundle").content)
    verdict = verify(tmp_path / "bundle.zip")
    assert verdict.differences == []
    return verdict.manifest


def test_from_packages_to_a_bundle_that_verifies_without_eeg(either, tmp_path):
    organizer, alpha, beta, gamma = open_challenge(either), *map(either.team, ("Alpha", "Beta", "Gamma"))
    sent = ok(alpha.upload(EXACT, channels=1), 202)
    streamed = beta.submit(LATE_STREAM)
    gamma.submit("pub0_r1 3 7 1 2\n")
    ok(organizer.send_file(f"{AT}/baselines", EXACT, name="Ours"), 202)
    assert (sent["status"], sent["run"]["done"], sent["run"]["total"]) == ("running", 0, 2)
    assert "not used" in sent["notices"][0]
    organizer.close_challenge()
    either.work()
    assert "still running" in organizer.post(f"{AT}/freeze").json()["detail"]

    run_steps(either)

    mine, theirs = alpha.submission(sent["id"]), beta.submission(streamed)
    assert (mine["status"], sensitivity(mine), mine["public"]["neureka"]["channels"]) == ("scored", 1, 4)
    assert mine["run"]["trial"] == {"recording": "open", "cause": None, "detail": "", "messages": "on 9\n"}
    assert mine["run"]["real_time_factor"] > 0 and mine["run"]["peak_memory"] > 10**6
    assert (theirs["threshold"], theirs["run"]["delay"], mine["run"]["delay"]) == (0.5, 3, None)
    board = alpha.board()
    assert {row["team"]: (row["mode"], row["channels_measured"], row["delay"]) for row in board["rows"]} == {
        "Alpha": ("file", True, None),
        "Beta": ("stream", True, 3),
        "Gamma": (None, False, None),
    }
    assert board["baselines"][0]["real_time_factor"] > 0
    for query, teams in (
        ("channels=declared", {"Gamma"}),
        ("channels=measured&mode=file", {"Alpha"}),
        ("mode=file", {"Alpha", "Gamma"}),
        ("max_real_time_factor=100", {"Alpha", "Beta"}),
        ("max_delay=3", {"Beta"}),
        ("max_delay=2.9", set()),
    ):
        found = ok(alpha.get(f"{AT}/leaderboards/public?{query}"))
        assert ({row["team"] for row in found["rows"]}, found["total"]) == (teams, len(teams))
    runs = {entry["submission"]: entry.get("run") for entry in frozen_bundle(organizer, tmp_path)["entries"]}
    assert (runs[sent["id"]]["package"], runs[streamed]["delay"]) == (sent["sha256"], 3)
    assert runs[streamed]["runtime"].startswith("Python 3.")
    assert organizer.board("final")["rows"][0]["mode"] == "file"
    assert alpha.get(f"/submissions/{sent['id']}/file").content == EXACT


def test_what_is_refused_costs_no_quota(site):
    organizer, member = open_challenge(site, accepts=["stream"], total_quota=1), site.team("Alpha")
    survey(site)
    stream = manifest(command=["python", "x.py"], mode="stream", channels=["C3-P3"])
    for upload, cause in (
        (zipped({"detector.toml": stream, "../x.py": ""}), "leads out"),
        (zipped({"detector.toml": "mode = 1"}), "either a command"),
        (zipped({"detect.py": ""}), "no detector.toml"),
        (EXACT, "only streamed"),
        (package("", mode="stream", channels=["Fp1-F7"]), "the electrodes C3, P3, C4, P4"),
        ("pub0_r1 3 7\n", "takes detectors, not"),
    ):
        assert cause in ok(member.upload(upload), 422)["detail"]
    assert ok(member.send_file(f"{AT}/checks", LATE_STREAM))["channels"] == 4
    organizer.change(accepts=["files"])
    assert "runs no detectors" in ok(member.upload(LATE_STREAM), 422)["detail"]
    assert quota_left(member) == 1 and site.sql("SELECT * FROM submissions") == []


def test_a_failed_trial_is_shown_in_full_and_is_free_but_buys_no_free_run(site):
    organizer = open_challenge(site, total_quota=1, limits={"output_mb": 1})
    member, wordy = (
        site.team("Alpha"),
        package("print('hello'); write(); open('/output/x', 'w').write('x' * 2**21)"),
    )
    first = member.submit(wordy)
    run_steps(site)

    failed = member.submission(first)
    assert (failed["status"], failed["run"]["state"], quota_left(member)) == ("failed", "rejected", 1)
    assert failed["run"]["trial"]["messages"].startswith("hello") and "bad output" in failed["error"]
    assert steps_begun(site) == 1
    assert organizer.change(limits={"memory_mb": 500})["limits"]["output_mb"] == 1
    organizer.change(limits={"output_mb": 5})
    assert ok(member.post(f"/submissions/{first}/retry"))["status"] == "failed"
    second = member.submit(wordy)
    run_steps(site)
    assert (member.submission(second)["status"], quota_left(member)) == ("scored", 0)
    organizer.close_challenge()
    assert member.submit(wordy) == second
    ok(organizer.post(f"{AT}/freeze"))


@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        (package("write()", channels=["O1-O2"]), "cannot supply O1-O2"),
        (zipped({"detector.toml": manifest(image="other.example/x@sha256:" + "0" * 64)}), "no registry"),
    ],
    ids=["channels", "image"],
)
def test_what_only_a_worker_can_refuse_is_free_too(tmp_path, signals, archive, cause):
    engine = """sh -c 'test $0 = info && echo {\\"MemoryLimit\\":true}'"""
    with Portal(tmp_path / "site", signals_dir=signals, container_engine=engine) as site:
        _, member = open_challenge(site, total_quota=1), site.team("Alpha")
        number = member.submit(archive)
        run_steps(site)
        assert cause in member.submission(number)["error"] and quota_left(member) == 1


def test_a_team_gets_causes_of_public_recordings_and_organizers_the_rest(site):
    organizer, member = open_challenge(site, total_quota=2), site.team("Alpha")
    organizer.change(public_labels_released=True)
    number = member.submit(package("print('EEG', length()); assert length() not in (11, 12); write((3, 4))"))
    run_steps(site, 3)
    assert (member.submission(number)["run"]["done"], member.submission(number)["run"]["failed"]) == (2, [])
    run_steps(site)

    seen, here = member.submission(number), f"/submissions/{number}"
    assert seen["run"]["failed"] == [{"recording": "pub1_r1", "cause": "crash"}]
    assert (sensitivity(seen), quota_left(member)) == (0.5, 1)
    assert "EEG 1" not in json.dumps(seen) and "bld" not in json.dumps(seen)
    secret = ("run/recordings", "run/hypothesis", "analysis/public")
    assert [member.get(f"{here}/{path}").status_code for path in secret] == [403] * 3
    steps = ok(organizer.get(f"{here}/run/recordings"))["items"]
    assert [(step["split"], step["cause"]) for step in steps[:2]] == [("public", "crash"), ("blind", "crash")]
    assert steps[1]["messages"].startswith("EEG 12\nTraceback")
    rows = "bld1_r1 3.0000 7.0000 1.0 4\npub0_r1 3.0000 7.0000 1.0 4\n"
    assert organizer.get(f"{here}/run/hypothesis").text == rows


def test_teams_take_turns_however_much_one_has_sent(site):
    _, alpha, beta = open_challenge(site), site.team("Alpha"), site.team("Beta")
    for threshold in (0.1, 0.2, 0.3):
        alpha.submit(EXACT, threshold=threshold)
    last = beta.submit(EXACT)
    run_steps(site, 12)
    assert beta.submission(last)["status"] == "scored"
    assert [alpha.submission(number)["run"]["done"] for number in (1, 2, 3)] == [2, 0, 0]
    assert alpha.submission(3)["run"]["trial"]


def test_a_revision_runs_only_what_it_adds_and_the_board_waits(either, signals, tmp_path):
    organizer, member = open_challenge(either), either.team("Alpha")
    number = member.submit(EXACT)
    run_steps(either)
    ok(organizer.push("public", labels("pub", start=2)))
    run_steps(either)
    assert (steps_begun(either), member.board()["reference_version"]) == (6, 2)

    write_eeg(signals / SLUG / "pub2_r1.edf", 14)
    assert not any(
        "misses" in text
        for text in ok(organizer.push("public", labels("pub", LENGTHS | {"pub2_r1": 14})))["warnings"]
    )
    either.work()
    assert member.board()["reference_version"] == 2 and ok(member.get(AT))["rescoring"]["done"] == 0
    run_steps(either)

    seen = member.submission(number)
    assert (steps_begun(either), seen["public"]["recordings"], sensitivity(seen)) == (8, 3, 1)
    assert seen["notices"] == [] and [change["reference_version"] for change in seen["changes"]] == [2, 3]
    organizer.close_challenge()
    frozen_bundle(organizer, tmp_path)


def test_a_revision_during_the_join_is_not_missed(site, signals):
    organizer, member = open_challenge(site), site.team("Alpha")
    number, host = member.submit(EXACT), this_host(site.settings)
    run_steps(site, 5)
    join = turns.claim(site.site, host.name)
    record = Bench(site.site, host).do(join, lambda: None)
    write_eeg(signals / SLUG / "bld2_r1.edf", 14)
    ok(organizer.push("blind", labels("bld", LENGTHS | {"bld2_r1": 14})))
    working._settle(site.site, join, record)
    assert member.submission(number)["status"] == "running"
    run_steps(site)
    assert sensitivity(organizer.submission(number), "blind") == 1


def test_the_check_names_each_bad_file_and_runs_wait_until_it_is_mended(site, signals):
    organizer, member = open_challenge(site), site.team("Alpha")
    number = member.submit(EXACT)
    assert "No machine" in member.submission(number)["run"]["doing"]
    (signals / SLUG / "pub" / "pub0_r1.edf").unlink()
    (signals / SLUG / "pub" / "pub1_r1.edf").write_text("not EEG")
    write_eeg(signals / SLUG / "bld" / "bld0_r1.edf", 30)
    write_eeg(signals / SLUG / "bld" / "bld1_r1.edf", 13, electrodes=("C3", "P3"))
    (signals / SLUG / "trial" / "a.edf").symlink_to(signals / SLUG / "bld" / "bld0_r1.edf")
    run_steps(site)

    [check] = ok(organizer.get(f"{AT}/eeg"))["items"]
    causes = ("in the blind split", "no EDF for the recording pub0_r1", "no EDF or BDF", "lasts 30 s")
    assert all(cause in problem for cause, problem in zip(causes, check["problems"], strict=True))
    assert (check["usable"], check["recordings"], steps_begun(site)) == (1, 4, 0)
    (signals / SLUG / "trial" / "a.edf").unlink()
    survey(site)
    assert "cannot supply C4-P4" in ok(organizer.get(f"{AT}/eeg"))["items"][0]["problems"][-1]
    write_signals(signals)
    survey(site)
    run_steps(site)
    assert sensitivity(member.submission(number)) == 1


def test_the_trial_is_left_to_the_machine_that_has_it(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    other = replace(this_host(site.settings), name="other", signals=tmp_path / "other")
    (other.signals / SLUG).mkdir(parents=True)
    (signals / SLUG / "trial").rename(other.signals / SLUG / "trial")
    survey_due(site.site, other)
    number = member.submit(EXACT)
    run_steps(site)
    assert steps_begun(site) == 0

    working.work(site.site, other)
    assert (member.submission(number)["run"]["trial"]["messages"], steps_begun(site)) == ("on 9\n", 1)
    run_steps(site)
    assert sensitivity(organizer.submission(number), "blind") == 1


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
    assert "retry" in organizer.post(f"{AT}/freeze").json()["detail"]

    assert ok(member.post(f"/submissions/{number}/retry"))["status"] == "running"
    run_steps(site)
    assert (sensitivity(member.submission(number)), quota_left(member), steps_begun(site)) == (1, 1, 8)


def test_a_worker_that_lost_its_lease_records_nothing(site, clock):
    organizer, member = open_challenge(site), site.team("Alpha")
    number, host = member.submit(EXACT), this_host(site.settings)
    run_steps(site, 1)
    lost = turns.claim(site.site, host.name)
    clock.at += timedelta(seconds=site.settings.job_lease_seconds)
    run_steps(site)
    working._settle(site.site, lost, lambda *_: pytest.fail("recorded twice"))
    assert not turns.renew(site.site, lost)
    assert organizer.get(f"/submissions/{number}/run/hypothesis").text.count("\n") == 4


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


def test_too_many_rows_are_joined_or_else_bad_output(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals, max_rows=100) as site:
        organizer, member = open_challenge(site), site.team("Alpha")
        code = "write(*((3 + n / 500, 0.001 if length() == 11 else 0.002) for n in range(2000)))"
        number = member.submit(package(code))
        run_steps(site)
        assert member.submission(number)["run"]["failed"] == [{"recording": "pub1_r1", "cause": "bad output"}]
        assert "pub0_r1 3.0000 7.0000 1.0 4\n" in organizer.get(f"/submissions/{number}/run/hypothesis").text


def test_probabilities_are_cut_at_a_half_and_szboard_run_writes_what_a_worker_does(site, signals, tmp_path):
    organizer, member = open_challenge(site), site.team("Alpha")
    series = package("""
        values = [0.1, 0.1, 0.3, 0.9] + [0.1] * (length() - 4)
        open(OUT, "w").write("time,probability\\n" + "".join(f"{n},{p}\\n" for n, p in enumerate(values)))
    """)
    usual, lower = member.submit(series), member.submit(series, threshold=0.2)
    run_steps(site)
    (tmp_path / "p.zip").write_bytes(series)
    szboard("run", tmp_path / "p.zip", "--signals", signals / SLUG, "-o", tmp_path / "out.txt")

    expected = "".join(f"{name} 3.0000 4.0000 0.9 4\n" for name in sorted(LENGTHS))
    assert organizer.get(f"/submissions/{usual}/run/hypothesis").text == expected
    assert (tmp_path / "out.txt").read_text() == expected
    epochs = [member.submission(number)["public"]["metrics"]["epoch"] for number in (usual, lower)]
    assert [each["fp"] / each["tp"] for each in epochs] == [0, 1]


def test_a_signal_that_is_no_voltage_is_not_offered(site, signals):
    organizer = open_challenge(site)
    unusable = dict(zip(ELECTRODES, noise(4, 12), strict=True))
    write(signals / SLUG / "bld", unusable, name="bld0_r1.edf", unit="mmHg")
    survey(site)
    [problem] = ok(organizer.get(f"{AT}/eeg"))["items"][0]["problems"]
    assert "bld0_r1.edf: It cannot supply C3-P3, C4-P4" in problem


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


def test_a_run_goes_on_after_a_restore_into_the_other_database(either, signals, postgres, tmp_path, clock):
    organizer, member = open_challenge(either), either.team("Alpha")
    number = member.submit(EXACT)
    run_steps(either, 3)
    turns.claim(either.site, this_host(either.settings).name)
    backup.back_up(either.site.database, tmp_path / "backup.zip")
    clock.at += timedelta(seconds=either.settings.job_lease_seconds)

    other = postgres.new_database() if either.site.database.is_sqlite else None
    with Portal(tmp_path / "restored", signals_dir=signals, database_url=other) as restored:
        backup.restore(restored.site.database, tmp_path / "backup.zip")
        run_steps(restored)
        seen = restored.person(organizer.token).submission(number)
        assert (sensitivity(seen), sensitivity(seen, "blind"), steps_begun(restored)) == (1, 1, 7)
        assert seen["run"]["trial"]["messages"] == "on 9\n"


def test_the_starter_kit_runs_locally_and_is_sent_as_it_stands(tmp_path, signals):
    with Portal(tmp_path / "site", run_jobs=True, signals_dir=signals) as site:
        _, member = open_challenge(site, accepts=["code"]), site.team("Alpha")
        offered = wait_until(
            lambda: (found := ok(member.get(f"{AT}/runtime")))["python"] and found, "a survey"
        )
        assert offered["pairs"] == ["C3-P3", "C4-P4"] and any(
            p.startswith("numpy==") for p in offered["packages"]
        )
        zipfile.ZipFile(io.BytesIO(member.get(f"{AT}/starter-kit").content)).extractall(tmp_path)
        kit, env = tmp_path / SLUG, {"SZBOARD_URL": site.address, "SZBOARD_TOKEN": member.token}
        assert not (kit / "example.csv").exists()
        command = next(
            line for line in (kit / "README.txt").read_text().splitlines() if "szboard run" in line
        )
        assert "none failed" in szboard(*command.split()[1:], cwd=kit).stdout
        assert (kit / "detections.txt").read_text().startswith("simulated 4")
        told = szboard("submit", "stream-detector", "--wait", cwd=kit, env=env)
        assert "4 channels at 256 Hz" in told.stderr and "real-time factor" in told.stdout


def test_packages_are_limited_by_the_hour_since_failed_trials_are_free(tmp_path, signals):
    with Portal(tmp_path / "site", signals_dir=signals, checks_per_hour=2) as site:
        open_challenge(site)
        team = site.team("Alpha")
        assert [team.upload(package(f"exit({n})")).status_code for n in (1, 2, 3)] == [202, 202, 429]
        team.submit("pub0_r1 3 7")
