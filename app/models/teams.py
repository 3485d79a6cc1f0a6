from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint, false, text, true
from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created, Key, UserId


class Team(Base):
    __tablename__ = "teams"
    __table_args__ = (UniqueConstraint("challenge_id", "name_key"),)

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId]
    name: Mapped[str]
    # The name without case, spacing or invisible characters, so that no team can pass for another.
    name_key: Mapped[str]
    affiliation: Mapped[str] = mapped_column(default="", server_default=text("''"))
    invite_code: Mapped[str] = mapped_column(unique=True)
    extra_quota: Mapped[int] = mapped_column(default=0)
    # It may use this many of its extra uploads after the deadline, until `extra_until`.
    late_quota: Mapped[int] = mapped_column(default=0, server_default="0")
    extra_until: Mapped[datetime | None]
    # Uploads that were granted for the benchmark, where those granted for the contest do not count.
    benchmark_extra: Mapped[int] = mapped_column(default=0, server_default="0")
    created_at: Mapped[Created]
    # It has no members, and holds an organizer's entry that is shown and never ranked.
    is_baseline: Mapped[bool] = mapped_column(default=False, server_default=false())
    approved: Mapped[bool] = mapped_column(default=True, server_default=true())
    # Rulings on all its entries, those still to come included.
    disqualified_reason: Mapped[str | None]
    # An unranked team is shown in its place on the boards, and takes no rank from others.
    unranked_reason: Mapped[str | None]
    channels_override: Mapped[float | None]
    override_reason: Mapped[str | None]


class Membership(Base):
    """The key allows one team a person in each challenge."""

    __tablename__ = "memberships"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    user_id: Mapped[UserId] = mapped_column(primary_key=True)
    team_id: Mapped[int] = mapped_column(ForeignKey("teams.id"), index=True)
    created_at: Mapped[Created]


class Acceptance(Base):
    """A person accepted one wording of a challenge's data-use terms."""

    __tablename__ = "acceptances"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    user_id: Mapped[UserId] = mapped_column(primary_key=True)
    terms_sha256: Mapped[str] = mapped_column(primary_key=True)
    created_at: Mapped[Created]
