from datetime import datetime
from typing import Any, Literal

from sqlalchemy import JSON, BigInteger, Text, false, text, true
from sqlalchemy.orm import Mapped, mapped_column

from app.core import clock
from app.models.base import Base, ChallengeId, Created, Key, UserId


class Challenge(Base):
    __tablename__ = "challenges"

    id: Mapped[Key]
    slug: Mapped[str] = mapped_column(unique=True)
    title: Mapped[str]
    description: Mapped[str] = mapped_column(default="")
    # A mail address or a link, for questions to the organizers.
    contact: Mapped[str] = mapped_column(server_default=text("''"))
    # The name of one of its images.
    logo: Mapped[str | None]
    # A draft exists only for its organizers, and its dates do not bind them.
    draft: Mapped[bool] = mapped_column(default=False, server_default=false())
    # Whether anyone but an organizer has ever joined a team. Organizers can then no longer destroy it.
    had_participants: Mapped[bool] = mapped_column(default=False, server_default=false())
    # Set only within the transaction that clears or deletes it. The database's triggers look for this.
    deleting: Mapped[Literal["rehearsal", "everything"] | None] = mapped_column(Text)
    timezone: Mapped[str] = mapped_column(default="UTC")
    opens_at: Mapped[datetime | None]
    closes_at: Mapped[datetime | None]
    daily_quota: Mapped[int | None]
    total_quota: Mapped[int | None]
    # The entries that each team may add once the ranking is published. With None, it stays closed.
    benchmark_quota: Mapped[int | None]
    max_channels: Mapped[int | None]
    max_team_size: Mapped[int] = mapped_column(default=10)
    max_final_entries: Mapped[int] = mapped_column(default=1)
    fills_final_entries: Mapped[bool] = mapped_column(server_default=false())
    # What the blind board has a row for: "teams" or "entries".
    lists: Mapped[str] = mapped_column(server_default="teams")
    # Each further data set, to the split that it is seen as: "public" or "blind".
    sets: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    # The further sets of which the machines have every recording. Detectors are run on no others.
    sets_with_eeg: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    # What it started from. Any setting may have changed since.
    preset: Mapped[str | None]
    labels: Mapped[dict[str, Any]] = mapped_column(default=dict)
    requires_verified_email: Mapped[bool] = mapped_column(server_default=false())
    requires_approval: Mapped[bool] = mapped_column(server_default=false())
    terms: Mapped[str] = mapped_column(server_default=text("''"))
    accepts: Mapped[list[str]] = mapped_column(server_default='["files"]')
    # What a detector may use on each recording.
    limits: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    shares_training_data: Mapped[bool] = mapped_column(server_default=false())
    public_labels_released: Mapped[bool] = mapped_column(default=False)
    blind_labels_released: Mapped[bool] = mapped_column(default=False)
    # The further sets whose labels are released. A set that came after its split's release is not.
    released_sets: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    # False while the training labels are taken out of use.
    uses_training: Mapped[bool] = mapped_column(default=True, server_default=true())
    frozen: Mapped[bool] = mapped_column(default=False)
    published: Mapped[bool] = mapped_column(default=False)
    # The boards show the live revision. It differs from the target only while re-scoring is under way.
    live_revision: Mapped[int] = mapped_column(default=1)
    target_revision: Mapped[int] = mapped_column(default=1)
    # Follows the live revision until the deadline, then stays.
    deadline_revision: Mapped[int] = mapped_column(default=1)
    # Files that were checked against these lack some of what the blind board is scored on today.
    # None only until a start has filled in an earlier release's.
    incomplete_revisions: Mapped[list[int] | None] = mapped_column(JSON(none_as_null=True), default=list)
    stamp: Mapped[int] = mapped_column(BigInteger, default=0)
    # Split to how often its board has changed, which tells whether the stored intervals still hold.
    board_changes: Mapped[dict[str, Any]] = mapped_column(default=dict, server_default="{}")
    created_at: Mapped[Created]

    @property
    def takes_code(self) -> bool:
        return self.accepts != ["files"]

    @property
    def is_open_as_benchmark(self) -> bool:
        return self.published and self.benchmark_quota is not None

    def is_upcoming(self, at: datetime) -> bool:
        """Whether its opening is still to come. A draft can be rehearsed before that."""
        return self.opens_at is not None and at < self.opens_at and not self.draft

    def is_closed(self, at: datetime | None = None) -> bool:
        """Whether the contest is over. A draft has no deadline, so only a freeze ends its rehearsal."""
        if self.frozen or self.draft:
            return self.frozen
        return self.closes_at is not None and (at or clock.now()) > self.closes_at


class Organizer(Base):
    __tablename__ = "organizers"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    user_id: Mapped[UserId] = mapped_column(primary_key=True)


class OrganizerInvitation(Base):
    """A link that makes whoever first uses it a co-organizer. Only its hash is kept."""

    __tablename__ = "organizer_invitations"

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId]
    user_id: Mapped[UserId]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[Created]
    expires_at: Mapped[datetime]
