from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest
from sqlalchemy import text

from app.core.database import Database
from app.core.settings import Settings
from app.services.operations import backup
from tests.support.people import AT, hypothesis, neureka, ok
from tests.support.portal import Portal
from tests.support.services import PgBouncer
from tests.support.stack import Stack

IDLE_LIMIT = "SHOW idle_in_transaction_session_timeout"


@pytest.fixture
def pooler(postgres):
    with PgBouncer(postgres) as running:
        yield running


@pytest.mark.processes
def test_a_rush_is_scored_backed_up_and_restored_through_pgbouncer(tmp_path, pooler):
    with Stack(tmp_path, postgres=pooler) as stack:
        stack.start_server(), stack.start_worker()
        organizer, teams = stack.challenge(), [stack.team(name) for name in "ABCD"]

        with ThreadPoolExecutor(8) as pool:
            sent = list(pool.map(lambda n: teams[n % 4].upload(hypothesis(3, channels=1 + n)), range(40)))

        assert [answer.status_code for answer in sent] == [202] * 40
        organizer.settle()
        rows = organizer.board()["rows"]
        assert [row["score"] for row in rows] == pytest.approx([neureka(3, 1 + n) for n in range(4)])
        assert '"error"' not in stack.server.log.read_text() + stack.worker.log.read_text()
        with closing(Database(Settings(database_url=stack.environment["SZBOARD_DATABASE_URL"]))) as database:
            backup.back_up(database, tmp_path / "site.zip")
    with Portal(tmp_path / "new", database_url=pooler.new_database()) as restored:
        backup.restore(restored.site.database, tmp_path / "site.zip")
        assert restored.person().board()["rows"] == rows


@pytest.mark.parametrize("through", ["postgres", "pooler"])
def test_every_transaction_of_ours_has_the_idle_limit_and_no_strangers_has(request, through):
    url = request.getfixturevalue(through).new_database()

    def strangers_limits():
        """Three transactions at once hold all of the pooler's sessions."""
        with ExitStack() as exits:
            strangers = [exits.enter_context(psycopg.connect(url)) for _ in range(3)]
            return {stranger.execute(IDLE_LIMIT).fetchone()[0] for stranger in strangers}

    assert strangers_limits() == {"0"}
    with closing(Database(Settings(database_url=url))) as database:
        for transaction in [database.writing] * 8 + [database.reading] * 4:
            with transaction() as session:
                assert session.scalar(text(IDLE_LIMIT)) == "45s"
        with database.reading() as session:
            assert session.scalar(text("SHOW transaction_isolation")) == "repeatable read"
        assert strangers_limits() == {"0"}


def test_a_sql_ascii_database_keeps_any_text(tmp_path, postgres, caplog):
    name = "Équipe 脳波 🧠"
    with Portal(tmp_path, database_url=postgres.new_database("SQL_ASCII")) as site:
        organizer, team = site.challenge(title=name), site.team(name)
        number = team.submit(hypothesis(3), name=name)
        site.work()

        assert organizer.ranks() == [(1, name)]
        assert (team.submission(number)["name"], ok(team.get(AT))["title"]) == (name, name)
        assert site.user().post(f"{AT}/teams", json={"name": name.upper()}).status_code == 409
        ok(organizer.get(f"{AT}/audit"))
    assert not caplog.messages


def test_an_encoding_that_cannot_hold_every_name_is_named_at_the_start(tmp_path, postgres, caplog):
    with Portal(tmp_path, database_url=postgres.new_database("LATIN1")):
        [warning] = caplog.messages

    assert "LATIN1" in warning and "UTF8" in warning
