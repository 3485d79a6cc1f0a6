"""Code submissions on Postgres, Redis and Celery workers, some of which die."""

import os
import signal
import uuid

import pytest

from tests.support.code_challenge import open_challenge, write_signals
from tests.support.people import AT, ok
from tests.support.sandboxes import package, processes_with
from tests.support.services import wait_until
from tests.support.stack import Stack

pytestmark = pytest.mark.faults


@pytest.fixture
def stack(tmp_path, postgres):
    quick = {"SZBOARD_JOB_LEASE_SECONDS": "3", "SZBOARD_SWEEP_SECONDS": "0.2"}
    with Stack(tmp_path, postgres=postgres, **quick) as running:
        running.start_server()
        yield running


def worker_with_eeg(stack):
    scratch = stack.folder / "scratch"
    scratch.mkdir(exist_ok=True)
    stack.environment |= {"SZBOARD_SIGNALS_DIR": str(stack.folder / "signals"), "TMPDIR": str(scratch)}
    return stack.start_worker()


def test_workers_without_eeg_and_workers_that_are_killed_or_stopped(stack):
    write_signals(stack.folder / "signals")
    organizer, member, word = open_challenge(stack), stack.team("Alpha"), uuid.uuid4().hex
    # On one recording it waits for a child, which this test ends when it wants the run to go on.
    child = f"[sys.executable, '-S', '-c', 'import time; time.sleep(100)', '{word}']"
    number = member.submit(
        package(f"import subprocess\nlength() == 11 and subprocess.run({child})\nwrite((3, 4))")
    )

    def steps():
        return ok(organizer.get(f"/submissions/{number}/run/recordings"))["items"]

    plain = stack.start_worker()
    member.scored(member.submit("pub0_r1 3 7\n"))
    assert "No machine" in member.submission(number)["run"]["doing"]
    plain.kill()

    worker = worker_with_eeg(stack)
    wait_until(lambda: processes_with(word), "the detector")
    # The only worker has one scoring process, and is in the middle of a run.
    member.scored(member.submit("pub1_r1 3 7\n"))
    first = steps()[0]
    assert [step["state"] for step in steps()] == ["done", "running", "queued", "queued"]
    os.kill(worker.popen.pid, signal.SIGKILL)
    wait_until(lambda: not processes_with(word), "the detector's end", 30)
    wait_until(lambda: not list((stack.folder / "scratch").glob("szboard-*")), "the clean-up", 30)

    worker = worker_with_eeg(stack)
    wait_until(lambda: processes_with(word), "the second attempt")
    worker.popen.terminate()
    assert worker.popen.wait(30) == 0 and not processes_with(word)
    assert steps()[1]["state"] == "queued"

    worker_with_eeg(stack)
    [sleeper] = wait_until(lambda: processes_with(word), "the third attempt")
    os.kill(sleeper, signal.SIGKILL)
    scored = member.scored(number)
    assert (scored["public"]["metrics"]["ovlp"]["sensitivity"], scored["run"]["failed"]) == (1, [])
    assert steps()[0] == first
    assert organizer.get(f"/submissions/{number}/run/hypothesis").text.count("\n") == 4

    ok(organizer.post(f"/submissions/{number}/run/rerun", json={"reason": "Once more"}))
    wait_until(lambda: processes_with(word), "the rerun")
    ok(organizer.post(f"/submissions/{number}/run/cancel", json={"reason": "Enough"}))
    wait_until(lambda: not processes_with(word), "the cancelled detector's end", 30)
    assert ok(organizer.get(f"{AT}/runs"))["total"] == 0
