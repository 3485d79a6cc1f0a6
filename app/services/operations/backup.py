"""A whole site as one zip that either database can restore: a line of JSON a row, from one snapshot.

A restore builds the schema that the backup was made with, loads it, then migrates. So a backup from any
earlier release opens, and only the migrations need to know how the schema changed.
"""

import base64
import json
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from alembic.runtime.migration import MigrationContext
from sqlalchemy import JSON, Column, Connection, DateTime, LargeBinary, MetaData, Table, func, select, text

from app.core import clock
from app.core.database import Database
from app.core.errors import Conflict, Invalid
from app.core.migrations import upgrade
from scoring.files.archives.zips import ZIP_DAMAGE

FORMAT = 1
_HEADER = "backup.json"
_BATCH_BYTES = 4_000_000
Progress = Callable[[int, int], None]


def back_up(database: Database, path: Path, progress: Progress = lambda done, total: None) -> dict[str, int]:
    """The file appears whole or not at all, readable by its owner only. Gives the rows in each table."""
    with database.reading() as session:
        connection = session.connection()
        _allow_idling(connection)
        schema = MigrationContext.configure(connection).get_current_revision()
        if schema is None:
            raise Conflict(
                "This database holds no site. Run this in the folder where the site is started, "
                "with its SZBOARD_DATA_DIR and SZBOARD_DATABASE_URL."
            )
        tables = _tables(connection)
        rows = {
            table.name: connection.scalars(select(func.count()).select_from(table)).one() for table in tables
        }
        header = {"format": FORMAT, "schema": schema, "made_at": clock.now().isoformat(), "rows": rows}
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            partial, done = Path(folder, "partial"), 0
            partial.touch(mode=0o600)
            with partial.open("wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    archive.writestr(_HEADER, json.dumps(header))
                    for table in tables:
                        with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as member:
                            for line in _lines(connection, table):
                                member.write(line)
                                progress(done := done + 1, sum(rows.values()))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    return rows


def restore(database: Database, path: Path, progress: Progress = lambda done, total: None) -> dict[str, int]:
    """Into a database that holds no site, in one transaction."""
    try:
        with zipfile.ZipFile(path) as archive, database.engine.begin() as connection:
            header = json.loads(archive.read(_HEADER))
            if header["format"] > FORMAT:
                raise Invalid("This backup is from a newer szboard. Upgrade this one first.")
            _allow_idling(connection)
            _clear(connection)
            upgrade(connection, header["schema"])
            rows: dict[str, int] = header["rows"]
            done = 0
            for table in _tables(connection):
                for batch in _batches(archive, table):
                    connection.execute(table.insert(), batch)
                    progress(done := done + len(batch), sum(rows.values()))
                _continue_numbering(connection, table)
            if done != sum(rows.values()):
                raise ValueError("rows are missing")
            upgrade(connection)
            return rows
    except (*ZIP_DAMAGE, KeyError, ValueError) as error:
        raise Invalid(f"{path.name} is no backup, or a damaged one ({error}). Nothing was changed.") from None


def _tables(connection: Connection) -> list[Table]:
    """As the database has them, parents first."""
    metadata = MetaData()
    metadata.reflect(connection)
    for column in (each for table in metadata.tables.values() for each in table.c):
        if isinstance(column.type, JSON):
            # Otherwise an empty cell would be restored as JSON's null, which `IS NULL` does not find.
            column.type.none_as_null = bool(column.nullable)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def _clear(connection: Connection) -> None:
    """A server that started once has made empty tables, perhaps of a newer schema than the backup's."""
    tables = _tables(connection)
    if any(
        table.name != "site_values" and connection.execute(select(table).limit(1)).first() for table in tables
    ):
        raise Conflict(
            "This database is not empty, and a restore overwrites nothing. Move the site's folder "
            "(szboard-data, or SZBOARD_DATA_DIR) aside, or on Postgres name an empty database in "
            "SZBOARD_DATABASE_URL. Then restore again."
        )
    for table in reversed(tables):
        table.drop(connection)
    connection.execute(text("DROP TABLE IF EXISTS alembic_version"))


def _lines(connection: Connection, table: Table) -> Iterator[bytes]:
    def as_json_text(value: bytes | datetime) -> str:
        if isinstance(value, datetime):
            return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
        return base64.b64encode(value).decode()

    # An upload may be 100 MB and an image 10 MB, so those come one at a time.
    query = (
        select(table)
        .order_by(*table.primary_key)
        .execution_options(yield_per=1 if table.name in ("blobs", "images") else 500)
    )
    for row in connection.execute(query).mappings():
        yield json.dumps(dict(row), default=as_json_text).encode() + b"\n"


def _batches(archive: zipfile.ZipFile, table: Table) -> Iterator[list[dict[str, Any]]]:
    def typed(column: Column[Any], value: Any) -> Any:
        if value is None:
            return None
        if isinstance(column.type, DateTime):
            return datetime.fromisoformat(value)
        return base64.b64decode(value) if isinstance(column.type, LargeBinary) else value

    with archive.open(f"{table.name}.jsonl") as member:
        while lines := member.readlines(_BATCH_BYTES):
            yield [
                {name: typed(table.c[name], value) for name, value in json.loads(line).items()}
                for line in lines
            ]


def _continue_numbering(connection: Connection, table: Table) -> None:
    if connection.dialect.name == "postgresql" and (column := table.autoincrement_column) is not None:
        connection.execute(
            select(func.setval(func.pg_get_serial_sequence(table.name, column.name), func.max(column)))
        )


def _allow_idling(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
