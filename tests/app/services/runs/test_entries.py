"""A package's way from upload to score, in real sandboxes."""

import io
import json
import zipfile

import pytest

from tests.app.services.runs.questions import frozen_bundle, sensitivity, steps_begun
from tests.support.code_challenge import (
    EXACT,
    LATE_STREAM,
    LENGTHS,
    open_challenge,
    quota_left,
    run_steps,
    survey,
)
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import manifest, package, zipped
from tests.support.services import wait_until
from tests.support.stack import szboard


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
        (package("write()", channels=["O1-O2"]), "cannot supply O1, O2."),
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
