"""Connections and transactions, on Postgres or SQLite."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry

from app.core.settings import Settings

log = logging.getLogger(__name__)
# The database is away or overloaded; trying again later is right.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
_SQLITE_WAIT_SECONDS = 30
_POSTGRES_PATIENCE = {"connect_timeout": 5, "keepalives_idle": 20, "tcp_user_timeout": 20_000}
# A process that hangs must not keep a challenge locked.
_IDLE_LIMIT = "idle_in_transaction_session_timeout = '45s'"
_QUEUED_JOBS, _POOLED = "queued_jobs", "pooled"


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        snapshot = {"snapshot": True} if self.is_sqlite else {"isolation_level": "REPEATABLE READ"}
        self._reader = self.engine.execution_options(**snapshot)
        self._glancer = (
            self._reader if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        )
        # SQLite makes waiting writers poll; a lock hands over at once.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()
        self.jobs_waiting = threading.Event()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """One consistent snapshot."""
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def glancing(self) -> Iterator[Session]:
        """For a single query, which needs no round trips to begin and end a transaction."""
        with Session(self._glancer) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed unless an exception leaves it."""
        with self._turn, Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session
        if session.info.get(_QUEUED_JOBS):
            self.jobs_waiting.set()

    def empty_log(self) -> None:
        """Empty SQLite's write-ahead log, which still holds copies of rows that were deleted."""
        if self.is_sqlite:
            with self._turn, closing(self.engine.raw_connection()) as connection:
                # A backup may be reading. Waiting for it would hold up every writer.
                connection.execute("PRAGMA busy_timeout = 1000")
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                connection.execute(f"PRAGMA busy_timeout = {_SQLITE_WAIT_SECONDS * 1000}")


def announce_jobs(session: Session) -> None:
    """Have `jobs_waiting` set once this transaction has committed, and not before."""
    session.info[_QUEUED_JOBS] = True


def _url(settings: Settings) -> URL:
    if not settings.database_url:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = settings.data_dir / "szboard.db"
        if not path.exists():
            path.touch(mode=0o600)  # It holds the blind labels.
        return URL.create("sqlite", database=str(path))
    url = make_url(settings.database_url)
    if url.get_backend_name() not in ("postgres", "postgresql", "sqlite"):
        raise exc.ArgumentError("it must start with postgresql:// or sqlite://")
    return url if url.get_backend_name() == "sqlite" else url.set(drivername="postgresql+psycopg")


def _postgres_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=10,
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={
            **_POSTGRES_PATIENCE,
            # A pooler may give each transaction another session, where a prepared statement is unknown.
            "prepare_threshold": None,
            # Left to follow a SQL_ASCII database, the driver gives bytes for text.
            "client_encoding": "utf8",
        },
    )

    @event.listens_for(engine, "connect")
    def limit_idling_in_session(connection: Any, record: ConnectionPoolEntry) -> None:
        # A pooler greets its clients with a process id of its own making.
        [serving] = connection.execute("SELECT pg_backend_pid()").fetchone()
        record.info[_POOLED] = serving != connection.info.backend_pid
        if not record.info[_POOLED]:
            connection.execute(f"SET {_IDLE_LIMIT}")
        connection.commit()

    @event.listens_for(engine, "begin")
    def limit_idling_in_transaction(connection: Connection) -> None:
        # Through a pooler, a session's setting would stay behind for strangers, and miss our next turn.
        if (
            connection.info[_POOLED]
            and connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT"
        ):
            connection.exec_driver_sql(f"SET LOCAL {_IDLE_LIMIT}")

    @event.listens_for(engine, "first_connect")
    def check_encoding(connection: Any, _: object) -> None:
        encoding = connection.info.parameter_status("server_encoding")
        if encoding not in ("UTF8", "SQL_ASCII"):
            log.warning(
                f"The database's encoding, {encoding}, cannot hold every name. "
                "Back up, and restore into a database made with ENCODING 'UTF8'."
            )

    return engine


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=40,
        hide_parameters=True,
        connect_args={"timeout": _SQLITE_WAIT_SECONDS, "isolation_level": None},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        _use_write_ahead_log(connection)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock first, so that what it reads stays true until it commits.
        only_reads = connection.get_execution_options().get("snapshot")
        connection.exec_driver_sql("BEGIN" if only_reads else "BEGIN IMMEDIATE")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # Switching modes ignores the busy timeout, and two processes may open a new file together.
    give_up = time.monotonic() + _SQLITE_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > give_up:
                raise
            time.sleep(0.05)
