"""Bring the schema up to date. Any number of processes may do so at once."""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, func, select

from app.core.database import Database
from app.core.resources import MIGRATIONS

_ADVISORY_LOCK = int.from_bytes(b"szboard")


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def upgrade(connection: Connection, revision: str = "head") -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
    command.upgrade(alembic_config(connection), revision)


def migrate(database: Database) -> None:
    with database.engine.begin() as connection:
        upgrade(connection)
