"""An id that was deleted is never given again, so a cache, a worker or an old page cannot mistake the row.

Postgres never repeats an id. SQLite goes on from the highest that is left, so there the highest is noted.
"""

from typing import Any

from sqlalchemy import Connection, event, text
from sqlalchemy.orm import Mapper, Session

from app.models.base import Base

_TABLES = ("challenges", "teams", "submissions")
_HIGHEST = (
    "SELECT max(coalesce(max(id), 0), "
    "coalesce((SELECT CAST(value AS INTEGER) FROM site_values WHERE name = 'highest id of {0}'), 0)) FROM {0}"
)


def note_highest(session: Session) -> None:
    """Call this before rows are deleted."""
    if session.get_bind().dialect.name == "sqlite":
        for table in _TABLES:
            values = f"'highest id of {table}', ({_HIGHEST.format(table)})"
            session.execute(text(f"INSERT OR REPLACE INTO site_values (name, value) VALUES ({values})"))


@event.listens_for(Base, "before_insert", propagate=True)
def _number(mapper: Mapper[Any], connection: Connection, row: Any) -> None:
    if connection.dialect.name == "sqlite" and row.__tablename__ in _TABLES and row.id is None:
        row.id = text(f"1 + ({_HIGHEST.format(row.__tablename__)})")
