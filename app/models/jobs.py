from datetime import datetime
from enum import IntEnum
from typing import Literal

from sqlalchemy import ForeignKey, Index, Text, text
from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Key

_OPEN = text("due_at IS NOT NULL")


class Priority(IntEnum):
    UPLOAD = 0
    STATISTICS = 1
    RESCORE = 2


class Job(Base):
    """Bring one submission's scores up to date or, without a submission, one challenge's statistics.

    Each has one row, which is queued again whenever there is new work, so work is never doubled.
    """

    __tablename__ = "jobs"
    __table_args__ = (
        Index("ix_jobs_open", "priority", "id", postgresql_where=_OPEN, sqlite_where=_OPEN),
        Index(None, "challenge_id", "state"),
    )

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId]
    submission_id: Mapped[int | None] = mapped_column(ForeignKey("submissions.id"), unique=True)
    state: Mapped[Literal["queued", "running", "done", "failed"]] = mapped_column(Text)
    priority: Mapped[int]
    attempts: Mapped[int] = mapped_column(default=0)
    queued_at: Mapped[datetime]
    # When a worker may take it: a queued job's turn, or the end of a running job's lease.
    due_at: Mapped[datetime | None]
    # Names the attempt that may record a result. Queuing the job again clears it, and so voids that attempt.
    lease: Mapped[str | None]
    error: Mapped[str | None]
