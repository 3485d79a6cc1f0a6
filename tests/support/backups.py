"""Backups with other rows than they were made with."""

import json
import zipfile

from sqlalchemy import create_engine, inspect

from app.core.migrations import upgrade


def rewrite(source, target, alter, **header):
    """`alter` changes the tables in place: a dict of lists of rows."""
    with zipfile.ZipFile(source) as backup:
        header = json.loads(backup.read("backup.json")) | header
        tables = {
            name: [*map(json.loads, backup.read(f"{name}.jsonl").splitlines())] for name in header["rows"]
        }
    alter(tables)
    with zipfile.ZipFile(target, "w") as backup:
        header["rows"] = {name: len(rows) for name, rows in tables.items()}
        backup.writestr("backup.json", json.dumps(header))
        for name, rows in tables.items():
            backup.writestr(f"{name}.jsonl", "".join(f"{json.dumps(row)}\n" for row in rows))
    return target


def as_of_revision(source, target, revision):
    """Without the tables and columns that came later."""
    engine = create_engine("sqlite://")
    with engine.begin() as connection:
        upgrade(connection, revision)
        schema = inspect(connection)
        columns = {
            name: [each["name"] for each in schema.get_columns(name)] for name in schema.get_table_names()
        }
    engine.dispose()

    def cut(tables):
        for name in list(tables):
            rows = tables.pop(name)
            if name in columns:
                tables[name] = [{column: row[column] for column in columns[name]} for row in rows]

    return rewrite(source, target, cut, schema=revision)
