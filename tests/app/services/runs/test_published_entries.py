"""Entries as their authors publish them, and EEG as a lab has it."""

import json
import shlex
from datetime import timedelta

import pytest

from scoring.events.writing.neureka import reference_text
from signals.montage import SZCORE_PAIRS
from tests.app.services.runs.questions import frozen_bundle, sensitivity, steps_begun
from tests.signals.seizeit2 import LEFT, write_seizeit2
from tests.support.code_challenge import EXACT, labels, open_challenge, quota_left, run_steps, survey
from tests.support.engines import Podman, Registry
from tests.support.people import AT, SLUG, ok
from tests.support.portal import Portal
from tests.support.sandboxes import CHANNELS, PRELUDE, manifest, package, write_eeg, zipped
from tests.support.wheels import served_index, write_wheel


def writes(onset):
    return f'printf "onset\\tduration\\teventType\\n{onset}\\t1\\tsz\\n" > "/output/$OUTPUT"'


def needing(requirements):
    keys = manifest(command=["python", "detect.py"], channels=CHANNELS)
    code = f"{PRELUDE}import onsets\nwrite((onsets.AT, 1))"
    return zipped({"detector.toml": keys, "detect.py": code, "requirements.txt": requirements})


@pytest.mark.containers
def test_a_tag_is_pinned_once_and_organizers_hear_of_a_late_one(tmp_path, signals, clock):
    with Podman() as podman, Registry() as registry:
        settings = {"container_engine": shlex.join(podman.engine), "registries": registry.name}
        with Portal(tmp_path / "site", signals_dir=signals, **settings) as site:
            organizer, member = open_challenge(site), site.team("Alpha")
            tag = registry.publish(podman, "lab/detector:1", writes(3))
            number = member.submit(zipped({"detector.toml": manifest(image=tag, channels=CHANNELS)}))
            clock.at += timedelta(seconds=1)
            organizer.close_challenge()
            run_steps(site, 1)
            registry.publish(podman, "lab/detector:1", writes(0))
            run_steps(site)

            seen = organizer.submission(number)
            assert (sensitivity(seen), member.submission(number)["notices"]) == (1, [])
            assert seen["run"]["image"].startswith(f"{registry.name}/lab/detector@sha256:")
            assert "after the deadline" in seen["notices"][0]
            assert (
                "looked up only after the deadline" in site.browser(organizer).get(f"{AT}/organize/runs").text
            )
            assert frozen_bundle(organizer, tmp_path)["entries"][0]["run"]["runtime"] == seen["run"]["image"]


def test_requirements_are_pinned_and_one_that_cannot_be_met_is_free(tmp_path, signals):
    write_wheel(wheels := tmp_path / "wheels", "onsets", "1.0", "AT = 3")
    with (
        served_index(wheels, "made-up-password") as index,
        Portal(tmp_path / "site", signals_dir=signals, wheels=index.url, job_attempts=1) as site,
    ):
        organizer, member = open_challenge(site, total_quota=1), site.team("Alpha")
        unmet = member.submit(needing("onsets>=2"))
        run_steps(site)
        assert "onsets>=2" in member.submission(unmet)["error"] and quota_left(member) == 1

        number, index.status = member.submit(needing("onsets")), 401
        run_steps(site)
        assert "on our side" in member.submission(number)["error"]
        assert "made-up-password" not in json.dumps(organizer.submission(number))
        index.status = 200
        ok(member.post(f"/submissions/{number}/retry"))
        run_steps(site, 1)
        write_wheel(wheels, "onsets", "1.5", "AT = 0")
        run_steps(site)
        assert sensitivity(member.submission(number)) == 1
        organizer.close_challenge()
        assert frozen_bundle(organizer, tmp_path)["entries"][0]["run"]["requirements"] == ["onsets==1.0"]


def test_without_wheels_requirements_are_passed_over_with_a_notice(site):
    _, member = open_challenge(site), site.team("Alpha")
    files = {"detect.py": f"{PRELUDE}write((3, 4), (500, 1))", "requirements.txt": "-e git+nonsense"}
    keys = manifest(command=["python", "-S", "detect.py"], channels=CHANNELS)
    number = member.submit(zipped({"detector.toml": keys, **files}))
    run_steps(site)
    seen = member.submission(number)
    assert (sensitivity(seen), seen["run"]["failed"]) == (1, [])
    assert "passed over" in seen["notices"][0] and "dropped" in seen["run"]["trial"]["detail"]


def test_only_a_machine_with_gpus_takes_such_runs_and_the_console_says_what_it_lacks(
    tmp_path, signals, monkeypatch
):
    limits = {"gpus": 1, "cores": 1000, "memory_mb": 10**6}
    edits = {"deviceNodes": [{"path": "/dev/gpu0", "hostPath": "/dev/zero"}]}
    devices = [{"name": "0", "containerEdits": edits}]
    (tmp_path / "gpu.json").write_text(json.dumps({"kind": "stand.in/gpu", "devices": devices}))
    monkeypatch.setattr("runner.gpus.SPECIFICATIONS", (tmp_path,))
    looks = package("print([name for name in os.listdir('/dev') if 'gpu' in name]); write((3, 4))")
    with Portal(tmp_path / "site", signals_dir=signals) as site:
        organizer, member = open_challenge(site, limits=limits), site.team("Alpha")
        number = member.submit(looks)
        run_steps(site)
        assert "GPUs" in member.submission(number)["run"]["doing"] and steps_begun(site) == 0
        cores, memory, gpus = ok(organizer.get(f"{AT}/eeg"))["items"][0]["shortfalls"]
        assert ("promise 1000" in cores, "1,000,000 MB" in memory, "0 GPUs" in gpus) == (True, True, True)
    with Portal(tmp_path / "site", signals_dir=signals, gpus="stand.in/gpu=0") as site:
        organizer, member = site.person(organizer.token), site.person(member.token)
        survey(site)
        run_steps(site, 1)
        organizer.change(limits={"gpus": 0})
        without = member.submit(looks, threshold=0.1)
        run_steps(site, 1)
        told = [member.submission(each)["run"]["trial"]["messages"] for each in (number, without)]
        assert told == ["['gpu0']\n", "[]\n"]


def test_a_behind_the_ear_channel_and_the_ecg_reach_the_board(site, signals):
    references = [
        reference_text(write_seizeit2(signals / SLUG / split, patients=[patient], seconds=30))
        for patient, split in enumerate(("public", "blind", "trial"), 1)
    ]
    (signals / SLUG / "trial" / "open.edf").unlink()
    site.challenge(*references[:2], accepts=["code"])
    by_heart_rate = """
        from array import array
        for second in seconds():
            ecg = array("f", second)[256:]
            print(int(sum(before < 400 <= now for before, now in zip(ecg, ecg[1:])) > 1))
    """
    member = site.team("Alpha")
    member.submit(package(by_heart_rate, mode="stream", channels=[LEFT, "ECG"]))
    run_steps(site)
    [row] = member.board()["rows"]
    assert (row["channels"], row["fa_per_24h"], row["sensitivity"]) == (2, 0, pytest.approx(1, abs=0.2))
    assert {LEFT, "ECG SD"} <= set(ok(member.get(f"{AT}/runtime"))["signals"])


def test_a_later_set_runs_the_standing_detectors_on_it_alone_in_the_montage_that_it_has(site, signals):
    organizer, alpha, beta = open_challenge(site), site.team("Alpha"), site.team("Beta")
    spared, best, unsuited = alpha.submit(package("write()")), alpha.submit(EXACT), beta.submit(EXACT)
    run_steps(site)
    # A name that the public split has too.
    write_eeg(signals / SLUG / "ward" / "pub0_r1.edf", 20, electrodes=SZCORE_PAIRS)
    organizer.change(sets={"ward": "public"})
    ok(beta.post(f"/submissions/{unsuited}/withdraw"))
    before = steps_begun(site)
    ok(organizer.push("ward", labels("pub", {"pub0_r1": 20})))
    run_steps(site)

    steps = ok(organizer.get(f"/submissions/{best}/run/recordings"))["items"]
    assert (steps[-1]["recording"], steps[-1]["messages"]) == ("ward/pub0_r1", "on 20\n")
    assert (steps_begun(site) - before, alpha.submission(spared)["run"]["total"]) == (2, 2)
    ok(alpha.post(f"/submissions/{best}/withdraw"))
    run_steps(site)
    assert alpha.submission(spared)["run"]["done"] == 3


def test_a_set_that_lacks_a_detectors_channels_is_left_out_and_holds_nothing_up(site, signals):
    organizer, member = open_challenge(site, sets={"ward": "blind"}), site.team("Alpha")
    write_eeg(signals / SLUG / "ward" / "a_r1.edf", 20, electrodes=("O1", "O2"))
    ok(organizer.push("ward", labels("a", {"a_r1": 20})))
    number = member.submit(EXACT)
    run_steps(site)
    assert sensitivity(member.submission(number)) == 1
    assert "ward/" not in organizer.get(f"/submissions/{number}/run/hypothesis").text
    assert "not run on this data set" in organizer.get(f"/submissions/{number}/run/recordings").text


def test_a_package_that_names_no_channels_gets_pairs_from_eeg_that_has_only_pairs(tmp_path):
    lengths = {"pub0_r1": 10, "bld0_r1": 12}
    for name, seconds in {**lengths, "trial/open": 9}.items():
        write_eeg(tmp_path / "signals" / SLUG / f"{name}.edf", seconds, electrodes=SZCORE_PAIRS)
    code = "print(*json.loads(sys.stdin.buffer.readline())['channels'], file=sys.stderr)"
    keys = manifest(command=["python", "-S", "detect.py"], mode="stream")
    with Portal(tmp_path / "site", signals_dir=tmp_path / "signals") as site:
        site.challenge(labels("pub", lengths), labels("bld", lengths), accepts=["code"])
        survey(site)
        member = site.team("Alpha")
        number = member.submit(zipped({"detector.toml": keys, "detect.py": PRELUDE + code}))
        run_steps(site, 1)
        assert tuple(member.submission(number)["run"]["trial"]["messages"].split()) == SZCORE_PAIRS
