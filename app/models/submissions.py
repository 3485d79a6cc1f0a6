from datetime import datetime
from typing import Any, Literal

from sqlalchemy import ForeignKey, Text, UniqueConstraint, false, text
from sqlalchemy.orm import Mapped, mapped_column

from app.core.values import Split
from app.models.base import Base, BlobHash, ChallengeId, Created, Key, ReadFile, UserId

# A "late" upload is an extra one that was made after the deadline.
Charge = Literal["quota", "extra", "late", "refunded"]


class Submission(ReadFile, Base):
    __tablename__ = "submissions"
    __table_args__ = (UniqueConstraint("team_id", "fingerprint"),)

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    team_id: Mapped[int] = mapped_column(ForeignKey("teams.id"))
    user_id: Mapped[UserId]
    name: Mapped[str]
    filename: Mapped[str]
    original: Mapped[BlobHash] = mapped_column(index=True)
    packed: Mapped[BlobHash] = mapped_column(index=True)
    channels: Mapped[int | None]
    threshold: Mapped[float | None]
    # The file and its options: sent again, they are the same submission.
    fingerprint: Mapped[str]
    receipt: Mapped[dict[str, Any]]
    received_at: Mapped[datetime]
    charge: Mapped[Charge] = mapped_column(Text)
    status: Mapped[Literal["running", "queued", "scored", "failed"]] = mapped_column(Text, default="queued")
    final: Mapped[bool] = mapped_column(default=False)
    # Follows the public merit until the deadline, then stays: it picks the entry of a team that chose none.
    deadline_merit: Mapped[float | None]
    deadline_tie_order: Mapped[str | None]
    channels_override: Mapped[float | None]
    override_reason: Mapped[str | None]
    disqualified_reason: Mapped[str | None]
    withdrawn_at: Mapped[datetime | None]
    # The revision whose recordings it was checked against. Those added later it could not cover.
    revision: Mapped[int] = mapped_column(server_default="1")
    # Set for a detector that the site runs. `original` is then its package, and `packed` what it found.
    mode: Mapped[Literal["file", "stream"] | None] = mapped_column(Text)
    card: Mapped[dict[str, Any]] = mapped_column(default=dict, server_default="{}")
    # Whether the public board has ever shown it. Links to it then go on working when its team improves.
    has_stood: Mapped[bool] = mapped_column(default=False, server_default=false())
    # It was sent after the ranking was published, so only the benchmark shows it.
    post_challenge: Mapped[bool] = mapped_column(default=False, server_default=false())

    def fail_on_our_side(self) -> None:
        """Its quota is refunded, unless a retry would show a blind score, which must never be free."""
        self.status = "failed"
        if not self.post_challenge:
            self.charge = "refunded"

    @property
    def options(self) -> dict[str, Any]:
        """What the scorer takes besides the file."""
        return {
            "channels": self.channels,
            "threshold": self.threshold,
            "channels_override": self.channels_override,
        }


class Arrival(Base):
    """An upload that began in time and is not stored yet. A freeze waits for it."""

    __tablename__ = "arrivals"

    id: Mapped[str] = mapped_column(primary_key=True)
    challenge_id: Mapped[ChallengeId]
    received_at: Mapped[datetime]
    # Renewed while its request lives, so that a dead server's upload holds nothing up for long.
    seen_at: Mapped[datetime]
    # Whether its last byte had come by then.
    is_whole: Mapped[bool] = mapped_column(default=False, server_default=false())


class DetectionsDigest(Base):
    """What a submission detects in one split, as a hash that survives any reformatting."""

    __tablename__ = "detections_digests"

    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), primary_key=True)
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    # None where it detects nothing, which copies no one.
    digest: Mapped[str | None] = mapped_column(index=True)


class Score(Base):
    """One split's report and tally, stored under the hash of all that they depend on, and never edited."""

    __tablename__ = "scores"

    key: Mapped[str] = mapped_column(primary_key=True)
    report: Mapped[dict[str, Any]]
    tally: Mapped[bytes] = mapped_column(deferred=True)
    seconds: Mapped[float]
    created_at: Mapped[Created]


class Result(Base):
    """Which score a submission has on one split under one revision."""

    __tablename__ = "results"

    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    split: Mapped[Split] = mapped_column(Text, primary_key=True)
    score_key: Mapped[str] = mapped_column(ForeignKey("scores.key"), index=True)
    merit: Mapped[float | None]
    # The tie-breaks' merits as text that sorts the best first. Empty without any.
    tie_order: Mapped[str] = mapped_column(server_default=text("''"))
    # A streamed detector's median seconds from onset to alarm.
    delay: Mapped[float | None]
    # The score it first had here, which differs once an organizer has overridden the channel count.
    first_score_key: Mapped[str]
    recorded_at: Mapped[Created]
    # What the revision's recording lists drop or clip. Labels play no part, so the team may read it.
    notices: Mapped[list[str]]
