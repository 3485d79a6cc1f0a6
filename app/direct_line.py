"""One Postgres connection on the event loop itself, for a question that has no other to share with.

The hop to a thread and back costs as much as the query. Values go as the driver reads and writes them,
without SQLAlchemy's type conversions.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import psycopg
from sqlalchemy import Engine, Select

Query = Select[*tuple[Any, ...]]


class DirectLine:
    def __init__(self, engine: Engine, connect_args: Mapping[str, Any]) -> None:
        self._dialect = engine.dialect
        self._options = {**engine.dialect.create_connect_args(engine.url)[1], **connect_args}
        self._connection: psycopg.AsyncConnection[Any] | None = None
        self._texts: dict[Query, str] = {}
        self.busy = False

    async def row(self, statement: Query, values: Mapping[str, Hashable]) -> Sequence[Any] | None:
        if statement not in self._texts:
            self._texts[statement] = str(statement.compile(dialect=self._dialect))
        self.busy = True
        try:
            self._connection = self._connection or await self._connect()
            return await (await self._connection.execute(self._texts[statement], values)).fetchone()
        except BaseException:
            self.close()
            raise
        finally:
            self.busy = False

    def close(self) -> None:
        if self._connection is not None:
            self._connection.pgconn.finish()
            self._connection = None

    async def _connect(self) -> psycopg.AsyncConnection[Any]:
        return await psycopg.AsyncConnection.connect(**self._options, autocommit=True)
