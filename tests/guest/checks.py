"""Limits and measurement under cgroups v2 and systemd. These run as root, and only in the guest of `boot.py`.

Each detector holds 50 MB on a recording of 1 s, and wants 200 MB on one of 2 s, under a limit of 100 MB.
"""

import json
import pwd
import shutil
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from runner.leftovers import scratch_folder
from tests.support.code_challenge import LENGTHS, labels
from tests.support.people import AT, SLUG, Cast, ok
from tests.support.sandboxes import CHANNELS, manifest, package, write_eeg, zipped
from tests.support.services import wait_until

if not Path("/checks.sh").exists():
    pytest.exit("These change the machine that they run on. Run `make cgroups-v2`.", 2)

SZBOARD, FILES = "/opt/szboard/.venv/bin/szboard", Path("/srv/checks")
IMAGE = "localhost/holds:1"
LIMITS = {"memory_mb": 100, "processes": 10, "startup_seconds": 300}
COMMAND = """
    held = b"x" * (200 if length() in (2, 13) else 50) * 10**6
    while time.process_time() < 1: pass
    if length() == 3:
        for _ in range(30):
            if not os.fork():
                time.sleep(20); os._exit(0)
    time.sleep(1); write((3, 4))
"""
SCRIPT = """
    length=$(head -c 244 "/data/$INPUT" | tail -c 8); mkdir /results || exit
    case $length in
        2\\ *|13\\ *) dd if=/dev/zero of=/dev/null bs=200000000 count=1 || exit;;
        3\\ *) for n in $(seq 30); do sleep 20 & done; wait;;
    esac
    dd if=/dev/zero of=/dev/shm/held bs=1000000 count=50 status=none
    awk 'BEGIN { do { getline < "/proc/self/stat"; close("/proc/self/stat") } while ($14 + $15 < 100) }'
    sleep 1; printf "onset\\tduration\\teventType\\n3\\t4\\tsz\\n" > "/output/$OUTPUT"
"""
PACKAGES = {
    "command": package(COMMAND),
    "image": zipped({"detector.toml": manifest(image=IMAGE, channels=CHANNELS)}),
}
SERVICE = ["systemd-run", "--wait", "--pipe", "--quiet", "--collect", "--working-directory=/tmp"]
AS_SZBOARD = [*SERVICE, "--uid=szboard", "--setenv=XDG_RUNTIME_DIR=/run/szboard"]
AS_SZBOARD += ["-pRuntimeDirectory=szboard", "-pRuntimeDirectoryPreserve=yes"]
STUDENT = pwd.getpwnam("student").pw_uid
AS_STUDENT = ["setpriv", f"--reuid={STUDENT}", f"--regid={STUDENT}", "--init-groups", "env", "--chdir=/tmp"]
AS_STUDENT += ["HOME=/home/student", f"XDG_RUNTIME_DIR=/run/user/{STUDENT}", *SERVICE, "--user"]
STARTED_BY = {
    "root": SERVICE,
    "root with delegation": [*SERVICE, "-pDelegate=yes"],
    "a service's user": AS_SZBOARD,
    "a service's user with delegation": [*AS_SZBOARD, "-pDelegate=yes"],
    # A desktop's terminal is such a scope.
    "a user's scope": [*AS_STUDENT, "systemd-run", "--user", "--scope", "--quiet", "-pOOMPolicy=stop"],
    "a user's scope with delegation": [*AS_STUDENT, "systemd-run", "--user", "--scope", "-qpDelegate=yes"],
}


def call(*command):
    ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.fixture(scope="module", autouse=True)
def files():
    assert Path("/sys/fs/cgroup/cgroup.controllers").exists()
    shutil.rmtree(FILES, ignore_errors=True)
    for seconds in (1, 2, 3):
        write_eeg(FILES / "eeg" / f"r{seconds}.edf", seconds)
    for kind, content in PACKAGES.items():
        (FILES / f"{kind}.zip").write_bytes(content)
    (FILES / "image" / "bin").mkdir(parents=True)
    shutil.copy("/bin/busybox", FILES / "image" / "bin")
    for name in set(call("busybox", "--list").split()) - {"busybox"}:
        (FILES / "image" / "bin" / name).symlink_to("busybox")
    call("tar", "-C", FILES / "image", "-cf", FILES / "image.tar", "bin")
    call("loginctl", "enable-linger", "student")
    wait_until(Path(f"/run/user/{STUDENT}/bus").exists, "the user's systemd", 120)
    changes = ("--change=ENV PATH=/bin", f"--change=CMD {json.dumps(['/bin/sh', '-c', SCRIPT])}")
    for starter in (SERVICE, AS_SZBOARD, AS_STUDENT):
        # systemd would read the script's variables as its own.
        call(*starter, "--expand-environment=no", "podman", "import", *changes, FILES / "image.tar", IMAGE)


def szboard_run(starter, kind):
    """A shell stands for the terminal or server that started it, and says afterwards that it lives."""
    command = [SZBOARD, "run", FILES / f"{kind}.zip", "--signals", FILES / "eeg", "-o", "/dev/null", "--json"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in LIMITS.items()]
    shell = f"{' '.join(map(str, command))}; sleep 3; echo lives"
    ended = subprocess.run(
        [*STARTED_BY[starter], "sh", "-c", shell], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert ended.stdout.endswith("lives\n"), ended.stderr
    return ended.stdout.removesuffix("lives\n"), ended.stderr


def check_limits(starter, kind, measured_by):
    printed, said = szboard_run(starter, kind)
    assert printed, said
    report = json.loads(printed)
    failed = {each["recording"]: (each["cause"], each["detail"]) for each in report["failed"]}
    assert {name: cause for name, (cause, _) in failed.items()} == {"r2": "memory", "r3": "memory"}, said
    assert "100 MB" in failed["r2"][1] and "processes" in failed["r3"][1]
    assert report["measured_by"] == measured_by and "level=warning" not in said
    # Six seconds of EEG, and at least one of work.
    assert report["real_time_factor"] > 1 / 6 and 50e6 < report["peak_memory"] < 250e6


@pytest.mark.parametrize("starter", STARTED_BY)
def test_a_command_is_limited_and_measured_and_whoever_started_it_lives(starter):
    check_limits(starter, "command", "cgroup" if "delegation" in starter else "watcher")


@pytest.mark.parametrize("starter", [each for each in STARTED_BY if each != "a service's user"])
def test_an_image_is_limited_and_measured_and_whoever_started_it_lives(starter):
    check_limits(starter, "image", "cgroup")


def test_an_image_is_not_run_where_podman_cannot_limit_it():
    printed, said = szboard_run("a service's user", "image")
    assert (printed, "Delegate=yes" in said) == ("", True), said


def test_a_limit_that_is_not_in_force_is_found_even_if_no_check_foresaw_it():
    code = f"""
from pathlib import Path
from runner.sandboxes.containers import Containers, options, sandbox
from signals.edf import open_edf
from tests.support.sandboxes import run_once
options.cgroup_options = sandbox.cgroup_options = lambda facts: ([], frozenset())
run_once(Path("{FILES}/image.zip").read_bytes(), Containers(), open_edf(Path("{FILES}/eeg/r1.edf")))
"""
    python = Path(SZBOARD).with_name("python")
    ended = subprocess.run([*AS_SZBOARD, python, "-"], input=code, capture_output=True, text=True)
    assert "SiteFault: The container engine did not put the memory limit in force" in ended.stderr


def test_scratch_files_are_on_disk_though_tmp_is_in_memory():

    with scratch_folder() as scratch:
        kinds = [call("stat", "--file-system", "--format=%T", each).strip() for each in ("/tmp", scratch)]
    assert kinds == ["tmpfs", "ext2/ext3"]


class Site(Cast):
    """The shipped unit as the worker, and a copy of it as the server."""

    address = "http://127.0.0.1:8000"
    SETTINGS = f"SZBOARD_BROKER_URL=redis://127.0.0.1/0\nSZBOARD_SIGNALS_DIR={FILES}/signals\n"

    def start(self):
        # The guest takes longer to start a container than a real machine does to lose a worker.
        Path("/etc/szboard.env").write_text(f"{self.SETTINGS}SZBOARD_JOB_LEASE_SECONDS=120\n")
        unit = Path("/opt/szboard/deploy/szboard-worker.service").read_text()
        Path("/etc/systemd/system/szboard-worker.service").write_text(unit)
        Path("/etc/systemd/system/szboard-server.service").write_text(
            unit.replace("szboard worker", "szboard serve")
        )
        call("systemctl", "daemon-reload")
        assert call("systemd-analyze", "verify", "szboard-worker.service") == ""
        call("systemctl", "start", "redis-server", "szboard-server")
        wait_until(self.answers, "the server", 600)
        call("systemctl", "start", "szboard-worker")

    def answers(self):
        time.sleep(2)
        try:
            return httpx.get(f"{self.address}/readyz").is_success
        except httpx.TransportError:
            return False

    def appoint(self, email):
        place = "--working-directory=/var/lib/szboard"
        printed = call(*AS_SZBOARD, place, SZBOARD, "admin", "add-organizer", email, "--json")
        return json.loads(printed)["link"], json.loads(printed)["token"]


def test_the_shipped_unit_runs_both_kinds_before_and_after_a_restart():
    lengths = {name: LENGTHS[name] for name in ("pub0_r1", "bld1_r1")}
    for name, seconds in lengths.items():
        write_eeg(FILES / "signals" / SLUG / f"{name}.edf", seconds)
    site = Site()
    site.exits = ExitStack()
    try:
        site.start()
        references = (labels(split, lengths) for split in ("pub", "bld"))
        organizer, member = site.challenge(*references, accepts=["code"], limits=LIMITS), site.team("Alpha")

        def ended(number):
            time.sleep(5)
            seen = organizer.submission(number)
            return seen["status"] in ("scored", "failed") and seen

        for threshold, kinds in ((0.1, ["command", "image"]), (0.2, ["image"])):
            for kind in kinds:
                number = member.submit(PACKAGES[kind], threshold=threshold)
                seen = wait_until(lambda number=number: ended(number), "the score", 900)
                assert seen["status"] == "scored", seen["error"]
                assert seen["run"]["failed"] == [{"recording": "bld1_r1", "cause": "memory"}]
                figures = seen["run"]["figures"]["public"]
                assert figures["measured_by"] == "cgroup" and 50e6 < figures["peak_memory"] < 75e6
                assert figures["real_time_factor"] > 0.09
            assert ok(organizer.get(f"{AT}/eeg"))["items"][0]["obstacles"] == []
            assert call("systemctl", "show", "--value", "-pNRestarts", "szboard-worker") == "0\n"
            call("systemctl", "restart", "szboard-worker")
    finally:
        site.exits.close()
        print(call("journalctl", "--no-pager", "--lines=40", "-u", "szboard-worker", "-u", "szboard-server"))
        call("systemctl", "stop", "szboard-worker", "szboard-server")
