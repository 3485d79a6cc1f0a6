"""The base of every model, with column types that behave alike on Postgres and SQLite."""

from datetime import UTC, datetime
from typing import Annotated, Any

from sqlalchemy import JSON, DateTime, Dialect, Double, ForeignKey, MetaData, Text, TypeDecorator
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from app.core import clock
from scoring.files.options import ReadingOptions


class Instant(TypeDecorator[datetime]):
    """Always UTC and aware. SQLite would otherwise drop the offset without converting."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012
        datetime: Instant,
        str: Text,
        float: Double,
        dict[str, Any]: JSON,
        list[str]: JSON,
    }


Key = Annotated[int, mapped_column(primary_key=True)]
Created = Annotated[datetime, mapped_column(default=clock.now)]
ChallengeId = Annotated[int, mapped_column(ForeignKey("challenges.id"))]
UserId = Annotated[int, mapped_column(ForeignKey("users.id"))]
BlobHash = Annotated[str, mapped_column(ForeignKey("blobs.sha256"))]


def upsert(session: Session, model: type[Base]) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes `on_conflict_…` on either database."""
    return (postgresql if session.get_bind().dialect.name == "postgresql" else sqlite).insert(model)  # type: ignore[no-any-return]


class ReadFile:
    """For the table of an uploaded file: the options that it was read with."""

    labels: Mapped[dict[str, Any]]
    # The other options. Empty for a file that the first release read.
    reading: Mapped[dict[str, Any]] = mapped_column(server_default="{}")

    @property
    def read_with(self) -> ReadingOptions:
        return ReadingOptions.from_json({**self.reading, "labels": self.labels})

    @read_with.setter
    def read_with(self, options: ReadingOptions) -> None:
        self.reading = options.to_json()
        self.labels = self.reading.pop("labels", {})
