from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any, Literal, TypedDict

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, Text, UniqueConstraint, false, true
from sqlalchemy.orm import Mapped, mapped_column

from app.core import clock
from app.models.base import Base, ChallengeId, Key
from scoring.core.splits import set_of

# `rejected` is the detector's fault, at its trial. `failed` is the site's.
RunState = Literal["running", "done", "rejected", "cancelled", "failed"]
StepKind = Literal["trial", "train", "recording", "join"]
StepState = Literal["queued", "running", "done", "failed"]
# An entry has no rows for a recording, has rows of an older file, or has rows that an earlier release mixed.
Gap = Literal["lacking", "changed", "doubtful"]
# A further set lacks the detector's channels, was cancelled by an organizer, or has not been run yet.
WhyUnscored = Literal["unsuited", "cancelled", "unrun"]
# Migration 0008 put this in place of a digest where a rerun had been cancelled.
DOUBTFUL_EEG = "doubtful"
# No recording has this key, so a survey can list it among those that its machine lacks.
TRAINING_KEY = "/training"
# So long after a survey was due, its machine is taken to be gone.
_SILENCE = timedelta(minutes=2)


class RerunUnderWay(TypedDict):
    """A rerun that has not ended. Without `limits` it has the run's. If it `is_whole`, no old row stays."""

    reason: str
    limits: dict[str, Any] | None
    is_whole: bool


class PastRerun(TypedDict):
    """A rerun that has ended. `revisions` are the live one and the target at that time."""

    reason: str
    splits: list[str]
    revisions: list[int]


class Run(Base):
    """How the detections of a code submission are made. Its package is the submission's original file."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "challenge_id", "state"),)

    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), primary_key=True)
    challenge_id: Mapped[ChallengeId]
    image: Mapped[str | None]
    # The challenge's, as they were when it began or was last run again.
    limits: Mapped[dict[str, Any]]
    rerun: Mapped[RerunUnderWay | None] = mapped_column(JSON(none_as_null=True))
    state: Mapped[RunState] = mapped_column(Text)
    # Why it was rejected or cancelled. Its team may read this.
    reason: Mapped[str | None]
    trains: Mapped[bool] = mapped_column(default=False, server_default=false())
    # What its package leaves open is settled once, so that every machine runs the same.
    pinned: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    pinned_at: Mapped[datetime | None]
    # The slot time that it has used, as it counted at `slot_at`. It counts for less as it ages.
    slot_seconds: Mapped[float] = mapped_column(default=0, server_default="0")
    slot_at: Mapped[datetime | None] = mapped_column(index=True)
    # Rises with each step that is begun, on the whole site. Of equal teams, the one with the lowest is next.
    turn: Mapped[int] = mapped_column(BigInteger, default=0)
    # The rest is set by the join.
    hypothesis: Mapped[str | None] = mapped_column(ForeignKey("blobs.sha256"))
    runtime: Mapped[str | None]
    # The blob of the model that made the hypothesis, if it was trained here.
    model: Mapped[str | None]
    # By split: `real_time_factor`, `peak_memory` and `measured_by`.
    figures: Mapped[dict[str, Any]] = mapped_column(default=dict, server_default="{}")
    past_reruns: Mapped[list[PastRerun]] = mapped_column(JSON, default=list, server_default="[]")
    # These two are also renewed when the recordings or their files change. A gap lists recordings.
    gaps: Mapped[dict[Gap, list[str]] | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    unscored_sets: Mapped[dict[str, WhyUnscored] | None] = mapped_column(JSON(none_as_null=True))

    @property
    def limits_in_force(self) -> dict[str, Any]:
        """The limits for the steps that are still to be done."""
        return self.rerun["limits"] if self.rerun and self.rerun["limits"] is not None else self.limits

    @property
    def cancelled_sets(self) -> set[str]:
        return {name for name, why in (self.unscored_sets or {}).items() if why == "cancelled"}

    @property
    def is_whole_rerun(self) -> bool:
        return bool(self.rerun and self.rerun["is_whole"])

    @property
    def has_a_tag(self) -> bool:
        return bool(self.image) and "@" not in str(self.image)

    def figure(self, split: str, name: str) -> Any:
        return self.figures.get(split, {}).get(name)


class RunStep(Base):
    """A piece of a run that one worker takes at a time, under a lease: the queue of runs is this table."""

    __tablename__ = "run_steps"
    __table_args__ = (
        UniqueConstraint("submission_id", "kind", "key", "is_kept"),
        Index(None, "submission_id", "due_at"),
    )

    id: Mapped[Key]
    submission_id: Mapped[int] = mapped_column(ForeignKey("runs.submission_id"))
    kind: Mapped[StepKind] = mapped_column(Text)
    # The recording's name without letter case. Empty for the trial and the join.
    key: Mapped[str] = mapped_column(default="")
    recording: Mapped[str] = mapped_column(default="")
    seconds: Mapped[float] = mapped_column(default=0)
    # Whether the entry's detections were made from it. A join sets this.
    is_kept: Mapped[bool] = mapped_column(default=False, server_default=false())
    state: Mapped[StepState] = mapped_column(Text, default="queued", index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    # As for a job: its turn, or the end of its lease.
    due_at: Mapped[datetime | None]
    begun_at: Mapped[datetime | None]
    lease: Mapped[str | None]
    machine: Mapped[str | None]
    # The site's last fault.
    error: Mapped[str | None]

    # The digest of the files that it ran on.
    eeg: Mapped[str | None]
    runtime: Mapped[str | None]
    cpu_seconds: Mapped[float | None]
    peak_memory: Mapped[int | None] = mapped_column(BigInteger)
    # Empty if it was not measured, and None from 0.2.0, whose watcher could count too much.
    measured_by: Mapped[str | None]
    cause: Mapped[str | None]
    # The blob that training left.
    model: Mapped[str | None]
    # The detector wrote or chose these three, so after held-out EEG they are for organizers only.
    detail: Mapped[str] = mapped_column(default="")
    messages: Mapped[str] = mapped_column(default="", deferred=True)
    rows: Mapped[bytes | None] = mapped_column(deferred=True)


class EegFile(Base):
    """One machine's copy of a recording."""

    __tablename__ = "eeg_files"
    __table_args__ = (Index("ix_eeg_files_challenge_id_is_read", "challenge_id", "is_read", "is_present"),)

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    machine: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    paths: Mapped[list[str]]
    stamp: Mapped[str]
    digest: Mapped[str | None]
    # False from a change of the stamp until the digest is renewed.
    is_read: Mapped[bool] = mapped_column(default=False)
    # Whether the digest is that of the version that entries are to be run on.
    is_present: Mapped[bool] = mapped_column(default=False)


# The machine's copy of the recording is not the present version.
COPY_DIFFERS = EegFile.is_read & ~EegFile.is_present


class MachineSurvey(Base):
    """What one machine last found of a challenge's EEG, and whether it can run detectors."""

    __tablename__ = "surveys"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    machine: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    made_at: Mapped[datetime]
    due_at: Mapped[datetime]
    # A machine without the challenge's folder says what it has instead, and takes no step.
    has_folder: Mapped[bool] = mapped_column(server_default=true())
    # The folder and the references as they were when its files were last opened.
    checked_stamp: Mapped[str | None]
    checked_at: Mapped[datetime | None]
    recordings: Mapped[int]
    # The keys of the steps that it cannot take.
    missing: Mapped[list[str]]
    # What would stop an entry, and what is wrong but would not.
    problems: Mapped[list[str]]
    warnings: Mapped[list[str]] = mapped_column(server_default="[]")
    # What was assumed about a file, or passed over.
    notices: Mapped[list[str]] = mapped_column(server_default="[]")
    trial: Mapped[str | None]
    # Each different list of signal labels among the public recordings and the trial.
    layouts: Mapped[list[list[str]]] = mapped_column(JSON)
    held_out_layouts: Mapped[list[list[str]]] = mapped_column(JSON, server_default="[]")
    # Why it cannot run a command, or an image.
    no_commands: Mapped[str | None]
    no_images: Mapped[str | None]
    # Why a "command" or an "image" cannot use the GPUs that it was given.
    no_gpus: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    python: Mapped[str | None]
    packages: Mapped[list[str]] = mapped_column(deferred=True)
    registries: Mapped[list[str]]
    # Whether it installs a package's requirements.
    installs: Mapped[bool] = mapped_column(server_default=false())
    cores: Mapped[int] = mapped_column(server_default="0")
    slots: Mapped[int] = mapped_column(server_default="0")
    memory_mb: Mapped[int] = mapped_column(server_default="0")
    gpus: Mapped[int] = mapped_column(server_default="0")

    @property
    def is_alive(self) -> bool:
        return clock.now() < self.due_at + _SILENCE

    def missing_of(self, sets: Collection[str]) -> list[str]:
        """The keys that it lacks, leaving out the recordings of any further set but these."""
        return [key for key in self.missing if set_of(key) in ("", *sets)]

    def why_unable(self, *, for_image: bool, gpus: int = 0, needs_wheels: bool = False) -> str | None:
        if gpus > self.gpus or (gpus and ("image" if for_image else "command") in self.no_gpus):
            return "No machine that holds this challenge's EEG has the GPUs that its limits promise."
        if needs_wheels and not self.installs:
            return "No machine that holds this challenge's EEG installs requirements."
        return self.no_images if for_image else self.no_commands

    def why_unable_to_run(self, run: Run) -> str | None:
        needs_wheels = bool(run.pinned and run.pinned["requirements"])
        return self.why_unable(
            for_image=bool(run.image), gpus=run.limits_in_force.get("gpus", 0), needs_wheels=needs_wheels
        )
