from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, Text, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.core import clock
from app.models.base import Base, ChallengeId, Key

# `rejected` is the detector's fault, at its trial. `failed` is the site's.
RunState = Literal["running", "done", "rejected", "cancelled", "failed"]
StepKind = Literal["trial", "recording", "join"]
StepState = Literal["queued", "running", "done", "failed"]
# So long after a survey was due, its machine is taken to be gone.
_SILENCE = timedelta(minutes=2)


class Run(Base):
    """How the detections of a code submission are made. Its package is the submission's original file."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "challenge_id", "state"),)

    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), primary_key=True)
    challenge_id: Mapped[ChallengeId]
    image: Mapped[str | None]
    # The challenge's, as they were when it began.
    limits: Mapped[dict[str, Any]]
    state: Mapped[RunState] = mapped_column(Text)
    # Why it was rejected or cancelled. Its team may read this.
    reason: Mapped[str | None]
    # Rises with each step that is begun, on the whole site. The team with the lowest is next.
    turn: Mapped[int] = mapped_column(BigInteger, default=0)
    # The rest is set by the join. The figures are of the public recordings alone.
    hypothesis: Mapped[str | None] = mapped_column(ForeignKey("blobs.sha256"))
    runtime: Mapped[str | None]
    real_time_factor: Mapped[float | None]
    peak_memory: Mapped[int | None] = mapped_column(BigInteger)


class RunStep(Base):
    """A piece of a run that one worker takes at a time, under a lease: the queue of runs is this table."""

    __tablename__ = "run_steps"
    __table_args__ = (
        UniqueConstraint("submission_id", "kind", "key"),
        Index(None, "submission_id", "due_at"),
    )

    id: Mapped[Key]
    submission_id: Mapped[int] = mapped_column(ForeignKey("runs.submission_id"))
    kind: Mapped[StepKind] = mapped_column(Text)
    # The recording's name without letter case. Empty for the other kinds.
    key: Mapped[str] = mapped_column(default="")
    recording: Mapped[str] = mapped_column(default="")
    seconds: Mapped[float] = mapped_column(default=0)
    state: Mapped[StepState] = mapped_column(Text, default="queued")
    attempts: Mapped[int] = mapped_column(default=0)
    # As for a job: its turn, or the end of its lease.
    due_at: Mapped[datetime | None]
    lease: Mapped[str | None]
    machine: Mapped[str | None]
    # The site's last fault.
    error: Mapped[str | None]

    runtime: Mapped[str | None]
    cpu_seconds: Mapped[float | None]
    peak_memory: Mapped[int | None] = mapped_column(BigInteger)
    cause: Mapped[str | None]
    # The detector wrote or chose these three, so after held-out EEG they are for organizers only.
    detail: Mapped[str] = mapped_column(default="")
    messages: Mapped[str] = mapped_column(default="", deferred=True)
    rows: Mapped[bytes | None] = mapped_column(deferred=True)


class Survey(Base):
    """What one machine last found of a challenge's EEG, and whether it can run detectors."""

    __tablename__ = "surveys"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    machine: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    made_at: Mapped[datetime]
    due_at: Mapped[datetime]
    recordings: Mapped[int]
    # The keys of the steps that it cannot take.
    missing: Mapped[list[str]]
    problems: Mapped[list[str]]
    trial: Mapped[str | None]
    # Each different list of signal labels among the public recordings and the trial.
    layouts: Mapped[list[list[str]]] = mapped_column(JSON)
    # Why it cannot run a command, or an image.
    no_commands: Mapped[str | None]
    no_images: Mapped[str | None]
    python: Mapped[str | None]
    packages: Mapped[list[str]] = mapped_column(deferred=True)
    registries: Mapped[list[str]]

    @property
    def is_alive(self) -> bool:
        return clock.now() < self.due_at + _SILENCE

    def why_unable(self, *, for_image: bool) -> str | None:
        return self.no_images if for_image else self.no_commands
