"""One-row questions that come with nearly every request: whose token is this, and has the board changed?

A session, a pooled connection and a transaction would cost ten times the query itself. So one thread asks
them all on one open connection, and equal questions that are still waiting share an answer. Sharing is
never stale, since that query starts only after each of them was asked.
"""

import asyncio
import threading
from collections.abc import Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sqlalchemy import Connection, Engine, Executable
from sqlalchemy.exc import DBAPIError

Answer = Sequence[Any] | None


class Lookout:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: Connection | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="lookout")
        self._waiting: dict[Hashable, Future[Answer]] = {}
        self._lock = threading.Lock()

    def row(self, statement: Executable, **values: Hashable) -> Answer:
        return self._ask(statement, values).result()

    async def row_soon(self, statement: Executable, **values: Hashable) -> Answer:
        # Shielded, so that one request that is cancelled leaves the answer to the others.
        return await asyncio.shield(asyncio.wrap_future(self._ask(statement, values)))

    def close(self) -> None:
        self._thread.shutdown()
        self._disconnect()
        self._engine.dispose()

    def _ask(self, statement: Executable, values: dict[str, Hashable]) -> Future[Answer]:
        question = (id(statement), *values.items())
        with self._lock:
            if question not in self._waiting:
                self._waiting[question] = self._thread.submit(self._answer, question, statement, values)
            return self._waiting[question]

    def _answer(self, question: Hashable, statement: Executable, values: dict[str, Hashable]) -> Answer:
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
