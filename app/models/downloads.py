from sqlalchemy import BigInteger, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created, Key, UserId


class Download(Base):
    """A file of the challenge's folder that is offered, or once was. Its bytes stay on the disk."""

    __tablename__ = "downloads"
    __table_args__ = (UniqueConstraint("challenge_id", "name"),)

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId]
    # Its path within the folder, with `/`.
    name: Mapped[str]
    offered: Mapped[bool]
    sha256: Mapped[str | None]
    # The file's size and times when it was hashed, which tell whether the hash still holds.
    hashed_as: Mapped[str | None]


class Fetch(Base):
    """Someone began to fetch a file."""

    __tablename__ = "fetches"

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    user_id: Mapped[UserId]
    name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[Created]
