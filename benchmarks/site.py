"""A site on loopback, and a light HTTP client to load it with."""

import asyncio
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import exists, select

from app.core.database import Database
from app.core.settings import Settings
from app.models.accounts import User
from app.models.jobs import Job
from app.services.access import Caller
from app.services.accounts import credentials
from app.services.site import Site
from app.services.teams import service as teams
from scoring.events.model.annotations import Reference
from scoring.events.writing.neureka import reference_text
from tests.support.people import AT, SLUG
from tests.support.services import Postgres
from tests.support.stack import Stack

BOARD_PAGE = f"{AT}/leaderboards/public"
BOARD_JSON = f"/api/v1{BOARD_PAGE}"


@dataclass
class BenchmarkSite:
    """`stack` runs the processes, and `site` reaches the same database directly."""

    stack: Any
    organizer: Any
    site: Site
    workers: list[Any]

    def wait_for_scores(self) -> None:
        """Asks the database, which costs the site less than a request does."""
        waiting = select(exists().where(Job.due_at.is_not(None), Job.submission_id.is_not(None)))
        give_up = time.monotonic() + 600
        with self.site.database.reading() as session:
            while session.scalar(waiting):
                assert time.monotonic() < give_up
                session.rollback()
                time.sleep(0.01)

    def add_teams(self, count: int) -> list[str]:
        """Their members' API tokens."""
        tokens = []
        for number in range(count):
            with self.site.database.writing() as session:
                user = User(email=f"team{number}@example.org", name="Simulated")
                session.add(user)
                session.flush()
                tokens.append(credentials.issue(session, user, "api")[1])
            with Caller(self.site, user).writing(SLUG) as visit:
                teams.create(visit, f"Simulated team {number}")
        return tokens


@contextmanager
def production(
    reference: Reference | None = None, *, processes: int = 1, **challenge: Any
) -> Iterator[BenchmarkSite]:
    """One server and two workers of one process each. Postgres syncs to disk, as it would in earnest.

    Without a public `reference`, `challenge` gives the files of both splits and the settings.
    """
    with (
        tempfile.TemporaryDirectory() as scratch,
        Postgres() as postgres,
        Stack(Path(scratch), postgres) as stack,
    ):
        stack.start_server("--processes", processes)
        workers = [stack.start_worker() for _ in range(2)]
        yield _opened(stack, reference, workers, **challenge)


@contextmanager
def embedded(reference: Reference) -> Iterator[BenchmarkSite]:
    with tempfile.TemporaryDirectory() as scratch, Stack(Path(scratch)) as stack:
        stack.start_server()
        yield _opened(stack, reference, [])


def _opened(stack: Any, reference: Reference | None, workers: list[Any], **challenge: Any) -> BenchmarkSite:
    given = stack.environment
    settings = Settings(data_dir=given["SZBOARD_DATA_DIR"], database_url=given.get("SZBOARD_DATABASE_URL"))
    site = Site(settings, Database(settings))
    stack.exits.callback(site.database.close)
    public = {"public": reference_text(reference)} if reference else {}
    return BenchmarkSite(stack, stack.challenge(**public, **challenge), site, workers)


@dataclass
class Connection:
    """Far cheaper than a full client, which would measure itself."""

    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def request(self, line: str, headers: str = "", body: bytes = b"") -> int:
        head = f"{line} HTTP/1.1\r\nHost: bench\r\nContent-Length: {len(body)}\r\n{headers}\r\n"
        self.writer.write(head.encode() + body)
        answer = await self.reader.readuntil(b"\r\n\r\n")
        await self.reader.readexactly(int(answer.partition(b"content-length: ")[2].partition(b"\r")[0] or 0))
        return int(answer[9:12])

    async def upload(self, token: str, file: bytes) -> int:
        body = (
            b'--b\r\nContent-Disposition: form-data; name="file"; filename="run.txt"\r\n\r\n'
            + file
            + b"\r\n--b--\r\n"
        )
        headers = f"Authorization: Bearer {token}\r\nContent-Type: multipart/form-data; boundary=b\r\n"
        return await self.request(f"POST /api/v1{AT}/submissions", headers, body)


@asynccontextmanager
async def connect(port: int) -> AsyncIterator[Connection]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
    try:
        yield Connection(reader, writer)
    finally:
        writer.close()
