from sqlalchemy import ForeignKey, UniqueConstraint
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
    invite_code: Mapped[str] = mapped_column(unique=True)
    extra_quota: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[Created]


class Membership(Base):
    """The key allows one team a person in each challenge."""

    __tablename__ = "memberships"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    user_id: Mapped[UserId] = mapped_column(primary_key=True)
    team_id: Mapped[int] = mapped_column(ForeignKey("teams.id"), index=True)
    created_at: Mapped[Created]
