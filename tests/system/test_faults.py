"""Whatever dies, every acknowledged upload ends scored once."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx
import psycopg
import pytest

import scoring
from app.core.settings import Settings
from app.services.jobs.broker import celery_app, wake_a_worker
from scoring.events.reading import read_hypothesis, read_reference
from scoring.files.source import File
from tests.support.people import AT, BLIND, PUBLIC, begin_upload, hypothesis, ok, reference
from tests.support.services import Postgres, free_port, wait_until
from tests.support.stack import Stack

pytestmark = pytest.mark.faults

REVISED = reference("pub", 100, 300)
# So that a dead worker's job, and a retry, need not be waited for long.
IMPATIENT = {
    "SZBOARD_JOB_LEASE_SECONDS": "3",
    "SZBOARD_JOB_RETRY_SECONDS": "0.1",
    "SZBOARD_SWEEP_SECONDS": "0.5",
}


class Trial:
    """A challenge that remembers what was acknowledged."""

    def __init__(self, stack):
        self.stack, self.organizer = stack, stack.challenge()
        self.teams = {name: stack.team(name) for name in ("Alpha", "Beta", "Gamma")}
        self.labels, self.acknowledged = {"public": PUBLIC, "blind": BLIND}, {}
        self.files = (hypothesis(1 + n % 6, 6 - n % 5, channels=1 + n) for n in range(1000))

    def upload(self, count=3, through=None):
        for number in range(count):
            team, file = list(self.teams)[number % 3], next(self.files)
            sender = self.stack.person(self.teams[team].token, address=through)
            self.acknowledged[sender.submit(file)] = (team, file)

    def sql(self, statement):
        with self.connect() as connection:
            cursor = connection.execute(statement)
            rows = cursor.fetchall() if cursor.description else None
            connection.commit()
            return rows

    def connect(self):
        url = self.stack.environment.get("SZBOARD_DATABASE_URL")
        return closing(
            psycopg.connect(url) if url else sqlite3.connect(self.stack.folder / "site" / "szboard.db", 30)
        )

    @contextmanager
    def stalled_scoring(self):
        """A worker that takes a job now hangs in the middle of it."""
        with self.connect() as connection:
            connection.execute("LOCK TABLE scores")
            yield

    def wait_for_jobs(self, state, count=1):
        query = f"SELECT count(*) FROM jobs WHERE state = '{state}' AND submission_id IS NOT NULL"
        wait_until(lambda: self.sql(query)[0][0] >= count, f"{count} jobs {state}")

    def fresh_score(self, split, file):
        labels, rows = (
            read_reference(File("r", self.labels[split].encode())),
            read_hypothesis(File("h", file.encode())),
        )
        return scoring.score(labels, rows, ignore_unknown=True)["neureka"]["score"]

    def ends_well(self):
        """`settle` gives up after a minute."""
        self.organizer.settle()
        listed = ok(self.organizer.get(f"{AT}/submissions", params={"limit": 1000}))["items"]
        assert {each["id"]: (each["status"], each["score"], each["blind_score"]) for each in listed} == {
            number: ("scored", self.fresh_score("public", file), self.fresh_score("blind", file))
            for number, (_, file) in self.acknowledged.items()
        }
        live = "FROM results WHERE revision = (SELECT live_revision FROM challenges)"
        assert self.sql(f"SELECT count(*), count(DISTINCT score_key) {live}") == [(2 * len(listed),) * 2]
        assert self.sql("SELECT key FROM scores EXCEPT SELECT score_key FROM results") == []
        best = dict(sorted(self.acknowledged.values(), key=lambda sent: self.fresh_score("public", sent[1])))
        for split in self.labels:
            fresh = sorted(
                ((self.fresh_score(split, file), team) for team, file in best.items()), reverse=True
            )
            assert [(row["score"], row["team"]) for row in self.organizer.board(split)["rows"]] == fresh


@pytest.fixture
def production(tmp_path, postgres):
    with Stack(tmp_path, postgres=postgres, **IMPATIENT) as stack:
        stack.start_worker()
        stack.start_server()
        yield stack


@pytest.fixture
def trial(production):
    made = Trial(production)
    made.organizer.settle()
    return made


def test_a_workers_whole_process_group_is_killed_mid_job(trial, production):
    production.worker.kill()
    trial.upload()
    with trial.stalled_scoring():
        production.start_worker()
        trial.wait_for_jobs("running", 3)
        production.worker.kill()

    production.start_worker()

    trial.ends_well()


@pytest.mark.parametrize(("fail", "recover"), [("stop", "start"), ("freeze", "thaw")])
def test_uploads_are_accepted_while_redis_is_down_or_frozen(trial, production, fail, recover):
    getattr(production.redis, fail)()
    trial.upload(6)
    wait_until(lambda: "broker is away" in production.server.log.read_text(), "a message to be lost")
    assert trial.organizer.get(f"{production.address}/readyz").status_code == 200

    getattr(production.redis, recover)()

    trial.ends_well()


def test_redis_restarts_empty_with_messages_in_it(trial, production):
    production.worker.kill()
    trial.upload()

    production.redis.stop()
    production.redis.start()
    production.start_worker()

    trial.ends_well()


def test_postgres_crashes_under_the_server_and_a_job(tmp_path):
    with Postgres() as postgres, Stack(tmp_path, postgres=postgres, **IMPATIENT) as stack:
        stack.start_server()
        trial, browser = Trial(stack), stack.browser()
        trial.upload()
        with trial.stalled_scoring():
            stack.start_worker()
            trial.wait_for_jobs("running", 3)
            postgres.stop()

        answers = [
            trial.teams["Alpha"].upload(hypothesis()),
            browser.get("/readyz"),
            browser.get(f"{AT}/leaderboards/public"),
        ]
        assert [(answer.status_code, "database is unavailable" in answer.text) for answer in answers] == [
            (503, True)
        ] * 3
        assert browser.get("/healthz").status_code == 200
        postgres.start()

        trial.upload()
        trial.ends_well()


def test_the_server_is_killed_mid_upload(trial, production):
    trial.upload()
    team, file = trial.teams["Alpha"], next(trial.files)
    with (
        begin_upload(production, team.token, 10_000) as half_sent,
        trial.connect() as blocker,
        ThreadPoolExecutor(1) as pool,
    ):
        half_sent.recv(4096)
        half_sent.sendall(b"--b\r\n")
        # The second upload gets as far as the transaction that would store it.
        trial.organizer.settle()
        blocker.execute("LOCK TABLE jobs IN SHARE MODE")
        unanswered = pool.submit(team.upload, file)
        waiting = (
            "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE 'INSERT INTO jobs%'"
        )
        wait_until(lambda: trial.sql(waiting), "the upload's transaction")
        production.server.kill()
        assert isinstance(unanswered.exception(), httpx.TransportError)

    production.start_server()

    trial.ends_well()
    trial.acknowledged[team.submit(file)] = ("Alpha", file)
    trial.ends_well()


def test_the_embedded_server_is_killed_with_jobs_queued(embedded):
    trial = Trial(embedded)
    trial.sql("CREATE TRIGGER hold BEFORE INSERT ON scores BEGIN SELECT RAISE(ABORT, 'held back'); END")
    trial.upload(6)
    embedded.server.kill()
    assert trial.sql("SELECT DISTINCT status FROM submissions") == [("queued",)]
    trial.sql("DROP TRIGGER hold")

    embedded.start_server()

    trial.ends_well()


@pytest.mark.parametrize("kind", ["embedded", "production"])
def test_two_servers_and_two_workers_migrate_and_run_at_once_with_doubled_messages(tmp_path, request, kind):
    with Stack(
        tmp_path, postgres=request.getfixturevalue("postgres") if kind == "production" else None
    ) as stack:
        ports = [stack.port, free_port()]
        processes = [stack.start("serve", "--port", port) for port in ports]
        processes += [stack.start_worker() for _ in range(2 if stack.postgres else 0)]
        for server, port in zip(processes, ports, strict=False):
            server.wait_for_port(port)
        trial = Trial(stack)

        for port in ports * 3:
            trial.upload(through=f"http://127.0.0.1:{port}")
            if stack.postgres:
                with celery_app(Settings(broker_url=stack.redis.url)) as celery:
                    wake_a_worker(celery), wake_a_worker(celery)

        trial.ends_well()
        assert [process.popen.poll() for process in processes] == [None] * len(processes)
        assert trial.sql("SELECT DISTINCT attempts FROM jobs WHERE submission_id IS NOT NULL") == [(1,)]


def test_a_worker_dies_mid_revision(trial, production):
    trial.upload(21)
    trial.ends_well()
    before = trial.organizer.board()
    production.worker.kill()
    ok(trial.organizer.push("public", REVISED))
    with trial.connect() as last_job:
        last_job.execute("SELECT 1 FROM jobs WHERE submission_id = 21 FOR UPDATE")
        production.start_worker()
        trial.wait_for_jobs("done", 20)
        with trial.stalled_scoring():
            last_job.rollback()
            trial.wait_for_jobs("running")
            production.worker.kill()
    assert trial.organizer.board() == before

    production.start_worker()

    trial.labels["public"] = REVISED
    trial.ends_well()


def test_a_freeze_races_an_upload_and_a_revision(trial, production):
    trial.upload()
    trial.organizer.settle()
    pusher, versions = production.person(trial.organizer.token), {1: BLIND, 2: reference("bld", 100, 300)}
    together, frozen = threading.Barrier(3), threading.Event()

    def upload_until_closed():
        together.wait()
        for _ in range(200):
            answer = trial.teams["Alpha"].upload(file := next(trial.files))
            if answer.status_code == 409:
                return
            trial.acknowledged[ok(answer, 202)["id"]] = ("Alpha", file)

    def revise():
        together.wait()
        frozen.wait(0.1)
        ok(pusher.push("blind", versions[2]), 201)

    with ThreadPoolExecutor(2) as pool:
        racers = [pool.submit(upload_until_closed), pool.submit(revise)]
        together.wait()
        wait_until(lambda: len(trial.acknowledged) > 3, "an upload")
        trial.organizer.close_challenge()
        wait_until(lambda: trial.organizer.post(f"{AT}/freeze").status_code == 201, "the freeze")
        frozen.set()
        for racer in racers:
            racer.result()

    final = trial.organizer.board("final")
    trial.labels["blind"] = versions[final["reference_version"]]
    assert sum(row["entries"] for row in final["rows"]) == len(trial.acknowledged)
    assert all(
        row["score"] == trial.fresh_score("blind", trial.acknowledged[row["submission"]][1])
        for row in final["rows"]
    )
    trial.labels["blind"] = versions[2]
    trial.ends_well()


def test_a_job_that_always_fails_stops_and_can_be_retried(trial, production):
    production.worker.kill()
    trial.upload()
    [(packed,)] = trial.sql("SELECT packed FROM submissions WHERE id = 1")
    trial.sql("UPDATE submissions SET packed = original WHERE id = 1")
    production.start_worker()

    trial.wait_for_jobs("failed")

    statuses = [team.submission(number)["status"] for number, team in enumerate(trial.teams.values(), 1)]
    assert statuses == ["failed", "scored", "scored"]
    trial.sql(f"UPDATE submissions SET packed = '{packed}' WHERE id = 1")
    ok(trial.organizer.post(f"{AT}/queue/retry"))
    trial.ends_well()
