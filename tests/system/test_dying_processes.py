"""What `szboard serve --processes` does when one of its processes dies."""

import json
import os
import signal
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.measuring import children
from tests.support.people import AT, begin_upload, hypothesis, ok
from tests.support.services import Postgres, is_listening, need, wait_until
from tests.support.stack import Stack

pytestmark = pytest.mark.faults


@pytest.fixture
def stack(tmp_path):
    """Two serving processes that score by themselves, on a Postgres that the test may stop."""
    need(Path(f"/proc/self/task/{os.getpid()}/children").exists(), "Linux's list of child processes")
    with Postgres(durable=False) as postgres, Stack(tmp_path, postgres=postgres) as stack:
        del stack.environment["SZBOARD_BROKER_URL"]
        stack.start_server("--processes", 2)
        wait_until(lambda: started(stack, 2), "the second process")
        yield stack


def logged(stack):
    lines = stack.server.log.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if line.startswith("{")]


def errors(stack):
    return [line["message"] for line in logged(stack) if line["level"] == "error"]


def started(stack, number):
    """The ids of the processes that have served under that number."""
    return [line["pid"] for line in logged(stack) if line.get("process") == number]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def large(found):
    """A file that is long enough to be read by a helper process."""
    return hypothesis(found) * 400


def test_each_is_replaced_and_its_helpers_end_with_it(stack):
    organizer, team = stack.challenge(), stack.team("Alpha")
    team.scored(team.submit(large(1)))
    first, second = started(stack, 1) + started(stack, 2)
    helpers = children(first) + children(second)
    assert helpers
    with closing(begin_upload(stack, team.token, 1000)) as unfinished:
        assert b"100 Continue" in unfinished.recv(100)
        for pid in (first, second):
            os.kill(pid, signal.SIGKILL)

    wait_until(lambda: all(map(has_ended, helpers)), "the helpers to end")
    team = stack.person(team.token)
    team.scored(team.submit(large(2)))

    assert team.board()["rows"][0]["entries"] == 2
    assert [len(started(stack, number)) for number in (1, 2)] == [2, 2]
    assert sorted(message.partition(". ")[0] for message in errors(stack)) == [
        f"Server process 1 (pid {first}) was killed by signal 9",
        f"Server process 2 (pid {second}) was killed by signal 9",
    ]
    # The upload that died counts as under way only until its lease ends.
    organizer = stack.person(organizer.token)
    organizer.close_challenge()
    wait_until(lambda: organizer.post(f"{AT}/freeze", json={}).is_success, "the freeze")
    assert ok(organizer.get(f"{AT}/leaderboards/final"))["total"] == 1


def test_a_replacement_that_cannot_start_is_tried_again_more_slowly(stack):
    ok(stack.person().get("/challenges"))
    stack.postgres.stop()
    for number in (1, 2):
        os.kill(started(stack, number)[0], signal.SIGKILL)

    def pauses():
        return [each.partition("Another starts ")[2] for each in errors(stack) if "process 1 " in each]

    wait_until(lambda: len(pauses()) >= 2, "the replacement to die")
    stack.postgres.start()

    assert pauses()[:2] == ["in 1 s.", "in 2 s."]
    assert "The database is away, so this server process cannot start" in errors(stack)
    assert ok(stack.person().get("/challenges"))["total"] == 0


@pytest.mark.parametrize(("send", "number"), [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT)])
def test_a_stop_ends_them_all_and_is_no_death(stack, send, number):
    serving = started(stack, 1) + started(stack, 2)
    # Each answers while the other is held, so both have finished starting.
    for held in serving:
        os.kill(held, signal.SIGSTOP)
        ok(stack.person().get("/challenges"))
        os.kill(held, signal.SIGCONT)

    send(stack.server.popen.pid, number)

    assert stack.server.popen.wait(60) == 0
    assert all(map(has_ended, serving))
    assert not is_listening(stack.port)
    assert errors(stack) == []
    assert "Traceback" not in stack.server.log.read_text()
