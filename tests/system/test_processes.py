"""`szboard serve --processes`."""

import signal
from concurrent.futures import ThreadPoolExecutor

from tests.support.people import AT, hypothesis, ok
from tests.support.services import is_listening, wait_until
from tests.support.stack import Stack, szboard


def test_they_share_one_site_and_end_with_the_first(tmp_path, postgres):
    with Stack(tmp_path, postgres=postgres) as stack:
        del stack.environment["SZBOARD_BROKER_URL"]
        stack.start_server("--processes", 2)
        first = stack.server.popen
        ok(stack.person().get("/challenges"))
        first.send_signal(signal.SIGSTOP)
        assert ok(stack.person().get("/challenges"))["total"] == 0
        first.send_signal(signal.SIGCONT)
        organizer, teams = stack.challenge(), [stack.team(str(number)) for number in range(6)]

        with ThreadPoolExecutor(6) as pool:
            list(pool.map(lambda team: team.scored(team.submit(hypothesis(2))), teams))

        assert [team.board()["total"] for team in teams] == [6] * 6
        organizer.close_challenge()
        assert "only just passed" in ok(organizer.post(f"{AT}/freeze", json={}), 409)["detail"]
        first.kill()
        wait_until(lambda: not is_listening(stack.port), "the other to end")


def test_sqlite_has_one(tmp_path):
    refused = szboard(
        "serve", "--port", 0, "--processes", 2, status=1, env={"SZBOARD_DATA_DIR": str(tmp_path)}
    )
    assert "needs Postgres" in refused.stderr
