from datetime import datetime
from typing import Any

from sqlalchemy import JSON, Text
from sqlalchemy.orm import Mapped, mapped_column

from app.core.values import Split
from app.models.base import Base, BlobHash, ChallengeId, Created, ReadFile
from scoring.core.rules import Rules
from scoring.task import AnyTask, task_named


class ReferenceVersion(ReadFile, Base):
    """One immutable version of a split's annotations."""

    __tablename__ = "reference_versions"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    filename: Mapped[str]
    original: Mapped[BlobHash]
    packed: Mapped[BlobHash]
    digest: Mapped[str]
    note: Mapped[str]
    contents: Mapped[dict[str, Any]]
    created_at: Mapped[Created]


class Revision(Base):
    """All that a challenge's scores depend on, besides the uploads. Boards switch from one to the next."""

    __tablename__ = "revisions"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    # Split to reference version, for the splits that have one.
    versions: Mapped[dict[str, Any]]
    # Split to the report of the task's plainest baseline, such as detecting nothing.
    baselines: Mapped[dict[str, Any]]
    # The same of flagging everything, if it can. None only until a start has filled in an earlier release's.
    flags_everything: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    # Split to the organizers' warning: the labels, or the rules on them, make a poor contest.
    warnings: Mapped[dict[str, Any]] = mapped_column(default=dict, server_default="{}")
    # The recordings that earlier revisions had and this one lacks.
    removed: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    rule_values: Mapped[dict[str, Any]]
    scorer_version: Mapped[str]
    # The split it changed; none when it changed both.
    split: Mapped[Split | None] = mapped_column(Text)
    reason: Mapped[str]
    created_at: Mapped[Created]
    live_at: Mapped[datetime | None]

    @property
    def rules(self) -> Rules:
        return Rules(**self.rule_values)

    @property
    def task(self) -> AnyTask:
        return task_named(self.rule_values.get("task", Rules.task))
