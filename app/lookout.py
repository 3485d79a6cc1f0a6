"""One-row questions that come with nearly every request: whose token is this, and has the board changed?

A session, a pooled connection and a transaction would cost ten times the query itself. So one thread asks
them all on one open connection, and equal questions that are still waiting share an answer. Sharing is
never stale, since that query starts only after each of them was asked. On Postgres, a question that
finds no other waiting takes the direct line instead.
"""

import asyncio
import threading
from collections.abc import Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from app.direct_line import DirectLine, Query

Answer = Sequence[Any] | None


class Lookout:
    def __init__(self, engine: Engine, line: DirectLine | None) -> None:
        self._line = line
        self._engine = engine
        self._connection: Connection | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="lookout")
        self._waiting: dict[Hashable, Future[Answer]] = {}
        self._lock = threading.Lock()

    def row(self, statement: Query, **values: Hashable) -> Answer:
        return self._ask(statement, values).result()

    async def row_soon(self, statement: Query, **values: Hashable) -> Answer:
        if self._line and not self._line.busy and not self._waiting:
            # On any failure the thread asks again, and reports an outage as every other query does.
            with suppress(psycopg.Error):
                return await self._line.row(statement, values)
        # Shielded, so that one request that is cancelled leaves the answer to the others.
        return await asyncio.shield(asyncio.wrap_future(self._ask(statement, values)))

    def close(self) -> None:
        if self._line:
            self._line.close()
        self._thread.shutdown()
        self._disconnect()
        self._engine.dispose()

    def _ask(self, statement: Query, values: dict[str, Hashable]) -> Future[Answer]:
        question = (id(statement), *values.items())
        with self._lock:
            if question not in self._waiting:
                self._waiting[question] = self._thread.submit(self._answer, question, statement, values)
            return self._waiting[question]

    def _answer(self, question: Hashable, statement: Query, values: dict[str, Hashable]) -> Answer:
        with self._lock:
            del self._waiting[question]
        if self._connection is not None:
            try:
                return self._connection.execute(statement, values).first()
            except DBAPIError:
                # The database may have restarted since the last question.
                self._disconnect()
        self._connection = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        try:
            return self._connection.execute(statement, values).first()
        except DBAPIError:
            self._disconnect()
            raise

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None
