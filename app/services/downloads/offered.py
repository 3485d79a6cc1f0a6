"""The table of offered files. Each change is one statement, so that the write lock is held only briefly."""

import json
from collections.abc import Sequence

from sqlalchemy import ARRAY, ColumnElement, Text, false, func, literal, or_, select, true, update

from app.models.base import upsert
from app.models.downloads import Download
from app.services.access import Visit
from app.services.downloads.folder import as_folder, is_portable


def at_paths(visit: Visit, *paths: str) -> ColumnElement[bool]:
    """The challenge's offered files that are at or below any of the paths. No path, or '', means them all."""
    ours = (Download.challenge_id == visit.challenge.id) & Download.offered
    if not paths or "" in paths:
        return ours
    # Postgres refuses some characters that no offered name has.
    return ours & or_(false(), *(_at_path(path) for path in paths if is_portable(path)))


def names(visit: Visit, path: str = "") -> set[str]:
    return set(visit.session.scalars(select(Download.name).where(at_paths(visit, path))).all())


def add(visit: Visit, names: Sequence[str]) -> int:
    """Offer the named files, and count those that were not offered before."""
    # Without a WHERE, SQLite would read ON CONFLICT as part of a join.
    rows = select(literal(visit.challenge.id), _as_column(visit, names), true()).where(true())
    statement = (
        upsert(visit.session, Download)
        .from_select(["challenge_id", "name", "offered"], rows)
        .on_conflict_do_update(
            index_elements=["challenge_id", "name"], set_={"offered": True}, where=~Download.offered
        )
    )
    return visit.session.connection().execute(statement.execution_options(preserve_rowcount=True)).rowcount


def remove(visit: Visit, path: str, only: Sequence[str] | None = None) -> int:
    """Withdraw the files at the path, or `only` the named ones among them, and count them."""
    statement = update(Download).where(at_paths(visit, path)).values(offered=False)
    if only is not None:
        statement = statement.where(Download.name.in_(select(_as_column(visit, only))))
    return visit.session.connection().execute(statement).rowcount


def _at_path(path: str) -> ColumnElement[bool]:
    # LIKE would not do: it has wildcards, and SQLite's ignores case.
    start = as_folder(path)
    return (Download.name == path) | (func.substr(Download.name, 1, func.length(start)) == start)


def _as_column(visit: Visit, names: Sequence[str]) -> ColumnElement[str]:
    """Send the names as one parameter. Sent row by row, each would wait its turn with the other threads."""
    if visit.site.database.is_sqlite:
        return func.json_each(json.dumps(names, ensure_ascii=False)).table_valued("value").c.value
    return func.unnest(literal(names, ARRAY(Text))).column_valued()
