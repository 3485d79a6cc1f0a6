from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId


class Edition(Base):
    """A frozen ranking. Only `published_at` is ever set afterwards."""

    __tablename__ = "editions"

    challenge_id: Mapped[ChallengeId] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str]
    reason: Mapped[str]
    # The exact text that the digest is of.
    manifest: Mapped[str] = mapped_column(deferred=True)
    board: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    frozen_at: Mapped[datetime]
    published_at: Mapped[datetime | None]
